//! The measurements. Each prints its details and returns its lines of the table.

#[cfg(feature = "problems")]
pub mod cutest;
pub mod gradients;
#[cfg(feature = "problems")]
pub mod l2lp;
pub mod passes;
pub mod rosenbrock;
pub mod scale;
pub mod snl;
