//! The Hessian as a dense matrix.

use drsom_ad::Objective;
use ndarray::Array2;

/// The Hessian of `objective` at `x`, from one Hessian-vector product for each variable.
///
/// ```
/// use drsom::prelude::*;
///
/// let h = hessian(&objective!(|x| x[0] * x[0] * x[1]), &[3.0, 2.0]);
/// assert_eq!([h[[0, 0]], h[[0, 1]], h[[1, 1]]], [4.0, 6.0, 0.0]);
/// ```
///
/// # Panics
/// If the objective reads a variable past the end of `x`.
pub fn hessian<'x, O: Objective + ?Sized>(
    objective: &O,
    x: impl IntoIterator<Item = &'x f64>,
) -> Array2<f64> {
    let x: Vec<f64> = x.into_iter().copied().collect();
    let columns = columns(&objective, &x, &(0..x.len()).collect::<Vec<_>>());
    Array2::from_shape_fn([x.len(); 2], |(i, j)| columns[i][j].midpoint(columns[j][i]))
}

/// The Hessian among the variables `chosen`. It is symmetric only up to its errors.
pub(super) fn columns(objective: &dyn Objective, x: &[f64], chosen: &[usize]) -> Vec<Vec<f64>> {
    let (mut axis, mut product) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    let column = |&j: &usize| {
        axis[j] = 1.0;
        objective.hvp(x, &axis, &mut product);
        axis[j] = 0.0;
        chosen.iter().map(|&i| product[i]).collect()
    };
    chosen.iter().map(column).collect()
}
