//! Looks beyond the model's step by values of f alone, which cost far less than a new model.

use super::Iteration;
use super::evaluator::Flow;
use super::step_rule::Region;
use super::stopping::noise;
use super::subproblem::Proposal;
use crate::linalg::{norm, update};
use crate::options::Ingredient;

/// A step on the region's edge is lengthened while ρ exceeds this.
const ACCURATE: f64 = 0.9;
/// A Newton step is lengthened if ρ exceeds this. On x⁴ it is 1.2, and three steps reach 0.
const FLATTER_THAN_QUADRATIC: f64 = 1.1;
const MOST_LENGTHENINGS: usize = 8;

/// The number of iterations whose total move a leap continues.
const LEAP_EVERY: usize = 8;
const MOST_TRIPLINGS: usize = 36;

impl Iteration<'_, '_> {
    fn may_use(&self, ingredient: Ingredient) -> bool {
        self.s.options.uses(ingredient) && matches!(self.s.region, Region::Trust { .. })
    }

    /// Moves the acceptable `trial` further out while f keeps falling. Returns the step's length.
    pub(super) fn lengthen(&mut self, mut step: Proposal, mut ratio: f64) -> Flow<f64> {
        let (mut length, mut multiple) = (step.length, 1.0);
        if !self.may_use(Ingredient::LongerSteps) || step.decrease <= noise(self.s.here.value) {
            return Ok(length);
        }
        for _ in 0..MOST_LENGTHENINGS {
            let s = &mut *self.s;
            if step.shift > 0.0 && ratio > ACCURATE {
                step = s.model.in_ball(3.0 * step.length);
            } else if step.shift == 0.0 && ratio > FLATTER_THAN_QUADRATIC {
                multiple = f64::max(multiple + 1.0, 1.5 * multiple);
            } else {
                break;
            }
            let had_gradient = s.trial.has_gradient;
            s.work.copy_from_slice(&s.trial.x);
            let placed = self.place_trial(multiple);
            let s = &mut *self.s;
            let value = if placed { s.budget.value(self.f, &s.trial.x)? } else { f64::NAN };
            if !(value < s.trial.value && value.is_finite()) {
                s.trial.x.copy_from_slice(&s.work);
                s.trial.has_gradient = had_gradient;
                break;
            }
            (s.trial.value, length) = (value, multiple * step.length);
            ratio = (s.here.value - value) / step.decrease;
        }
        Ok(length)
    }

    /// Now and then continues the drift of the last iterations. Ripples hold every local model to
    /// their own scale, and hide a trend that this finds. True if `trial` holds the next point.
    pub(super) fn leap(&mut self) -> Flow<bool> {
        let s = &*self.s;
        let due = s.iterations > 0
            && s.iterations.is_multiple_of(LEAP_EVERY)
            && s.iterations < s.options.max_iterations;
        if !(due && self.may_use(Ingredient::Leaps)) || self.gradient_is_small() {
            return Ok(false);
        }
        let s = &mut *self.s;
        update(&mut s.work, &s.here.x, &s.landmark, |_, x, old| x - old);
        s.landmark.copy_from_slice(&s.here.x);
        let (mut best, mut lowest) = (None, s.here.value - noise(s.here.value));
        for multiple in std::iter::successors(Some(3.0), |m| Some(3.0 * m)).take(MOST_TRIPLINGS) {
            update(s.trial.moved(), &s.here.x, &s.work, |_, x, drift| x + multiple * drift);
            let value = s.budget.value(self.f, &s.trial.x)?;
            if !(value < lowest && value.is_finite() && norm(&s.trial.x).is_finite()) {
                break;
            }
            (best, lowest) = (Some(multiple), value);
        }
        let Some(multiple) = best else { return Ok(false) };
        update(s.trial.moved(), &s.here.x, &s.work, |_, x, drift| x + multiple * drift);
        self.complete_trial()
    }
}
