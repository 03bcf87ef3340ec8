mod sparse;

use crate::dual::times;
use crate::kernels::{axpy, dot, vectorized};
use crate::scalar::Scalar;
use ndarray::{ArrayBase, Data, Ix2};
use sparse::SparseRows;
use std::sync::{Arc, Mutex};

/// A matrix of plain numbers, whose product with the variables is one operation on the tape.
///
/// A matrix that is mostly zeros is stored sparsely. Clones share the entries.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// let a = ConstantMatrix::from(&ndarray::array![[1.0, 2.0], [3.0, 4.0]]);
/// let f = objective!(|x| a.dot(x).iter().map(|r| r.powi(2)).sum::<T>());
/// assert_eq!(f.value(&[1.0, 1.0]), 58.0);
/// ```
#[derive(Clone, Debug)]
pub struct ConstantMatrix {
    rows: usize,
    columns: usize,
    storage: Arc<Storage>,
    /// For the matrix and for its transpose.
    memos: Arc<[Memo; 2]>,
}

#[derive(Debug)]
enum Storage {
    /// Row by row.
    Dense(Vec<f64>),
    /// With the transpose, since gathering is faster than scattering.
    Sparse { direct: SparseRows, transpose: SparseRows },
}

/// The share of nonzero entries below which the sparse product is the faster one.
const SPARSE_BELOW: f64 = 0.3;

impl ConstantMatrix {
    /// The matrix with `entry(row, column)` at each place.
    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let places = (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j)));
        let dense: Vec<f64> = places.map(|(i, j)| entry(i, j)).collect();
        let nonzeros = dense.iter().filter(|&&a| a != 0.0).count();
        let fits = i32::try_from(rows.max(columns)).is_ok();
        let storage = if fits && (nonzeros as f64) < SPARSE_BELOW * dense.len() as f64 {
            Storage::Sparse {
                direct: SparseRows::new(rows, columns, |i, j| dense[i * columns + j]),
                transpose: SparseRows::new(columns, rows, |j, i| dense[i * columns + j]),
            }
        } else {
            Storage::Dense(dense)
        };
        Self { rows, columns, storage: Arc::new(storage), memos: Arc::default() }
    }

    /// The number of rows.
    pub fn nrows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        self.columns
    }

    /// The product A x.
    ///
    /// # Panics
    /// If `x` does not have one entry for each column.
    #[track_caller]
    pub fn dot<T: Scalar>(&self, x: &[T]) -> Vec<T> {
        assert!(
            x.len() == self.columns,
            "a matrix with {} columns cannot multiply a vector of length {}",
            self.columns,
            x.len()
        );
        let mut product = vec![T::zero(); self.rows];
        T::multiply(self, x, &mut product);
        product
    }

    /// out = A x, for the values of the variables.
    pub(crate) fn times_values(&self, x: &[f64], out: &mut [f64]) {
        self.memos[0].recall_or(x, out, |out| self.times(x, out));
    }

    /// out = Aᵀ y, for first derivatives.
    pub(crate) fn transpose_times_adjoints(&self, y: &[f64], out: &mut [f64]) {
        self.memos[1].recall_or(y, out, |out| self.transpose_times(false, y, out));
    }

    /// out = A x.
    fn times(&self, x: &[f64], out: &mut [f64]) {
        match &*self.storage {
            Storage::Dense(entries) => vectorized(
                #[inline(always)]
                || {
                    for (i, y) in out.iter_mut().enumerate() {
                        *y = dot(x, &entries[i * self.columns..]);
                    }
                },
            ),
            Storage::Sparse { direct, .. } => direct.times(x, out),
        }
    }

    /// out = A x, where if `careful` 0 × ∞ is 0.
    pub(crate) fn times_as(&self, careful: bool, x: &[f64], out: &mut [f64]) {
        if !careful {
            return self.times(x, out);
        }
        for (i, y) in out.iter_mut().enumerate() {
            *y = self.fold_row(i, 0.0, |sum, j, entry| sum + times(true, entry, x[j]));
        }
    }

    /// out = Aᵀ y, where if `careful` 0 × ∞ is 0.
    pub(crate) fn transpose_times(&self, careful: bool, y: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        match &*self.storage {
            _ if careful => {
                for (i, &y) in y.iter().enumerate() {
                    self.fold_row(i, (), |(), j, entry| out[j] += times(true, entry, y));
                }
            }
            Storage::Dense(entries) => vectorized(
                #[inline(always)]
                || {
                    for (i, &y) in y.iter().enumerate() {
                        axpy(y, &entries[i * self.columns..], out);
                    }
                },
            ),
            Storage::Sparse { transpose, .. } => transpose.times(y, out),
        }
    }

    /// Folds over the (column, entry) pairs of a row.
    #[inline]
    pub(crate) fn fold_row<A>(
        &self,
        row: usize,
        start: A,
        mut step: impl FnMut(A, usize, f64) -> A,
    ) -> A {
        match &*self.storage {
            Storage::Dense(entries) => {
                let entries = &entries[row * self.columns..][..self.columns];
                entries.iter().enumerate().fold(start, |a, (j, &entry)| step(a, j, entry))
            }
            Storage::Sparse { direct, .. } => {
                direct.row(row).fold(start, |a, (j, entry)| step(a, j, entry))
            }
        }
    }
}

impl<S: Data<Elem = f64>> From<&ArrayBase<S, Ix2>> for ConstantMatrix {
    fn from(array: &ArrayBase<S, Ix2>) -> Self {
        Self::from_fn(array.nrows(), array.ncols(), |i, j| array[[i, j]])
    }
}

impl<S: Data<Elem = f64>> From<ArrayBase<S, Ix2>> for ConstantMatrix {
    fn from(array: ArrayBase<S, Ix2>) -> Self {
        Self::from(&array)
    }
}

/// The last product of a matrix with a point, or of its transpose with an adjoint. Every Hessian
/// product at one point repeats both, which would be half its cost.
#[derive(Debug, Default)]
struct Memo(Mutex<(Vec<f64>, Vec<f64>)>);

impl Memo {
    fn recall_or(&self, input: &[f64], out: &mut [f64], compute: impl FnOnce(&mut [f64])) {
        // Another thread has it: computing is no worse than waiting.
        let Ok(mut memo) = self.0.try_lock() else { return compute(out) };
        let (last_input, last_output) = &mut *memo;
        let same = |(a, b): (&f64, &f64)| a.to_bits() == b.to_bits();
        if !last_input.is_empty() && last_input.iter().zip(input).all(same) {
            return out.copy_from_slice(last_output);
        }
        compute(out);
        input.clone_into(last_input);
        (*out).clone_into(last_output);
    }
}
