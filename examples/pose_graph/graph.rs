//! A pose graph: poses, and measurements of one pose as seen from another.

use drsom::prelude::*;

/// A pose is `P` numbers, and has `N` degrees of freedom.
pub struct Graph<const P: usize, const N: usize> {
    pub poses: Vec<[f64; P]>,
    pub measurements: Vec<Measurement<P, N>>,
}

pub struct Measurement<const P: usize, const N: usize> {
    pub from: usize,
    pub to: usize,
    pub pose: [f64; P],
    pub weight: Weight<N>,
}

/// The upper triangle U for which UᵀU is a measurement's information matrix.
#[derive(Clone, Copy)]
pub struct Weight<const N: usize>(pub [[f64; N]; N]);

impl<const N: usize> Weight<N> {
    /// U e: an error, in standard deviations.
    pub fn times<T: Scalar>(&self, mut e: [T; N]) -> [T; N] {
        for (i, row) in self.0.iter().enumerate() {
            e[i] *= row[i];
            for j in i + 1..N {
                e[i] += e[j] * row[j];
            }
        }
        e
    }
}

/// Adds a prior that holds the first pose at `first`, as no measurement fixes the graph's place.
pub fn with_prior<O: Objective>(misfit: O, first: &[f64]) -> impl Objective + use<O> {
    let priors: Vec<(usize, f64)> = first.iter().copied().enumerate().collect();
    squares!(priors, |p| [p.0], |[v], p| [v - p.1]) + misfit
}
