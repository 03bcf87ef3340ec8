//! The derivatives of whole matrix operations, once for every engine. All are operations on `f64`.

use super::constant::{ConstantMatrix, add_product, view};
use super::factors::{Factor, Root, symmetric, triangle_rows};
use crate::kernels::{axpy, dot};
use crate::structure::triangle_len;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2};
use std::sync::Arc;

/// The entries of a matrix or a vector, as an engine keeps them for matrix operations.
#[derive(Clone)]
pub struct Entries<C> {
    pub(crate) values: Vec<f64>,
    pub(crate) derivatives: Derivatives<C>,
}

/// What an engine keeps of an operand besides its values.
#[derive(Clone)]
pub struct Derivatives<C> {
    /// A constant if all the entries are. On a tape it is the first of their nodes; otherwise it
    /// belongs to the evaluation that they do.
    pub(crate) anchor: C,
    /// The number of entries.
    pub(crate) len: usize,
    /// For forward numbers, each derivative of all the entries. One that is zero is empty.
    pub(crate) lanes: Vec<Vec<f64>>,
}

impl<C> Derivatives<C> {
    /// Those of an engine that has no lanes.
    pub(crate) fn of(anchor: C, len: usize) -> Self {
        Self { anchor, len, lanes: Vec::new() }
    }
}

/// A change of the two operands, and the change of the result that follows. Zero is empty.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    pub(crate) operands: [&'a [f64]; 2],
    pub(crate) result: &'a [f64],
}

/// A function y of one or two operands, at a point. Every method adds to its `out`.
pub trait MatrixRule: Send + Sync {
    /// The change of y for this change of one operand.
    fn tangent(&self, operand: usize, change: &[f64], out: &mut [f64]);

    /// The gradient of weightsᵀy by one operand.
    fn adjoint(&self, operand: usize, weights: &[f64], out: &mut [f64]);

