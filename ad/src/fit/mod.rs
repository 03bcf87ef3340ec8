//! Objectives that one function defines: a vector of residuals, or code that takes only `f64`.

pub(crate) mod prelude {}
pub(crate) mod private {}
pub(crate) mod public {}
