//! When a run ends, and with which status.

use super::Iteration;
use super::evaluator::{Flow, Point};
use crate::linalg::{largest, norm, update};
use crate::solution::Status;

const DEFAULT_TOLERANCE: f64 = 1e-6;
/// A step is small if it changes no variable by more than this fraction.
const SMALL_STEP: f64 = 1e-6;

/// The iterations without progress that raise doubt. In a long run ‖g‖ falls erratically.
fn idling(iterations: usize) -> usize {
    8 + iterations / 16
}

/// Changes of f below this may be rounding. It allows for some cancellation inside f.
pub(crate) fn noise(value: f64) -> f64 {
    1e-11 * value.abs()
}

/// Follows a run's progress.
#[derive(Default)]
pub(crate) struct Watch {
    pub lowest_value: f64,
    pub largest_gradient: f64,
    /// The value and the gradient's norm at the last clear progress.
    marked: (f64, f64),
    /// Iterations since then.
    idle: usize,
    /// Whether the method has dropped what it had learnt, at the present point.
    restarted: bool,
}

impl Watch {
    pub(crate) fn new(start: &Point) -> Self {
        let marked = (start.value, start.gradient_norm);
        Self {
            lowest_value: marked.0,
            largest_gradient: marked.1,
            marked,
            idle: 0,
            restarted: false,
        }
    }

    /// Progress is a clear fall in f or ‖g‖ or, where f is too large to show one, a real move that
    /// went as the model said.
    pub(crate) fn observe(&mut self, point: &Point, step: &[f64], ratio: f64) {
        self.lowest_value = self.lowest_value.min(point.value);
        self.largest_gradient = self.largest_gradient.max(point.gradient_norm);
        self.restarted = false;
        self.idle += 1;
        if point.value < self.marked.0 - noise(point.value)
            || point.gradient_norm < 0.9 * self.marked.1
        {
            (self.marked, self.idle) = ((self.marked.0.min(point.value), point.gradient_norm), 0);
        } else if (0.7..1.3).contains(&ratio) && norm(step) > 1e-4 * norm(&point.x) {
            self.idle -= 1;
        }
    }

    /// Whether every model should be a thorough one.
    pub(crate) fn is_idling(&self, iterations: usize) -> bool {
        self.idle >= idling(iterations)
    }

    pub(crate) fn has_restarted(&self) -> bool {
        self.restarted
    }

    /// True the first time at each point.
    pub(crate) fn allow_restart(&mut self) -> bool {
        !std::mem::replace(&mut self.restarted, true)
    }
}

/// The step to the model's minimum.
pub(crate) struct Remaining {
    pub is_small: bool,
    decrease: f64,
}

impl Iteration<'_, '_> {
    pub(super) fn gradient_is_small(&self) -> bool {
        self.s.here.gradient_norm <= self.s.options.gradient_tolerance.unwrap_or(DEFAULT_TOLERANCE)
    }

    /// Whether the test for convergence holds without a look at the model.
    pub(super) fn gradient_test_suffices(&self) -> bool {
        self.s.here.gradient_norm <= self.s.options.gradient_tolerance.unwrap_or(0.0)
    }

    pub(super) fn check_iteration_limit(&self) -> Flow {
        if self.s.iterations < self.s.options.max_iterations {
            Ok(())
        } else {
            Err(Status::IterationLimit)
        }
    }

    /// Whether the run has idled for too long. On two directions ‖g‖ is erratic, so they get longer.
    pub(super) fn patience_is_spent(&self) -> bool {
        let s = &*self.s;
        let patience = match (s.options.may_correct(), self.gradient_is_small()) {
            (true, true) => idling(s.iterations) + 4,
            (true, false) => 40 + s.iterations / 4,
            (false, _) => 100 + s.iterations / 2,
        };
        s.watch.idle >= patience
    }

    /// Ends a run in which no step makes progress.
    pub(super) fn give_up(&mut self) -> Flow {
        let remaining = self.remaining_step();
        let s = &mut *self.s;
        let fall = s.start.value - s.here.value;
        // Rounding x alone changes the gradient by about ε ‖H‖ ‖x‖.
        let rounding =
            10.0 * f64::EPSILON * largest(s.model.curvature()) * s.scaling.length(&s.here.x);
        let exhausted = remaining.is_small
            || remaining.decrease <= noise(s.here.value).max(1e-20 * fall)
            || norm(&s.slope) <= rounding;
        let s = &*self.s;
        // At a minimum, however far out, the slope is tiny beside the mean slope on the way.
        if self.growth_if_falling() > 1e13 && s.here.gradient_norm * norm(&s.here.x) > 0.5 * fall {
            Err(Status::Unbounded)
        } else if !exhausted {
            Err(Status::Stalled)
        } else if self.gradient_is_small() {
            // What the model still sees is a flat direction, along which f cannot fall.
            self.escape_or_converge()
        } else {
            Err(Status::PrecisionLimit)
        }
    }

    pub(super) fn remaining_step(&mut self) -> Remaining {
        let s = &mut *self.s;
        let Some(step) = s.model.convex_minimum() else {
            return Remaining { is_small: false, decrease: f64::INFINITY };
        };
        let mut size = |x: &[f64]| {
            update(&mut s.work, x, &s.scaling.unit, |_, x, unit| x / unit);
            largest(&s.work)
        };
        let (here, start) = (size(&s.here.x), size(&s.start.x));
        // A variable near 0 has no size of its own, and is judged by the others and by the start.
        // At a flat minimum steps shrink slowly; less is asked once next to nothing is left to gain.
        let spent = step.decrease <= 1e-20 * (s.start.value - s.here.value).min(1.0);
        let floor = if spent { 1e-5 * here.max(start) } else { (1e-8 * here).max(1e-12 * start) };
        s.subspace.expand(&s.model.alpha, &mut s.work);
        let mut variables = s.work.iter().zip(&s.here.x).zip(&s.scaling.unit);
        let is_small =
            variables.all(|((z, x), unit)| z.abs() <= SMALL_STEP * x.abs() / unit + floor);
        Remaining { is_small, decrease: step.decrease }
    }

    pub(super) fn check_bounded(&mut self) -> Flow {
        let (start, here) = (&self.s.start, &self.s.here);
        let plunged =
            start.value - here.value > 1e100 * start.value.abs().max(start.gradient_norm).max(1.0);
        // Catches a slow fall, as of −ln x. It is slow enough to be tested rarely.
        let escaped = self.s.iterations.is_multiple_of(8) && self.growth() > 1e100;
        if plunged || escaped {
            return Err(Status::Unbounded);
        }
        if self.growth_if_falling() > 1e13 {
            // Out here rounding hides the shape of f. Look very much further along the same ray.
            let s = &mut *self.s;
            update(s.trial.moved(), &s.here.x, &s.start.x, |_, x, start| {
                start + 1e30 * (x - start)
            });
            if s.budget.value(self.f, &s.trial.x)?
                < s.here.value - 1e6 * (s.start.value - s.here.value)
            {
                return Err(Status::Unbounded);
            }
        }
        Ok(())
    }

    /// The size of x beside that of the start.
    fn growth(&self) -> f64 {
        largest(&self.s.here.x) / largest(&self.s.start.x).max(1.0)
    }

    /// The same, or 0 unless f has fallen out of all proportion too.
    fn growth_if_falling(&self) -> f64 {
        let (start, here) = (self.s.start.value, self.s.here.value);
        if start - here > 1e6 * start.abs() { self.growth() } else { 0.0 }
    }
}
