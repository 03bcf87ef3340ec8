//! The cheapest iteration: a step along p = −H⁻¹g, taking the approximation's word for the
//! curvature. The model is one-dimensional, with its minimum at the full step.

use super::Trial;
use crate::linalg::sums;
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::inverse::Inverse;
use crate::method::model::{Forecast, Region};
use crate::method::site::Site;

/// The step may be this many radii long: the radius was learnt on other models.
const OVERREACH: f64 = 4.0;
/// A rejection keeps at least this share of the step.
const LEAST_KEPT: f64 = 0.1;

/// Where the direction comes from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    Memory,
    /// A factor of an earlier point, with the memory.
    KeptFactor,
    NewFactor,
}

#[derive(Default)]
pub(crate) struct Trusted {
    /// −p.
    uphill: Vec<f64>,
}

impl Trusted {
    /// Finds the direction, and what the approximation says of the full step, if that goes down.
    pub(crate) fn aim(&mut self, site: Site, inverse: &mut Inverse) -> Option<Forecast> {
        let here = &site.path.here;
        self.uphill.resize(here.x.len(), 0.0);
        inverse.apply(here, &here.gradient, &mut self.uphill).then_some(())?;
        let [descent, square] =
            sums(&self.uphill, &here.gradient, &site.units.unit, |p, g, unit| {
                [p * g, (p / unit).powi(2)]
            });
        let length = square.sqrt();
        (descent > 0.0 && (descent * length).is_normal()).then_some(Forecast {
            shift: 0.0,
            length,
            descent,
            decrease: 0.5 * descent,
        })
    }

    /// The full step, up to its sign.
    pub(crate) fn direction(&self) -> &[f64] {
        &self.uphill
    }

    /// Tries the `full` step just aimed. Returns the fraction of it that f accepted, if any.
    pub(crate) fn step(
        &self,
        f: &mut Evaluator,
        site: Site,
        full: Forecast,
        source: Source,
        region: &mut Region,
        trial: &mut Trial,
    ) -> Flow<Option<f64>> {
        let here = &site.path.here;
        let is_new_factor = source == Source::NewFactor;
        // The dearer a direction was, the more trials it is worth.
        let trials = if is_new_factor { 6 } else { 2 };
        let reach = if is_new_factor { f64::INFINITY } else { OVERREACH * region.radius() };
        let mut t = (reach / full.length).min(1.0);
        for attempt in 0..trials {
            if !trial.place(f.bounds, &here.x, -t, &self.uphill) {
                trial.ratio = f64::NEG_INFINITY;
                break;
            }
            let decrease = t * (1.0 - 0.5 * t) * full.descent;
            let step = Forecast { decrease, ..full.part(t) };
            if trial.judge(f, site, &step, attempt == 0 || !is_new_factor)? && trial.complete(f)? {
                region.include(step.length);
                return Ok(Some(t));
            }
            t *= trial.shortening(here, &step).max(LEAST_KEPT);
        }
        Ok(None)
    }
}
