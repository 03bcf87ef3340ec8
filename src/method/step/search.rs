//! Tries the model's steps until f accepts one.

use super::Trial;
use crate::linalg::update;
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::model::{Forecast, Kind, MOST_DIRECTIONS, Model, Region, Step};
use crate::method::path::noise;
use crate::method::site::Site;
use crate::options::Ingredient;
use drsom_ad::SecondOrder;
use std::ops::Range;

const MOST_REJECTIONS: usize = 60;
/// A rejection keeps at least the first share of the step, and after so many only the second.
const LEAST_KEPT: ([f64; 2], usize) = ([0.2, 1e-3], 10);
/// A step below this share of the start is given up.
const SHORTEST: f64 = 1e-24;
/// After a ρ in this range the next step is likely to be accepted.
const HOPEFUL: Range<f64> = 0.5..1.1;
/// The share of a step that settling takes.
const SETTLING: f64 = 1e-3;

/// A long first step must promise this share of f, and its ρ must exceed that.
const VENTURE: (f64, f64) = (0.5, 0.9);
/// A variable is far off if its own Newton step is this many times the size of x.
const FAR_OFF: f64 = 100.0;

/// A step on the region's edge is made this many times longer while ρ exceeds that.
const LENGTHENING: (f64, f64) = (3.0, 0.9);
/// A Newton step is lengthened if ρ exceeds this. On x⁴ it is 1.2, and three steps reach 0.
const FLATTER_THAN_QUADRATIC: f64 = 1.1;
const MOST_LENGTHENINGS: usize = 8;

#[derive(Default)]
pub(crate) struct Search {
    /// The step in hand, in the user's variables.
    step: Vec<f64>,
    /// The best point so far, while a longer step is tried.
    best: Vec<f64>,
    /// Whether the last step accepted was to the model's own minimum.
    pub was_newton: bool,
}

impl Search {
    /// False if no step on this model will do. A model that `is_plane` is cheap beside a gradient.
    pub(crate) fn run(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        is_plane: bool,
        model: &mut Model,
        region: &mut Region,
        trial: &mut Trial,
    ) -> Flow<bool> {
        // A gradient yields the value too. It is taken at once where acceptance is likely, or where
        // the value alone is no cheaper.
        let hopeful = (is_plane && HOPEFUL.contains(&trial.ratio))
            || model.kind == Kind::GaussNewton
                && (trial.ratio > HOPEFUL.start || site.path.iterations == 0)
            || f.second_order() != SecondOrder::HyperDual;
        if site.path.iterations == 0
            && region.is_trust_region()
            && self.venture(f, site, model, region, trial)?
        {
            return Ok(true);
        }
        let mut shortest = 0.0;
        for rejections in 0..MOST_REJECTIONS {
            let step = region.propose(&mut model.small);
            let (forecast, is_first) = (step.forecast, rejections == 0);
            let may_adapt = is_first && region.is_trust_region();
            if may_adapt && !is_plane && self.settle(f, site, model, &forecast, trial)? {
                return Ok(true);
            }
            if forecast.length <= shortest || !self.place(f, site, model, &step, 1.0, trial) {
                // A step wholly cut off by the bounds turns inward as it shortens.
                if !trial.is_clipped || forecast.length <= shortest {
                    break;
                }
            }
            if trial.judge(f, site, &forecast, hopeful && is_first)? {
                // A new JᵀJ costs little more than the values that a longer step would take.
                let length = match may_adapt && model.kind != Kind::GaussNewton {
                    true => self.lengthen(f, site, model, step, trial)?,
                    false => forecast.length,
                };
                if trial.complete(f)? {
                    self.was_newton = is_first && forecast.shift == 0.0;
                    region.accept(length, trial.ratio);
                    return Ok(true);
                }
            }
            let least = LEAST_KEPT.0[usize::from(rejections >= LEAST_KEPT.1)];
            let fraction = trial.shortening(&site.path.here, &forecast).max(least);
            if trial.is_clipped && self.land(f, site, &forecast, fraction, trial)? {
                return Ok(true);
            }
            region.reject(&forecast, fraction);
            shortest = SHORTEST * site.units.length(&site.path.start.x);
        }
        Ok(false)
    }

    fn place(
        &mut self,
        f: &Evaluator,
        site: Site,
        model: &Model,
        step: &Step,
        multiple: f64,
        trial: &mut Trial,
    ) -> bool {
        self.step.resize(site.path.len(), 0.0);
        model.basis.expand(&step.alpha, &mut self.step);
        let unit = &site.units.unit;
        update(&mut self.step, unit, unit, |z, unit, _| multiple * z * unit);
        trial.place(f.bounds, &site.path.here.x, 1.0, &self.step)
    }

