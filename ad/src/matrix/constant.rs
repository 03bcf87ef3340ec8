//! Matrices that do not depend on the variables.

use super::sparse::SparseRows;
use crate::kernels::{axpy, dot, vectorized};
use crate::scratch::Scratch;
use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayBase, ArrayView2, ArrayViewMut2, Data, Ix2};
use std::sync::{Arc, Mutex, OnceLock};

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
    shared: Arc<Shared>,
}

#[derive(Debug)]
struct Shared {
    storage: Storage,
    last_values: Memo,
    /// The dense entries column by column, which a matrix product reads twice as fast.
    by_columns: OnceLock<Vec<f64>>,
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

impl Storage {
    fn of_triplets(rows: usize, columns: usize, mut entries: Vec<(usize, usize, f64)>) -> Self {
        entries.sort_by_key(|&(i, j, _)| (i, j));
        entries.dedup_by(|next, kept| {
            let is_repeat = (next.0, next.1) == (kept.0, kept.1);
            if is_repeat {
                kept.2 += next.2;
            }
            is_repeat
        });
        entries.retain(|entry| entry.2 != 0.0);
        if entries.len() as f64 >= SPARSE_BELOW * rows as f64 * columns as f64 {
            let mut dense = vec![0.0; rows * columns];
            entries.into_iter().for_each(|(i, j, value)| dense[i * columns + j] = value);
            return Self::Dense(dense);
        }
        let direct = SparseRows::new(columns, entries.iter().copied());
        let transposed = entries.iter().map(|&(i, j, value)| (j, i, value));
        Self::Sparse { direct, transpose: SparseRows::new(rows, transposed) }
    }
}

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
        if nonzeros as f64 >= SPARSE_BELOW * dense.len() as f64 {
            return Self::stored(rows, columns, Storage::Dense(dense));
        }
        let triplet = |(place, &entry): (usize, &f64)| (place / columns, place % columns, entry);
        Self::from_triplets(rows, columns, dense.iter().enumerate().map(triplet))
    }

    /// The matrix with these (row, column, value) entries, in any order. Repeats add up.
    ///
    /// Its memory grows with the entries, the rows and the columns, and not with their product.
    ///
    /// ```
    /// let a = drsom_ad::ConstantMatrix::from_triplets(2, 3, [(0, 2, 1.0), (1, 0, 4.0), (0, 2, 2.0)]);
    /// assert_eq!(a.dot(&[1.0, 10.0, 100.0]), [300.0, 4.0]);
    /// ```
    ///
    /// # Panics
    /// If an entry lies outside the matrix.
    #[track_caller]
    pub fn from_triplets(
        rows: usize,
        columns: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Self {
        let mut kept = Vec::new();
        for (i, j, value) in entries {
            assert!(
                i < rows && j < columns,
                "the entry ({i}, {j}) lies outside a {rows} × {columns} matrix"
            );
            if value != 0.0 {
                kept.push((i, j, value));
            }
        }
        Self::stored(rows, columns, Storage::of_triplets(rows, columns, kept))
    }

    fn stored(rows: usize, columns: usize, storage: Storage) -> Self {
        let shared = Shared { storage, last_values: Memo::default(), by_columns: OnceLock::new() };
        Self { rows, columns, shared: Arc::new(shared) }
    }

    /// The number of rows.
    pub fn nrows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        self.columns
    }

    /// A x, for the values of the variables.
    pub(crate) fn times_plain(&self, x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.rows];
        self.times_values(x, &mut product);
        product
    }

    /// The same, with each entry of the product passed through `make(row, value)`.
    pub(crate) fn times_values_of<C>(
        &self,
        values: impl Iterator<Item = f64>,
        make: impl Fn(usize, f64) -> C,
    ) -> Vec<C> {
        let mut buffer = Scratch::sized(self.columns + self.rows);
        let (x, product) = buffer.split_at_mut(self.columns);
        x.iter_mut().zip(values).for_each(|(x, value)| *x = value);
        self.times_values(x, product);
        product.iter().enumerate().map(|(row, &value)| make(row, value)).collect()
    }

    fn times_values(&self, x: &[f64], out: &mut [f64]) {
        self.shared.last_values.recall_or(x, out, |out| self.times(false, x, out));
    }

    /// out += A B, or Aᵀ B if `transposed`. B has `width` columns, and both are listed row by row.
    pub(super) fn add_product(&self, transposed: bool, b: &[f64], width: usize, out: &mut [f64]) {
        match &self.shared.storage {
            _ if width == 1 => {
                let mut product = Scratch::sized(out.len());
                self.times(transposed, b, &mut product);
                axpy(1.0, &product, out);
            }
            Storage::Dense(entries) => {
                let mut a = view(entries, (self.rows, self.columns)).reversed_axes();
                if !transposed {
                    let copy = self.shared.by_columns.get_or_init(|| a.iter().copied().collect());
                    a = view(copy, (self.columns, self.rows)).reversed_axes();
                }
                add_product(a, view(b, (a.ncols(), width)), out);
            }
            Storage::Sparse { direct, transpose } => {
                let a = if transposed { transpose } else { direct };
                for (i, out) in out.chunks_exact_mut(width).enumerate() {
                    a.row(i).for_each(|(j, entry)| axpy(entry, &b[j * width..], out));
                }
            }
        }
    }

    /// out = A x, or Aᵀ x if `transposed`.
    fn times(&self, transposed: bool, x: &[f64], out: &mut [f64]) {
        match &self.shared.storage {
            Storage::Dense(entries) if transposed => vectorized(
                #[inline(always)]
                || {
                    out.fill(0.0);
                    for (i, &x) in x.iter().enumerate() {
                        axpy(x, &entries[i * self.columns..], out);
                    }
                },
            ),
            Storage::Dense(entries) => vectorized(
                #[inline(always)]
                || {
                    for (i, y) in out.iter_mut().enumerate() {
                        *y = dot(x, &entries[i * self.columns..]);
                    }
                },
            ),
            Storage::Sparse { transpose, .. } if transposed => transpose.times(x, out),
            Storage::Sparse { direct, .. } => direct.times(x, out),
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
        match &self.shared.storage {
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

pub(super) fn view(entries: &[f64], shape: (usize, usize)) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape(shape, entries).expect("as many entries as places")
}

/// out += a b, row by row.
pub(super) fn add_product(a: ArrayView2<'_, f64>, b: ArrayView2<'_, f64>, out: &mut [f64]) {
    let out = ArrayViewMut2::from_shape((a.nrows(), b.ncols()), out);
    general_mat_mul(1.0, &a, &b, 1.0, &mut out.expect("as many entries as places"));
}

/// The last product of a matrix with a point. A value, a gradient and a Hessian there all need it.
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
