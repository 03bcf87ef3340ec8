//! The cheapest iteration: a step along the quasi-Newton direction p, taking the memory's word for
//! the curvature. The model is one-dimensional, with its minimum at the full step.

use super::Iteration;
use super::evaluator::Flow;
use super::step_rule::{ACCEPTABLE, Region};
use super::subproblem::Proposal;
use crate::linalg::{sums, update};
use crate::options::{Curvature, Ingredient};

/// If f fell by more than this multiple of the prediction, the memory's curvature is far too high.
const TRUSTED_RATIO: f64 = 1.8;
/// The step may be this many radii long: the radius was learnt on other models.
const OVERREACH: f64 = 4.0;

impl Iteration<'_, '_> {
    pub(super) fn may_trust(&self) -> bool {
        let s = &*self.s;
        s.options.uses(Ingredient::TrustedSteps)
            && s.options.uses(Ingredient::QuasiNewton)
            && s.options.curvature == Curvature::Auto
            && matches!(s.region, Region::Trust { .. })
            && self.preconditioner.is_none()
            && !s.memory.is_empty()
            && s.last_ratio < TRUSTED_RATIO
            && self.check_iteration_limit().is_ok()
    }

    /// True if `trial` holds the next point; false if curvature must be measured.
    pub(super) fn try_trusted_step(&mut self) -> Flow<bool> {
        let near_the_end = self.gradient_is_small();
        let s = &mut *self.s;
        s.memory.apply(&s.scaling.inverse, &s.here.gradient, &mut s.spare);
        let [descent, square] = sums(&s.spare, &s.here.gradient, &s.scaling.unit, |p, g, unit| {
            [p * g, (p / unit).powi(2)]
        });
        let length = square.sqrt();
        let needs_verdict = near_the_end
            && length <= 1e-6 * s.scaling.length(&s.here.x).max(s.scaling.length(&s.start.x));
        if descent <= 0.0 || !(descent * length).is_normal() || needs_verdict {
            return Ok(false);
        }

        let mut t = (OVERREACH * s.region.radius() / length).min(1.0);
        for _ in 0..2 {
            let s = &mut *self.s;
            update(s.trial.moved(), &s.here.x, &s.spare, |_, x, p| x - t * p);
            let step = Proposal {
                shift: 0.0,
                length: t * length,
                descent: t * descent,
                decrease: t * (1.0 - 0.5 * t) * descent,
            };
            self.s.last_ratio = self.judge(&step, true)?;
            if self.s.last_ratio > ACCEPTABLE && self.s.trial.is_finite() {
                self.s.region.accept(step.length, 1.0);
                return Ok(true);
            }
            t *= self.shortening(&step).max(0.1);
        }
        Ok(false)
    }
}
