//! The three rules that bound a step, and how each learns from the ratio ρ of the actual decrease
//! to the predicted one.

use super::proposal::{Forecast, Step};
use super::subproblem::Subproblem;
use crate::choices::StepRule;
use crate::method::ratio::{GOOD, POOR};
use crate::method::site::Site;

/// The radius after a poor step and after a good one, in lengths of that step.
const RADII: [f64; 2] = [0.5, 2.5];
/// The first radius is at least this share of the size of x.
const LEAST_FIRST_RADIUS: f64 = 1e-6;

// Rule (43). γ has a far lower floor than in the authors' code, so that tiny objectives converge.
const GAMMA_RISE: f64 = 5.0;
const GAMMA_FALL: f64 = 0.1;
const FIRST_GAMMA: f64 = 1e-6;
const LEAST_GAMMA: f64 = 1e-40;
const SHIFT_CEILING: f64 = 1e3;

/// Keeps squares of lengths finite.
const LARGEST_RADIUS: f64 = 1e150;

#[derive(Clone, Copy, Default)]
pub(crate) enum Region {
    /// A trust region before its first model.
    #[default]
    Unsized,
    Trust {
        radius: f64,
    },
    /// `radius` is below `fixed` only while a step is being shortened.
    Fixed {
        fixed: f64,
        radius: f64,
    },
    /// `spread` is μ̄ − μ̲ of the latest model.
    Free {
        gamma: f64,
        spread: f64,
    },
}

impl Region {
    pub(crate) fn new(rule: StepRule) -> Self {
        match rule {
            StepRule::TrustRegion => Self::Unsized,
            StepRule::RadiusFree => Self::Free { gamma: FIRST_GAMMA, spread: SHIFT_CEILING },
            StepRule::FixedRadius(radius) => {
                let radius = radius.min(LARGEST_RADIUS);
                Self::Fixed { fixed: radius, radius }
            }
        }
    }

    /// The bound on the step's length, if the rule has one.
    pub(crate) fn radius(&self) -> f64 {
        match *self {
            Self::Trust { radius } | Self::Fixed { radius, .. } => radius,
            Self::Unsized | Self::Free { .. } => f64::INFINITY,
        }
    }

    /// A first radius: the size of x, and for a run's `first` model no more than the Cauchy step.
    /// Fits go astray when the first step is long, and a short one is soon lengthened.
    pub(crate) fn size(&mut self, site: Site, first: Option<&Subproblem>) {
        if matches!(self, Self::Unsized) {
            let size = site.units.length(&site.path.here.x);
            let cauchy = first.map(|model| model.cauchy_length().max(LEAST_FIRST_RADIUS * size));
            *self = Self::Trust { radius: size.max(1.0).min(cauchy.unwrap_or(f64::INFINITY)) };
        }
    }

    /// A region as large as x, which holds back no step that could count as small.
    pub(crate) fn around(site: Site) -> Self {
        let size = site.units.size_of(site.path).max(site.units.length(&site.path.last_step));
        Self::Trust { radius: if size > 0.0 { size } else { LARGEST_RADIUS } }
    }

    pub(crate) fn is_trust_region(&self) -> bool {
        matches!(self, Self::Trust { .. })
    }

    /// Follows a change of the scaled variables that multiplied lengths by `factor`.
    pub(crate) fn rescale(&mut self, factor: f64) {
        if let Self::Trust { radius } = self
            && factor.is_normal()
        {
            *radius = (*radius * factor).min(LARGEST_RADIUS);
        }
    }

    /// The model's step under this rule.
    pub(crate) fn propose(&mut self, model: &mut Subproblem) -> Step {
        match self {
            Self::Free { gamma, spread } => {
                // μ = γ μ̄ + max(1 − γ, 0) μ̲, written as a margin above μ̲.
                let values = &model.eigen().values;
                let lower = values.iter().fold(0.0, |m: f64, e| m.max(-e));
                *spread = values.iter().fold(lower, |m, &e| m.max(e)) - lower + SHIFT_CEILING;
                model.with_margin(*gamma * *spread + (*gamma - 1.0).max(0.0) * lower)
            }
            _ => model.in_ball(self.radius().min(LARGEST_RADIUS)),
        }
    }

    /// Makes the next proposal about `fraction` as long as the rejected `step`.
    pub(crate) fn reject(&mut self, step: &Forecast, fraction: f64) {
        match self {
            Self::Unsized => *self = Self::Trust { radius: fraction * step.length },
            Self::Trust { radius } | Self::Fixed { radius, .. } => {
                *radius = fraction * step.length.min(*radius)
            }
            Self::Free { gamma, spread } => {
                // A shift far below the curvature along the step would hardly shorten it.
                let curvature = step.descent / step.length / step.length;
                *gamma = (GAMMA_RISE * *gamma).max(curvature / *spread);
            }
        }
    }

    /// Makes room for the like of a step that was taken without a measured model.
    pub(crate) fn include(&mut self, length: f64) {
        if matches!(self, Self::Unsized) {
            *self = Self::Trust { radius: 0.0 };
        }
        self.accept(length, 1.0);
    }

    /// Learns from an accepted step of this length.
    pub(crate) fn accept(&mut self, length: f64, ratio: f64) {
        match self {
            Self::Unsized => {}
            Self::Fixed { fixed, radius } => *radius = *fixed,
            Self::Trust { radius } if ratio < POOR => *radius = RADII[0] * length,
            Self::Trust { radius } if ratio > GOOD => {
                *radius = radius.max(RADII[1] * length).min(LARGEST_RADIUS)
            }
            Self::Trust { radius } => *radius = radius.max(length),
            Self::Free { gamma, .. } if ratio < POOR => *gamma *= GAMMA_RISE,
            Self::Free { gamma, .. } if ratio > GOOD => {
                *gamma = gamma.sqrt().min(GAMMA_FALL * *gamma).max(LEAST_GAMMA)
            }
            Self::Free { .. } => {}
        }
    }
}
