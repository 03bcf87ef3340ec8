//! The inverse of a large sparse matrix, as far as its Cholesky factor's pattern reaches.
//!
//! assembly → unit diagonal → factor, with null vectors pinned → selected inversion.

mod factor;
mod matrix;
mod pins;
mod products;
mod selected;

use super::curvature::Scaled;
use super::error::CovarianceError;
use super::inverse::{Entries, Inverse, places, spread};
use super::problem::{Model, Problem};
use crate::structure::Place;
use crate::structure::sparse::ExactMatrix;
use drsom_ad::Objective;
use factor::Factor;
use matrix::Matrix;
use selected::Selected;
use std::sync::Arc;

/// The most numbers in the factor. With the inverse beside it, that is 8 GiB.
const MOST_ENTRIES: usize = 1 << 29;

pub(super) fn invert(of: &Problem<'_>, free: &[usize]) -> Result<Inverse, CovarianceError> {
    let (&Problem { objective, ref parts, x, .. }, is_hessian) =
        (of, of.model == Model::Likelihood);
    let refusal = |obstacle| CovarianceError::TooLarge { variables: free.len(), obstacle };
    if parts.opaque_parts > 0 || parts.add_across_processes.is_some() {
        return Err(refusal(
            "a sparse one needs all of f in terms! or least squares, in one process",
        ));
    }
    let no_room = || refusal("its sparse factor would not fit in memory");
    let mut is_held = vec![true; x.len()];
    free.iter().for_each(|&i| is_held[i] = false);
    parts.sums.iter().for_each(|sum| sum.prepare(x));
    let exact = ExactMatrix::new(parts, Place { x, is_held: &is_held }).ok_or_else(no_room)?;
    let not_finite =
        || CovarianceError::NonFiniteDerivative { variable: culprit(objective, x, free) };
    let room = || zeros(exact.pattern.factor.len_val()).ok_or_else(no_room);
    let (room_for_factor, room_for_inverse) = (room()?, room()?);
    let variables: Vec<usize> = exact.variables.iter().map(|&i| i as usize).collect();
    let mut matrix = Matrix { pattern: exact.pattern.matrix, values: exact.values };
    if is_hessian && parts.sums.iter().any(|sum| sum.residuals().is_some()) {
        products::read_hessian(&mut matrix, &variables, &is_held, objective, x);
    }
    if !exact.is_finite || matrix.values.iter().any(|entry| !entry.is_finite()) {
        return Err(not_finite());
    }
    let norms = matrix.equilibrate(|row| is_held[variables[row]]);
    let f = is_hessian.then_some(Scaled { of, free: &variables, norms: &norms });

    let mut factor = Factor::new(exact.pattern.factor, room_for_factor);
    let pins = pins::factorise(&matrix, &mut factor, f.as_ref()).ok_or_else(not_finite)?;
    let rows = places(&variables, x.len());
    let selected = Selected::new(factor, rows.clone(), room_for_inverse);
    let variance = |row: usize| selected.diagonal(variables[row]);
    let (is_moved, null) = pins::moved(&matrix, selected.factor(), &pins, variance, f.as_ref())
        .map_err(|row| CovarianceError::NotAMinimum { variable: variables[row] })?;
    Ok(Inverse {
        norms: spread(&rows, &norms, 1.0),
        flat: (0..x.len()).filter(|&i| is_moved[rows[i]]).collect(),
        null: null.iter().map(|z| spread(&rows, z, 0.0)).collect(),
        rank: free.len() - pins.len(),
        scaled: Arc::new(selected),
    })
}

fn zeros(len: usize) -> Option<Vec<f64>> {
    (len <= MOST_ENTRIES && Vec::<f64>::new().try_reserve_exact(len).is_ok())
        .then(|| vec![0.0; len])
}

/// The free variable with the largest second derivatives, where NaN is the largest of all.
fn culprit(objective: &dyn Objective, x: &[f64], free: &[usize]) -> usize {
    let (mut ones, mut product) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    free.iter().for_each(|&i| ones[i] = 1.0);
    objective.hvp(x, &ones, &mut product);
    let largest = free.iter().max_by(|&&i, &&j| product[i].abs().total_cmp(&product[j].abs()));
    largest.copied().unwrap_or(0)
}
