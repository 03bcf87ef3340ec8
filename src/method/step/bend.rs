//! In a curved valley, a step s on JᵀJ climbs the wall by e, the part of the residuals that J did not
//! foresee. The same matrix gives the way back down: −(A + μD²)⁻¹Jᵀe.

use super::{Descent, Trial};
use crate::linalg::{norm, update};
use crate::method::context::Context;
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::model::Forecast;
use crate::structure::{parts, pull_back};
use drsom_ad::__private::Scratch;

/// A correction above this share of the step is no longer of second order, and can cross into
/// another valley.
const LONGEST: f64 = 0.5;

/// Moves the `trial` of this step down the wall, if f is lower there. Returns its ρ, or −∞.
pub(super) fn bend(
    f: &mut Evaluator,
    cx: Context,
    descent: &mut dyn Descent,
    (step, forecast): (&[f64], &Forecast),
    trial: &mut Trial,
) -> Flow<f64> {
    let (here, there, mut back) = (&cx.path.here, &mut trial.point, Scratch::sized(step.len()));
    f.assembly(0, |f| {
        pull_back(&parts(f), [&here.x, &there.x], descent.jacobians(), &mut back);
        norm(&back).is_finite()
    })?;
    // That is g + A s + Jᵀe, where A s = −share g − μD²s.
    update(&mut back, step, &cx.units.unit, |pull, s, unit| {
        pull + forecast.shift * (s / unit) / unit
    });
    here.restrict(&mut back);
    let Some(share) = descent.invert(cx, forecast.shift, &mut back) else {
        return Ok(f64::NEG_INFINITY);
    };
    update(&mut back, step, step, |back, s, _| back + (1.0 - share) / share * s);
    if cx.units.length(&back) < LONGEST * forecast.length {
        update(&mut back, &there.x, &there.x, |back, x, _| x - back);
        f.domain.project(&mut back);
        let value = f.value(&back)?;
        if value < there.value {
            there.x.copy_from_slice(&back);
            (there.value, there.has_gradient) = (value, false);
            return Ok(((here.value - value) / forecast.decrease).min(1.0));
        }
    }
    Ok(f64::NEG_INFINITY)
}
