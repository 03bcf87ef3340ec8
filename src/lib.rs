#![doc = include_str!("../README.md")]

mod error;
mod linalg;
mod method;
mod options;
mod progress;
mod run;
mod solution;

pub use drsom_ad::{
    Autodiff, ConstantMatrix, DualNum, DualStruct, Manual, Model, Objective, ObjectiveError, Plus,
    Scalar, SecondOrder, Terms, log_sum_exp, objective, release_buffers, terms,
};
pub use error::Error;
pub use options::{Curvature, Drsom, StepRule};
pub use progress::{Progress, Record, print_progress};
pub use run::{Run, Workspace, solve};
pub use solution::{Evaluations, Solution, Status};

/// What it takes to write an objective and minimise it.
pub mod prelude {
    pub use crate::{
        Curvature, Drsom, Progress, Solution, Status, StepRule, print_progress, solve,
    };
    pub use drsom_ad::prelude::*;
}

pub(crate) fn knob(name: &'static str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}
#[macro_export]
#[doc(hidden)]
macro_rules! k {
    ($name:ident, $default:expr) => {{
        static V: std::sync::LazyLock<f64> =
            std::sync::LazyLock::new(|| $crate::knob(stringify!($name), $default as f64));
        *V
    }};
}
