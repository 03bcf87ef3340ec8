//! How large the noise is, and what it cannot explain. Noise spreads its residuals over the whole
//! network, but a fold or a wrong measurement heaps them on a few sensors.

use crate::geometry::{Point, quantile};
use crate::graph::Edge;
use crate::problem::Problem;

/// Residuals below this share of a link's length are never held against a layout.
pub(crate) const NEGLIGIBLE: f64 = 1e-4;
/// A fit is exact if its residuals are below this share of a link's length.
pub(crate) const EXACT: f64 = 1e-7;
/// With fewer links than this beyond the unknowns, the median is too often small by chance.
const FEW_SPARE: usize = 20;
/// The median of |N(0, 1)|.
const MEDIAN_DEVIATION: f64 = 0.6745;
/// The number of residuals that the noise is estimated from.
const SAMPLES: usize = 50_000;
/// The shares of the noise that may be proportional to the length, and not additive.
const SLOPES: [f64; 4] = [0.0, 0.5, 0.8, 0.95];
/// Links are not held to less noise than those of this length have.
const SHORT: f64 = 0.6;
/// A residual of more standard deviations than this is an outlier under a robust misfit.
pub(crate) const OUTLYING: f64 = 4.0;

/// The usual weighted residual of a layout, by the length of the link. Medians over classes of
/// length make it deaf to a fold, and right for both additive and proportional noise.
#[derive(Clone)]
pub(crate) struct Noise {
    /// The longest link of each class, and the class's deviation per `span`.
    classes: Vec<(f64, f64)>,
    slope: f64,
    /// The number of measurements beyond the unknowns.
    pub spare: usize,
}

/// The RMS link has length 1.
fn span(slope: f64, length: f64) -> f64 {
    1.0 - slope + slope * length
}

/// Lengths are the fitted ones, which keeps gross errors from forming a class of their own.
fn samples(problem: &Problem, points: &[Point]) -> Vec<(f64, f64)> {
    let sample = |(i, e): (usize, &Edge)| {
        let arm = points[i] - points[e.to()];
        (arm.norm(), e.residual(arm).abs())
    };
    problem.graph.links().step_by(problem.graph.link_count() / SAMPLES + 1).map(sample).collect()
}

