//! A dense inverse, from directions that are conjugate under A.
//!
//! If zₖᵀ A zₗ = 0 for k ≠ l, then A⁻¹ = Σ zₖ zₖᵀ / (zₖᵀ A zₖ). Directions with no curvature are
//! left out of the sum, and name the variables that A does not fix.

use super::inverse::{Entries, Inverse};
use crate::linalg::{dot, largest, norm};
use ndarray::Array2;
use std::sync::Arc;

/// A component this large, beside a null vector's largest, is never put down to rounding.
pub(super) const PLAIN_COMPONENT: f64 = 1e-2;

/// Directions in the scaled free variables.
#[derive(Default)]
pub(super) struct Directions {
    /// Each has zᵀAz = 1.
    pub curved: Vec<Vec<f64>>,
    /// Null vectors, each with the uncertainty of its image under the factored matrix.
    pub flat: Vec<(Vec<f64>, f64)>,
}

/// The matrix that the directions were found from.
pub(super) enum Factored {
    Jacobian,
    Hessian,
}

struct Dense {
    /// Each variable's row and column, if it is free.
    places: Vec<usize>,
    matrix: Array2<f64>,
}

pub(super) fn axes(n: usize) -> Vec<Vec<f64>> {
    (0..n).map(|i| (0..n).map(|j| f64::from(i == j)).collect()).collect()
}

/// For each of `len` variables its position in `free`, or `usize::MAX`.
pub(super) fn places(free: &[usize], len: usize) -> Vec<usize> {
    let mut places = vec![usize::MAX; len];
    free.iter().enumerate().for_each(|(place, &i)| places[i] = place);
    places
}

impl Directions {
    /// `norms` are those of the `free` variables, among `len`.
    pub(super) fn invert(self, of: Factored, norms: &[f64], free: &[usize], len: usize) -> Inverse {
        let n = free.len();
        let rows: Vec<Vec<f64>> =
            (0..n).map(|i| self.curved.iter().map(|z| z[i]).collect()).collect();
        let mut matrix = Array2::zeros((n, n));
        for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            matrix[[i, j]] = dot(&rows[i], &rows[j]);
            matrix[[j, i]] = matrix[[i, j]];
        }
        // An error e in a null vector's image moves the vector by the pseudo-inverse times e.
        let sensitivity = |i: usize| match of {
            Factored::Jacobian => matrix[[i, i]].sqrt(),
            Factored::Hessian => norm(&matrix.row(i).to_vec()),
        };
        let plain: Vec<f64> = self.flat.iter().map(|(z, _)| PLAIN_COMPONENT * largest(z)).collect();
        let is_moved = |&i: &usize| {
            let (sensitivity, mut flat) = (sensitivity(i), self.flat.iter().zip(&plain));
            flat.any(|((z, noise), plain)| z[i].abs() > plain.min(noise * sensitivity))
        };
        let flat = (0..n).filter(is_moved).map(|i| free[i]).collect();
        let places = places(free, len);
        let norms = places.iter().map(|&place| *norms.get(place).unwrap_or(&1.0)).collect();
        Inverse { norms, flat, rank: self.curved.len(), scaled: Arc::new(Dense { places, matrix }) }
    }
}

impl Entries for Dense {
    fn diagonal(&self, variable: usize) -> f64 {
        self.matrix[[self.places[variable]; 2]]
    }

    fn block(&self, variables: &[usize]) -> Array2<f64> {
        let entry = |(a, b): (usize, usize)| self.matrix[[a, b].map(|k| self.places[variables[k]])];
        Array2::from_shape_fn([variables.len(); 2], entry)
    }
}
