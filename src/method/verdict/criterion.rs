//! The test for convergence where no tolerance is given.
//!
//! It reads the Newton step s and its decrease δ. Each comparison is between two values of f, or
//! two of one variable, so none depends on a unit.

use super::rounding;
use crate::choices::StepRule;
use crate::linalg::{largest, norm, sums, update};
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::inverse::{Form, Learnt};
use crate::method::model::{Forecast, Kind, Model};
use crate::method::path::{Path, noise};
use crate::method::site::Site;
use crate::method::step::Trial;
use drsom_ad::__private::Scratch;

/// δ below this share of f cannot show in its value.
const INVISIBLE: f64 = 1e-15;
/// δ below this share of f is a step of a millionth, weighted by curvature.
const SIX_DIGITS: f64 = 1e-12;
/// A bundle's far points recede for ever, and gain ever less. Where the last two steps each gained
/// less than the first share of f, the second suffices, unless δ is below the third share of the
/// earlier gain, as in a run that is about to end anyway.
const CRAWLING: (f64, f64, f64) = (1e-8, 1e-9, 0.05);
/// A step is small if it changes no variable by more than this share.
const SMALL_STEP: f64 = 1e-6;
/// On the whole space, a step above the first share is taken while δ is above the second share of f.
const DISTANT: (f64, f64) = (1e-4, 1e-14);
/// A last step is not worth its gradient if it changes no variable by more than this share.
const POLISHED: f64 = 1e-12;
/// A variable near 0 has no size of its own. Its step is small beside the others if, weighted by
/// curvature, it is below this share of the largest; and beside its past, below that share.
const NEAR_ZERO: (f64, f64) = (1e-8, 1e-9);
/// With a small step, δ must be below this share of f, or that of f's whole fall. This keeps six
/// digits of a timestamp from passing for an answer.
const SMALL_DECREASE: (f64, f64) = (1e-13, 1e-18);
/// Rounding moves each variable by about this share.
const ULPS: f64 = 4.0 * f64::EPSILON;
/// A decrease below this multiple of f's measured rounding cannot be found by values.
const HIDDEN: f64 = 30.0;
/// A corrector that ran out of directions is taken to have missed this factor in δ.
const UNDERRATED: f64 = 10.0;
/// The memory underrates δ, and a few more cheap steps cost less than a verdict that fails. So its
/// δ counts this many times.
const HASTY: f64 = 30.0;
/// With a tolerance, a δ below this share of f's fall is put down to rounding.
const SPENT: f64 = 1e-20;

/// What an approximation of H⁻¹, or a model, sees left to do.
#[derive(Clone, Copy)]
pub(crate) struct Remaining<'a> {
    decrease: f64,
    /// In the user's variables, and of either sign.
    step: &'a [f64],
    /// Estimates 1 / Hᵢᵢ.
    softness: &'a [f64],
    /// Whether it comes from a factor of JᵀJ, which sees every direction.
    has_factor: bool,
}

impl<'a> Remaining<'a> {
    pub(crate) fn new(decrease: f64, step: &'a [f64], learnt: &'a Learnt) -> Self {
        let has_factor = learnt.structured.form() == Some(Form::Factor)
            && learnt.structured.census.has_residuals;
        Self { decrease, step, softness: learnt.diagonal.softness(), has_factor }
    }

    /// The rise of f that rounding x alone can cause.
    fn rounding_of(&self, x: &[f64]) -> f64 {
        sums(x, self.softness, x, |x, h, _| [ULPS * x / h * (ULPS * x)])[0]
    }

    /// Whether each step is within the `share` of its variable, or small beside the others and,
    /// if the variables' `past` is given, beside that.
    fn is_small(&self, x: &[f64], share: f64, past: Option<&[f64]>) -> bool {
        let weighted = x.iter().zip(self.softness).map(|(x, h)| x.abs() / h.sqrt());
        let floor = NEAR_ZERO.0 * weighted.fold(0.0, f64::max);
        (0..x.len()).all(|i| {
            let by_past = past.map_or(f64::INFINITY, |past| NEAR_ZERO.1 * past[i]);
            let excess = self.step[i].abs() - share * x[i].abs();
            excess <= 0.0 || excess <= by_past.min(floor * self.softness[i].sqrt())
        })
    }
}

#[derive(Default)]
pub(crate) struct Criterion {
    /// δ of the last thorough model.
    last_decrease: Option<f64>,
    /// The Newton step of the last model, and its forecast.
    step: Vec<f64>,
    forecast: Option<Forecast>,
}

impl Criterion {
    pub(crate) fn reset(&mut self) {
        self.last_decrease = None;
    }

    /// Whether so little seems left that a thorough model is worth its cost.
    pub(crate) fn is_near(path: &Path, left: Remaining) -> bool {
        let decrease = if left.has_factor { left.decrease } else { HASTY * left.decrease };
        passes(path, Remaining { decrease, ..left }, true)
    }