    /// The first region is small, since fits go astray on a long first step. Two such steps are tried
    /// all the same, and kept if they go as predicted: the whole Gauss–Newton step, for a start near
    /// the answer, and the Newton step of one variable whose start is wrong by orders of magnitude.
    fn venture(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        model: &mut Model,
        region: &mut Region,
        trial: &mut Trial,
    ) -> Flow<bool> {
        if model.kind == Kind::Partial {
            return Ok(false);
        }
        let (here, ratio) = (&site.path.here, trial.ratio);
        let size = site.units.length(&here.x);
        let single = model
            .small
            .best_single()
            .filter(|step| size > 0.0 && step.forecast.length > FAR_OFF * size);
        let whole = (model.kind == Kind::GaussNewton).then(|| model.small.in_ball(size));
        for step in [whole, single].iter().flatten() {
            let forecast = &step.forecast;
            if forecast.shift == 0.0
                && forecast.length > region.radius()
                && forecast.decrease > VENTURE.0 * here.value.abs()
                && self.place(f, site, model, step, 1.0, trial)
                && trial.judge(f, site, forecast, true)?
                && trial.ratio > VENTURE.1
                && trial.point.is_finite()
            {
                // Only a step in all the variables says how far the model holds.
                *region = if forecast.length <= size { *region } else { Region::Unsized };
                region.accept(forecast.length, trial.ratio);
                return Ok(true);
            }
        }
        trial.ratio = ratio;
        Ok(false)
    }

    /// Stops the rejected step in hand on the first bound that it meets. Shorter steps would
    /// only creep towards that bound.
    fn land(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        step: &Forecast,
        next_fraction: f64,
        trial: &mut Trial,
    ) -> Flow<bool> {
        let x = &site.path.here.x;
        let Some(first) = f.bounds.breakpoint(x, &self.step) else { return Ok(false) };
        // With many variables free, a shorter projected step lands more of them at once.
        let is_soon = site.path.here.free_count() <= MOST_DIRECTIONS;
        if !is_soon && first.fraction < next_fraction {
            return Ok(false);
        }
        trial.place(f.bounds, x, first.fraction, &self.step);
        trial.point.x[first.variable] = first.bound;
        Ok(trial.judge(f, site, &step.part(first.fraction), false)? && trial.complete(f)?)
    }

    /// In a long curved valley every full step climbs the wall a little, so ‖g‖ stays large although
    /// the slope along the floor is within the tolerance. A short step only descends the wall.
    fn settle(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        model: &mut Model,
        step: &Forecast,
        trial: &mut Trial,
    ) -> Flow<bool> {
        let Some(tolerance) = site.options.gradient_tolerance else { return Ok(false) };
        // The model's gradient after the step is −λs.
        let floor_is_flat = step.shift > 0.0 && step.shift * step.length < tolerance;
        if !(floor_is_flat && site.options.uses(Ingredient::Settling)) {
            return Ok(false);
        }
        let (short, ratio) = (model.small.in_ball(SETTLING * step.length), trial.ratio);
        let settled = self.place(f, site, model, &short, 1.0, trial)
            && trial.judge(f, site, &short.forecast, true)?
            && trial.halves_gradient(&site.path.here);
        trial.ratio = ratio;
        Ok(settled)
    }

    /// Moves an acceptable trial further out while f keeps falling, by values alone, which cost far
    /// less than a new model. Returns the step's length.
    fn lengthen(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        model: &mut Model,
        mut step: Step,
        trial: &mut Trial,
    ) -> Flow<f64> {
        let here = &site.path.here;
        let (mut length, mut multiple, mut ratio) = (step.forecast.length, 1.0, trial.ratio);
        if !site.options.uses(Ingredient::LongerSteps)
            || step.forecast.decrease <= noise(here.value)
        {
            return Ok(length);
        }
        for _ in 0..MOST_LENGTHENINGS {
            if step.forecast.shift > 0.0 && ratio > LENGTHENING.1 {
                step = model.small.in_ball(LENGTHENING.0 * step.forecast.length);
            } else if step.forecast.shift == 0.0 && ratio > FLATTER_THAN_QUADRATIC {
                multiple = f64::max(multiple + 1.0, 1.5 * multiple);
            } else {
                break;
            }
            let (had_gradient, lowest) = (trial.point.has_gradient, trial.point.value);
            self.best.clone_from(&trial.point.x);
            let placed = self.place(f, site, model, &step, multiple, trial);
            let value = if placed { trial.value(f)? } else { f64::NAN };
            if !(value < lowest && value.is_finite()) {
                trial.point.x.copy_from_slice(&self.best);
                (trial.point.has_gradient, trial.point.value) = (had_gradient, lowest);
                break;
            }
            length = multiple * step.forecast.length;
            ratio = (here.value - value) / step.forecast.decrease;
        }
        Ok(length)
    }
}
