//! Factors of plain matrices. They work on panels of rows, so that nearly all their arithmetic is in
//! ndarray's matrix product: matrixmultiply's kernel, or OpenBLAS's.

use crate::kernels::{axpy, dot, vectorized};
use crate::structure::triangle_len;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, Axis, s};
use std::sync::OnceLock;

/// The rows of a panel.
const PANEL: usize = 48;

/// A factorised square matrix A, and the form in which its entries, and their changes, are listed.
pub(crate) trait Factor: Send + Sync + 'static {
    /// Replaces y by A⁻¹y, or by A⁻ᵀy if `transposed`.
    fn solve(&self, transposed: bool, y: &mut [f64]);
    /// out −= B x, or Bᵀx if `transposed`, for a B with these entries.
    fn subtract_product(entries: &[f64], transposed: bool, x: &[f64], out: &mut [f64]);
    /// Subtracts from `out` the gradient of aᵀB b by the entries of B.
    fn subtract_outer(a: &[f64], b: &[f64], out: &mut [f64]);
}

fn entries_of(matrix: &mut Array2<f64>) -> &mut [f64] {
    matrix.as_slice_mut().expect("stored row by row")
}

/// The rows of a lower triangle, which stand end to end.
pub(crate) fn triangle_rows(entries: &[f64], size: usize) -> impl Iterator<Item = &[f64]> {
    (0..size).map(move |i| &entries[triangle_len(i)..triangle_len(i + 1)])
}

/// Solves U x = y in place, for the upper triangle U of a square.
#[inline(always)]
fn solve_upper(square: &[f64], y: &mut [f64]) {
    let n = y.len();
    for (i, row) in square.chunks_exact(n).enumerate().rev() {
        y[i] = (y[i] - dot(&row[i + 1..], &y[i + 1..])) / row[i];
    }
}

/// Solves Uᵀx = y in place.
#[inline(always)]
fn solve_upper_transposed(square: &[f64], y: &mut [f64]) {
    for (i, row) in square.chunks_exact(y.len()).enumerate() {
        y[i] /= row[i];
        axpy(-y[i], &row[i + 1..], &mut y[i + 1..]);
    }
}

/// K = UᵀU. The entries of K are those of its lower triangle.
pub(crate) struct Root {
    /// U, with rubbish below the diagonal.
    upper: Array2<f64>,
    inverse: OnceLock<Array2<f64>>,
}

impl Root {
    /// `None` unless the matrix is finite and positive definite.
    pub(crate) fn new(lower: &[f64], n: usize) -> Option<Self> {
        let mut upper = symmetric(lower, n);
        for start in (0..n).step_by(PANEL) {
            let end = n.min(start + PANEL);
            let (done, mut panel) =
                upper.multi_slice_mut((s![..start, start..], s![start..end, start..]));
            general_mat_mul(-1.0, &done.slice(s![.., ..end - start]).t(), &done, 1.0, &mut panel);
            let panel = &mut entries_of(&mut upper)[start * n..end * n];
            vectorized(
                #[inline(always)]
                || {
                    for i in start..end {
                        let (above, rest) = panel.split_at_mut((i - start) * n);
                        let row = &mut rest[i..n];
                        for above in above.chunks_exact(n) {
                            axpy(-above[i], &above[i..], row);
                        }
                        let root = Some(row[0].sqrt()).filter(|r| *r > 0.0 && r.is_finite())?;
                        let inverse = 1.0 / root;
                        row.iter_mut().for_each(|entry| *entry *= inverse);
                        row[0] = root;
                    }
                    Some(())
                },
            )?;
        }
        Some(Self { upper, inverse: OnceLock::new() })
    }

    pub(crate) fn ln_determinant(&self) -> f64 {
        2.0 * self.upper.diag().iter().map(|root| root.ln()).sum::<f64>()
    }

    /// K⁻¹, which is found once.
    pub(crate) fn inverse(&self) -> ArrayView2<'_, f64> {
        self.inverse.get_or_init(|| self.invert()).view()
    }

    /// From the last panel to the first. With the panel's rows of U written D [I, W], those of the
    /// inverse are [D⁻¹D⁻ᵀ + W Z Wᵀ, −W Z], where Z is the part of the inverse found so far.
    fn invert(&self) -> Array2<f64> {
        let n = self.upper.nrows();
        let mut inverse = Array2::zeros((n, n));
        for start in (0..n).step_by(PANEL).rev() {
            let end = n.min(start + PANEL);
            let (height, width) = (end - start, n - start);
            let mut solved = self.upper.slice(s![start..end, start..]).to_owned();
            solved.slice_mut(s![.., ..height]).assign(&Array2::eye(height));
            let rows = entries_of(&mut solved);
            vectorized(
                #[inline(always)]
                || {
                    for i in (0..height).rev() {
                        let (row, below) = rows[i * width..].split_at_mut(width);
                        let u = self.upper.row(start + i);
                        for (k, below) in below.chunks_exact(width).enumerate() {
                            axpy(-u[start + i + 1 + k], below, row);
                        }
                        let inverse = 1.0 / u[start + i];
                        row.iter_mut().for_each(|entry| *entry *= inverse);
                    }
                },
            );
            let (d_inverse, w) = solved.view().split_at(Axis(1), height);
            let (mut corner, mut right, mut below, found) = inverse.multi_slice_mut((
                s![start..end, start..end],
                s![start..end, end..],
                s![end.., start..end],
                s![end.., end..],
            ));
            general_mat_mul(-1.0, &w, &found, 0.0, &mut right);
            general_mat_mul(1.0, &d_inverse, &d_inverse.t(), 0.0, &mut corner);
            general_mat_mul(-1.0, &right, &w.t(), 1.0, &mut corner);
            // Rounding that is not symmetric would grow from each panel to the next.
            let mean = (&corner + &corner.t()) * 0.5;
            corner.assign(&mean);
            below.assign(&right.t());
        }
        inverse
    }
}

