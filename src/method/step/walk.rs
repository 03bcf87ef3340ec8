//! Walks a step along the bounds, as active-set methods do. It follows the step to the first bound,
//! stops that variable there, and aims anew with the rest. The model falls all the way.

use super::Descent;
use crate::linalg::{dot, scale};
use crate::method::context::Context;
use crate::method::evaluate::Bounds;
use crate::method::model::{Forecast, MOST_DIRECTIONS};
use drsom_ad::__private::{Scratch, axpy};

/// Whether `step` meets a bound, but not so many that projecting it is better.
pub(super) fn can_walk(cx: Context, bounds: &Bounds, step: &[f64]) -> bool {
    let crossings = bounds.crossings(|i| cx.path.here.x[i], step);
    (1..=MOST_DIRECTIONS).contains(&crossings.count())
}

/// Replaces `step` by the walk, if it can.
pub(super) fn walk(
    cx: Context,
    bounds: &Bounds,
    descent: &mut dyn Descent,
    straight: &Forecast,
    step: &mut [f64],
) -> Option<Forecast> {
    can_walk(cx, bounds, step).then_some(())?;
    let (here, mut taken) = (&cx.path.here, Scratch::sized(step.len()));
    taken.fill(0.0);
    // On the variables that still move, the model's gradient is `left` times g.
    let (mut stopped, mut left, mut decrease) = (Vec::new(), 1.0, 0.0);
    for _ in 0..MOST_DIRECTIONS {
        let crossings: Vec<_> = bounds.crossings(|i| here.x[i] + taken[i], step).collect();
        let share = crossings.iter().map(|crossing| crossing.0).fold(1.0, f64::min);
        decrease -= share * (1.0 - 0.5 * share) * left * dot(step, &here.gradient);
        axpy(share, step, &mut taken);
        for (_, i, bound) in crossings.into_iter().filter(|crossing| crossing.0 <= share) {
            // A hair too far, so that the projection lands on the bound exactly.
            taken[i] = (bound - here.x[i]) * (1.0 + 4.0 * f64::EPSILON);
            stopped.push(i);
        }
        left *= 1.0 - share;
        if left == 0.0 || !descent.on_face(cx, straight.shift, &stopped, step) {
            break;
        }
        scale(step, left);
    }
    step.copy_from_slice(&taken);
    let (length, descent) = (cx.units.length(step), -dot(step, &here.gradient));
    // That decrease paid for the penalty on the step's length, which f does not have.
    decrease += (straight.decrease - 0.5 * straight.descent) * (length / straight.length).powi(2);
    Some(Forecast { shift: straight.shift, length, descent, decrease })
}
