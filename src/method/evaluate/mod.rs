//! Every call of the objective passes through here, to be counted and held to the limits.

mod bounds;
mod clock;
mod point;
mod spheres;

pub(crate) use bounds::Bounds;
pub(crate) use clock::{Clock, HAS_CLOCK};
pub(crate) use point::Point;

use crate::counts::Evaluations;
use crate::error::Error;
use crate::linalg::{dot, norm, update};
use crate::options::Drsom;
use crate::solution::Status;
use crate::structure::parts;
use drsom_ad::__private::{Order, Session, at_point};
use drsom_ad::{Objective, ObjectiveError, SecondOrder};
use spheres::{Spheres, make_tangent};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// `Err` ends the run, from any depth.
pub(crate) type Flow<T = ()> = Result<T, Status>;

/// Where x may be.
#[derive(Default)]
pub(crate) struct Domain {
    pub bounds: Bounds,
    pub spheres: Spheres,
}

impl Domain {
    /// Takes the domain from the options, and moves `start` into it.
    pub(crate) fn reset(&mut self, options: &Drsom, start: &mut [f64]) -> Result<(), Error> {
        self.spheres.reset(options, start)?;
        self.bounds.reset(options, start)?;
        self.spheres.leave_out_fixed(&self.bounds)
    }

    /// Moves `x` to the nearest point of the domain, and says whether a bound had a part in that.
    pub(crate) fn project(&self, x: &mut [f64]) -> bool {
        self.spheres.normalise(x);
        self.bounds.project(x)
    }
}

/// What a run has spent, and may spend.
#[derive(Default)]
pub(crate) struct Budget {
    pub spent: Evaluations,
    pub clock: Clock,
    pub max_evaluations: Option<usize>,
    /// `Some` if any process has a limit, so that all of them vote on it.
    pub time_limit: Option<Duration>,
    pub failure: Option<ObjectiveError>,
    /// Through this, black boxes learn the domain and report their calls.
    pub session: Session,
}

