//! The test for convergence where no tolerance is given.
//!
//! It reads the Newton step s and its decrease δ. Each comparison is between two values of f, or
//! two of one variable, so none depends on a unit.

use super::rounding;
use crate::choices::StepRule;
use crate::linalg::{norm, sums, update};
use crate::method::context::Context;
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::inverse::Learnt;
use crate::method::model::{Forecast, Quadratic};
use crate::method::path::Path;
use crate::method::region::ACCEPTABLE;
use crate::method::step::Trial;
use drsom_ad::__private::Scratch;

/// δ below this share of f is a step of a millionth, weighted by curvature.
const SIX_DIGITS: f64 = 1e-12;
/// In a large fit, δ may be this share of f for each variable, up to that share in all.
const LARGE_FIT: (f64, f64) = (1e-11, 3e-8);
/// A step is small if it changes no variable by more than this share.
const SMALL_STEP: f64 = 1e-6;
/// A variable near 0 has no size of its own. Its step is small below this share of its past size,
/// and of the largest variable, weighted by curvature.
const NEAR_ZERO: f64 = 1e-9;
/// With a small step, δ must be below this share of f, or that of f's whole fall. This keeps six
/// digits of a timestamp from passing for an answer.
const SMALL_DECREASE: (f64, f64) = (1e-13, 1e-18);
/// A decrease below this multiple of f's measured rounding cannot be found by values.
const HIDDEN: f64 = 30.0;
/// A model that may have missed directions is taken to have missed this factor in δ.
const UNDERRATED: f64 = 30.0;

/// What an approximation of H⁻¹, or a model, sees left to do.
#[derive(Clone, Copy)]
pub(crate) struct Remaining<'a> {
    pub decrease: f64,
    /// In the user's variables, and of either sign.
    pub step: &'a [f64],
}

impl Remaining<'_> {
    /// As seen by a model that `is_partial`, or not.
    pub(crate) fn doubted(self, is_partial: bool) -> Self {
        Self { decrease: self.decrease * if is_partial { UNDERRATED } else { 1.0 }, ..self }
    }

    /// Whether so little seems left that a verdict is worth its cost.
    pub(crate) fn is_near(self, path: &Path, learnt: &Learnt) -> bool {
        self.is_little(path, learnt) || self.is_rounding(path, learnt)
    }

    /// Whether the rounding of x, or of a black box's differences, accounts for δ.
    pub(crate) fn is_rounding(self, path: &Path, learnt: &Learnt) -> bool {
        path.here.is_within_error || self.decrease <= rounding::of_x(path, learnt)
    }

    fn is_little(self, path: &Path, learnt: &Learnt) -> bool {
        let small = (SMALL_DECREASE.0 * path.here.value.abs()).max(SMALL_DECREASE.1 * path.fall());
        self.decrease <= tolerance(path, learnt)
            || self.decrease <= small && self.is_small(path, learnt, SMALL_STEP)
    }

    /// Whether each variable's step is within this `share` of it, or the variable is near 0.
    fn is_small(self, path: &Path, learnt: &Learnt, share: f64) -> bool {
        let (x, softness) = (&path.here.x, learnt.diagonal.softness());
        let largest = x.iter().zip(softness).map(|(x, h)| x.abs() / h.sqrt()).fold(0.0, f64::max);
        (0..x.len()).all(|i| {
            let near_zero = NEAR_ZERO * path.sizes[i].min(10.0 * largest * softness[i].sqrt());
            self.step[i].abs() <= share * x[i].abs() + near_zero
        })
    }
}

/// What δ may be. It is a sum over the variables, and in a large fit some may never settle: a bundle's
/// far points recede for ever, and gain ever less.
fn tolerance(path: &Path, learnt: &Learnt) -> f64 {
    if !learnt.structured.is_large_fit() {
        return SIX_DIGITS * path.depth();
    }
    let allowed = (LARGE_FIT.0 * path.len() as f64).min(LARGE_FIT.1) * path.depth();
    // Steps that gain next to nothing show that δ is out of reach.
    let is_crawling = path.last_falls.iter().all(|&fall| fall <= allowed);
    if is_crawling { UNDERRATED * allowed } else { allowed }
}