    /// The same, by a model that is not thorough.
    pub(crate) fn seems_met(&mut self, site: Site, model: &mut Model, learnt: &Learnt) -> bool {
        self.remaining(site, model, learnt).is_some_and(|left| passes(site.path, left, true))
    }

    /// The test itself, on a thorough model. One that is not `is_accurate` underrates what is left.
    pub(crate) fn is_met(
        &mut self,
        site: Site,
        model: &mut Model,
        learnt: &Learnt,
        is_accurate: bool,
    ) -> bool {
        let last = self.last_decrease.take();
        let Some(mut left) = self.remaining(site, model, learnt) else { return false };
        let decrease = left.decrease;
        let is_stagnant = last.is_some_and(|last| decrease >= 0.5 * last);
        if !is_accurate {
            left.decrease *= UNDERRATED;
        }
        // Where curvature vanishes, as in x⁴, little gain can still mean a long way.
        let is_distant = model.kind == Kind::Whole
            && left.decrease > DISTANT.1 * site.path.here.value.abs()
            && !left.is_small(&site.path.here.x, DISTANT.0, None);
        let is_met = !is_distant && passes(site.path, left, is_stagnant);
        self.last_decrease = Some(decrease);
        is_met
    }

    /// Whether rounding explains all that a thorough model sees left, where no step makes progress.
    pub(crate) fn is_exhausted(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        model: &mut Model,
        learnt: &Learnt,
    ) -> Flow<bool> {
        let (path, here) = (site.path, &site.path.here);
        let has_tolerance = site.options.gradient_tolerance.is_some();
        // Rounding x alone changes the gradient by about ε ‖H‖ ‖x‖.
        let rounded_slope = ULPS * largest(model.small.curvature()) * site.units.length(&here.x);
        if has_tolerance && norm(&model.slope) <= 2.5 * rounded_slope {
            return Ok(true);
        }
        let Some(left) = self.remaining(site, model, learnt) else { return Ok(false) };
        let spent = if has_tolerance { SPENT * path.fall() } else { f64::MIN_POSITIVE };
        let past = (!has_tolerance).then_some(&path.extent[..]);
        if left.decrease <= noise(here.value).max(spent).max(left.rounding_of(&here.x))
            || left.is_small(&here.x, SMALL_STEP, past) && has_tolerance
        {
            return Ok(true);
        }
        // f may be so coarse that it is the same over the whole step.
        let mut ahead = Scratch::sized(path.len());
        update(&mut ahead, &here.x, left.step, |_, x, s| x + s);
        f.bounds.project(&mut ahead);
        Ok(ahead.iter().all(|x| x.is_finite())
            && (f.value(&ahead)? == here.value
                || left.decrease <= HIDDEN * rounding::measure(f, &here.x, left.step)?))
    }

    /// Tries the step that the last test read. True if `trial` is then the better point.
    pub(crate) fn polish(&self, f: &mut Evaluator, site: Site, trial: &mut Trial) -> Flow<bool> {
        let here = &site.path.here;
        let matters = self.step.iter().zip(&here.x).any(|(s, x)| s.abs() > POLISHED * x.abs());
        let fits = match site.options.rule() {
            StepRule::FixedRadius(radius) => norm(&self.step) <= radius,
            _ => true,
        };
        let Some(forecast) = self.forecast.filter(|_| matters && fits) else { return Ok(false) };
        Ok(trial.place(f.bounds, &here.x, 1.0, &self.step)
            && trial.judge(f, site, &forecast, true)?
            && trial.point.is_finite())
    }

    fn remaining<'a>(
        &'a mut self,
        site: Site,
        model: &mut Model,
        learnt: &'a Learnt,
    ) -> Option<Remaining<'a>> {
        let step = model.small.convex_minimum();
        self.forecast = step.as_ref().map(|step| step.forecast);
        let step = step?;
        model.expand(site, &step.alpha, &mut self.step);
        Some(Remaining::new(step.forecast.decrease, &self.step, learnt))
    }
}

/// `is_stagnant` says that δ has stopped falling, so that it may be put down to the rounding of x.
fn passes(path: &Path, left: Remaining, is_stagnant: bool) -> bool {
    let (x, size, fall, decrease) =
        (&path.here.x, path.here.value.abs(), path.fall(), left.decrease);
    // A large constant in f hides progress that the gradient can still make, so f counts for no
    // more than its fall.
    let scale = size.min(fall);
    let is_crawling = left.has_factor
        && path.last_falls.iter().all(|&fall| fall <= CRAWLING.0 * scale)
        && decrease >= CRAWLING.2 * path.last_falls[1];
    let share = if is_crawling { CRAWLING.1 } else { SIX_DIGITS };
    if decrease <= share * scale {
        return true;
    }
    let rounding = left.rounding_of(x);
    decrease <= (SMALL_DECREASE.0 * size).max(SMALL_DECREASE.1 * fall).max(rounding) && {
        let is_rounding = decrease <= INVISIBLE * size || is_stagnant && decrease <= rounding;
        left.is_small(x, SMALL_STEP, (!is_rounding).then_some(&path.extent[..]))
    }
}