/// The objective, as the stages see it. They place every point within the `domain`.
pub(crate) struct Evaluator<'a> {
    objective: &'a dyn Objective,
    budget: &'a mut Budget,
    pub domain: &'a Domain,
    stamp: Option<u64>,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(f: &'a dyn Objective, budget: &'a mut Budget, domain: &'a Domain) -> Self {
        Self { objective: f, budget, domain, stamp: None }
    }

    pub(crate) fn second_order(&self) -> SecondOrder {
        self.objective.second_order()
    }

    /// Whether the gradient itself comes from differences, which must not be differenced again.
    pub(crate) fn is_black_box(&self) -> bool {
        self.budget.session.is_differenced()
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

    /// Fills in the rest of `point` from its `x`, `with_gauss_newton` if that comes in the same pass.
    pub(crate) fn complete(&mut self, point: &mut Point, with_gauss_newton: bool) -> Flow {
        self.admit(1)?;
        self.budget.spent.gradients += 1;
        if !(with_gauss_newton && self.complete_by_expansion(point)) {
            point.gauss_newton.forget();
            point.value = self.objective.gradient(&point.x, &mut point.gradient);
        }
        let Domain { bounds, spheres } = self.domain;
        // An infinite slope on a bound, as of √x at 0, adds up to NaN over terms of both signs.
        if let Some(inside) = bounds.nudge_undefined(point) {
            self.inspect(f64::NAN)?;
            let mut slopes = vec![0.0; inside.len()];
            self.gradient(&inside, &mut slopes)?;
            for i in (0..inside.len()).filter(|&i| inside[i] != point.x[i]) {
                if bounds.blocks(i, point.x[i], -slopes[i]) {
                    point.gradient[i] = slopes[i];
                }
            }
        }
        bounds.hold(point);
        point.spheres.clear();
        for s in &spheres.0 {
            let slope = make_tangent(&point.x[s.clone()], &mut point.gradient[s.clone()]);
            point.spheres.push((s.clone(), slope));
        }
        point.gradient_norm = norm(&point.gradient);
        point.has_gradient = true;
        point.scatter = self.budget.session.noise();
        point.is_within_error = (self.budget.session.slope_errors())
            .is_some_and(|errors| point.gradient.iter().zip(errors).all(|(g, e)| g.abs() <= e));
        self.inspect(point.value + point.gradient_norm)
    }

    /// Takes JᵀJ from the gradient's own pass, where that leaves the gradient's bits as they are.
    fn complete_by_expansion(&mut self, point: &mut Point) -> bool {
        let parts = parts(self.objective);
        let is_one_pass = parts.add_across_processes.is_none()
            && self.budget.max_evaluations.is_none()
            && matches!(&parts.sums[..], [only] if only.expands_its_gradient(&point.x));
        if is_one_pass {
            self.budget.spent.assemblies += 1;
            point.value = point.gauss_newton.measure(&parts, &point.x, Order::GaussNewton);
            point.gradient.copy_from_slice(point.gauss_newton.gradient());
        }
        is_one_pass
    }

    /// The gradient along the spheres, whatever the bounds hold.
    pub(crate) fn gradient(&mut self, x: &[f64], g: &mut [f64]) -> Flow {
        self.admit(1)?;
        self.budget.spent.gradients += 1;
        let value = self.objective.gradient(x, g);
        for stretch in &self.domain.spheres.0 {
            make_tangent(&x[stretch.clone()], &mut g[stretch.clone()]);
        }
        self.inspect(value + g[0])
    }

    /// The products with one or two tangent vectors, stored end to end. A sphere bends away from its
    /// tangent, which adds minus the radial slope to the curvature there.
    pub(crate) fn products(&mut self, at: &Point, v: &[f64], out: &mut [f64]) -> Flow {
        let (f, x, n) = (self.objective, &at.x, at.x.len());
        let count = v.len() / n;
        self.admit(count)?;
        self.budget.spent.hessian_products += count;
        at_point(self.stamp(), || match count {
            1 => f.hvp(x, v, out),
            _ => f.hvp_pair(x, v.split_at(n).into(), out.split_at_mut(n).into()),
        });
        for (s, slope) in &at.spheres {
            for (v, out) in v.chunks(n).zip(out.chunks_mut(n)) {
                update(&mut out[s.clone()], &v[s.clone()], &v[s.clone()], |h, v, _| h - slope * v);
            }
        }
        self.inspect(out[0])
    }

    pub(crate) fn plane(&mut self, at: &Point, [u, v]: [&[f64]; 2]) -> Flow<[f64; 3]> {
        self.admit(2)?;
        self.budget.spent.hyper_dual_directions += 2;
        let mut curvature =
            at_point(self.stamp(), || self.objective.plane_curvature(&at.x, [u, v]));
        for (s, slope) in &at.spheres {
            for (entry, (a, b)) in curvature.iter_mut().zip([(u, u), (u, v), (v, v)]) {
                *entry -= slope * dot(&a[s.clone()], &b[s.clone()]);
            }
        }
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
        let Budget { spent, clock, max_evaluations, time_limit, session, .. } = &*self.budget;
        if let Some(limit) = max_evaluations {
            session.ration(limit.checked_sub(spent.total() + cost).ok_or(Status::EvaluationLimit)?);
        }
        match *time_limit {
            Some(limit) if self.objective.consensus(u64::from(clock.elapsed() >= limit)) != 0 => {
                Err(Status::TimeLimit)
            }
            _ => Ok(()),
        }
    }

    fn inspect(&mut self, result: f64) -> Flow {
        if self.is_black_box() {
            let calls = self.objective.consensus(self.budget.session.take_calls() as u64);
            self.budget.spent.values += calls as usize;
        }
        if result.is_finite() {
            return Ok(());
        }
        self.budget.failure = self.objective.failure();
        match self.budget.failure {
            Some(_) => Err(Status::ObjectiveFailed),
            // Differences that ran out of calls are NaN.
            None => self.admit(1),
        }
    }
}
