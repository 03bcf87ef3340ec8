//! The one region that bounds every step, under each of the three rules, and how it learns from the
//! ratio ρ of the actual decrease to the predicted one.

use super::context::Context;
use super::model::{Forecast, Step, Subproblem};
use crate::choices::StepRule;
use crate::linalg::typical;

/// The usual marks for ρ. A step is accepted above the first.
pub(crate) const ACCEPTABLE: f64 = 0.01;
const POOR: f64 = 0.25;
pub(crate) const GOOD: f64 = 0.75;
/// The radius after a poor step and after a good one, in lengths of that step.
const RADII: [f64; 2] = [0.5, 2.5];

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

    /// A trust region as large as x, which holds back no step that could count as small.
    pub(crate) fn around(cx: Context) -> Self {
        let size = cx.units.length(&cx.path.sizes);
        Self::Trust { radius: if size > 0.0 { size.min(LARGEST_RADIUS) } else { LARGEST_RADIUS } }
    }

    /// The bound on the step's length, if the rule has one.
    pub(crate) fn radius(&self) -> f64 {
        match *self {
            Self::Trust { radius } | Self::Fixed { radius, .. } => radius,
            Self::Unsized | Self::Free { .. } => LARGEST_RADIUS,
        }
    }

    /// Gives a trust region its first radius: so many times the size of x, and at most so many of the
    /// model's `cauchy` steps. An x that is 0 beside those has no size.
    pub(crate) fn size(&mut self, cx: Context, [sizes, steps]: [f64; 2], model: &Subproblem) {
        if matches!(self, Self::Unsized) {
            let (size, cauchy) = (cx.units.length(&cx.path.here.x), model.cauchy_length());
            let by_size = if size > 1e-12 * cauchy || cauchy.is_infinite() && size > 0.0 {
                sizes * size
            } else {
                f64::INFINITY
            };
            let radius = by_size.min((steps * cauchy).max(1e-6 * size));
            *self = Self::Trust {
                radius: if radius < LARGEST_RADIUS {
                    radius
                } else {
                    sizes / typical(&cx.units.unit)
                },
            };
        }
    }

    /// Whether it is a trust region, which follows whatever steps succeed.
    pub(crate) fn adapts(&self) -> bool {
        matches!(self, Self::Unsized | Self::Trust { .. })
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
            _ => model.in_ball(self.radius()),
        }
    }

    /// Makes the next proposal about `fraction` as long as the rejected `step`.
    pub(crate) fn reject(&mut self, step: &Forecast, fraction: f64) {
        match self {
            Self::Unsized => *self = Self::Trust { radius: fraction * step.length },
            Self::Trust { radius } => *radius = fraction * step.length,
            Self::Fixed { radius, .. } => *radius = fraction * step.length.min(*radius),
            Self::Free { gamma, spread } => {
                // A shift far below the curvature along the step would hardly shorten it.
                let curvature = step.descent / step.length / step.length;
                *gamma = (GAMMA_RISE * *gamma).max(curvature / *spread);
            }
        }
    }

    /// Learns from an accepted step of this length.
    pub(crate) fn accept(&mut self, length: f64, ratio: f64) {
        match self {
            Self::Unsized => *self = Self::Trust { radius: RADII[1] * length },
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
