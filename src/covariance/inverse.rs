//! What the dense and the sparse methods both deliver.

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
    /// The variables that a null vector moves.
    pub flat: Vec<usize>,
    pub rank: usize,
    pub scaled: Arc<dyn Entries>,
}

/// The entries of the scaled inverse, for free variables.
pub(super) trait Entries: Send + Sync {
    fn diagonal(&self, variable: usize) -> f64;

    fn block(&self, variables: &[usize]) -> Array2<f64>;
}

/// The entry of [`Inverse::norms`] for a column of this `length`.
pub(super) fn usable_norm(length: f64) -> f64 {
    if length.is_normal() { length } else { 1.0 }
}
