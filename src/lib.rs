#![doc = include_str!("../README.md")]

mod check;
mod compare;
#[cfg(feature = "mpi")]
mod distributed;
mod error;
mod linalg;
mod method;
mod options;
mod progress;
mod run;
mod solution;

pub use check::{DerivativeCheck, WorstComponent, check_derivatives};
pub use compare::{Comparison, ModeReport};
#[cfg(feature = "mpi")]
pub use distributed::Distributed;
pub use drsom_ad::*;
pub use error::Error;
/// The version of the `mpi` crate that [`Distributed`] is built on.
#[cfg(feature = "mpi")]
pub use mpi;
pub use options::{Curvature, Drsom, StepRule};
pub use progress::{Progress, Record, print_progress};
pub use run::{Run, Workspace, solve};
pub use solution::{Evaluations, Solution, Status};

/// What it takes to write an objective and minimise it.
pub mod prelude {
    pub use crate::{
        Curvature, Drsom, Progress, Solution, Status, StepRule, check_derivatives, print_progress,
        solve,
    };
    pub use drsom_ad::prelude::*;
}
