//! Telling a fold from noise. Noise spreads its residuals over the whole network, but a fold or a
//! wrong measurement heaps them on a few sensors.

use crate::geometry::Point;
use crate::graph::Edge;
use crate::problem::Problem;
use crate::start::lateration::Beacons;

/// Residuals below this share of a link's length are never held against a layout.
const NEGLIGIBLE: f64 = 1e-4;
/// With fewer links than this beyond the unknowns, the median is too often small by chance.
const FEW_SPARE: usize = 20;
/// The median of |N(0, 1)|.
const MEDIAN_DEVIATION: f64 = 0.6745;

/// The usual residual of a layout, by the length of the link. Medians over classes of length make
/// it deaf to a fold, and right for both additive and proportional noise.
pub(crate) struct Strain<'a> {
    problem: &'a Problem,
    points: &'a [Point],
    /// The longest link of each class, and the class's deviation per `span`.
    classes: Vec<(f64, f64)>,
}

/// Halfway between additive and proportional noise; the RMS link has length 1.
fn span(length: f64) -> f64 {
    0.5 * (1.0 + length)
}

impl<'a> Strain<'a> {
    pub fn new(problem: &'a Problem, points: &'a [Point]) -> Self {
        let sample = |(i, e): (usize, &Edge)| {
            let residual = (points[i] - points[e.to()]).norm() - e.length();
            (e.length(), residual.abs() / span(e.length()))
        };
        let links = problem.graph.link_count();
        let mut samples: Vec<(f64, f64)> =
            problem.graph.links().step_by(links / 50_000 + 1).map(sample).collect();
        samples.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // The fit absorbs one residual for each unknown.
        let spare = links.saturating_sub(problem.dimension * problem.sensors).max(1);
        let inflation = (links as f64 / spare as f64).sqrt();
        let size = samples.len().div_ceil((samples.len() / 100).clamp(1, 8)).max(1);
        let summarise = |class: &mut [(f64, f64)]| {
            let longest = class[class.len() - 1].0;
            let median =
                class.select_nth_unstable_by(class.len() / 2, |a, b| a.1.total_cmp(&b.1)).1.1;
            let rms = (class.iter().map(|s| s.1 * s.1).sum::<f64>() / class.len() as f64).sqrt();
            let deviation = if spare < FEW_SPARE { rms } else { median / MEDIAN_DEVIATION };
            (longest, (inflation * deviation).max(NEGLIGIBLE))
        };
        Self { problem, points, classes: samples.chunks_mut(size).map(summarise).collect() }
    }

    /// The standard deviation of the residual of a link of this length.
    pub fn deviation(&self, length: f64) -> f64 {
        let class = self.classes.iter().find(|class| length <= class.0).or(self.classes.last());
        class.map_or(NEGLIGIBLE, |class| class.1) * span(length)
    }

    /// The sum of a sensor's squared residuals, in standard deviations, were it at `position`.
    fn chi_squared(&self, sensor: usize, position: &Point) -> f64 {
        let score = |e: &Edge| {
            ((position - self.points[e.to()]).norm() - e.length()) / self.deviation(e.length())
        };
        self.problem.graph.edges(sensor).iter().map(|e| score(e).powi(2)).sum()
    }

    /// Each sensor's χ², over the most that noise gives to any sensor of the network.
    pub fn scores(&self) -> Vec<f64> {
        // With k degrees of freedom, P(χ² > k + 2√(kt) + 2t) ≤ exp(−t) (Laurent and Massart).
        let t = (self.problem.sensors as f64).ln() + 3.0;
        let score = |sensor: usize| {
            let k = self.problem.graph.edges(sensor).len() as f64;
            self.chi_squared(sensor, &self.points[sensor]) / (k + 2.0 * (k * t).sqrt() + 2.0 * t)
        };
        (0..self.problem.sensors).map(score).collect()
    }

    /// The sensors that noise cannot account for, with a margin for the error of its model.
    pub fn strained(&self) -> Vec<usize> {
        let scores = self.scores();
        (0..scores.len()).filter(|&sensor| scores[sensor] > 2.0).collect()
    }

    /// The sensors that fit within three standard deviations at a second, distant position, and
    /// those positions.
    pub fn two_sided(&self) -> Vec<(usize, Point)> {
        let mut beacons = Beacons::new(self.problem.dimension);
        let second_position = |sensor: usize| {
            let here = &self.points[sensor];
            beacons.gather(self.problem.graph.edges(sensor), self.points, |_| true);
            let rival = beacons.fixes().into_iter().find(|fix| {
                (fix.position - here).norm() > 10.0 * self.deviation(1.0).max(1e-3)
                    && self.chi_squared(sensor, &fix.position)
                        < self.chi_squared(sensor, here) + 9.0
            });
            rival.map(|fix| (sensor, fix.position))
        };
        // A sensor with fewer neighbours is a corner of the frame: its flip mirrors the whole.
        let is_inner = |&i: &usize| self.problem.graph.edges(i).len() > self.problem.dimension;
        (0..self.problem.sensors).filter(is_inner).filter_map(second_position).collect()
    }
}

/// The RMS residual of the distances, in the problem's unit.
pub(crate) fn rms_residual(problem: &Problem, points: &[Point]) -> f64 {
    let square =
        |(i, e): (usize, &Edge)| ((points[i] - points[e.to()]).norm() - e.length()).powi(2);
    (problem.graph.links().map(square).sum::<f64>() / problem.graph.link_count().max(1) as f64)
        .sqrt()
}
