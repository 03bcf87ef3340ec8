//! Sums of small terms.
//!
//! ```text
//! macros → kinds → engine → plan, schedule → pass → forward → walk    values; few variables
//!                                                 → replay → lineup   items of varying sizes
//!                                                          → program  all other derivatives
//!                                                          → single   rare shapes; hard points
//!                                                          → triangle curvature in few variables
//! ```

mod batch;
mod engine;
mod forms;
mod forward;
mod jobs;
mod kinds;
mod lineup;
mod loss;
mod macros;
mod pass;
mod plan;
mod program;
mod replay;
mod scalars;
mod schedule;
mod single;
mod source;
mod triangle;
mod walk;

pub use forms::append;
pub use jobs::{Job, apart, never_asked};
pub use kinds::{
    Squares, Terms, VaryingSquares, VaryingTerms, squares, terms, varying_squares, varying_terms,
};
pub use loss::Loss;
pub use scalars::names;
