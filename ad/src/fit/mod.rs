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

pub use black_box::BlackBox;
pub use lanes::names;
pub use linear::Accuracy;
pub use residuals::{FitJob, Residuals, residuals_of};
pub use session::Session;
