//! Minimising the misfit that the user chose, within the limits.

use drsom::prelude::*;

use crate::Misfit;
use crate::geometry::Point;
use crate::noise::robust_deviation;
use crate::objective;
use crate::problem::Problem;
use crate::run::{Effort, Outcome, Run};

/// The scales, in standard deviations. On normal noise, Huber's loss is then 95% efficient and
/// Cauchy's 87%. The 2.385 that would give it 95% lets in too much of the skewed tail of echoes.
const HUBER_TUNING: f64 = 1.345;
const CAUCHY_TUNING: f64 = 1.5;
/// Cauchy's loss is almost flat beyond its scale. On exact data, a sensor that lags behind the rest
/// would be stranded there if the scale fell below this, or by more than this factor in a round.
const FINEST: f64 = 1e-5;
const SHRINKING: f64 = 0.1;
/// The scale and the positions are estimated in turn, until the scale moves by less than this.
const SETTLED: f64 = 0.03;
const ROUNDS: usize = 12;
const HUBER_ROUNDS: usize = 2;

/// A misfit, with the scale of its loss in the unit of some problem.
#[derive(Clone, Copy)]
pub(crate) struct Fit {
    pub misfit: Misfit,
    pub scale: f64,
}

impl Fit {
    /// Brings a robust fit near its minimum, and estimates its scale unless that is given. Huber's
    /// loss goes first, with a shrinking scale, because Cauchy's would keep to a wrong start.
    pub fn approach(
        misfit: Misfit,
        scale: Option<f64>,
        problem: &Problem,
        points: &mut [Point],
        run: &mut Run,
    ) -> Self {
        let mut fit = Self { misfit, scale: f64::INFINITY };
        for round in 0..if misfit.is_robust() { ROUNDS } else { 0 } {
            let stage = if round < HUBER_ROUNDS { Misfit::Huber } else { misfit };
            let mut next = Self { misfit: stage, ..fit }.rescaled(None, problem, points);
            let least = if round > 0 { SHRINKING * fit.scale } else { 0.0 };
            next.scale = next.scale.max(least).max(scale.unwrap_or(0.0));
            if round > HUBER_ROUNDS && (next.scale / fit.scale - 1.0).abs() < SETTLED {
                break;
            }
            fit = next;
            fit.minimise(problem, points, Effort::TRIAL, run);
        }
        fit.rescaled(scale, problem, points)
    }

    /// The same misfit with the given scale, or else with one that suits the residuals.
    pub fn rescaled(self, scale: Option<f64>, problem: &Problem, points: &[Point]) -> Self {
        let estimate = || match self.misfit {
            Misfit::Huber => HUBER_TUNING * robust_deviation(problem, points),
            Misfit::Cauchy => (CAUCHY_TUNING * robust_deviation(problem, points)).max(FINEST),
            _ => f64::INFINITY,
        };
        Self { scale: scale.unwrap_or_else(estimate), ..self }
    }

    pub fn minimise(
        &self,
        problem: &Problem,
        points: &mut [Point],
        effort: Effort,
        run: &mut Run,
    ) -> Outcome {
        let mut fit = |objective: &dyn Objective| {
            run.fit(objective, problem, &problem.limits, points, effort)
        };
        let loss = match self.misfit {
            Misfit::Paper => return fit(&*objective::paper(problem)),
            Misfit::Ranges => None,
            Misfit::Huber => Some(Loss::Huber(self.scale)),
            Misfit::Cauchy => Some(Loss::Cauchy(self.scale)),
        };
        fit(&*objective::ranges(problem, loss, |_, edge| edge.weight()))
    }

    /// Minimises to the last digit that matters, and says whether that was reached.
    pub fn conclude(&self, problem: &Problem, points: &mut [Point], run: &mut Run) -> bool {
        let mut noise = robust_deviation(problem, points);
        loop {
            let outcome = self.minimise(problem, points, Effort::last(problem, noise), run);
            // A start far from the minimum overstates the noise.
            let before = std::mem::replace(&mut noise, robust_deviation(problem, points));
            if !(outcome.is_converged && noise < 0.1 * before) {
                return outcome.is_converged;
            }
        }
    }

    /// The share of its weight that the loss leaves to a residual r.
    pub fn share(&self, r: f64) -> f64 {
        match self.misfit {
            Misfit::Huber => (self.scale / r.abs()).min(1.0),
            Misfit::Cauchy => 1.0 / (1.0 + (r / self.scale).powi(2)),
            _ => 1.0,
        }
    }

    /// The same fit, where lengths are measured in `unit`.
    pub fn in_unit(self, unit: f64) -> Self {
        Self { scale: self.scale / unit, ..self }
    }
}
