//! Objectives that one function defines: a vector of residuals, or code that takes only `f64`.
//!
//! ```text
//! residuals → lanes                      give a `Function` by automatic differentiation
//! black_box → differences                gives one from values alone
//! whole → form, linear                   makes an objective and a `Sum` of either
//! session                                holds the run's bounds, and what each fit remembers
//! ```

mod black_box;
mod differences;
mod form;
mod lanes;
mod linear;
mod residuals;
mod session;
mod whole;

pub(crate) mod prelude {
    pub use super::black_box::BlackBox;
    pub use crate::residuals;
}

pub(crate) mod private {
    pub use super::lanes::names as fit;
    pub use super::linear::Accuracy;
    pub use super::residuals::{FitJob, residuals_of};
    pub use super::session::Session;
    pub use crate::structure::loss_derivatives;
}

pub(crate) mod public {
    pub use super::black_box::BlackBox;
    pub use super::residuals::Residuals;
}
