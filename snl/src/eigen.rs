//! nalgebra's decompositions, made safe for badly scaled matrices.

use nalgebra::allocator::Allocator;
use nalgebra::{DMatrix, DefaultAllocator, DimDiff, DimSub, OMatrix, SymmetricEigen, U1};

/// Sweeps allowed for each row. Without a limit, the iterations would not end on NaN.
const SWEEPS: usize = 100;

/// The eigenvalues and vectors of a symmetric matrix, the largest first, if they are finite.
pub(crate) fn symmetric<D: DimSub<U1>>(
    mut matrix: OMatrix<f64, D, D>,
) -> Option<SymmetricEigen<f64, D>>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D> + Allocator<DimDiff<D, U1>>,
{
    let (largest, sweeps) = (matrix.amax(), SWEEPS * matrix.nrows());
    matrix.apply(|entry| flush(entry, largest));
    let mut eigen = matrix.try_symmetric_eigen(f64::EPSILON, sweeps)?;
    for k in 0..eigen.eigenvalues.len() {
        let next = k + eigen.eigenvalues.rows_range(k..).imax();
        eigen.eigenvalues.swap_rows(k, next);
        eigen.eigenvectors.swap_columns(k, next);
    }
    eigen.eigenvalues.iter().chain(&eigen.eigenvectors).all(|x| x.is_finite()).then_some(eigen)
}

/// The orthogonal matrix UVᵀ that is nearest to `matrix`, if it is finite.
pub(crate) fn orthogonal(mut matrix: DMatrix<f64>) -> Option<DMatrix<f64>> {
    let (largest, sweeps) = (matrix.amax(), SWEEPS * matrix.nrows());
    matrix.apply(|entry| flush(entry, largest));
    let svd = matrix.try_svd_unordered(true, true, f64::EPSILON, sweeps)?;
    Some(svd.u? * svd.v_t?).filter(|product| product.iter().all(|x| x.is_finite()))
}

/// An entry such as 1e-120 beside 1 underflows in the rotations, which then divide 0 by 0.
/// Dropping it changes the matrix by far less than rounding does.
fn flush(entry: &mut f64, largest: f64) {
    if entry.abs() < f64::EPSILON * f64::EPSILON * largest {
        *entry = 0.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A path of three nodes with links 1 and ε has the eigenvalues 0 and ±√(1 + ε²).
    #[test]
    fn a_tiny_entry_beside_a_large_one_does_no_harm() {
        for exponent in (10..320).step_by(5) {
            let mut matrix = DMatrix::zeros(7, 7);
            for (j, entry) in [(1, 1.0), (3, 0.1_f64.powi(exponent))] {
                (matrix[(4, j)], matrix[(j, 4)]) = (entry, entry);
            }
            let values = symmetric(matrix).unwrap().eigenvalues;
            assert!((values.max() - 1.0).abs() + (values.min() + 1.0).abs() < 1e-14, "{exponent}");
        }
    }
}
