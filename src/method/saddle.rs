//! Looks for negative curvature at a point that passes the test for convergence.

use super::Iteration;
use super::evaluator::Flow;
use super::stopping::noise;
use crate::linalg::{dot, norm, scale, update};
use crate::options::StepRule;
use crate::solution::Status;
use rand::RngExt;

/// Lanczos steps, each one Hessian product.
const MOST_STEPS: usize = 24;
const MOST_TRIALS: usize = 30;

impl Iteration<'_, '_> {
    /// Leaves a lower point in `trial` if x is a saddle, and otherwise ends the run as converged.
    pub(super) fn escape_or_converge(&mut self) -> Flow {
        if self.s.options.escapes_saddles()
            && let Some(curvature) = self.find_negative_curvature()?
            && self.follow(curvature)?
        {
            self.s.restart();
            return self.check_iteration_limit();
        }
        Err(Status::Converged)
    }

    /// Lanczos from a random vector. Leaves the least Ritz vector in the model's α.
    fn find_negative_curvature(&mut self) -> Flow<Option<f64>> {
        let s = &mut *self.s;
        s.subspace.clear(s.here.x.len());
        s.model.clear();
        update(&mut s.slope, &s.here.gradient, &s.scaling.unit, |_, g, unit| g * unit);
        let mut random = s.random();
        s.work.fill_with(|| random.random_range(-1.0..1.0));
        while self.s.subspace.len() < MOST_STEPS && self.s.subspace.push(&self.s.work) {
            self.multiply()?;
            let s = &mut *self.s;
            s.work.copy_from_slice(s.subspace.product(s.subspace.len() - 1));
        }

        let resolution = if self.has_exact_products() { 1e-13 } else { 1e-6 };
        let s = &mut *self.s;
        let (curvature, size) = s.model.least_curvature();
        s.subspace.expand(&s.model.alpha, &mut s.work);
        update(&mut s.spare, &s.work, &s.scaling.unit, |_, z, unit| z * unit);
        s.lowest_curvature = Some(curvature / dot(&s.spare, &s.spare)).filter(|c| c.is_finite());
        if dot(&s.work, &s.slope) > 0.0 {
            scale(&mut s.model.alpha, -1.0);
        }

        Ok((curvature < -resolution * size).then_some(curvature))
    }

    /// Shortens a step along α until f falls as the curvature promises.
    fn follow(&mut self, curvature: f64) -> Flow<bool> {
        let s = &mut *self.s;
        let slope = norm(&s.slope);
        let mut length = s.scaling.length(&s.here.x).max(1.0);
        let promise = |length: f64| -0.5 * curvature * length * length;
        // Start far enough out for f to show the fall.
        length = length.max((1e3 * noise(s.here.value) / promise(1.0)).sqrt());
        if let StepRule::FixedRadius(radius) = s.options.rule() {
            length = length.min(radius);
        }
        for _ in 0..MOST_TRIALS {
            // A fall that the remaining gradient could explain, as on a ring of minima, is no escape.
            let needed = 2.0 * slope * length + 1e-4 * noise(self.s.here.value);
            if promise(length) <= needed || !self.place_trial(length) {
                break;
            }
            let s = &mut *self.s;
            let fall = s.here.value - s.budget.value(self.f, &s.trial.x)?;
            if fall > needed.max(0.1 * promise(length)) && self.complete_trial()? {
                return Ok(true);
            }
            length *= 0.3;
        }
        Ok(false)
    }
}
