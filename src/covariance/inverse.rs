//! What the dense and the sparse methods both deliver.

use super::dense::Dense;
use ndarray::Array2;
use std::sync::Arc;

/// The inverse of A, which is JᵀJ or the Hessian on the free variables.
///
/// A is scaled to a unit diagonal, so nothing depends on the variables' units. If it is singular
/// this is a generalised inverse, which is right for the variables that no null vector moves.
/// Indices are those of x.
#[derive(Clone)]
pub(super) struct Inverse {
    /// √|Aᵢᵢ|, or 1 where that is 0.
    pub norms: Vec<f64>,
    /// The variables that a null vector moves, in order.
    pub flat: Vec<usize>,
    /// Scaled null vectors: all of a basis, or random combinations of one.
    pub null: Vec<Vec<f64>>,
    pub rank: usize,
    pub scaled: Arc<dyn Entries>,
}

/// The entries of the scaled inverse, for free variables.
pub(super) trait Entries: Send + Sync {
    fn diagonal(&self, variable: usize) -> f64;

    fn block(&self, variables: &[usize]) -> Array2<f64>;

    fn as_dense(&self) -> Option<&Dense> {
        None
    }
}

impl Inverse {
    /// √(A⁻¹)ᵢᵢ, whose square may overflow.
    pub(super) fn deviation(&self, i: usize) -> f64 {
        self.scaled.diagonal(i).sqrt() / self.norms[i]
    }
}

/// The entry of [`Inverse::norms`] for a column of this `length`.
pub(super) fn usable_norm(length: f64) -> f64 {
    if length.is_normal() { length } else { 1.0 }
}

/// For each of `len` variables its position in `free`, or `usize::MAX`.
pub(super) fn places(free: &[usize], len: usize) -> Vec<usize> {
    let mut places = vec![usize::MAX; len];
    free.iter().enumerate().for_each(|(place, &i)| places[i] = place);
    places
}

/// A vector over all of x, from its `entries` at those `places`.
pub(super) fn spread(places: &[usize], entries: &[f64], elsewhere: f64) -> Vec<f64> {
    places.iter().map(|&place| *entries.get(place).unwrap_or(&elsewhere)).collect()
}
