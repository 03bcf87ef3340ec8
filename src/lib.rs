#![cfg_attr(doc, doc = include_str!("manual_links.md"), doc = include_str!("../README.md"))]
#![cfg_attr(not(doc), doc = "Smooth minimisation with automatic differentiation.")]

mod check;
mod choices;
mod compare;
mod counts;
mod covariance;
#[cfg(feature = "mpi")]
mod distributed;
mod error;
mod linalg;
#[cfg(all(doc, not(doctest)))]
pub mod manual;
mod method;
mod multistart;
mod options;
mod progress;
mod run;
mod solution;
#[cfg(feature = "serde")]
mod stored;
mod structure;

pub use check::{DerivativeCheck, WorstComponent, check_derivatives};
pub use choices::{Curvature, StepRule, Structure};
pub use compare::{Comparison, ModeReport};
pub use counts::{Evaluations, StructureUse};
pub use covariance::{Covariance, CovarianceError, hessian};
#[cfg(feature = "mpi")]
pub use distributed::Distributed;
pub use drsom_ad::{
    Autodiff, BlackBox, ConstantMatrix, DualNum, DualStruct, Loss, Manual, Model, Objective,
    ObjectiveError, Plus, Residuals, Scalar, SecondOrder, Squares, Terms, VaryingSquares,
    VaryingTerms, dense, fail, log_sum_exp, objective, release_buffers, residuals, rotate, special,
    squares, terms, varying_squares, varying_terms,
};
pub use error::Error;
/// The version of the `mpi` crate that [`Distributed`] is built on.
#[cfg(feature = "mpi")]
pub use mpi;
pub use multistart::{Minimum, Multistart, Spread, spread};
pub use options::Drsom;
pub use progress::{Progress, Record, print_progress};
pub use run::{Run, Workspace, solve};
pub use solution::{Solution, Status};

/// What it takes to write an objective and minimise it.
pub mod prelude {
    pub use crate::{
        Covariance, Curvature, Drsom, Progress, Solution, Status, StepRule, Structure,
        check_derivatives, hessian, print_progress, solve,
    };
    pub use drsom_ad::prelude::*;
}

/// For the ablation. Not part of the API: it may change in any release.
#[doc(hidden)]
pub mod __ablation {
    pub use crate::options::{Ingredient, without};
}
