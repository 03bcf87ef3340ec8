//! (JᵀJ)⁻¹ from J = QR, which does not square its condition number. J is never stored whole.

use super::dense::{Directions, Factored};
use super::error::CovarianceError;
use super::inverse::{Inverse, places, usable_norm};
use super::problem::Problem;
use crate::linalg::norm;
use drsom_ad::__private::Sum;
use nalgebra::{DMatrix, DVector};
use std::ops::Range;

/// The relative error of a column of J, in units of ε, from evaluating the derivatives. The
/// reflections add about √m.
const DERIVATIVE_ROUNDING: f64 = 128.0;

/// The terms of each sum, in runs that suit a Jacobian of so many columns.
pub(super) fn batches<'a>(
    sums: &'a [Box<dyn Sum + 'a>],
    columns: usize,
) -> impl Iterator<Item = (&'a dyn Sum, Range<usize>)> {
    let len = (2 * columns).max(256);
    sums.iter().flat_map(move |sum| {
        let firsts = (0..sum.terms()).step_by(len);
        firsts.map(move |first| (&**sum as &dyn Sum, first..sum.terms().min(first + len)))
    })
}

/// The rows of J for these terms. A variable's column is its entry of `places`, if there is one.
pub(super) fn rows(
    (sum, terms): (&dyn Sum, Range<usize>),
    x: &[f64],
    places: &[usize],
    columns: usize,
) -> Result<DMatrix<f64>, CovarianceError> {
    let (height, mut cells, mut row) = (sum.residuals().unwrap_or(0), Vec::new(), 0);
    sum.variables(terms.clone(), &mut |listed| {
        cells.extend((row..row + height).flat_map(|row| listed.iter().map(move |&i| (row, i))));
        row += height;
    });
    let (mut slopes, mut rows) = (vec![0.0; cells.len()], DMatrix::zeros(row, columns));
    sum.matrices(x, terms, &mut slopes);
    for ((row, variable), slope) in cells.into_iter().zip(slopes) {
        match rows.get_mut((row, places[variable])) {
            Some(entry) if slope.is_finite() => *entry += slope,
            Some(_) => return Err(CovarianceError::NonFiniteDerivative { variable }),
            None => {}
        }
    }
    Ok(rows)
}

/// Divides each column by its norm, which it returns. nalgebra's own norms could overflow.
fn normalise(matrix: &mut DMatrix<f64>) -> Vec<f64> {
    let columns = matrix.column_iter_mut().map(|mut column| {
        let length = usable_norm(norm(column.as_slice()));
        column /= length;
        length
    });
    columns.collect()
}

pub(super) fn invert(of: &Problem<'_>, free: &[usize]) -> Result<Inverse, CovarianceError> {
    let (n, places) = (free.len(), places(free, of.x.len()));
    let (mut triangle, mut norms) = (DMatrix::zeros(n, n), vec![1.0; n]);
    for batch in batches(&of.parts.sums, n).filter(|_| n > 0) {
        let mut stack = rows(batch, of.x, &places, n)?.insert_rows(0, n, 0.0);
        (0..n).for_each(|j| (0..=j).for_each(|i| stack[(i, j)] = triangle[(i, j)] * norms[j]));
        norms = normalise(&mut stack);
        triangle = stack.qr().unpack_r();
    }
    let rounding = f64::EPSILON * (DERIVATIVE_ROUNDING + (of.residuals.unwrap_or(0) as f64).sqrt());
    let differences = |j: usize| of.accuracy.as_ref().map_or(0.0, |known| known.columns[free[j]]);
    let errors: Vec<f64> =
        (0..n).map(|j| rounding + (differences(j) / norms[j]).min(1.0)).collect();
    Ok(directions(triangle, &errors).invert(Factored::Jacobian, &norms, free, of.x.len()))
}

/// With each column of R in units of its error, a direction z is flat if ‖Rz‖ ≤ ‖z‖. Pivoting
/// puts the flat ones last.
fn directions(mut triangle: DMatrix<f64>, errors: &[f64]) -> Directions {
    let (n, mut found, mut rank) = (errors.len(), Directions::default(), 0);
    triangle.column_iter_mut().zip(errors).for_each(|(mut column, &error)| column /= error);
    let pivoted = triangle.col_piv_qr();
    let r = pivoted.r();
    for k in 0..n {
        // Column k, less what the curved ones before it can make of it.
        let mut z = DVector::zeros(n);
        z.rows_mut(0, rank).copy_from(&-r.view((0, k), (rank, 1)));
        r.view((0, 0), (rank, rank)).solve_upper_triangular_mut(&mut z.rows_mut(0, rank));
        z[k] = 1.0;
        let (noise, length) = (z.norm(), r[(k, k)].abs());
        pivoted.p().inv_permute_rows(&mut z);
        let z = z.iter().zip(errors).map(|(z, error)| z / error);
        if rank == k && length > noise {
            found.curved.extend(z.map(|z| z / length));
            rank += 1;
        } else {
            found.flat.push((z.collect(), noise));
        }
    }
    found
}
