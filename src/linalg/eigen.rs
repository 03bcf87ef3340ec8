//! Eigenvalues and eigenvectors of a small symmetric matrix.

use super::{largest, scale, zeroed};

/// Up to this order Jacobi's method is as fast as a library's, and allocates nothing.
const JACOBI_UP_TO: usize = 6;

#[derive(Default)]
pub(crate) struct Eigen {
    /// In no particular order.
    pub values: Vec<f64>,
    /// One unit eigenvector after another.
    pub vectors: Vec<f64>,
    matrix: Vec<f64>,
}

impl Eigen {
    /// Decomposes the finite `k` × `k` matrix whose lower triangle is `packed`, row by row.
    pub(crate) fn decompose(&mut self, packed: &[f64], k: usize) {
        let size = largest(packed).max(f64::MIN_POSITIVE);
        zeroed(&mut self.matrix, k * k);
        let places = (0..k).flat_map(|i| (0..=i).map(move |j| (i, j)));
        for ((i, j), entry) in places.zip(packed) {
            self.matrix[i * k + j] = entry / size;
            self.matrix[j * k + i] = entry / size;
        }
        zeroed(&mut self.values, k);
        zeroed(&mut self.vectors, k * k);
        // Libraries can return NaN where the entries span hundreds of orders of magnitude.
        let is_done = k > JACOBI_UP_TO
            && self.by_library(k).is_some()
            && self.values.iter().chain(&self.vectors).all(|v| v.is_finite());
        if !is_done {
            self.vectors.fill(0.0);
            self.by_jacobi(k);
        }
        scale(&mut self.values, size);
    }

    /// The position of the least eigenvalue.
    pub(crate) fn least(&self) -> usize {
        (0..self.values.len())
            .min_by(|&i, &j| self.values[i].total_cmp(&self.values[j]))
            .unwrap_or(0)
    }

    pub(crate) fn vector(&self, i: usize) -> &[f64] {
        &self.vectors[i * self.values.len()..][..self.values.len()]
    }

    #[cfg(not(feature = "openblas"))]
    fn by_library(&mut self, k: usize) -> Option<()> {
        let matrix = nalgebra::DMatrix::from_column_slice(k, k, &self.matrix);
        let found = matrix.try_symmetric_eigen(f64::EPSILON, 30 * k)?;
        self.values.copy_from_slice(found.eigenvalues.as_slice());
        self.vectors.copy_from_slice(found.eigenvectors.as_slice());
        Some(())
    }

    #[cfg(feature = "openblas")]
    fn by_library(&mut self, k: usize) -> Option<()> {
        use ndarray_linalg::{Eigh, UPLO};
        let matrix = ndarray::ArrayView2::from_shape((k, k), &self.matrix).ok()?;
        let (values, vectors) = matrix.eigh(UPLO::Lower).ok()?;
        self.values.iter_mut().zip(values).for_each(|(to, from)| *to = from);
        self.vectors.iter_mut().zip(vectors.t()).for_each(|(to, from)| *to = *from);
        Some(())
    }

    /// Rotates each off-diagonal entry to zero in turn, until all are negligible.
    fn by_jacobi(&mut self, k: usize) {
        let (a, vectors) = (&mut self.matrix[..], &mut self.vectors[..]);
        (0..k).for_each(|i| vectors[i * k + i] = 1.0);
        for _sweep in 0..50 {
            let mut rotated = false;
            for (p, q) in (0..k).flat_map(|p| (p + 1..k).map(move |q| (p, q))) {
                let (pp, qq, pq) = (a[p * k + p], a[q * k + q], a[p * k + q]);
                if pq * pq <= f64::EPSILON.powi(2) * (pp * qq).abs() {
                    continue;
                }
                rotated = true;
                let half_gap = 0.5 * (qq - pp);
                let tangent =
                    pq / (half_gap + (half_gap * half_gap + pq * pq).sqrt().copysign(half_gap));
                let cos = 1.0 / (1.0 + tangent * tangent).sqrt();
                let sin = tangent * cos;
                for rows in [&mut *a, &mut *vectors] {
                    for j in 0..k {
                        let (u, v) = (rows[p * k + j], rows[q * k + j]);
                        (rows[p * k + j], rows[q * k + j]) = (cos * u - sin * v, sin * u + cos * v);
                    }
                }
                (a[p * k + p], a[q * k + q]) = (pp - tangent * pq, qq + tangent * pq);
                (a[p * k + q], a[q * k + p]) = (0.0, 0.0);
                for j in 0..k {
                    (a[j * k + p], a[j * k + q]) = (a[p * k + j], a[q * k + j]);
                }
            }
            if !rotated {
                break;
            }
        }
        (0..k).for_each(|i| self.values[i] = a[i * k + i]);
    }
}
