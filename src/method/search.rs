//! Tries the model's steps until f accepts one.

use super::Iteration;
use super::directions::Effort;
use super::evaluator::Flow;
use super::step_rule::{ACCEPTABLE, Region};
use super::stopping::noise;
use super::subproblem::Proposal;
use crate::k;
use crate::linalg::update;
use crate::options::Ingredient;
use drsom_ad::SecondOrder;

const MOST_REJECTIONS: i32 = 60;

/// How the last search went.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outcome {
    /// ρ of the first trial; 0 before any.
    pub ratio: f64,
}

impl Iteration<'_, '_> {
    /// True if `trial` holds the next point; false if no step on this model will do.
    pub(super) fn search(&mut self, effort: Effort) -> Flow<bool> {
        // A gradient yields the value too, so where acceptance is likely it is taken at once.
        let hopeful = effort == Effort::Trusted
            || self.f.second_order() != SecondOrder::HyperDual
            || (effort == Effort::Plane && (0.5..1.1).contains(&self.s.last_outcome.ratio));
        let mut shortest = 0.0;
        for rejections in 0..MOST_REJECTIONS {
            let s = &mut *self.s;
            let free = effort == Effort::Trusted
                && matches!(s.region, Region::Trust { .. })
                && k!(TFREE, 1) > 0.0;
            let step = if free {
                s.model.in_ball(k!(TWIDE, 4) * s.region.radius())
            } else {
                s.region.propose(&mut s.model)
            };
            if step.length <= shortest || !self.place_trial(1.0) {
                break;
            }
            let mut has_gradient = hopeful && rejections == 0;
            let ratio = self.judge(&step, &mut has_gradient)?;
            if rejections == 0 {
                self.s.last_outcome = Outcome { ratio };
            }
            if ratio > ACCEPTABLE {
                let mut length = step.length;
                let lengthen = rejections == 0 && effort != Effort::Trusted;
                if lengthen && let Some(longer) = self.lengthen(&step, ratio, has_gradient)? {
                    (length, has_gradient) = (longer, false);
                }
                let s = &mut *self.s;
                if !has_gradient {
                    s.budget.gradient(self.f, &mut s.trial)?;
                }
                if s.trial.is_finite() {
                    s.region.accept(length, if effort == Effort::Trusted { 1.0 } else { ratio });
                    return Ok(true);
                }
            }
            if effort == Effort::Trusted {
                break;
            }
            let s = &mut *self.s;
            // The minimum of the parabola through f, its slope and the trial's value.
            let rise = s.trial.value - s.here.value;
            let fraction = 0.5 * step.descent / (step.descent + rise);
            let least = if rejections < 10 { k!(FMIN, 0.2) } else { 1e-3 };
            s.region.reject(&step, if fraction > least { fraction.min(0.5) } else { least });
            shortest = 1e-24 * s.scaling.length(&s.start.x);
        }
        Ok(false)
    }

    /// Sets `trial.x` to x + `multiple` V α. False if that is x, or not finite.
    pub(super) fn place_trial(&mut self, multiple: f64) -> bool {
        let s = &mut *self.s;
        s.subspace.expand(&s.model.alpha, &mut s.trial.x);
        update(&mut s.trial.x, &s.here.x, &s.scaling.unit, |z, x, unit| x + multiple * z * unit);
        s.trial.x != s.here.x && crate::linalg::norm(&s.trial.x).is_finite()
    }

    /// Evaluates the trial and returns ρ, which is −∞ if f is not finite there.
    fn judge(&mut self, step: &Proposal, has_gradient: &mut bool) -> Flow<f64> {
        let s = &mut *self.s;
        let noise = noise(s.here.value);
        let drowned = step.decrease < noise;
        if *has_gradient {
            s.budget.gradient(self.f, &mut s.trial)?;
        } else {
            s.trial.value = s.budget.value(self.f, &s.trial.x)?;
        }
        let mut decrease = s.here.value - s.trial.value;
        if drowned && decrease < noise && s.trial.value <= s.watch.lowest_value + noise {
            // Rounding may hide the change in f. The trapezoid rule on the gradient does not cancel.
            if !std::mem::replace(has_gradient, true) {
                s.budget.gradient(self.f, &mut s.trial)?;
            }
            let (moves, slopes) =
                (s.trial.x.iter().zip(&s.here.x), s.trial.gradient.iter().zip(&s.here.gradient));
            decrease =
                moves.zip(slopes).map(|((x1, x0), (g1, g0))| -0.5 * (g0 + g1) * (x1 - x0)).sum();
        }
        Ok(if decrease.is_finite() && step.decrease > 0.0 {
            decrease / step.decrease
        } else {
            f64::NEG_INFINITY
        })
    }

    /// Where f fell by all that the model promised or more, looks further out, by values alone.
    /// Returns the length of a better step, with `trial.x` set to it; or leaves `trial` as it was.
    fn lengthen(&mut self, step: &Proposal, ratio: f64, _has_gradient: bool) -> Flow<Option<f64>> {
        let s = &mut *self.s;
        let bounded = step.shift > 0.0;
        let promising = if bounded { ratio > k!(LB, 0.9) } else { ratio > k!(LI, 1.1) };
        if !(promising
            && s.options.uses(Ingredient::LongerSteps)
            && matches!(s.region, Region::Trust { .. })
            && step.decrease > noise(s.here.value))
        {
            return Ok(None);
        }
        let (mut lowest, mut found, mut step) = (s.trial.value, None, *step);
        let mut multiple = 1.0;
        for _ in 0..k!(LN, 8) as usize {
            let s = &mut *self.s;
            s.work.copy_from_slice(&s.trial.x);
            if step.shift > 0.0 {
                step = s.model.in_ball(k!(LG, 3) * step.length);
            } else if (s.here.value - lowest) > k!(LI, 1.1) * step.decrease {
                multiple = (multiple + 1.0f64).max(1.5 * multiple);
            } else {
                break;
            }
            let value = if self.place_trial(multiple) {
                self.s.budget.value(self.f, &self.s.trial.x)?
            } else {
                f64::NAN
            };
            let s = &mut *self.s;
            if !(value < lowest && value.is_finite()) {
                s.trial.x.copy_from_slice(&s.work);
                break;
            }
            (lowest, found) = (value, Some(multiple * step.length));
            if (s.here.value - lowest) < k!(LB, 0.9) * step.decrease {
                break;
            }
        }
        Ok(found)
    }
}
