//! The marks for ρ, the ratio of a step's actual decrease to the predicted one. They are the usual
//! ones of trust-region methods.

/// A step is accepted if ρ exceeds this.
pub(crate) const ACCEPTABLE: f64 = 0.01;
pub(crate) const POOR: f64 = 0.25;
pub(crate) const GOOD: f64 = 0.75;
