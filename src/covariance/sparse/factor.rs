//! faer's supernodal Cholesky factor L, with its columns open to view.

use super::matrix::Matrix;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::LltRegularization;
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::sparse::linalg::cholesky::{SymbolicCholesky, SymbolicCholeskyRaw};
use faer::{MatRef, Par, Side};
use std::ops::Range;

/// The diagonal entry that pins a variable of a matrix with a unit diagonal.
const PIN: f64 = 1e60;
/// A pivot no larger than this is pinned at once.
const LEAST_PIVOT: f64 = 16.0 * f64::EPSILON;

pub(super) struct Factor {
    symbolic: SymbolicCholesky<u32>,
    values: Vec<f64>,
}

/// Neighbouring columns that have the same rows below them.
pub(super) struct Supernode<'a> {
    pub columns: Range<usize>,
    /// In order.
    pub rows: &'a [u32],
    /// The triangle of the columns' own rows, and then the others.
    pub values: MatRef<'a, f64>,
    /// Where the values are stored.
    pub storage: Range<usize>,
}

impl Factor {
    /// `symbolic` is supernodal and does not reorder. `values` is room for the factor.
    pub(super) fn new(symbolic: SymbolicCholesky<u32>, values: Vec<f64>) -> Self {
        assert!(symbolic.perm().is_none() && values.len() == symbolic.len_val());
        Self { symbolic, values }
    }

    fn layout(&self) -> &SymbolicSupernodalCholesky<u32> {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Supernodal(layout) => layout,
            SymbolicCholeskyRaw::Simplicial(_) => unreachable!("the analysis forces supernodes"),
        }
    }

    pub(super) fn supernodes(&self) -> Range<usize> {
        0..self.layout().n_supernodes()
    }

    pub(super) fn supernode(&self, s: usize) -> Supernode<'_> {
        let layout = self.layout();
        let columns = layout.supernode_begin()[s] as usize..layout.supernode_end()[s] as usize;
        let storage =
            layout.col_ptr_for_val()[s] as usize..layout.col_ptr_for_val()[s + 1] as usize;
        let (rows, values) = (layout.supernode(s).pattern(), &self.values[storage.clone()]);
        let values =
            MatRef::from_column_major_slice(values, columns.len() + rows.len(), columns.len());
        Supernode { columns, rows, values, storage }
    }

    /// Factorises `matrix` with `pins`. Returns those, and the ones that bad pivots added; or
    /// `None` if the arithmetic overflowed.
    pub(super) fn compute(&mut self, matrix: &Matrix, pins: &[usize]) -> Option<Vec<usize>> {
        let mut values = matrix.values.clone();
        pins.iter().for_each(|&pin| values[matrix.diagonal(pin)] = PIN);
        let pinning = LltRegularization {
            dynamic_regularization_delta: PIN,
            dynamic_regularization_epsilon: LEAST_PIVOT,
        };
        let room = self.symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let done = self.symbolic.factorize_numeric_llt(
            &mut self.values,
            SparseColMatRef::new(matrix.pattern.as_ref(), &values),
            Side::Lower,
            pinning,
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(room)),
            Default::default(),
        );
        done.ok()?;
        // No other diagonal entry of L is above 1.
        let pinned = |node: Supernode<'_>| {
            let own = node.columns.clone().enumerate();
            own.filter(|&(k, _)| node.values[(k, k)] > 2.0).map(|(_, j)| j).collect::<Vec<_>>()
        };
        Some(self.supernodes().flat_map(|s| pinned(self.supernode(s))).collect())
    }

    /// L⁻¹v.
    pub(super) fn half_solve(&self, v: &[f64]) -> Vec<f64> {
        let mut v = v.to_vec();
        self.supernodes().for_each(|s| self.supernode(s).eliminate(&mut v));
        v
    }

    /// L⁻ᵀL⁻¹v.
    pub(super) fn solve(&self, v: &[f64]) -> Vec<f64> {
        let mut v = self.half_solve(v);
        self.supernodes().rev().for_each(|s| self.supernode(s).substitute(&mut v));
        v
    }

    /// Moves each of the `pins` by its entry of `moves`, and lets the other variables follow.
    pub(super) fn follow_pins(&self, pins: &[usize], moves: &[f64]) -> Vec<f64> {
        let mut forces = vec![0.0; moves.len()];
        pins.iter().for_each(|&pin| forces[pin] = PIN * moves[pin]);
        self.solve(&forces)
    }
}

impl Supernode<'_> {
    /// Where `row` of L stands in `values`.
    pub(super) fn place(&self, row: usize) -> Option<usize> {
        if self.columns.contains(&row) {
            return Some(row - self.columns.start);
        }
        Some(self.columns.len() + self.rows.binary_search(&(row as u32)).ok()?)
    }

    /// Where `column` of L begins in the factor's storage.
    pub(super) fn offset(&self, column: usize) -> usize {
        self.storage.start + (column - self.columns.start) * self.values.nrows()
    }

    /// The rows and values below the diagonal in the `k`th column.
    fn below(&self, k: usize) -> impl Iterator<Item = (usize, f64)> {
        let rows = self.columns.clone().skip(k + 1).chain(self.rows.iter().map(|&i| i as usize));
        rows.zip(self.values.col(k).iter().skip(k + 1).copied())
    }

    /// These columns' part of v ← L⁻¹v.
    pub(super) fn eliminate(&self, v: &mut [f64]) {
        for (k, j) in self.columns.clone().enumerate() {
            v[j] /= self.values[(k, k)];
            let own = v[j];
            self.below(k).for_each(|(i, entry)| v[i] -= entry * own);
        }
    }

    /// Their part of v ← L⁻ᵀv.
    fn substitute(&self, v: &mut [f64]) {
        for (k, j) in self.columns.clone().enumerate().rev() {
            let known: f64 = self.below(k).map(|(i, entry)| entry * v[i]).sum();
            v[j] = (v[j] - known) / self.values[(k, k)];
        }
    }
}
