//! The measurements. Each prints its details and returns its lines of the table.

pub mod compiler;
#[cfg(feature = "problems")]
pub mod cutest;
pub mod field;
pub mod generated;
pub mod gradients;
#[cfg(feature = "problems")]
pub mod l2lp;
pub mod nist;
pub mod ode;
pub mod passes;
pub mod real;
pub mod rosenbrock;
pub mod scale;
pub mod snl;
pub mod unit_vectors;
pub mod wide_terms;
