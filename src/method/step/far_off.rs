//! Puts right a variable whose start is wrong by orders of magnitude, such as a height of 1 for data
//! near 1e9. Steps in all the variables would get there slowly, and ruin the others on the way.

use super::Trial;
use crate::method::context::Context;
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::inverse::FAR;
use crate::method::model::Quadratic;

/// The step must promise this share of f, and keep its promise to within that share.
const SHARE: f64 = 0.1;

/// Tries the Newton step of each variable that is far off, alone. True if `trial` holds one that went
/// as the `model` said.
pub(crate) fn try_far_off(
    f: &mut Evaluator,
    cx: Context,
    model: &Quadratic,
    trial: &mut Trial,
) -> Flow<bool> {
    let here = &cx.path.here;
    for i in (0..here.x.len()).filter(|&i| here.x[i] != 0.0 && here.sphere_of(i).is_none()) {
        let step = -here.gradient[i] / model.axis_curvature(cx, i);
        let promise = -0.5 * step * here.gradient[i];
        if step.is_finite()
            && step.abs() > FAR * cx.path.sizes[i]
            && promise > SHARE * here.value.abs()
        {
            trial.point.x.copy_from_slice(&here.x);
            trial.point.x[i] += step;
            trial.point.has_gradient = false;
            if !f.domain.project(&mut trial.point.x)
                && ((here.value - trial.value(f)?) / promise - 1.0).abs() < SHARE
            {
                return trial.complete(f, false);
            }
        }
    }
    Ok(false)
}
