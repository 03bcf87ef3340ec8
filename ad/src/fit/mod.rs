//! Objectives that one function defines: a vector of residuals, or code that takes only `f64`.

mod session;

pub(crate) mod prelude {}

pub(crate) mod private {
    pub use super::session::Session;
    pub use crate::structure::loss_derivatives;
}

pub(crate) mod public {}
