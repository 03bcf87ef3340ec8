//! Tries a descent's steps until f accepts one. A bent step, or a longer one, is one more trial.

use super::bend::bend;
use super::walk::{can_walk, walk};
use super::{Descent, Trial};
use crate::linalg::scale;
use crate::method::context::Context;
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::model::Forecast;
use crate::method::region::{ACCEPTABLE, GOOD, Region};

/// A rejection keeps at least these shares of the step: the first, the next so many, and the rest.
const LEAST_KEPT: ([f64; 3], usize) = ([0.25, 0.1, 1e-3], 10);
/// A dear step that has left f's domain is at first kept to this share. Its best point is often
/// near the barrier.
const NEAR_BARRIER: f64 = 0.8;
/// A step on the region's edge is made this many times longer while ρ exceeds that.
const WIDENING: (f64, f64) = (3.0, 0.9);
const MOST_LENGTHENINGS: usize = 8;

/// How to search, given what the descent cost and how far it is to be believed.
#[derive(Clone, Copy)]
pub(crate) struct Manner {
    pub most_trials: usize,
    /// The first step may be this many radii long.
    pub overreach: f64,
    /// So many trials take the gradient with their value, and perhaps JᵀJ with that.
    pub with_gradient: usize,
    pub with_gauss_newton: bool,
    /// Whether the direction cost many values.
    pub is_dear: bool,
    /// Whether the model is JᵀJ, so that its steps can be bent.
    pub bends: bool,
    /// An accepted step is made longer, by values alone, while ρ exceeds this.
    pub lengthens_above: f64,
    /// Whether one on the region's edge is proposed again in a wider region instead.
    pub widens: bool,
}

/// A step that f accepted.
#[derive(Clone, Copy)]
pub(crate) struct Success {
    pub length: f64,
    pub ratio: f64,
    /// As the rejections have left it.
    pub region: Region,
    /// Whether f was not finite at some trial.
    pub met_barrier: bool,
}

#[derive(Default)]
pub(crate) struct Search {
    /// The step in hand, in the user's variables.
    step: Vec<f64>,
    /// The best point so far, while a longer step is tried.
    best: Vec<f64>,
}

impl Search {
    /// Leaves the next point in `trial`, if any step will do.
    pub(crate) fn run(
        &mut self,
        f: &mut Evaluator,
        cx: Context,
        descent: &mut dyn Descent,
        (mut region, manner): (Region, Manner),
        trial: &mut Trial,
    ) -> Flow<Option<Success>> {
        let (here, bounds) = (&cx.path.here, &f.domain.bounds);
        self.step.resize(here.x.len(), 0.0);
        let (mut walks, mut met_barrier) = (!bounds.is_empty() && descent.has_cheap_faces(), false);
        for trials in 0..manner.most_trials {
            let mut reach = region;
            reach.rescale(if trials == 0 { manner.overreach } else { 1.0 });
            let straight = descent.propose(cx, &mut reach, &mut self.step);
            let walked =
                walks.then(|| walk(cx, bounds, descent, &straight, &mut self.step)).flatten();
            let step = walked.unwrap_or(straight);
            let is_placed = trial.place(f.domain, &here.x, 1.0, &self.step);
            // A step wholly cut off by the bounds turns inward as it shortens.
            if !(straight.length > 0.0 && (is_placed || trial.is_clipped || walked.is_some())) {
                break;
            }
            let placed = trial.as_placed(here, &step);
            trial.point.value = f64::INFINITY;
            if is_placed && placed.decrease > 0.0 {
                match trials < manner.with_gradient {
                    true => trial.complete(f, manner.with_gauss_newton).map(drop)?,
                    false => trial.value(f).map(drop)?,
                }
                met_barrier |= !trial.point.value.is_finite();
            }
            let mut ratio = trial.ratio(f, cx, &placed)?;
            let may_adapt = walked.is_none() && step.decrease > here.noise();
            if may_adapt && manner.bends && !trial.is_clipped && ratio < GOOD && ratio.is_finite() {
                ratio = ratio.max(bend(f, cx, descent, (&self.step, &step), trial)?);
            }
            if ratio > ACCEPTABLE {
                let length = match may_adapt && trials == 0 && region.adapts() {
                    true => self.lengthen(f, cx, descent, (step, ratio, manner), trial)?,
                    false => step.length,
                };
                if trial.complete(f, manner.with_gauss_newton)? {
                    return Ok(Some(Success { length, ratio, region, met_barrier }));
                }
            }
            // Shorter steps would only creep towards the bound that spoilt this one.
            if trial.is_clipped && !walks && can_walk(cx, bounds, &self.step) {
                walks = true;
                continue;
            }
            let ([first, later, last], many) = LEAST_KEPT;
            let least = match trials {
                _ if trials >= many => last,
                _ if manner.is_dear && !trial.point.value.is_finite() => NEAR_BARRIER,
                0 => first,
                _ => later,
            };
            let rejected = if step.length > 0.0 { step } else { straight };
            region = reach;
            region.reject(&rejected, trial.shortening(here, &rejected).max(least));
        }
        Ok(None)
    }

    /// Moves an acceptable trial further out while f keeps falling, by values alone, which cost far
    /// less than a new model. Returns the step's length.
    fn lengthen(
        &mut self,
        f: &mut Evaluator,
        cx: Context,
        descent: &mut dyn Descent,
        (mut step, mut ratio, manner): (Forecast, f64, Manner),
        trial: &mut Trial,
    ) -> Flow<f64> {
        let (here, mut length) = (&cx.path.here, step.length);
        for _ in 0..MOST_LENGTHENINGS {
            let widens = manner.widens && step.shift > 0.0;
            let longer = if widens && ratio > WIDENING.1 {
                let wider = &mut Region::Trust { radius: WIDENING.0 * length };
                step = descent.propose(cx, wider, &mut self.step);
                step.length
            } else if !widens && ratio > manner.lengthens_above {
                // On x⁴, three Newton steps reach 0.
                let longer = (length + step.length).max(1.5 * length);
                scale(&mut self.step, longer / length);
                longer
            } else {
                break;
            };
            let (had_gradient, lowest) = (trial.point.has_gradient, trial.point.value);
            self.best.clone_from(&trial.point.x);
            let is_placed = trial.place(f.domain, &here.x, 1.0, &self.step);
            let value = if is_placed { trial.value(f)? } else { f64::NAN };
            if !(value < lowest && value.is_finite()) {
                trial.point.x.copy_from_slice(&self.best);
                (trial.point.has_gradient, trial.point.value) = (had_gradient, lowest);
                break;
            }
            (length, ratio) = (longer, (here.value - value) / step.decrease);
        }
        Ok(length)
    }
}
