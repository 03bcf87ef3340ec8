//! An orthonormal basis V of a few directions, with H V where it is known.
//! All vectors here are in scaled variables.

use crate::linalg::{combine, norm, project, scale, zeroed};

/// Basis and products together hold at most this many numbers, unless `FEWEST` directions need more.
const BUDGET: usize = 1 << 21;
const FEWEST: usize = 18;
/// More directions cost more in orthogonalisation and in the small model than they save.
pub(crate) const MOST: usize = 50;
/// Gram-Schmidt is repeated if less than this share of a vector is left.
const CANCELLED: f64 = 0.01;
/// Less than this share is rounding.
pub(crate) const DEPENDENT: f64 = 1e-13;

#[derive(Default)]
pub(crate) struct Subspace {
    n: usize,
    len: usize,
    /// The number of leading basis vectors that have their product.
    multiplied: usize,
    basis: Vec<f64>,
    products: Vec<f64>,
    coefficients: Vec<f64>,
}

impl Subspace {
    pub(crate) fn clear(&mut self, n: usize) {
        (self.n, self.len, self.multiplied) = (n, 0, 0);
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn multiplied(&self) -> usize {
        self.multiplied
    }

    /// The most directions that it takes, which keeps memory O(n).
    fn capacity(&self) -> usize {
        (BUDGET / (2 * self.n)).clamp(FEWEST, MOST).min(self.n)
    }

    /// How many more it takes.
    pub(crate) fn room(&self) -> usize {
        self.capacity() - self.len
    }

    pub(crate) fn is_full(&self) -> bool {
        self.len == self.capacity()
    }

    pub(crate) fn vector(&self, j: usize) -> &[f64] {
        &self.basis[j * self.n..][..self.n]
    }

    pub(crate) fn product(&self, j: usize) -> &[f64] {
        &self.products[j * self.n..][..self.n]
    }

    /// Adds the part of `direction` that is new, and says whether there was one.
    pub(crate) fn push(&mut self, direction: &[f64]) -> bool {
        let length = norm(direction);
        if self.is_full() || !length.is_normal() {
            return false;
        }
        let (n, most) = (self.n, self.capacity());
        grow(&mut self.basis, (self.len + 1) * n, most * n);
        let (earlier, rest) = self.basis.split_at_mut(self.len * n);
        let new = &mut rest[..n];
        new.copy_from_slice(direction);
        self.coefficients.resize(self.len, 0.0);

        let mut left = length;
        for _ in 0..2 * self.len.min(1) {
            project(earlier, new, &mut self.coefficients);
            combine(-1.0, &self.coefficients, earlier, new);
            let before = std::mem::replace(&mut left, norm(new));
            if left > CANCELLED * before {
                break;
            }
        }
        let is_new = left > DEPENDENT * length && left.is_normal();
        if is_new {
            scale(new, 1.0 / left);
            self.len += 1;
        }
        is_new
    }

    /// Drops the last direction, which has no product yet.
    pub(crate) fn pop(&mut self) {
        self.len -= 1;
    }

    /// Starts again with `count` vectors of zeros, which the caller must make orthonormal.
    pub(crate) fn claim_vectors(&mut self, count: usize) -> &mut [f64] {
        zeroed(&mut self.basis, count * self.n);
        (self.len, self.multiplied) = (count, 0);
        &mut self.basis
    }

    /// The space for the next `count` products, which the caller must fill.
    pub(crate) fn claim_products(&mut self, count: usize) -> &mut [f64] {
        let range = self.multiplied * self.n..(self.multiplied + count) * self.n;
        let most = self.capacity().max(self.len) * self.n;
        grow(&mut self.products, range.end, most);
        self.multiplied += count;
        &mut self.products[range]
    }

    /// Row `j` of VᵀHV up to the diagonal.
    pub(crate) fn curvature_row(&mut self, j: usize) -> &[f64] {
        self.coefficients.resize(j + 1, 0.0);
        project(&self.basis, &self.products[j * self.n..][..self.n], &mut self.coefficients);
        &self.coefficients
    }

    /// out = V α.
    pub(crate) fn expand(&self, alpha: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        combine(1.0, alpha, &self.basis, out);
    }

    /// out = H V α.
    pub(crate) fn expand_product(&self, alpha: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        combine(1.0, alpha, &self.products, out);
    }
}

/// Lengthens `rows` to at least `len`: first for a plane, then once more, for the `most` it will hold.
fn grow(rows: &mut Vec<f64>, len: usize, most: usize) {
    if rows.capacity() < len {
        let wanted = if rows.is_empty() { (2 * len).min(most) } else { most };
        rows.reserve_exact(wanted - rows.len());
    }
    if rows.len() < len {
        rows.resize(len, 0.0);
    }
}
