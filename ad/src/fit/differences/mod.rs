//! Derivatives from values alone.
//!
//! No rule on x gives a good step for every variable: one may be 0, another 10⁹ with features of
//! width 1. So the `noise` of the results is measured, each `step` is fitted to what its own
//! differences show beside that noise, and it is kept for as long as it fits.

mod curvature;
mod noise;
mod probe;
mod slopes;
mod step;

pub(super) use curvature::second_derivatives;
pub(super) use slopes::linearise;

/// What a black box has learnt of its function.
#[derive(Default)]
pub(super) struct Steps {
    /// One for each variable.
    each: Vec<step::Step>,
    noise: noise::Noise,
    /// Whether the latest slopes came from one point each.
    is_forward: bool,
    stencil: Option<curvature::Stencil>,
}

/// The 2-norm, safe from overflow and underflow.
fn norm(entries: impl Iterator<Item = f64> + Clone) -> f64 {
    let square: f64 = entries.clone().map(|entry| entry * entry).sum();
    if square.is_normal() { square.sqrt() } else { entries.fold(0.0, f64::hypot) }
}
