//! Algorithm 2: widens the subspace by the residual r = g + (H + λI) s of its step s.
//!
//! r is the part of H s outside the subspace, so without a preconditioner this adds the paper's
//! Krylov direction.

use super::{Forecast, Meter, Quadratic, Step};
use crate::linalg::{norm, update, zeroed};
use crate::method::context::Context;
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::inverse::Inverse;
use crate::method::region::Region;
use crate::options::Ingredient;
use std::mem::swap;

/// ‖r‖ / ‖g‖ for a verdict.
const THOROUGH: f64 = 1e-6;
/// The same where the region holds the step back, and accuracy is wasted: the paper's λ > √ε.
const HELD_BACK: f64 = 0.2;
/// Otherwise it falls with the gradient: within these limits, for the paper and the default.
const PAPER: [f64; 2] = [1e-12, 0.1];
const ADAPTIVE: [f64; 2] = [1e-3, 0.1];
/// A residual within this share of the gradient's tolerance is enough.
const SHARE_OF_TOLERANCE: f64 = 0.9;
/// With a factor each direction gains far less than the one before. So it stops at one that adds
/// less than this share to the decrease: for a step, and for a verdict.
const LEAST_GAINS: [f64; 2] = [0.03, 1e-3];
/// λ is kept from one direction to the next while the step is within this many radii.
const OVERREACH: f64 = 2.0;

/// How near the Newton step the corrector must come.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Accuracy {
    Modest,
    Thorough,
}

#[derive(Default)]
pub(crate) struct Corrector {
    /// The step s, and H s.
    latest: [Vec<f64>; 2],
    /// The same before the last direction; then their changes, and the residual.
    former: [Vec<f64>; 2],
}

impl Corrector {
    /// Widens a measured model. True unless the subspace filled up before it was accurate.
    pub(crate) fn widen(
        &mut self,
        f: &mut Evaluator,
        cx: Context,
        inverse: &mut Inverse,
        meter: &mut Meter,
        (mut region, accuracy): (Region, Accuracy),
        model: &mut Quadratic,
    ) -> Flow<bool> {
        let is_everything = |model: &Quadratic| model.basis.len() >= cx.path.here.freedoms();
        if model.basis.is_full() {
            return Ok(is_everything(model));
        }
        meter.multiply(f, cx, model)?;
        self.latest.iter_mut().chain(&mut self.former).for_each(|v| zeroed(v, cx.path.len()));
        let slope = norm(&model.slope);
        let enough = SHARE_OF_TOLERANCE * cx.options.gradient_tolerance.unwrap_or(0.0);
        let mut step = region.propose(&mut model.small);
        loop {
            self.advance(cx, inverse, model, &step);
            let ([s, hs], [residual, _]) = (&self.latest, &mut self.former);
            residual.copy_from_slice(&model.slope);
            update(residual, s, hs, |g, s, hs| g + hs + step.forecast.shift * s);
            let left = norm(residual);
            cx.units.divide(residual);
            if left <= forcing(cx, accuracy, &step.forecast) * slope
                || !left.is_finite()
                || norm(residual) <= enough
            {
                return Ok(true);
            }
            if !model.push_preconditioned(cx, inverse, residual) {
                cx.units.multiply(residual);
                if !model.basis.push(residual) {
                    return Ok(true);
                }
            }
            meter.multiply(f, cx, model)?;
            if model.basis.is_full() {
                return Ok(is_everything(model));
            }
            // Keeping λ is much cheaper than finding it anew.
            let before = step.forecast.decrease;
            step = (model.small.with_shift(step.forecast.shift))
                .filter(|step| step.forecast.length <= OVERREACH * region.radius())
                .unwrap_or_else(|| region.propose(&mut model.small));
            let least_gain = LEAST_GAINS[usize::from(accuracy == Accuracy::Thorough)];
            if inverse.is_factor() && step.forecast.decrease <= (1.0 + least_gain) * before {
                return Ok(true);
            }
        }
    }

    /// Sets `latest` to the step and its product. Their change is an exact pair for the memory.
    fn advance(&mut self, cx: Context, inverse: &mut Inverse, model: &Quadratic, step: &Step) {
        swap(&mut self.latest, &mut self.former);
        let ([s, hs], [change, product]) = (&mut self.latest, &mut self.former);
        model.basis.expand(&step.alpha, s);
        model.basis.expand_product(&step.alpha, hs);
        if cx.options.uses(Ingredient::ExactPairs) {
            update(change, s, &cx.units.unit, |old, new, unit| (new - old) * unit);
            update(product, hs, &cx.units.unit, |old, new, unit| (new - old) / unit);
            inverse.learn(change, product);
        }
    }
}

/// How small ‖r‖ / ‖g‖ must become.
fn forcing(cx: Context, accuracy: Accuracy, step: &Forecast) -> f64 {
    let gradient = cx.path.here.gradient_norm;
    let progress = gradient / cx.path.largest_gradient;
    match accuracy {
        Accuracy::Thorough => THOROUGH,
        _ if step.is_held_back() => HELD_BACK,
        // ‖r‖ = O(‖g‖²) = O(‖s‖²) is the paper's condition (18), for quadratic convergence.
        _ if !cx.options.is_adaptive() => progress.min(gradient).clamp(PAPER[0], PAPER[1]),
        _ => progress.sqrt().clamp(ADAPTIVE[0], ADAPTIVE[1]),
    }
}