/// The Newton step of the last model.
#[derive(Default)]
pub(crate) struct Criterion {
    step: Vec<f64>,
    forecast: Forecast,
}

impl Criterion {
    /// Reads the Newton step from a `model`.
    pub(crate) fn read(&mut self, cx: Context, model: &mut Quadratic) -> Remaining<'_> {
        let step = model.small.convex_minimum();
        self.step.resize(cx.path.len(), 0.0);
        model.expand(cx, step.as_ref().map_or(&[], |step| &step.alpha), &mut self.step);
        // A slope with no curvature leads on for ever.
        let decrease = if cx.path.here.gradient_norm == 0.0 { 0.0 } else { f64::INFINITY };
        self.forecast = step.map_or(Forecast { decrease, ..Forecast::default() }, |s| s.forecast);
        self.remaining()
    }

    pub(crate) fn remaining(&self) -> Remaining<'_> {
        Remaining { decrease: self.forecast.decrease, step: &self.step }
    }

    /// In scaled variables.
    pub(crate) fn length(&self) -> f64 {
        self.forecast.length
    }

    /// The test itself, on the best model. One that is not `is_accurate` underrates what is left.
    pub(crate) fn is_met(
        &self,
        path: &Path,
        learnt: &Learnt,
        is_whole: bool,
        is_accurate: bool,
    ) -> bool {
        let left = self.remaining().doubted(!is_accurate);
        // Where curvature vanishes, as in x⁴, little gain can still mean a long way.
        let is_distant = is_whole
            && left.decrease > 0.01 * SIX_DIGITS * path.here.value.abs()
            && !left.is_small(path, learnt, 100.0 * SMALL_STEP);
        left.decrease == 0.0 || !is_distant && left.is_little(path, learnt)
    }

    /// Whether δ would not pass by its size alone.
    pub(crate) fn needs_excuse(&self, path: &Path, learnt: &Learnt) -> bool {
        self.forecast.decrease > tolerance(path, learnt)
    }

    /// Whether rounding explains all that is left, where no step makes progress.
    pub(crate) fn is_exhausted(
        &self,
        f: &mut Evaluator,
        cx: Context,
        learnt: &Learnt,
    ) -> Flow<bool> {
        let (path, here, left) = (cx.path, &cx.path.here, self.remaining());
        let has_tolerance = cx.options.gradient_tolerance.is_some();
        let [slope] =
            sums(&here.gradient, learnt.diagonal.softness(), &here.x, |g, h, _| [g * h * g]);
        if left.is_rounding(path, learnt)
            || slope <= rounding::of_x(path, learnt)
            || left.decrease <= here.noise().max(f64::MIN_POSITIVE)
            || has_tolerance && left.decrease <= SMALL_DECREASE.1 * path.fall()
            || has_tolerance && left.decrease.is_finite() && left.is_small(path, learnt, SMALL_STEP)
        {
            return Ok(true);
        }
        // f may be so coarse that it is the same over the whole step.
        let mut ahead = Scratch::sized(path.len());
        update(&mut ahead, &here.x, left.step, |_, x, s| x + s);
        f.domain.project(&mut ahead);
        Ok(left.decrease.is_finite()
            && ahead.iter().all(|x| x.is_finite())
            && (f.value(&ahead)? == here.value
                || left.decrease <= HIDDEN * rounding::measure(f, &here.x, left.step)?))
    }

    /// Tries the step that was read, which often doubles the digits. True if `trial` is then the
    /// better point.
    pub(crate) fn polish(&self, f: &mut Evaluator, cx: Context, trial: &mut Trial) -> Flow<bool> {
        let here = &cx.path.here;
        let matters = self.step.iter().zip(&here.x).any(|(s, x)| s.abs() > SIX_DIGITS * x.abs());
        let fits = match cx.options.rule() {
            StepRule::FixedRadius(radius) => norm(&self.step) <= radius,
            _ => true,
        };
        Ok(matters
            && fits
            && trial.place(f.domain, &here.x, 1.0, &self.step)
            && trial.complete(f, false)?
            && trial.ratio(f, cx, &trial.as_placed(here, &self.forecast))? > ACCEPTABLE)
    }
}
