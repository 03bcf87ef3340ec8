//! Every call of the objective passes through here, to be counted and held to the limits.

use crate::linalg::norm;
use crate::solution::{Evaluations, Status};
use drsom_ad::{Objective, ObjectiveError};
use std::time::{Duration, Instant};

/// `Err` ends the run, from any depth.
pub(crate) type Flow<T = ()> = Result<T, Status>;

/// What a run has spent, and may spend.
pub(crate) struct Budget {
    pub spent: Evaluations,
    pub started: Instant,
    pub max_evaluations: usize,
    /// `Some` if any process has a limit, so that all of them vote on it.
    pub time_limit: Option<Duration>,
    pub failure: Option<ObjectiveError>,
}

impl Default for Budget {
    fn default() -> Self {
        let (spent, started) = (Evaluations::default(), Instant::now());
        Self { spent, started, max_evaluations: usize::MAX, time_limit: None, failure: None }
    }
}

/// A point with its value and gradient.
#[derive(Default)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
    pub gradient_norm: f64,
    /// Whether `gradient` belongs to `x`.
    pub has_gradient: bool,
}

impl Point {
    /// `x`, to be overwritten.
    pub(crate) fn moved(&mut self) -> &mut [f64] {
        self.has_gradient = false;
        &mut self.x
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.value.is_finite() && self.gradient_norm.is_finite()
    }
}

impl Budget {
    pub(crate) fn value(&mut self, f: &dyn Objective, x: &[f64]) -> Flow<f64> {
        self.admit(f, 1)?;
        self.spent.values += 1;
        let value = f.value(x);
        self.inspect(f, value).map(|()| value)
    }

    /// Fills in the rest of `point` from its `x`.
    pub(crate) fn gradient(&mut self, f: &dyn Objective, point: &mut Point) -> Flow {
        self.admit(f, 1)?;
        self.spent.gradients += 1;
        point.value = f.gradient(&point.x, &mut point.gradient);
        point.gradient_norm = norm(&point.gradient);
        point.has_gradient = true;
        self.inspect(f, point.value + point.gradient_norm)
    }

    /// The products with one or two vectors, stored end to end.
    pub(crate) fn products(
        &mut self,
        f: &dyn Objective,
        x: &[f64],
        v: &[f64],
        out: &mut [f64],
    ) -> Flow {
        let count = if v.len() == x.len() { 1 } else { 2 };
        self.admit(f, count)?;
        self.spent.hessian_products += count;
        if count == 1 {
            f.hvp(x, v, out);
        } else {
            f.hvp_pair(x, v.split_at(x.len()).into(), out.split_at_mut(x.len()).into());
        }
        self.inspect(f, out[0])
    }

    pub(crate) fn plane(
        &mut self,
        f: &dyn Objective,
        x: &[f64],
        directions: [&[f64]; 2],
    ) -> Flow<[f64; 3]> {
        self.admit(f, 2)?;
        self.spent.hyper_dual_directions += 2;
        let curvature = f.plane_curvature(x, directions);
        self.inspect(f, curvature[0]).map(|()| curvature)
    }

    fn admit(&self, f: &dyn Objective, cost: usize) -> Flow {
        if self.spent.total() + cost > self.max_evaluations {
            return Err(Status::EvaluationLimit);
        }
        match self.time_limit {
            Some(limit) if f.consensus(u64::from(self.started.elapsed() >= limit)) != 0 => {
                Err(Status::TimeLimit)
            }
            _ => Ok(()),
        }
    }

    fn inspect(&mut self, f: &dyn Objective, result: f64) -> Flow {
        if !result.is_finite() {
            self.failure = f.failure();
        }
        if self.failure.is_some() { Err(Status::ObjectiveFailed) } else { Ok(()) }
    }
}
