//! How well the measurements fix the positions, and check each other.

use drsom::prelude::*;

use super::fit::Fit;
use crate::geometry::{Point, flatten};
use crate::graph::Edge;
use crate::noise::{EXACT, rms_residual, robust_deviation};
use crate::objective::ranges;
use crate::problem::Problem;
use crate::run::holding;

/// Up to this many links, the inverse is cheap enough to form for the residuals' sake alone.
const FEW_LINKS: usize = 5_000;
/// A measurement with less redundancy than this is checked by nothing, and its residual is rounding.
const UNCHECKED: f64 = 1e-6;
/// With fewer measurements to spare than this, the residuals may show under this share of the noise
/// by luck: they do in 38% of fits with one to spare, and in 1% with ten.
const FEW_SPARE: usize = 10;
const LUCKY: f64 = 0.5;

pub(crate) struct Precision<'a> {
    problem: &'a Problem,
    fit: Fit,
    /// The standard deviation of a weighted residual. NaN if no measurement is to spare.
    pub deviation: f64,
    /// The mean of 1 − h over the measurements, where h is the leverage.
    redundancy: f64,
    /// Q = (JᵀWJ)⁻¹, where W has the weights that the loss leaves.
    cofactors: Option<Covariance>,
}

impl<'a> Precision<'a> {
    pub fn new(problem: &'a Problem, points: &[Point], fit: Fit, is_wanted: bool) -> Self {
        let links = problem.graph.link_count();
        let redundancy = problem.spare() as f64 / links as f64;
        let deviation = match fit.misfit.is_robust() {
            _ if redundancy == 0.0 => f64::NAN,
            true => robust_deviation(problem, points),
            false => rms_residual(problem, points) / redundancy.sqrt(),
        };
        let invert = || {
            let weight =
                |i: usize, e: &Edge| e.weight() * fit.share(e.residual(points[i] - points[e.to()]));
            let objective = ranges(problem, None, weight);
            let x = flatten(&points[..problem.sensors], problem.dimension);
            // The box is left out: a sensor at its side is no more certain for that.
            let here =
                holding(problem, &problem.limits).max_iterations(0).solve(&*objective, &x).ok()?;
            Covariance::of_fit_with_known_sigmas(&*objective, &here).ok()
        };
        // With d anchors the layout can be mirrored, but not turned.
        let is_held = problem.anchors.len() >= problem.dimension || !problem.is_floating();
        let is_due = (is_wanted || links <= FEW_LINKS) && is_held;
        Self { problem, fit, deviation, redundancy, cofactors: is_due.then(invert).flatten() }
    }

    /// The `stated` deviation, if the residuals cannot be trusted to replace it.
    pub fn floor(&self, stated: Option<f64>) -> Option<f64> {
        let is_untested = self.problem.spare() < FEW_SPARE || self.deviation <= EXACT;
        stated.filter(|stated| {
            self.deviation.is_nan() || is_untested && self.deviation < LUCKY * stated
        })
    }

    /// A sensor's block of Q, row by row.
    pub fn cofactors(&self, sensor: usize) -> Option<Vec<f64>> {
        let dimension = self.problem.dimension;
        let variables: Vec<usize> = (sensor * dimension..(sensor + 1) * dimension).collect();
        let block = self.cofactors.as_ref()?.block(&variables);
        block.iter().all(|c| c.is_finite()).then(|| block.iter().copied().collect())
    }

    /// The weighted residual over σ √(1 − h), for a measurement whose `ends` are `arm` apart.
    /// Without Q, every measurement is given the mean leverage.
    pub fn standardise(&self, ends: [usize; 2], arm: Point, length: f64, weight: f64) -> f64 {
        let Problem { dimension, sensors, .. } = *self.problem;
        let residual = (arm.norm() - length) * weight.sqrt();
        let redundancy = self.cofactors.as_ref().map(|cofactors| {
            let movable = ends.into_iter().zip([1.0, -1.0]).filter(|&(node, _)| node < sensors);
            let slopes = movable.flat_map(|(i, sign)| {
                (0..dimension).map(move |k| (i * dimension + k, sign * arm[k]))
            });
            let (variables, slopes): (Vec<usize>, Vec<f64>) = slopes.unzip();
            let block = cofactors.block(&variables);
            let form: f64 = block.indexed_iter().map(|((a, b), q)| slopes[a] * q * slopes[b]).sum();
            1.0 - weight * self.fit.share(residual) * form / arm.norm_squared()
        });
        let redundancy = redundancy.filter(|share| share.is_finite()).unwrap_or(self.redundancy);
        if redundancy < UNCHECKED || residual == 0.0 {
            0.0
        } else {
            residual / (self.deviation * redundancy.sqrt())
        }
    }
}
