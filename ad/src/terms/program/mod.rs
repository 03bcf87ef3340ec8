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

pub(super) use cache::{Cache, MOST_INPUTS, Recipe};
pub(super) use derive::{Task, Wanted, derive_directly};
pub(super) use machine::{LANES, Lanes, Mask, Program};
pub(super) use shape::{Operation, Shape};
pub(super) use trace::Trace;