    /// The rate at which that gradient changes.
    fn bend(&self, operand: usize, weights: &[f64], change: Change<'_>, out: &mut [f64]);

    /// The second derivative of y along each pair of the `changes`.
    fn mixed(&self, changes: &[Change<'_>], pairs: &[[usize; 2]], out: &mut [Vec<f64>]);

    /// Whether y has second derivatives.
    fn is_curved(&self) -> bool {
        true
    }

    /// The matrix, if y is its product with one vector.
    fn as_constant(&self) -> Option<&ConstantMatrix> {
        None
    }
}

/// C B, for a constant C. The operand B has so many columns.
pub(crate) struct ConstantProduct(pub ConstantMatrix, pub usize);

impl MatrixRule for ConstantProduct {
    fn tangent(&self, _: usize, change: &[f64], out: &mut [f64]) {
        self.0.add_product(false, change, self.1, out);
    }

    fn adjoint(&self, _: usize, weights: &[f64], out: &mut [f64]) {
        self.0.add_product(true, weights, self.1, out);
    }

    fn bend(&self, _: usize, _: &[f64], _: Change<'_>, _: &mut [f64]) {}

    fn mixed(&self, _: &[Change<'_>], _: &[[usize; 2]], _: &mut [Vec<f64>]) {}

    fn is_curved(&self) -> bool {
        false
    }

    fn as_constant(&self) -> Option<&ConstantMatrix> {
        (self.1 == 1).then_some(&self.0)
    }
}

/// A B, where A is m × k and B is k × n.
pub(crate) struct MatrixProduct {
    pub factors: [Vec<f64>; 2],
    /// m, k and n.
    pub sizes: [usize; 3],
}

impl MatrixProduct {
    /// out += a b.
    pub(crate) fn add(&self, [a, b]: [&[f64]; 2], out: &mut [f64]) {
        let [m, k, n] = self.sizes;
        if !a.is_empty() && !b.is_empty() {
            add_product(view(a, (m, k)), view(b, (k, n)), out);
        }
    }

    /// The gradient by one factor, where the `other` has these entries.
    fn add_gradient(&self, operand: usize, weights: &[f64], other: &[f64], out: &mut [f64]) {
        let [m, k, n] = self.sizes;
        match operand {
            _ if other.is_empty() => {}
            0 => add_product(view(weights, (m, n)), view(other, (k, n)).t(), out),
            _ => add_product(view(other, (m, k)).t(), view(weights, (m, n)), out),
        }
    }
}

impl MatrixRule for MatrixProduct {
    fn tangent(&self, operand: usize, change: &[f64], out: &mut [f64]) {
        let [a, b] = &self.factors;
        self.add(if operand == 0 { [change, b] } else { [a, change] }, out);
    }

    fn adjoint(&self, operand: usize, weights: &[f64], out: &mut [f64]) {
        self.add_gradient(operand, weights, &self.factors[1 - operand], out);
    }

    fn bend(&self, operand: usize, weights: &[f64], change: Change<'_>, out: &mut [f64]) {
        self.add_gradient(operand, weights, change.operands[1 - operand], out);
    }

    fn mixed(&self, changes: &[Change<'_>], pairs: &[[usize; 2]], out: &mut [Vec<f64>]) {
        for (&[p, q], out) in pairs.iter().zip(out) {
            self.add([changes[p].operands[0], changes[q].operands[1]], out);
            self.add([changes[q].operands[0], changes[p].operands[1]], out);
        }
    }
}

/// x = A⁻¹y, of the operands A and y. Its change is A⁻¹(dy − dA x).
pub(crate) struct Solve<F> {
    pub factor: Arc<F>,
    pub solution: Vec<f64>,
}

impl<F: Factor> Solve<F> {
    fn solved(&self, transposed: bool, y: &[f64]) -> Vec<f64> {
        let mut x = y.to_vec();
        self.factor.solve(transposed, &mut x);
        x
    }

    /// −A⁻¹ Σ B x over the pairs (B, x), or the same with A and B transposed.
    fn response(&self, transposed: bool, pairs: &[(&[f64], &[f64])]) -> Vec<f64> {
        let mut sum = vec![0.0; self.solution.len()];
        for (change, x) in pairs.iter().filter(|(b, x)| !b.is_empty() && !x.is_empty()) {
            F::subtract_product(change, transposed, x, &mut sum);
        }
        self.factor.solve(transposed, &mut sum);
        sum
    }
}

impl<F: Factor> MatrixRule for Solve<F> {
    fn tangent(&self, operand: usize, change: &[f64], out: &mut [f64]) {
        let found = match operand {
            0 => self.response(false, &[(change, &self.solution)]),
            _ => self.solved(false, change),
        };
        axpy(1.0, &found, out);
    }

    fn adjoint(&self, operand: usize, weights: &[f64], out: &mut [f64]) {
        let multipliers = self.solved(true, weights);
        match operand {
            0 => F::subtract_outer(&multipliers, &self.solution, out),
            _ => axpy(1.0, &multipliers, out),
        }
    }

    fn bend(&self, operand: usize, weights: &[f64], change: Change<'_>, out: &mut [f64]) {
        let multipliers = self.solved(true, weights);
        let rates = self.response(true, &[(change.operands[0], &multipliers)]);
        if operand == 0 {
            F::subtract_outer(&rates, &self.solution, out);
            F::subtract_outer(&multipliers, change.result, out);
        } else {
            axpy(1.0, &rates, out);
        }
    }

    fn mixed(&self, changes: &[Change<'_>], pairs: &[[usize; 2]], out: &mut [Vec<f64>]) {
        for (&[p, q], out) in pairs.iter().zip(out) {
            let (p, q) = (changes[p], changes[q]);
            let both = [(p.operands[0], q.result), (q.operands[0], p.result)];
            axpy(1.0, &self.response(false, &both), out);
        }
    }
}

/// ln det K. Its change is tr(K⁻¹dK), and that of K⁻¹ is −K⁻¹dK K⁻¹.
pub(crate) struct LnDeterminant(pub Arc<Root>);

impl LnDeterminant {
    /// dK K⁻¹. The kernel reads its first factor fastest by columns.
    fn relative(&self, change: &[f64]) -> Array2<f64> {
        let inverse = self.0.inverse();
        product(symmetric(change, inverse.nrows()).t(), inverse)
    }
}

/// Stored row by row.
fn product(a: ArrayView2<'_, f64>, b: ArrayView2<'_, f64>) -> Array2<f64> {
    let mut product = Array2::zeros((a.nrows(), b.ncols()));
    general_mat_mul(1.0, &a, &b, 0.0, &mut product);
    product
}

/// tr(A B), in tiles that stay in the cache while one of them is read across.
fn trace_of_product(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    const TILE: usize = 8;
    let n = a.nrows();
    let [a, b] = [a, b].map(|matrix| matrix.as_slice().expect("stored row by row"));
    let mut sums = [0.0; TILE];
    for first in (0..n).step_by(TILE) {
        let columns = first..n.min(first + TILE);
        for (j, row) in b.chunks_exact(n).enumerate() {
            for ((sum, i), entry) in sums.iter_mut().zip(columns.clone()).zip(&row[columns.clone()])
            {
                *sum += a[i * n + j] * entry;
            }
        }
    }
    sums.iter().sum()
}

/// Adds to `out` the gradient of `weight` tr(S K) by the lower triangle of K, for a symmetric S.
fn add_trace_gradient(weight: f64, s: ArrayView2<'_, f64>, out: &mut [f64]) {
    for (i, row) in s.rows().into_iter().enumerate() {
        let (row, out) = (row.to_slice().expect("stored row by row"), &mut out[triangle_len(i)..]);
        axpy(2.0 * weight, &row[..i], out);
        out[i] += weight * row[i];
    }
}

impl MatrixRule for LnDeterminant {
    fn tangent(&self, _: usize, change: &[f64], out: &mut [f64]) {
        let inverse = self.0.inverse();
        let rows = triangle_rows(change, inverse.nrows()).zip(inverse.rows());
        for (i, (change, row)) in rows.enumerate() {
            let row = row.to_slice().expect("stored row by row");
            out[0] += 2.0 * dot(&change[..i], row) + change[i] * row[i];
        }
    }

    fn adjoint(&self, _: usize, weights: &[f64], out: &mut [f64]) {
        add_trace_gradient(weights[0], self.0.inverse(), out);
    }

    fn bend(&self, _: usize, weights: &[f64], change: Change<'_>, out: &mut [f64]) {
        let rate = product(self.relative(change.operands[0]).t(), self.0.inverse());
        add_trace_gradient(-weights[0], rate.view(), out);
    }

    fn mixed(&self, changes: &[Change<'_>], pairs: &[[usize; 2]], out: &mut [Vec<f64>]) {
        let relative = |change: &Change<'_>| {
            (!change.operands[0].is_empty()).then(|| self.relative(change.operands[0]))
        };
        let relatives: Vec<_> = changes.iter().map(relative).collect();
        for (&[p, q], out) in pairs.iter().zip(out) {
            if let (Some(p), Some(q)) = (&relatives[p], &relatives[q]) {
                out[0] -= trace_of_product(p, q);
            }
        }
    }
}
