//! Sums of small terms.
//!
//! ```text
//! macros → kinds → engine → plan, schedule → pass → forward           values; few variables
//!                                                 → replay → program  all other derivatives
//!                                                          → single   rare shapes; hard points
//! ```

mod batch;
mod engine;
mod forms;
mod forward;
mod jobs;
mod kinds;
mod loss;
mod macros;
mod pass;
mod plan;
mod program;
mod replay;
mod scalars;
mod schedule;
mod single;
mod site;
mod source;

/// What users name.
pub mod api {
    pub use super::kinds::{Squares, Terms, VaryingSquares, VaryingTerms};
    pub use super::loss::Loss;
}

/// What the prelude holds.
pub mod prelude {
    pub use super::loss::Loss;
    pub use crate::{squares, terms, varying_squares, varying_terms};
}

/// What the macros name.
pub mod private {
    pub use super::forms::append;
    pub use super::jobs::{Job, apart, never_asked};
    pub use super::kinds::{squares, terms, varying_squares, varying_terms};
    pub use super::scalars::names as term;
}
