//! (JᵀJ)⁻¹ from an orthogonal factorisation of J, which does not square its condition number.

use super::dense::{Directions, Factored, axes, places};
use super::error::CovarianceError;
use super::inverse::{Inverse, usable_norm};
use crate::linalg::{dot, norm, scale};
use drsom_ad::__private::{Sum, axpy};

/// Jacobians are fetched for this many terms at a time.
const BATCH: usize = 256;

/// The relative error of a column of J, in units of ε, from evaluating the derivatives. The
/// rotations add about √m.
const DERIVATIVE_ROUNDING: f64 = 128.0;

/// `sums` are all of squares, and have `residuals` in total.
pub(super) fn invert(
    sums: &[Box<dyn Sum + '_>],
    residuals: usize,
    x: &[f64],
    free: &[usize],
) -> Result<Inverse, CovarianceError> {
    let triangle = triangle(sums, x, free)?;
    let mut columns: Vec<Vec<f64>> =
        (0..free.len()).map(|j| triangle.iter().map(|row| row[j]).collect()).collect();
    let norms: Vec<f64> = columns.iter().map(|column| usable_norm(norm(column))).collect();
    columns.iter_mut().zip(&norms).for_each(|(column, norm)| scale(column, norm.recip()));
    let rounding = f64::EPSILON * (DERIVATIVE_ROUNDING + (residuals as f64).sqrt());
    Ok(orthogonalise(columns, rounding).invert(Factored::Jacobian, &norms, free, x.len()))
}

/// The rows of R in J = QR. J is never stored.
fn triangle(
    sums: &[Box<dyn Sum + '_>],
    x: &[f64],
    free: &[usize],
) -> Result<Vec<Vec<f64>>, CovarianceError> {
    let (n, places) = (free.len(), places(free, x.len()));
    let (mut triangle, mut row) = (vec![vec![0.0; n]; n], vec![0.0; n]);
    // The variable of each entry of a batch's Jacobians, and the length of each of their rows.
    let (mut variables, mut widths, mut slopes) = (Vec::new(), Vec::new(), Vec::new());
    for sum in sums {
        for first in (0..sum.terms()).step_by(BATCH) {
            let terms = first..sum.terms().min(first + BATCH);
            variables.clear();
            sum.variables(terms.clone(), &mut |of_term| {
                for _ in 0..sum.residuals().unwrap_or(0) {
                    variables.extend_from_slice(of_term);
                    widths.push(of_term.len());
                }
            });
            slopes.resize(variables.len(), 0.0);
            sum.matrices(x, terms, &mut slopes);
            let mut entries = variables.iter().zip(&slopes);
            for width in widths.drain(..) {
                for (&variable, &slope) in entries.by_ref().take(width) {
                    let Some(entry) = row.get_mut(places[variable]) else { continue };
                    if !slope.is_finite() {
                        return Err(CovarianceError::NonFiniteDerivative { variable });
                    }
                    *entry += slope;
                }
                rotate_in(&mut triangle, &mut row);
            }
        }
    }
    Ok(triangle)
}

/// Givens rotations, which leave `row` zero. They treat a column alike in any unit.
fn rotate_in(triangle: &mut [Vec<f64>], row: &mut [f64]) {
    for (k, upper) in triangle.iter_mut().enumerate() {
        if row[k] == 0.0 {
            continue;
        }
        let length = upper[k].hypot(row[k]);
        let (cos, sin) = (upper[k] / length, row[k] / length);
        for (u, v) in upper[k + 1..].iter_mut().zip(&mut row[k + 1..]) {
            (*u, *v) = (cos * *u + sin * *v, cos * *v - sin * *u);
        }
        (upper[k], row[k]) = (length, 0.0);
    }
}

/// Modified Gram–Schmidt with pivoting, keeping each column's direction z: the column is Jz.
fn orthogonalise(columns: Vec<Vec<f64>>, rounding: f64) -> Directions {
    let mut open: Vec<_> = axes(columns.len()).into_iter().zip(columns).collect();
    let mut found = Directions::default();
    let longest = |open: &[(Vec<f64>, Vec<f64>)]| {
        let lengths = open.iter().map(|(_, image)| norm(image)).enumerate();
        lengths.max_by(|a, b| a.1.total_cmp(&b.1))
    };
    while let Some((k, length)) = longest(&open) {
        let (mut z, mut image) = open.swap_remove(k);
        let noise = rounding * norm(&z);
        if length <= noise {
            found.flat.push((z, noise));
            continue;
        }
        scale(&mut z, length.recip());
        scale(&mut image, length.recip());
        for (other_z, other_image) in &mut open {
            let along = dot(other_image, &image);
            axpy(-along, &z, other_z);
            axpy(-along, &image, other_image);
        }
        found.curved.push(z);
    }
    found
}
