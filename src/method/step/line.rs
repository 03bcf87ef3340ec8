//! The cheapest descent: along p = −H⁻¹g, taking the approximation's word for the curvature. The
//! model is one-dimensional, with its minimum at the full step.

use super::Descent;
use crate::linalg::{scale, sums, update};
use crate::method::context::Context;
use crate::method::inverse::{Inverse, Learnt};
use crate::method::model::Forecast;
use crate::method::region::Region;
use drsom_ad::__private::Scratch;

pub(crate) struct Line<'a, 'p> {
    inverse: Inverse<'a, 'p>,
    /// −p.
    pub uphill: &'a [f64],
    pub full: Forecast,
    /// The share of p in the last proposal.
    share: f64,
}

impl<'a, 'p> Line<'a, 'p> {
    /// Finds the direction, in the space of `uphill`. `None` unless it leads down.
    pub(crate) fn aim(
        cx: Context,
        mut inverse: Inverse<'a, 'p>,
        uphill: &'a mut Vec<f64>,
    ) -> Option<Self> {
        let here = &cx.path.here;
        uphill.resize(here.x.len(), 0.0);
        inverse.apply(here, &here.gradient, uphill).then_some(())?;
        let [descent, square] =
            sums(uphill, &here.gradient, &cx.units.unit, |p, g, unit| [p * g, (p / unit).powi(2)]);
        let full = Forecast { shift: 0.0, length: square.sqrt(), descent, decrease: 0.5 * descent };
        let is_sound = descent > 0.0 && descent.is_normal() && square.is_normal();
        is_sound.then_some(Self { inverse, uphill, full, share: 1.0 })
    }

    pub(crate) fn learnt(&self) -> &Learnt {
        self.inverse.learnt
    }
}

impl Descent for Line<'_, '_> {
    fn propose(&mut self, _: Context, region: &mut Region, step: &mut [f64]) -> Forecast {
        let share = (region.radius() / self.full.length).min(1.0);
        update(step, self.uphill, self.uphill, |_, p, _| -share * p);
        self.share = share;
        self.full.part(share)
    }

    fn on_face(&mut self, cx: Context, _: f64, stopped: &[usize], step: &mut [f64]) -> bool {
        let mut slope = Scratch::sized(step.len());
        slope.copy_from_slice(&cx.path.here.gradient);
        stopped.iter().for_each(|&i| slope[i] = 0.0);
        self.inverse.apply(&cx.path.here, &slope, step);
        stopped.iter().for_each(|&i| step[i] = 0.0);
        scale(step, -self.share);
        true
    }
}
