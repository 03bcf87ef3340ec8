//! Forward numbers, which carry every derivative of a function of at most [`FEW`] variables.
//!
//! They are written in pairs of lanes. That is what every processor has, and it leaves the compiler
//! half as much code for each operation of the user's.

mod first;
mod second;

pub use first::FirstOrder;
pub use second::SecondOrder;

/// Up to this many variables, forward numbers are faster than the tape.
pub(crate) const FEW: usize = 4;
