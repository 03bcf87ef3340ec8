//! The descent of a new factor: p = −(A + μD²)⁻¹g, with μ such that p ends near the region's edge.

use super::{Descent, Success};
use crate::linalg::{dot, scale, update};
use crate::method::context::Context;
use crate::method::inverse::{Analysis, Structured};
use crate::method::model::Forecast;
use crate::method::region::{GOOD, Region};
use drsom_ad::__private::Scratch;

/// μ before there is a region to follow. The parameters of a fit, and the depths of a bundle's
/// points, are sent astray by less.
const FIRST_DAMPING: f64 = 5e-4;
/// A step may be so many radii long before it is damped, and not just shortened. On JᵀJ, shortening
/// keeps the soft directions that made it too long, and those lead to poor minima. On other terms it
/// is mostly a barrier that cuts a step short.
const SLACK: [f64; 2] = [1.5, 30.0];
/// A longer step lets in directions that p hardly shows, so μ is taken to fall with this power.
const POWER: f64 = 1.25;
/// Damping below this share of the curvature along the step does not hold it back.
const UNFELT: f64 = 1e-3;

/// μ for a first factor. Damping bends a network of poses along its soft modes, and it takes many
/// steps to undo that. So a network starts with none, unless that step fails.
pub(crate) fn first_damping(matrix: &Structured) -> f64 {
    if matrix.is_network { 0.0 } else { FIRST_DAMPING }
}

pub(crate) struct Damped<'a> {
    matrix: &'a mut Structured,
    /// −p.
    uphill: &'a mut Vec<f64>,
    full: Forecast,
    /// The share of p in the last proposal.
    share: f64,
    /// Whether the region has yet to be sized.
    is_first: bool,
}

impl<'a> Damped<'a> {
    /// `uphill` and `full` are from [`solve`](Self::solve).
    pub(crate) fn new(
        matrix: &'a mut Structured,
        (uphill, full): (&'a mut Vec<f64>, Forecast),
        region: Region,
    ) -> Self {
        Self { matrix, uphill, full, share: 1.0, is_first: matches!(region, Region::Unsized) }
    }

    /// Sets `uphill` to −p, and returns what the factor says of p, if that leads down.
    pub(crate) fn solve(
        cx: Context,
        matrix: &mut Structured,
        uphill: &mut Vec<f64>,
    ) -> Option<Forecast> {
        let (shift, here) = (matrix.damping()?, &cx.path.here);
        uphill.clone_from(&here.gradient);
        matrix.solve(uphill);
        here.restrict(uphill);
        let (length, descent) = (cx.units.length(uphill), dot(uphill, &here.gradient));
        let decrease = 0.5 * (descent + shift * length * length);
        let is_sound = descent > 0.0 && decrease.is_normal() && length.is_normal();
        is_sound.then_some(Forecast { shift, length, descent, decrease })
    }

    /// The region after this step, and the μ that it asks of the next factor.
    pub(crate) fn learn(&mut self, cx: Context, found: Success) -> (Region, f64) {
        let Success { length, ratio, mut region, .. } = found;
        // A radius from earlier, longer steps stands only while the model stays accurate.
        let is_accurate = (GOOD..=2.0 - GOOD).contains(&ratio);
        if self.is_first || !is_accurate {
            region = Region::Trust { radius: length };
        }
        region.accept(length, ratio);
        let Forecast { shift, length, descent, .. } = self.full;
        // Under a loss the model stays too stiff, whatever μ is. A kept factor with too little of
        // that would send steps far along directions that were free at its own point.
        let least =
            if ratio > 2.0 - GOOD { shift.min(UNFELT * descent / length / length) } else { 0.0 };
        let is_in_slack = !self.matrix.census.has_residuals && length <= SLACK[1] * region.radius();
        let radius = if is_in_slack { region.radius().max(length) } else { region.radius() };
        (region, self.damping_for(cx, radius).max(least))
    }

    /// The μ that would give the step this length. For a shorter step that is by Newton's method on
    /// 1/‖p‖, as in MINPACK.
    fn damping_for(&mut self, cx: Context, radius: f64) -> f64 {
        let Forecast { shift, length, .. } = self.full;
        if length <= radius {
            return shift * (length / radius).powf(POWER);
        }
        let mut pull = Scratch::sized(self.uphill.len());
        update(&mut pull, self.uphill, &cx.units.unit, |_, p, unit| p / length / unit / unit);
        self.matrix.solve(&mut pull);
        update(&mut pull, &cx.units.unit, &cx.units.unit, |pull, unit, _| pull / unit / unit);
        shift + ((length / radius - 1.0) * length / dot(&pull, self.uphill)).max(0.0)
    }
}

impl Descent for Damped<'_> {
    fn propose(&mut self, cx: Context, region: &mut Region, step: &mut [f64]) -> Forecast {
        let is_jtj = self.matrix.census.has_residuals;
        let (slack, tries) =
            if self.has_cheap_faces() { (1.1, 10) } else { (SLACK[usize::from(!is_jtj)], 2) };
        for _ in 0..tries {
            if self.full.length <= slack * region.radius() {
                break;
            }
            let least = if self.is_first && is_jtj { FIRST_DAMPING } else { 0.0 };
            let damping = self.damping_for(cx, region.radius()).max(least);
            self.matrix.damp(damping, &cx.units.unit, &[]);
            match Self::solve(cx, self.matrix, self.uphill) {
                Some(full) => self.full = full,
                None => return Forecast::default(),
            }
        }
        let share = (region.radius() / self.full.length).min(1.0);
        update(step, self.uphill, self.uphill, |_, p, _| -share * p);
        self.share = share;
        self.full.part(share)
    }

    fn on_face(&mut self, cx: Context, shift: f64, stopped: &[usize], step: &mut [f64]) -> bool {
        step.copy_from_slice(&cx.path.here.gradient);
        self.matrix.damp(shift, &cx.units.unit, stopped) && {
            self.matrix.solve(step);
            cx.path.here.restrict(step);
            stopped.iter().for_each(|&i| step[i] = 0.0);
            scale(step, -self.share);
            true
        }
    }

    fn has_cheap_faces(&self) -> bool {
        let assembly = self.matrix.census.assembly_cost;
        matches!(self.matrix.analysis, Analysis::Feasible { cost, .. } if 5.0 * cost < assembly)
    }

    fn jacobians(&self) -> Option<&[f64]> {
        self.matrix.kept_matrices()
    }

    fn invert(&mut self, _: Context, _: f64, v: &mut [f64]) -> Option<f64> {
        self.matrix.solve(v);
        Some(self.share)
    }
}
