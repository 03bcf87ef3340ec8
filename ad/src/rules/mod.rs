//! Each derivative rule, once, for every engine.
//!
//! Values are computed as `f64` computes them. Derivatives are computed in any [`Real`]: `f64` for
//! speed, or [`Wide`] where they would leave its range.

mod binary;
mod real;
mod special;
mod unary;

pub use binary::Binary;
pub use real::{Real, Wide, is_ordinary, watched};
pub use unary::Unary;
