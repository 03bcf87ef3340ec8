//! When a run ends, and with which status.

use super::Iteration;
use super::evaluator::{Flow, Point};
use crate::k;
use crate::linalg::{largest, update};
use crate::solution::Status;

const DEFAULT_TOLERANCE: f64 = 1e-6;

/// Changes of f below this may be rounding. It allows for cancellation inside f.
pub(crate) fn noise(value: f64) -> f64 {
    k!(NOISE, 1e-11) * value.abs()
}

/// The best that the run has seen.
#[derive(Default)]
pub(crate) struct Watch {
    pub lowest_value: f64,
    pub largest_gradient: f64,
    /// Value and gradient norm at the last clear progress, and the iterations since.
    marked_value: f64,
    marked_gradient: f64,
    idle: usize,
}

impl Watch {
    pub(crate) fn new(start: &Point) -> Self {
        let (value, gradient) = (start.value, start.gradient_norm);
        Self {
            lowest_value: value,
            largest_gradient: gradient,
            marked_value: value,
            marked_gradient: gradient,
            idle: 0,
        }
    }

    pub(crate) fn observe(&mut self, point: &Point) {
        self.lowest_value = self.lowest_value.min(point.value);
        self.largest_gradient = self.largest_gradient.max(point.gradient_norm);
        self.idle += 1;
        if point.value < self.marked_value - noise(point.value)
            || point.gradient_norm < 0.9 * self.marked_gradient
        {
            (self.marked_value, self.marked_gradient, self.idle) =
                (self.marked_value.min(point.value), point.gradient_norm, 0);
        }
    }
}

impl Iteration<'_, '_> {
    pub(super) fn gradient_is_small(&self) -> bool {
        self.s.here.gradient_norm <= self.s.options.gradient_tolerance.unwrap_or(DEFAULT_TOLERANCE)
    }

    /// Whether the test for convergence holds without a look at the model.
    pub(super) fn gradient_test_suffices(&self) -> bool {
        self.s.here.gradient_norm <= self.s.options.gradient_tolerance.unwrap_or(0.0)
    }

    pub(super) fn default_test_holds(&mut self) -> bool {
        self.gradient_is_small() && self.remaining_step().0
    }

    pub(super) fn check_iteration_limit(&self) -> Flow {
        if self.s.iterations < self.s.options.max_iterations {
            Ok(())
        } else {
            Err(Status::IterationLimit)
        }
    }

    /// Whether neither f nor ‖g‖ has improved for long.
    pub(super) fn is_idle(&self) -> bool {
        let s = &*self.s;
        let newton =
            s.options.corrector.unwrap_or(s.options.method == crate::options::Method::Adaptive);
        let patience = if self.gradient_is_small() && newton {
            3
        } else if newton {
            k!(PAT, 30) as usize + s.iterations / 4
        } else {
            100 + s.iterations / 2
        };
        s.watch.idle >= patience
    }

    /// Ends a run in which no step makes progress.
    pub(super) fn give_up(&mut self) -> Flow {
        let (small_step, promised) = self.remaining_step();
        let s = &*self.s;
        let negligible = promised <= 1e-10 * s.here.value.abs().max(s.start.value - s.here.value);
        if !(small_step || negligible) {
            Err(Status::Stalled)
        } else if self.gradient_is_small() {
            self.escape_or_converge()
        } else {
            Err(Status::PrecisionLimit)
        }
    }

    /// Whether the step to the model's minimum is small, and the decrease that it promises.
    fn remaining_step(&mut self) -> (bool, f64) {
        let s = &mut *self.s;
        if s.model.len() == 0 {
            return (false, f64::INFINITY);
        }
        // Negative curvature counts by its size; following it is the saddle search's job.
        let step = s.model.with_shift(0.0).unwrap_or_else(|| {
            let values = &s.model.eigen().values;
            let margin = values.iter().fold(f64::EPSILON * largest(values), |m, e| m.max(-e));
            s.model.with_margin(margin.max(f64::MIN_POSITIVE))
        });
        let mut size = |x: &[f64]| {
            update(&mut s.work, x, &s.scaling.unit, |_, x, unit| x / unit);
            largest(&s.work)
        };
        let (here, start) = (size(&s.here.x), size(&s.start.x));
        // A variable near 0 has no size of its own, and is judged by the others and by the start.
        let spent = step.decrease <= 1e-20 * (s.start.value - s.here.value);
        let floor = if spent { 1e-5 * here.max(start) } else { (1e-8 * here).max(1e-12 * start) };
        s.subspace.expand(&s.model.alpha, &mut s.work);
        let mut variables = s.work.iter().zip(&s.here.x).zip(&s.scaling.unit);
        (variables.all(|((z, x), unit)| z.abs() <= 1e-6 * x.abs() / unit + floor), step.decrease)
    }

    pub(super) fn check_bounded(&self) -> Flow {
        let s = &*self.s;
        let fall = s.start.value - s.here.value;
        if fall <= s.start.value.abs() && s.iterations % 16 != 0 {
            return Ok(());
        }
        let growth = largest(&s.here.x) / largest(&s.start.x).max(1.0);
        // On a straight ray, rounding hides the shape of f beyond this distance.
        let on_a_ray = growth > 1e13 && fall > 1e6 * s.start.value.abs() && {
            let slope = crate::linalg::dot(&s.here.gradient, &s.last_step);
            slope < 0.0 && slope <= 0.99 * crate::linalg::dot(&s.trial.gradient, &s.last_step)
        };
        let diverged = growth > 1e100
            || fall > 1e100 * s.start.value.abs().max(s.start.gradient_norm).max(1.0);
        if on_a_ray || diverged { Err(Status::Unbounded) } else { Ok(()) }
    }
}
