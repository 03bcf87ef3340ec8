//! Vector arithmetic, and products with a few long vectors stored end to end.

mod eigen;
mod factors;
mod pieces;

pub(crate) use eigen::Eigen;
pub(crate) use factors::Factors;
pub(crate) use pieces::Threads;

use drsom_ad::__private::{self as kernel, vectorized};

/// A sum of squares in this range has lost nothing to overflow or underflow.
pub(crate) const SAFE_SQUARES: std::ops::Range<f64> = 1e-280..1e280;

/// Runs `work` on vector instructions, unless its vectors are too short to repay choosing those.
#[inline(always)]
fn on_vectors<R>(len: usize, work: impl FnOnce() -> R) -> R {
    if len < 8 { work() } else { vectorized(work) }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    on_vectors(
        a.len(),
        #[inline(always)]
        || kernel::dot(a, b),
    )
}

/// The 2-norm, safe from overflow and underflow. It is not finite if an entry is not.
pub(crate) fn norm(v: &[f64]) -> f64 {
    let square = dot(v, v);
    if SAFE_SQUARES.contains(&square) || square.is_nan() {
        return square.sqrt();
    }
    let largest = largest(v);
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * v.iter().map(|v| (v / largest).powi(2)).sum::<f64>().sqrt()
}

/// The largest magnitude.
pub(crate) fn largest(v: &[f64]) -> f64 {
    let greater = |m: f64, v: &f64| if v.abs() > m { v.abs() } else { m };
    let (blocks, rest) = v.as_chunks::<8>();
    let lanes = blocks.iter().fold([0.0; 8], |m, v| std::array::from_fn(|i| greater(m[i], &v[i])));
    lanes.iter().chain(rest).fold(0.0, greater)
}

/// outᵢ = rule(outᵢ, aᵢ, bᵢ).
#[inline(always)]
pub(crate) fn update(out: &mut [f64], a: &[f64], b: &[f64], rule: impl Fn(f64, f64, f64) -> f64) {
    on_vectors(
        a.len(),
        #[inline(always)]
        move || {
            for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                *out = rule(*out, a, b);
            }
        },
    );
}

/// Σ terms(aᵢ, bᵢ, cᵢ): several sums in one pass.
#[inline(always)]
pub(crate) fn sums<const N: usize>(
    a: &[f64],
    b: &[f64],
    c: &[f64],
    terms: impl Fn(f64, f64, f64) -> [f64; N],
) -> [f64; N] {
    on_vectors(
        a.len(),
        #[inline(always)]
        move || {
            let (a, b, c) = (a.as_chunks::<4>(), b.as_chunks::<4>(), c.as_chunks::<4>());
            let mut lanes = [[0.0; 4]; N];
            for ((a, b), c) in a.0.iter().zip(b.0).zip(c.0) {
                for i in 0..4 {
                    for (lanes, term) in lanes.iter_mut().zip(terms(a[i], b[i], c[i])) {
                        lanes[i] += term;
                    }
                }
            }
            // Hidden from the optimiser, which would otherwise pair up different sums.
            let mut totals = std::hint::black_box(lanes).map(total);
            for ((&a, &b), &c) in a.1.iter().zip(b.1).zip(c.1) {
                totals.iter_mut().zip(terms(a, b, c)).for_each(|(total, term)| *total += term);
            }
            totals
        },
    )
}

#[inline(always)]
fn total(lanes: [f64; 4]) -> f64 {
    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
}

/// v *= factor.
pub(crate) fn scale(v: &mut [f64], factor: f64) {
    v.iter_mut().for_each(|v| *v *= factor);
}

/// outⱼ = rowⱼ · v.
#[cfg(not(feature = "openblas"))]
pub(crate) fn project(rows: &[f64], v: &[f64], out: &mut [f64]) {
    on_vectors(
        v.len(),
        #[inline(always)]
        move || {
            for (j, out) in out.iter_mut().enumerate() {
                *out = kernel::dot(v, &rows[j * v.len()..]);
            }
        },
    );
}

/// out += factor Σ weightⱼ rowⱼ. Four rows at a time share one pass over `out`.
#[cfg(not(feature = "openblas"))]
pub(crate) fn combine(factor: f64, weights: &[f64], rows: &[f64], out: &mut [f64]) {
    on_vectors(
        out.len(),
        #[inline(always)]
        move || {
            let n = out.len();
            let row = |j: usize| &rows[j * n..][..n];
            let (fours, rest) = weights.as_chunks::<4>();
            for (j, w) in (0..).step_by(4).zip(fours) {
                let w = [factor * w[0], factor * w[1], factor * w[2], factor * w[3]];
                let (a, b, c, d) = (row(j), row(j + 1), row(j + 2), row(j + 3));
                for i in 0..n {
                    out[i] += (w[0] * a[i] + w[1] * b[i]) + (w[2] * c[i] + w[3] * d[i]);
                }
            }
            for (j, w) in (4 * fours.len()..).zip(rest) {
                kernel::axpy(factor * w, row(j), out);
            }
        },
    );
}

#[cfg(feature = "openblas")]
pub(crate) use blas::{combine, project};

#[cfg(feature = "openblas")]
mod blas {
    use ndarray::linalg::general_mat_vec_mul;
    use ndarray::{ArrayView2, aview_mut1, aview1};
    use openblas_src as _;

    fn matrix(rows: &[f64], count: usize, n: usize) -> ArrayView2<'_, f64> {
        ArrayView2::from_shape((count, n), &rows[..count * n]).expect("the slice has this size")
    }

    pub(crate) fn project(rows: &[f64], v: &[f64], out: &mut [f64]) {
        general_mat_vec_mul(
            1.0,
            &matrix(rows, out.len(), v.len()),
            &aview1(v),
            0.0,
            &mut aview_mut1(out),
        );
    }

    pub(crate) fn combine(factor: f64, weights: &[f64], rows: &[f64], out: &mut [f64]) {
        let rows = matrix(rows, weights.len(), out.len());
        general_mat_vec_mul(factor, &rows.t(), &aview1(weights), 1.0, &mut aview_mut1(out));
    }
}

/// Makes `v` `len` zeros, in the space that it has.
pub(crate) fn zeroed(v: &mut Vec<f64>, len: usize) {
    v.clear();
    v.resize(len, 0.0);
}

/// Unlike `f64::max`, this is one vector instruction. A NaN in `a` gives `b`.
#[inline(always)]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Roughly the geometric mean of the nonzero magnitudes, by averaging their bits; 1 if there are none.
pub(crate) fn typical(values: &[f64]) -> f64 {
    let (mut sum, mut count) = (0, 0);
    for bits in values.iter().map(|v| v.abs().to_bits() >> 32) {
        sum += bits;
        count += u64::from(bits != 0);
    }
    sum.checked_div(count).map_or(1.0, |mean| f64::from_bits(mean << 32))
}

/// An entry of an orthonormal basis of the tangents to the unit vector `u`: the columns, all but the
/// last, of Householder's reflection between `u` and the last axis.
#[inline]
pub(crate) fn tangent_entry(u: &[f64], row: usize, column: usize) -> f64 {
    let last = u[u.len() - 1];
    match row + 1 == u.len() {
        true => -u[column] * 1f64.copysign(last),
        false => f64::from(row == column) - u[row] * u[column] / (1.0 + last.abs()),
    }
}
