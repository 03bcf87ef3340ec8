//! Every call of the objective passes through here, to be counted and held to the limits.

mod bounds;
mod point;

pub(crate) use bounds::Bounds;
pub(crate) use point::Point;

use crate::counts::Evaluations;
use crate::linalg::norm;
use crate::solution::Status;
use crate::structure::parts;
use drsom_ad::__private::{Order, at_point};
use drsom_ad::{Objective, ObjectiveError, SecondOrder};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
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

/// The objective, as the stages see it. They place every point within `bounds`.
pub(crate) struct Evaluator<'a> {
    objective: &'a dyn Objective,
    budget: &'a mut Budget,
    pub bounds: &'a Bounds,
    /// Whether a point's JᵀJ is likely to be wanted after its gradient.
    pub expects_gauss_newton: bool,
    stamp: Option<u64>,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(
        objective: &'a dyn Objective,
        budget: &'a mut Budget,
        bounds: &'a Bounds,
    ) -> Self {
        Self { objective, budget, bounds, expects_gauss_newton: false, stamp: None }
    }

    pub(crate) fn second_order(&self) -> SecondOrder {
        self.objective.second_order()
    }

    pub(crate) fn spent(&self) -> Evaluations {
        self.budget.spent
    }

    pub(crate) fn value(&mut self, x: &[f64]) -> Flow<f64> {
        self.admit(1)?;
        self.budget.spent.values += 1;
        let value = self.objective.value(x);
        self.inspect(value).map(|()| value)
    }

    /// Fills in the rest of `point` from its `x`.
    pub(crate) fn complete(&mut self, point: &mut Point) -> Flow {
        self.admit(1)?;
        self.budget.spent.gradients += 1;
        if !self.complete_by_expansion(point) {
            point.gauss_newton.forget();
            point.value = self.objective.gradient(&point.x, &mut point.gradient);
        }
        // An infinite slope on a bound, as of √x at 0, adds up to NaN over terms of both signs.
        if let Some(inside) = self.bounds.nudge_undefined(point) {
            self.inspect(f64::NAN)?;
            let mut slopes = vec![0.0; inside.len()];
            self.gradient(&inside, &mut slopes)?;
            for i in (0..inside.len()).filter(|&i| inside[i] != point.x[i]) {
                if self.bounds.blocks(i, point.x[i], -slopes[i]) {
                    point.gradient[i] = slopes[i];
                }
            }
        }
        self.bounds.hold(point);
        point.gradient_norm = norm(&point.gradient);
        point.has_gradient = true;
        self.inspect(point.value + point.gradient_norm)
    }

    /// Takes JᵀJ from the gradient's own pass, where that leaves the gradient's bits as they are.
    fn complete_by_expansion(&mut self, point: &mut Point) -> bool {
        if !self.expects_gauss_newton || self.budget.spent.total() >= self.budget.max_evaluations {
            return false;
        }
        let parts = parts(self.objective);
        let is_one_pass = parts.add_across_processes.is_none()
            && matches!(&parts.sums[..], [only] if only.expands_its_gradient(&point.x));
        if is_one_pass {
            self.budget.spent.assemblies += 1;
            point.value = point.gauss_newton.measure(&parts, &point.x, Order::GaussNewton);
            point.gradient.copy_from_slice(point.gauss_newton.gradient());
        }
        is_one_pass
    }

    /// The whole gradient, whatever the bounds hold.
    pub(crate) fn gradient(&mut self, x: &[f64], g: &mut [f64]) -> Flow {
        self.admit(1)?;
        self.budget.spent.gradients += 1;
        let value = self.objective.gradient(x, g);
        self.inspect(value + g[0])
    }

    /// The products with one or two vectors, stored end to end.
    pub(crate) fn products(&mut self, at: &Point, v: &[f64], out: &mut [f64]) -> Flow {
        let (f, x, n) = (self.objective, &at.x, at.x.len());
        let count = v.len() / n;
        self.admit(count)?;
        self.budget.spent.hessian_products += count;
        at_point(self.stamp(), || match count {
            1 => f.hvp(x, v, out),
            _ => f.hvp_pair(x, v.split_at(n).into(), out.split_at_mut(n).into()),
        });
        self.inspect(out[0])
    }

    pub(crate) fn plane(&mut self, at: &Point, directions: [&[f64]; 2]) -> Flow<[f64; 3]> {
        self.admit(2)?;
        self.budget.spent.hyper_dual_directions += 2;
        let curvature =
            at_point(self.stamp(), || self.objective.plane_curvature(&at.x, directions));
        self.inspect(curvature[0]).map(|()| curvature)
    }

    /// The objective, for a look at its terms' variables, which evaluates nothing.
    pub(crate) fn outline(&self) -> &'a dyn Objective {
        self.objective
    }

    /// Lets `assemble` take one pass over the terms' matrices, and `products` Hessian products of
    /// the other parts. It says whether all that it found was finite.
    pub(crate) fn assembly(
        &mut self,
        products: usize,
        assemble: impl FnOnce(&dyn Objective) -> bool,
    ) -> Flow {
        self.admit(1 + products)?;
        self.budget.spent.assemblies += 1;
        self.budget.spent.hessian_products += products;
        let is_finite = assemble(self.objective);
        self.inspect(if is_finite { 0.0 } else { f64::NAN })
    }

    /// A number that no other point in the process has. An evaluator lasts for one iteration, whose
    /// curvature is all of one point, so the objective may record that once.
    fn stamp(&mut self) -> u64 {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        *self.stamp.get_or_insert_with(|| NEXT.fetch_add(1, Relaxed))
    }

    fn admit(&self, cost: usize) -> Flow {
        let Budget { spent, started, max_evaluations, time_limit, .. } = *self.budget;
        if spent.total() + cost > max_evaluations {
            return Err(Status::EvaluationLimit);
        }
        match time_limit {
            Some(limit) if self.objective.consensus(u64::from(started.elapsed() >= limit)) != 0 => {
                Err(Status::TimeLimit)
            }
            _ => Ok(()),
        }
    }

    fn inspect(&mut self, result: f64) -> Flow {
        if !result.is_finite() {
            self.budget.failure = self.objective.failure();
        }
        if self.budget.failure.is_some() { Err(Status::ObjectiveFailed) } else { Ok(()) }
    }
}
