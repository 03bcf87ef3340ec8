//! A dense inverse, from directions that are conjugate under A.
//!
//! If ZᵀAZ = I, then A⁻¹ = ZZᵀ. Directions with no curvature are left out of Z, and name the
//! variables that A does not fix.

use super::inverse::{Entries, Inverse, places, spread};
use crate::linalg::largest;
use nalgebra::DMatrix;
use ndarray::Array2;
use std::sync::Arc;

/// A component this large, beside a null vector's largest, is never put down to rounding.
pub(super) const PLAIN_COMPONENT: f64 = 1e-2;

/// Directions in the scaled free variables.
#[derive(Default)]
pub(super) struct Directions {
    /// The columns of Z, end to end.
    pub curved: Vec<f64>,
    /// Null vectors, each with the uncertainty of its image under the factored matrix.
    pub flat: Vec<(Vec<f64>, f64)>,
}

/// The matrix that the directions were found from.
pub(super) enum Factored {
    Jacobian,
    Hessian,
}

pub(super) struct Dense {
    /// Each variable's row and column, if it is free.
    pub places: Vec<usize>,
    /// Z.
    pub root: DMatrix<f64>,
    pub matrix: DMatrix<f64>,
}

impl Directions {
    /// `norms` are those of the `free` variables, among `len`.
    pub(super) fn invert(self, of: Factored, norms: &[f64], free: &[usize], len: usize) -> Inverse {
        let (n, rank, places) = (free.len(), free.len() - self.flat.len(), places(free, len));
        let root = DMatrix::from_vec(n, rank, self.curved);
        let matrix = &root * root.transpose();
        // An error e in a null vector's image moves the vector by the pseudo-inverse times e.
        let sensitivity = |i: usize| match of {
            Factored::Jacobian => matrix[(i, i)].sqrt(),
            Factored::Hessian => matrix.column(i).norm(),
        };
        let plain: Vec<f64> = self.flat.iter().map(|(z, _)| PLAIN_COMPONENT * largest(z)).collect();
        let is_moved = |&i: &usize| {
            let (sensitivity, mut flat) = (sensitivity(i), self.flat.iter().zip(&plain));
            flat.any(|((z, noise), plain)| z[i].abs() > plain.min(noise * sensitivity))
        };
        Inverse {
            norms: spread(&places, norms, 1.0),
            flat: (0..n).filter(is_moved).map(|i| free[i]).collect(),
            null: self.flat.iter().map(|(z, _)| spread(&places, z, 0.0)).collect(),
            rank,
            scaled: Arc::new(Dense { places, root, matrix }),
        }
    }
}

impl Entries for Dense {
    fn diagonal(&self, variable: usize) -> f64 {
        self.matrix[(self.places[variable], self.places[variable])]
    }

    fn block(&self, variables: &[usize]) -> Array2<f64> {
        Array2::from_shape_fn([variables.len(); 2], |(a, b)| {
            let [i, j] = [a, b].map(|k| self.places[variables[k]]);
            self.matrix[(i.max(j), i.min(j))]
        })
    }

    fn as_dense(&self) -> Option<&Dense> {
        Some(self)
    }
}
