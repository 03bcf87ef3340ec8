//! Tries the model's steps until f accepts one.

use super::Iteration;
use super::directions::Effort;
use super::evaluator::Flow;
use super::step_rule::{ACCEPTABLE, Region};
use super::stopping::noise;
use super::subproblem::Proposal;
use crate::linalg::{norm, update};
use crate::options::Ingredient;
use drsom_ad::SecondOrder;

const MOST_REJECTIONS: usize = 60;

impl Iteration<'_, '_> {
    /// True if `trial` holds the next point; false if no step on this model will do.
    pub(super) fn search(&mut self, effort: Effort) -> Flow<bool> {
        // A gradient yields the value too. It is taken at once where acceptance is likely, or where
        // the value alone is no cheaper.
        let hopeful = (effort == Effort::Plane && (0.5..1.1).contains(&self.s.last_ratio))
            || self.f.second_order() != SecondOrder::HyperDual;
        let mut shortest = 0.0;
        for rejections in 0..MOST_REJECTIONS {
            let s = &mut *self.s;
            let step = s.region.propose(&mut s.model);
            if rejections == 0 && effort != Effort::Plane && self.settle(&step)? {
                return Ok(true);
            }
            if step.length <= shortest || !self.place_trial(1.0) {
                break;
            }
            let ratio = self.judge(&step, hopeful && rejections == 0)?;
            self.s.last_ratio = ratio;
            if ratio > ACCEPTABLE {
                let length =
                    if rejections == 0 { self.lengthen(step, ratio)? } else { step.length };
                if self.complete_trial()? {
                    self.s.region.accept(length, ratio);
                    return Ok(true);
                }
            }
            let fraction = self.shortening(&step).max(if rejections < 10 { 0.2 } else { 1e-3 });
            let s = &mut *self.s;
            s.region.reject(&step, fraction);
            shortest = 1e-24 * s.scaling.length(&s.start.x);
        }
        Ok(false)
    }

    /// Where the parabola through f, its slope and the rejected trial's value has its minimum, as a
    /// fraction of the step. It is at most ½, and 0 if the value is not finite.
    pub(super) fn shortening(&self, step: &Proposal) -> f64 {
        let fraction = 0.5 * step.descent / (step.descent + self.s.trial.value - self.s.here.value);
        if fraction > 0.0 { fraction.min(0.5) } else { 0.0 }
    }

    /// In a long curved valley every full step climbs the wall a little, so ‖g‖ stays large although
    /// the slope along the floor is within the tolerance. A short step only descends the wall.
    fn settle(&mut self, step: &Proposal) -> Flow<bool> {
        let s = &mut *self.s;
        let Some(tolerance) = s.options.gradient_tolerance else { return Ok(false) };
        // The model's gradient after the step is −λs.
        let floor_is_flat = step.shift > 0.0 && step.shift * step.length < tolerance;
        if !(floor_is_flat
            && matches!(s.region, Region::Trust { .. })
            && s.options.uses(Ingredient::Settling))
        {
            return Ok(false);
        }
        let short = s.model.in_ball(1e-3 * step.length);
        let settled = self.place_trial(1.0)
            && self.judge(&short, true)? > ACCEPTABLE
            && self.s.trial.gradient_norm < 0.5 * self.s.here.gradient_norm;
        if !settled {
            self.s.region.propose(&mut self.s.model);
        }
        Ok(settled)
    }

    /// Sets `trial.x` to x + `multiple` V α. False if that is x, or not finite.
    pub(super) fn place_trial(&mut self, multiple: f64) -> bool {
        let s = &mut *self.s;
        let trial = s.trial.moved();
        s.subspace.expand(&s.model.alpha, trial);
        update(trial, &s.here.x, &s.scaling.unit, |z, x, unit| x + multiple * z * unit);
        s.trial.x != s.here.x && norm(&s.trial.x).is_finite()
    }

    /// Gives `trial` its gradient if it lacks one, and says whether all is finite.
    pub(super) fn complete_trial(&mut self) -> Flow<bool> {
        let s = &mut *self.s;
        if !s.trial.has_gradient {
            s.budget.gradient(self.f, &mut s.trial)?;
        }
        Ok(s.trial.is_finite())
    }

    /// Evaluates the trial and returns ρ, which is −∞ if f is not finite there.
    pub(super) fn judge(&mut self, step: &Proposal, with_gradient: bool) -> Flow<f64> {
        let s = &mut *self.s;
        if with_gradient {
            s.budget.gradient(self.f, &mut s.trial)?;
        } else {
            s.trial.value = s.budget.value(self.f, &s.trial.x)?;
        }
        let mut decrease = s.here.value - s.trial.value;
        if decrease.is_finite() && self.rounding_hides(step, decrease)? {
            // The trapezoid rule on the gradient does not cancel as the difference of values does.
            let (here, trial) = (&self.s.here, &self.s.trial);
            let (moves, slopes) =
                (trial.x.iter().zip(&here.x), trial.gradient.iter().zip(&here.gradient));
            decrease =
                moves.zip(slopes).map(|((x1, x0), (g1, g0))| -0.5 * (g0 + g1) * (x1 - x0)).sum();
        }
        Ok(if decrease.is_finite() && step.decrease > 0.0 {
            decrease / step.decrease
        } else {
            f64::NEG_INFINITY
        })
    }

    /// Whether the change in f may be rounding alone. If so, `trial` has its gradient.
    fn rounding_hides(&mut self, step: &Proposal, decrease: f64) -> Flow<bool> {
        let s = &mut *self.s;
        // Measured from the lowest value, so that rises cannot add up.
        let (noise, rise) = (noise(s.here.value), s.trial.value - s.watch.lowest_value);
        if step.decrease < noise && decrease < noise && rise <= noise {
            return self.complete_trial();
        }
        // Where f is near 0 by cancellation, as 1 − cos x is, its size does not show its rounding.
        // Then a tiny step must prove itself by the gradient.
        let suspect = decrease <= ACCEPTABLE * step.decrease
            && rise <= 1e-14 * (s.start.value - s.watch.lowest_value)
            && (decrease == 0.0
                || step.length
                    <= 1e-5 * s.scaling.length(&s.here.x).max(s.scaling.length(&s.start.x)));
        Ok(suspect
            && self.complete_trial()?
            && self.s.trial.gradient_norm < 0.5 * self.s.here.gradient_norm)
    }
}
