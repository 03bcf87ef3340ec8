//! Whether two layouts fit alike, within the noise.

use crate::geometry::Point;
use crate::graph::Edge;
use crate::noise::{NEGLIGIBLE, Noise, OUTLYING};
use crate::problem::Problem;

/// Layouts fit alike if their χ² differ by less than this, which makes odds of 100 to 1.
pub(super) const ALIKE: f64 = 9.21;
/// The χ² that one unlinked node well inside a sensor's range is worth.
pub(super) const CROWDING_PRICE: f64 = 12.0;
/// However few the spare measurements, the noise is not feared to be above this share of a link.
const FEARED: f64 = 0.02;
/// Two positions of a sensor are one if they are within so many standard deviations.
const APART: f64 = 5.0;

/// Under a robust misfit no link adds more to χ² than this: one gross error is as likely as another.
const GROSS: f64 = 20.0;
/// Odds of k to 1 are worth 2 ln k in χ². The cost nears its limit slowly, so that rises by more.
const ONE_SIDED: f64 = 4.0;

pub(super) struct Judge {
    /// The largest noise that the residuals make plausible.
    noise: Noise,
    pub is_robust: bool,
    /// The most that a measurement which is too short adds to χ², under a robust misfit.
    gross_if_short: f64,
    /// The distance from which two positions of a sensor count as two.
    pub apart: f64,
}

impl Judge {
    pub fn new(problem: &Problem, points: &[Point], is_robust: bool, stated: Option<f64>) -> Self {
        let noise = Noise::of(problem, points);
        let (seen, spare) = (noise.measured(1.0), noise.spare as f64);
        // The chance of residuals this small is about their ratio to the power of their number.
        let is_credible = |&stated: &f64| {
            noise.spare == 0 || seen < 3.0 * stated && (seen / stated).powf(spare) > 1e-3
        };
        // With the noise unknown, the odds between two sums of squares are their ratio to the power
        // of spare / 2. So a small sum by luck, as one spare measurement often gives, proves little.
        let widening = (spare / ALIKE * (ALIKE / spare).exp_m1()).sqrt();
        let feared = match stated.filter(is_credible) {
            Some(stated) => stated.max(seen),
            None if noise.spare == 0 => NEGLIGIBLE.max(seen),
            None => (seen * widening).min(FEARED.max(seen)),
        };
        let apart = APART * seen.max(2e-3);
        // Echoes only ever lengthen a range. Where the outliers show that, a layout that needs one
        // to be too short is the less likely.
        let (mut long, mut short) = (1.0_f64, 1.0);
        for (i, edge) in problem.graph.links().filter(|_| is_robust) {
            let score = noise.score(edge, points[i] - points[edge.to()]);
            long += f64::from(score < -OUTLYING);
            short += f64::from(score > OUTLYING);
        }
        let gross_if_short = GROSS + ONE_SIDED * (long / short).ln().max(0.0);
        Self { gross_if_short, noise: noise.resized(feared), is_robust, apart }
    }

    /// A link's share of χ², were its ends `arm` apart.
    pub fn cost(&self, edge: &Edge, arm: Point) -> f64 {
        let score = self.noise.score(edge, arm);
        let (square, gross) =
            (score * score, if score > 0.0 { self.gross_if_short } else { GROSS });
        if self.is_robust { square / (1.0 + square / gross) } else { square }
    }

    pub fn is_outlier(&self, edge: &Edge, arm: Point) -> bool {
        self.noise.score(edge, arm).abs() > OUTLYING
    }

    /// The cost of some edges of a node at `position`.
    pub fn total<'a>(
        &self,
        edges: impl IntoIterator<Item = &'a Edge>,
        position: Point,
        points: &[Point],
    ) -> f64 {
        edges.into_iter().map(|e| self.cost(e, position - points[e.to()])).sum()
    }
}
