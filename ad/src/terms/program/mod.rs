//! Turns one run of a term into a program that gives the derivatives of all terms of its shape.
//!
//! ```text
//! trace → derive, in the symbolic algebra → steps → compile → instructions → run, on lanes of items
//! ```
//!
//! Nothing here is generic over the user's code, so it is compiled once, with this crate.

mod algebra;
mod cache;
mod compile;
mod derive;
mod hashing;
mod machine;
mod shape;
mod sweeps;
mod symbolic;
mod trace;

pub(super) use cache::{Cache, Key};
pub(super) use derive::{Goal, Task, derive_directly};
pub(super) use machine::{LANES, Lanes, Mask, Program};
pub(super) use shape::{Operation, Shape};
pub(super) use trace::Trace;

/// A term with more variables and constants gets no program. Their lanes fill 8 MB.
pub(super) const MOST_INPUTS: usize = 1 << 15;
