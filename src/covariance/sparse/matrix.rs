//! A sparse symmetric matrix, by the columns of its lower triangle.

use crate::covariance::inverse::usable_norm;
use faer::sparse::SymbolicSparseColMat;
use std::ops::Range;

/// Entries that the pattern has above the diagonal are ignored.
pub(super) struct Matrix {
    pub pattern: SymbolicSparseColMat<u32>,
    pub values: Vec<f64>,
}

impl Matrix {
    pub(super) fn len(&self) -> usize {
        self.pattern.ncols()
    }

    /// Where the diagonal entry of column `j` is stored.
    pub(super) fn diagonal(&self, j: usize) -> usize {
        let stored = self.pattern.col_range(j);
        stored.start + self.pattern.row_idx()[stored].partition_point(|&i| (i as usize) < j)
    }

    /// Where column `j` is stored, from the diagonal down.
    pub(super) fn column(&self, j: usize) -> Range<usize> {
        self.diagonal(j)..self.pattern.col_range(j).end
    }

    pub(super) fn row(&self, stored: usize) -> usize {
        self.pattern.row_idx()[stored] as usize
    }

    /// Scales to a unit diagonal, and returns what each row and column was divided by. A held row
    /// becomes that of the identity, and gets ∞.
    pub(super) fn equilibrate(&mut self, is_held: impl Fn(usize) -> bool) -> Vec<f64> {
        let norm = |j: usize| usable_norm(self.values[self.diagonal(j)].abs().sqrt());
        let norms: Vec<f64> =
            (0..self.len()).map(|j| if is_held(j) { f64::INFINITY } else { norm(j) }).collect();
        for j in 0..self.len() {
            for k in self.column(j) {
                self.values[k] = match self.row(k) {
                    i if is_held(i) || is_held(j) => f64::from(i == j),
                    i => self.values[k] / norms[i] / norms[j],
                };
            }
        }
        norms
    }

    /// The product with `v`, after `map` is applied to each entry.
    pub(super) fn times(&self, v: &[f64], map: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut product = vec![0.0; v.len()];
        for j in 0..self.len() {
            for k in self.column(j) {
                let (i, entry) = (self.row(k), map(self.values[k]));
                product[i] += entry * v[j];
                if i != j {
                    product[j] += entry * v[i];
                }
            }
        }
        product
    }
}