impl Noise {
    pub fn of(problem: &Problem, points: &[Point]) -> Self {
        let mut samples = samples(problem, points);
        samples.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let spare = problem.spare();
        let share = spare.max(1) as f64 / problem.graph.link_count().max(1) as f64;
        let deviation = |class: &[(f64, f64)], slope: f64| {
            let mut sizes: Vec<f64> = class.iter().map(|s| s.1 / span(slope, s.0)).collect();
            let rms = (sizes.iter().map(|s| s * s).sum::<f64>() / sizes.len() as f64).sqrt();
            let median = quantile(&mut sizes, 0.5).unwrap_or(0.0) / MEDIAN_DEVIATION;
            // The fit absorbs one residual for each unknown.
            (if spare < FEW_SPARE { rms } else { median }) / share.sqrt()
        };
        // Less the log-likelihood of Student's t with 4 degrees of freedom, which outliers hardly
        // sway. A slope has to earn its place.
        let few: Vec<(f64, f64)> =
            samples.iter().step_by(samples.len() / 1000 + 1).copied().collect();
        let surprise = |slope: f64| {
            let level = deviation(&few, slope) * share.sqrt() + EXACT;
            let term = |&(length, size): &(f64, f64)| {
                let scale = level * span(slope, length);
                scale.ln() + 2.5 * (0.25 * (size / scale).powi(2)).ln_1p()
            };
            (share * few.iter().map(term).sum::<f64>() + 3.0 * slope, slope)
        };
        let slope = SLOPES
            .map(surprise)
            .into_iter()
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0.0, |s| s.1);
        let size = samples.len().div_ceil((samples.len() / 150).clamp(1, 8)).max(1);
        let summarise = |class: &[(f64, f64)]| (class[class.len() - 1].0, deviation(class, slope));
        Self { classes: samples.chunks(size).map(summarise).collect(), slope, spare }
    }

    /// The same noise, with its size at the RMS length changed to `deviation`.
    pub fn resized(&self, deviation: f64) -> Self {
        let factor = deviation / self.measured(1.0);
        let classes = self.classes.iter().map(|class| (class.0, class.1.max(EXACT) * factor));
        Self { classes: classes.collect(), ..*self }
    }

    /// The standard deviation of the weighted residual of a link of this length.
    pub fn measured(&self, length: f64) -> f64 {
        let class = self.classes.iter().find(|class| length <= class.0).or(self.classes.last());
        class.map_or(0.0, |class| class.1).max(EXACT) * span(self.slope, length)
    }

    /// However precise a short link is, a fit spreads the noise of its longer neighbours onto it.
    fn deviation(&self, length: f64) -> f64 {
        self.measured(length.max(SHORT))
    }

    /// A link's residual in standard deviations, were its ends `arm` apart.
    pub fn score(&self, edge: &Edge, arm: Point) -> f64 {
        let length = arm.norm().min(edge.length());
        edge.residual(arm) / self.deviation(length).max(NEGLIGIBLE * span(0.5, length))
    }

    fn scores(&self, problem: &Problem, points: &[Point], i: usize) -> impl Iterator<Item = f64> {
        problem.graph.edges(i).iter().map(move |e| self.score(e, points[i] - points[e.to()]))
    }

    /// Each sensor's χ², over the most that noise gives to any sensor of the network.
    pub fn strains(&self, problem: &Problem, points: &[Point]) -> Vec<f64> {
        // With k degrees of freedom, P(χ² > k + 2√(kt) + 2t) ≤ exp(−t) (Laurent and Massart).
        let t = (problem.sensors as f64).ln() + 3.0;
        let strain = |sensor: usize| {
            let k = problem.graph.edges(sensor).len() as f64;
            let chi_squared: f64 = self.scores(problem, points, sensor).map(|z| z * z).sum();
            chi_squared / (k + 2.0 * (k * t).sqrt() + 2.0 * t)
        };
        (0..problem.sensors).map(strain).collect()
    }

    /// The sensors that noise cannot account for, with a margin for the error of its model.
    /// A robust fit expects outliers, but must leave each sensor enough links that agree.
    pub fn strained(&self, problem: &Problem, points: &[Point], is_robust: bool) -> Vec<usize> {
        let strains = self.strains(problem, points);
        let is_outvoted = |sensor: usize| {
            let agreeing =
                self.scores(problem, points, sensor).filter(|z| z.abs() < OUTLYING).count();
            agreeing <= problem.freedom(sensor) || 3 * agreeing < problem.graph.edges(sensor).len()
        };
        (0..strains.len()).filter(|&i| strains[i] > 2.0 && (!is_robust || is_outvoted(i))).collect()
    }

    /// The number of residuals that noise would give about once in a hundred networks.
    pub fn outliers(&self, problem: &Problem, points: &[Point]) -> usize {
        // The largest of m normal draws is near √(2 ln m).
        let limit = (2.0 * (problem.graph.link_count() as f64).ln()).sqrt() + 2.0;
        let is_outlier = |&(i, e): &(usize, &Edge)| {
            let arm = points[i] - points[e.to()];
            e.residual(arm).abs() > limit * self.deviation(arm.norm()).max(10.0 * EXACT)
        };
        problem.graph.links().filter(is_outlier).count()
    }
}

/// One standard deviation for all lengths, from the median residual. A robust fit can meet as many
/// measurements exactly as it has unknowns, so that many of the smallest are left out.
pub(crate) fn robust_deviation(problem: &Problem, points: &[Point]) -> f64 {
    let mut sizes: Vec<f64> = samples(problem, points).iter().map(|sample| sample.1).collect();
    let share = problem.spare() as f64 / problem.graph.link_count() as f64;
    (quantile(&mut sizes, 1.0 - 0.5 * share).unwrap_or(0.0) / MEDIAN_DEVIATION).max(EXACT)
}

/// The RMS weighted residual, in the problem's unit.
pub(crate) fn rms_residual(problem: &Problem, points: &[Point]) -> f64 {
    let square = |(i, e): (usize, &Edge)| e.residual(points[i] - points[e.to()]).powi(2);
    (problem.graph.links().map(square).sum::<f64>() / problem.graph.link_count().max(1) as f64)
        .sqrt()
}
