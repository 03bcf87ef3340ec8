//! Removes the negative eigenvalues of many small symmetric matrices.
//!
//! Jacobi's method has no branches that matter, so it runs on several matrices at once, one in each
//! lane of a vector register.

use drsom_ad::__private::{Scratch, vectorized};
use std::array::from_fn;

const LANES: usize = 8;
type Lanes = [f64; LANES];

/// An entry is negligible if its square is this share of the product of its diagonal entries, or
/// that of the largest entry's square. What is left of a negative eigenvalue is of that order.
const NEGLIGIBLE: (f64, f64) = (1e-14, 1e-28);
const MOST_SWEEPS: usize = 12;

/// `matrices` holds finite `k` × `k` matrices, end to end.
pub(super) fn remove_negative_curvature(matrices: &mut [f64], k: usize) {
    if k <= 1 {
        return matrices.iter_mut().for_each(|entry| *entry = entry.max(0.0));
    }
    let mut work = Scratch::sized(2 * k * k * LANES);
    let (a, vectors) = work.as_chunks_mut::<LANES>().0.split_at_mut(k * k);
    for set in matrices.chunks_mut(k * k * LANES) {
        a.fill([0.0; LANES]);
        let mut sizes = [0.0; LANES];
        for (lane, matrix) in set.chunks(k * k).enumerate() {
            sizes[lane] = matrix
                .iter()
                .fold(f64::MIN_POSITIVE, |most, e| crate::linalg::greater(e.abs(), most));
            let per_size = 1.0 / sizes[lane];
            a.iter_mut().zip(matrix).for_each(|(a, entry)| a[lane] = entry * per_size);
        }
        vectorized(
            #[inline(always)]
            || {
                diagonalise(a, vectors, k);
                negative_part(a, vectors, k);
            },
        );
        for (lane, matrix) in set.chunks_mut(k * k).enumerate() {
            matrix.iter_mut().zip(&*a).for_each(|(entry, part)| *entry -= part[lane] * sizes[lane]);
        }
    }
}

/// Leaves the eigenvalues on the diagonal of `a`, and the eigenvectors in the rows of `vectors`.
/// Only the upper triangle of `a` is used.
#[inline(always)]
fn diagonalise(a: &mut [Lanes], vectors: &mut [Lanes], k: usize) {
    vectors.fill([0.0; LANES]);
    (0..k).for_each(|i| vectors[i * k + i] = [1.0; LANES]);
    for _ in 0..MOST_SWEEPS {
        let mut rotated = false;
        for p in 0..k {
            for q in p + 1..k {
                let (pp, qq, pq) = (a[p * k + p], a[q * k + q], a[p * k + q]);
                let matters =
                    |l: usize| pq[l] * pq[l] > NEGLIGIBLE.0 * (pp[l] * qq[l]).abs() + NEGLIGIBLE.1;
                if !(0..LANES).fold(false, |any, l| any | matters(l)) {
                    continue;
                }
                rotated = true;
                let tangent: Lanes = from_fn(|l| {
                    let half_gap = 0.5 * (qq[l] - pp[l]);
                    // The tiny term turns 0 / 0 into 0.
                    let root = (half_gap * half_gap + pq[l] * pq[l] + 1e-200).sqrt();
                    pq[l] / (half_gap + root.copysign(half_gap))
                });
                let cos: Lanes = from_fn(|l| 1.0 / (1.0 + tangent[l] * tangent[l]).sqrt());
                let sin: Lanes = from_fn(|l| tangent[l] * cos[l]);
                a[p * k + p] = from_fn(|l| pp[l] - tangent[l] * pq[l]);
                a[q * k + q] = from_fn(|l| qq[l] + tangent[l] * pq[l]);
                a[p * k + q] = [0.0; LANES];
                for j in 0..k {
                    rotate(vectors, p * k + j, q * k + j, cos, sin);
                    if j != p && j != q {
                        rotate(a, j.min(p) * k + j.max(p), j.min(q) * k + j.max(q), cos, sin);
                    }
                }
            }
        }
        if !rotated {
            break;
        }
    }
}

#[inline(always)]
fn rotate(entries: &mut [Lanes], i: usize, j: usize, cos: Lanes, sin: Lanes) {
    let (u, v) = (entries[i], entries[j]);
    entries[i] = from_fn(|l| cos[l] * u[l] - sin[l] * v[l]);
    entries[j] = from_fn(|l| sin[l] * u[l] + cos[l] * v[l]);
}

/// Sets `a` to Σ λ v vᵀ over its negative eigenvalues.
#[inline(always)]
fn negative_part(a: &mut [Lanes], vectors: &mut [Lanes], k: usize) {
    for (e, vector) in vectors.chunks_mut(k).enumerate() {
        let root: Lanes = from_fn(|l| crate::linalg::greater(-a[e * k + e][l], 0.0).sqrt());
        vector.iter_mut().for_each(|v| *v = from_fn(|l| v[l] * root[l]));
    }
    for i in 0..k {
        for j in 0..=i {
            let mut sum = [0.0; LANES];
            for vector in vectors.chunks(k) {
                sum = from_fn(|l| sum[l] - vector[i][l] * vector[j][l]);
            }
            (a[i * k + j], a[j * k + i]) = (sum, sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};
    use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

    #[test]
    fn a_known_spectrum_loses_its_negative_part() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        for k in 1..=9 {
            let (mut found, mut expected) = (Vec::new(), Vec::new());
            for case in 0..19 {
                let size = 10f64.powi(20 * (case - 9));
                let rotation = DMatrix::from_fn(k, k, |_, _| rng.random_range(-1.0..1.0)).qr().q();
                let spectrum = DVector::from_fn(k, |_, _| f64::from(rng.random_range(-2..3)));
                let matrix =
                    |s: &DVector<f64>| &rotation * DMatrix::from_diagonal(s) * rotation.transpose();
                found.extend(matrix(&spectrum).iter().map(|e| e * size));
                expected.extend(matrix(&spectrum.map(|e| e.max(0.0))).iter().map(|&e| (e, size)));
            }
            remove_negative_curvature(&mut found, k);
            for (found, (expected, size)) in found.iter().zip(expected) {
                assert!((found / size - expected).abs() < 1e-6, "k = {k}");
            }
        }
    }
}