/// The symmetric matrix with this lower triangle.
pub(crate) fn symmetric(lower: &[f64], n: usize) -> Array2<f64> {
    let mut matrix = Array2::zeros((n, n));
    let square = entries_of(&mut matrix);
    for (i, row) in triangle_rows(lower, n).enumerate() {
        square[i * n..][..=i].copy_from_slice(row);
        square[i..].iter_mut().step_by(n).zip(row).for_each(|(mirror, entry)| *mirror = *entry);
    }
    matrix
}

impl Factor for Root {
    fn solve(&self, _: bool, y: &mut [f64]) {
        let square = self.upper.as_slice().expect("stored row by row");
        vectorized(
            #[inline(always)]
            || {
                solve_upper_transposed(square, y);
                solve_upper(square, y);
            },
        );
    }

    fn subtract_product(entries: &[f64], _: bool, x: &[f64], out: &mut [f64]) {
        vectorized(
            #[inline(always)]
            || {
                for (i, row) in triangle_rows(entries, x.len()).enumerate() {
                    out[i] -= dot(row, x);
                    axpy(-x[i], row, &mut out[..i]);
                }
            },
        );
    }

    fn subtract_outer(a: &[f64], b: &[f64], out: &mut [f64]) {
        for i in 0..a.len() {
            let row = &mut out[triangle_len(i)..triangle_len(i + 1)];
            axpy(-a[i], b, row);
            axpy(-b[i], &a[..i], row);
        }
    }
}

/// P A = L U, by partial pivoting. The entries of A are listed row by row.
pub(crate) struct Elimination {
    /// U, and L without its diagonal of ones.
    square: Array2<f64>,
    /// The row that changed places with each one, in turn.
    swaps: Vec<usize>,
}

impl Elimination {
    /// `None` if a pivot is zero or not finite.
    pub(crate) fn new(mut square: Array2<f64>) -> Option<Self> {
        let n = square.nrows();
        let mut swaps = Vec::with_capacity(n);
        for start in (0..n).step_by(PANEL) {
            let end = n.min(start + PANEL);
            let a = entries_of(&mut square);
            vectorized(
                #[inline(always)]
                || {
                    for i in start..end {
                        let size = |row: &usize| a[row * n + i].abs();
                        let best = (i..n).max_by(|p, q| size(p).total_cmp(&size(q)))?;
                        swaps.push(best);
                        (0..n).for_each(|j| a.swap(i * n + j, best * n + j));
                        let (above, rest) = a[start * n..].split_at_mut((i - start) * n);
                        let (row, below) = rest.split_at_mut(n);
                        let pivot = Some(row[i]).filter(|p| *p != 0.0 && p.is_finite())?;
                        for (k, above) in above.chunks_exact(n).enumerate() {
                            axpy(-row[start + k], &above[end..], &mut row[end..]);
                        }
                        for below in below.chunks_exact_mut(n) {
                            below[i] /= pivot;
                            axpy(-below[i], &row[i + 1..end], &mut below[i + 1..end]);
                        }
                    }
                    Some(())
                },
            )?;
            let (left, top, mut rest) = square.multi_slice_mut((
                s![end.., start..end],
                s![start..end, end..],
                s![end.., end..],
            ));
            general_mat_mul(-1.0, &left, &top, 1.0, &mut rest);
        }
        Some(Self { square, swaps })
    }
}

impl Factor for Elimination {
    fn solve(&self, transposed: bool, y: &mut [f64]) {
        let square = self.square.as_slice().expect("stored row by row");
        let (rows, swaps) =
            (square.chunks_exact(y.len()).enumerate(), self.swaps.iter().enumerate());
        vectorized(
            #[inline(always)]
            || {
                if transposed {
                    solve_upper_transposed(square, y);
                    for (i, row) in rows.rev() {
                        axpy(-y[i], row, &mut y[..i]);
                    }
                    swaps.rev().for_each(|(i, &other)| y.swap(i, other));
                } else {
                    swaps.for_each(|(i, &other)| y.swap(i, other));
                    for (i, row) in rows {
                        y[i] -= dot(&row[..i], y);
                    }
                    solve_upper(square, y);
                }
            },
        );
    }

    fn subtract_product(entries: &[f64], transposed: bool, x: &[f64], out: &mut [f64]) {
        for (i, row) in entries.chunks_exact(x.len()).enumerate() {
            if transposed { axpy(-x[i], row, out) } else { out[i] -= dot(row, x) }
        }
    }

    fn subtract_outer(a: &[f64], b: &[f64], out: &mut [f64]) {
        out.chunks_exact_mut(b.len()).zip(a).for_each(|(row, a)| axpy(-a, b, row));
    }
}
