//! Test problems for drsom.

pub mod bounded;
pub mod classic;
mod curve;
pub mod cutest;
pub mod dose;
pub mod fits;
pub mod l2lp;
pub mod many_minima;
pub mod nist;
pub mod rescaled;
mod sums;

pub use curve::Fit;
use drsom_ad::prelude::*;

/// A function to minimise, and where to start.
pub struct Problem {
    /// The name that it has in the literature.
    pub name: &'static str,
    /// The standard starting point.
    pub start: Vec<f64>,
    /// The function, with its derivatives.
    pub objective: Box<dyn Objective + Send + Sync>,
}

/// A problem that has yet to be named.
struct Instance {
    start: Vec<f64>,
    objective: Box<dyn Objective + Send + Sync>,
}

impl Instance {
    fn new(start: Vec<f64>, objective: impl Objective + Send + Sync + 'static) -> Self {
        let objective = Box::new(objective);
        Self { start, objective }
    }

    fn named(self, name: &'static str) -> Problem {
        let Self { start, objective } = self;
        Problem { name, start, objective }
    }
}
