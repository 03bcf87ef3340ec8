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

/// Iterations between attempts to leap: the least at first and after a success, then doubling.
const LEAP_INTERVALS: [usize; 2] = [8, 64];
const MOST_TRIPLINGS: usize = 36;

/// Where x was at the last attempt to leap, and when the next is due.
#[derive(Default)]
pub(crate) struct Landmark {
    x: Vec<f64>,
    interval: usize,
    due: usize,
}

impl Landmark {
    pub(crate) fn begin(&mut self, x: &[f64]) {
        x.clone_into(&mut self.x);
        (self.interval, self.due) = (LEAP_INTERVALS[0], LEAP_INTERVALS[0]);
    }
}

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
        let due = (s.landmark.due..s.options.max_iterations).contains(&s.iterations);
        if !(due && self.may_use(Ingredient::Leaps)) || self.gradient_is_small() {
            return Ok(false);
        }
        let s = &mut *self.s;
        update(&mut s.work, &s.here.x, &s.landmark.x, |_, x, old| x - old);
        s.landmark.x.copy_from_slice(&s.here.x);
        let (mut best, mut lowest) = (None, s.here.value - noise(s.here.value));
        for multiple in std::iter::successors(Some(3.0), |m| Some(3.0 * m)).take(MOST_TRIPLINGS) {
            update(s.trial.moved(), &s.here.x, &s.work, |_, x, drift| x + multiple * drift);
            let value = s.budget.value(self.f, &s.trial.x)?;
            if !(value < lowest && value.is_finite() && norm(&s.trial.x).is_finite()) {
                break;
            }
            (best, lowest) = (Some(multiple), value);
        }
        let [least, most] = LEAP_INTERVALS;
        s.landmark.interval =
            if best.is_some() { least } else { (2 * s.landmark.interval).min(most) };
        s.landmark.due = s.iterations + s.landmark.interval;
        let Some(multiple) = best else { return Ok(false) };
        update(s.trial.moved(), &s.here.x, &s.work, |_, x, drift| x + multiple * drift);
        self.complete_trial()
    }
}
