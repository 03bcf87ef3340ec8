//! From directions to a quadratic model on their span, and from that to a step.

mod builder;
mod calibration;
mod corrector;
mod curvature;
mod directions;
mod proposal;
mod region;
mod subproblem;
mod subspace;
mod whole_space;

pub(crate) use builder::{Builder, Local, Request};
pub(crate) use corrector::Accuracy;
pub(crate) use curvature::Meter;
use directions::Directions;
pub(crate) use proposal::{Coefficients, Forecast, Step};
pub(crate) use region::Region;
pub(crate) use subproblem::FLAT;
pub(crate) use subspace::{DEPENDENT, MOST as MOST_DIRECTIONS};
use whole_space::WholeSpace;

use super::site::Site;
use crate::linalg::{dot, update};
use subproblem::Subproblem;
use subspace::Subspace;

/// m(α) = cᵀα + ½ αᵀQα on the span of V, with c = Vᵀg and Q = VᵀHV, in scaled variables.
#[derive(Default)]
pub(crate) struct Model {
    pub basis: Subspace,
    pub small: Subproblem,
    /// g.
    pub slope: Vec<f64>,
    pub kind: Kind,
}

/// What it takes to add a direction to a model. Their buffers hold nothing between calls.
#[derive(Default)]
pub(crate) struct Tools {
    pub directions: Directions,
    pub meter: Meter,
}

/// How much of the Hessian a model holds.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Kind {
    /// Its part on a few directions.
    #[default]
    Partial,
    /// All of it, for the free variables.
    Whole,
    /// JᵀJ in its place.
    GaussNewton,
}

impl Model {
    /// Starts a model with no directions.
    pub(crate) fn begin(&mut self, site: Site) {
        let here = &site.path.here;
        self.kind = Kind::Partial;
        self.basis.clear(here.x.len());
        self.small.clear(site.options.is_adaptive().then_some(here.value));
        self.slope.resize(here.x.len(), 0.0);
        update(&mut self.slope, &here.gradient, &site.units.unit, |_, g, unit| g * unit);
    }

    /// Adds the next basis vector's row of Q, up to the diagonal.
    fn push_row(&mut self, row: &[f64]) {
        self.small.push(dot(self.basis.vector(self.small.len()), &self.slope), row);
    }

    /// Sets `out` to V α in the user's variables.
    pub(crate) fn expand(&self, site: Site, alpha: &[f64], out: &mut Vec<f64>) {
        out.resize(self.slope.len(), 0.0);
        self.basis.expand(alpha, out);
        site.units.multiply(out);
    }
}
