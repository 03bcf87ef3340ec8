//! Fitting the proposed folds: a better one is taken, and one that fits alike is a doubt.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::beam;
use super::fit::Fit;
use super::folds;
use super::judge::{ALIKE, CROWDING_PRICE, Judge};
use crate::crowding::{CROWDED, Census};
use crate::geometry::{Point, Spread, best_motion};
use crate::graph::Edge;
use crate::problem::{Part, Problem};
use crate::run::{Effort, Run};

/// All folds cheaper than this are fitted, and of the others this many.
const PROMISING: f64 = 12.0 * ALIKE;
const LONG_SHOTS: usize = 12;
/// A fold is fitted with the sensors around it, about so many besides twice its own number.
const SURROUNDINGS: usize = 30;
/// The sizes of the regions that are laid out afresh around a crowded sensor.
const REGIONS: [usize; 4] = [1, 5, 14, 32];
/// The regions of a round hold about this many sensors, besides a third of all.
const TREATED: usize = 500;
/// A sensor may be misplaced if this share of its links are outliers.
const DISPUTED: f64 = 0.25;

pub(super) struct Contest<'a> {
    pub problem: &'a Problem,
    pub fit: Fit,
    pub judge: Judge,
    /// Whether a better fold may be taken.
    pub may_move: bool,
    /// The sensors to look at.
    pub focus: &'a [usize],
}

impl Contest<'_> {
    /// Adds to the `seconds` positions, and returns the sensors that it has moved.
    pub fn hold(
        &self,
        points: &mut [Point],
        seconds: &mut BTreeMap<usize, Point>,
        run: &mut Run,
    ) -> Vec<usize> {
        let Problem { sensors, ref graph, .. } = *self.problem;
        let census = self.may_move.then(|| Census::new(graph, sensors, points)).flatten();
        let mut folds = folds::propose(self.problem, points, &self.judge, self.focus);
        // Several proposals may name one group.
        folds.dedup_by(|a, b| {
            (a.cost - b.cost).abs() < 1e-9
                && a.moves.len() == b.moves.len()
                && a.moves.iter().any(|m| m.0 == b.moves[0].0)
        });
        folds.truncate(folds.partition_point(|fold| fold.cost < PROMISING) + LONG_SHOTS);
        let mut proposals: Vec<_> = folds.into_iter().map(|fold| fold.moves).collect();
        for region in self.suspect_regions(census.as_ref(), points) {
            proposals.extend(beam::layouts(
                self.problem,
                points,
                &region,
                &self.judge,
                census.as_ref(),
            ));
        }

        // The fitted regions together hold no more sensors than this, which bounds the cost.
        let mut budget = 3 * sensors + 10_000;
        let (mut moved, mut is_stale) = (Vec::new(), vec![false; sensors]);
        for moves in &proposals {
            let is_new = moves.iter().any(|&(i, p)| (p - points[i]).norm() > self.judge.apart);
            if !is_new || budget == 0 || run.is_stopped() || moves.iter().any(|&(i, _)| is_stale[i])
            {
                continue;
            }
            let part = self.surroundings(moves, points);
            budget = budget.saturating_sub(part.problem.sensors);
            let Some(rival) = self.fit_moves(moves, &part, points, run) else { continue };
            let rise = self.chi_squared(&part, &rival.points)
                - self.chi_squared(&part, &part.read(points));
            let crowd = census.as_ref().map_or(0.0, |census| rival.added_crowding(census, points));
            // One wall can explain many missing links, so their evidence grows only as a root.
            let balance = rise + CROWDING_PRICE * crowd / crowd.abs().sqrt().max(1.0);
            if self.may_move && balance < -1e-3 {
                part.write(&rival.points, points);
                rival.distant.keys().for_each(|&i| is_stale[i] = true);
                moved.extend(part.sensors());
            } else if rise < ALIKE {
                for (i, p) in rival.distant {
                    seconds.entry(i).or_insert(p);
                }
            }
        }
        for &i in self.focus {
            if let Some(p) = self.across_plane(i, points) {
                seconds.entry(i).or_insert(p);
            }
        }
        moved.sort_unstable();
        moved.dedup();
        moved
    }

    /// Regions of a few sizes around the sensors that are the most crowded, or the least agreed on.
    fn suspect_regions(&self, census: Option<&Census>, points: &[Point]) -> Vec<Vec<usize>> {
        let Problem { sensors, ref graph, .. } = *self.problem;
        // A sensor with more links than most is held too firmly to move within the noise.
        let usual = (3 * graph.link_count() / (2 * sensors.max(1))).max(12);
        let suspicion = |i: usize| {
            let edges = graph.edges(i);
            let is_outlier = |e: &&Edge| self.judge.is_outlier(e, points[i] - points[e.to()]);
            let share = edges.iter().filter(is_outlier).count() as f64 / edges.len() as f64;
            let census = census.filter(|_| edges.len() <= usual || share > 0.0);
            let crowd =
                census.map_or(0.0, |c| c.crowding(i, &points[i], |_| false, [].into_iter()));
            (crowd / CROWDED + if self.may_move { share / DISPUTED } else { 0.0 }, i)
        };
        let mut suspects: Vec<(f64, usize)> =
            self.focus.iter().copied().map(suspicion).filter(|s| s.0 >= 1.0).collect();
        suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut budget = TREATED + sensors / 3;
        let (mut regions, mut covered) = (Vec::new(), FxHashSet::default());
        for (_, i) in suspects {
            if !covered.contains(&i) && budget > 0 {
                let ball = self.problem.ball(&[i], 3);
                covered.extend(ball.iter().copied().take(REGIONS[1]));
                regions.extend(REGIONS.map(|size| ball[..size.min(ball.len())].to_vec()));
                budget = budget.saturating_sub(2 * ball.len().min(REGIONS[3]) - 1);
            }
        }
        regions.dedup();
        regions
    }

    fn surroundings(&self, moves: &[(usize, Point)], points: &[Point]) -> Part {
        let mut region: Vec<usize> = moves.iter().map(|&(i, _)| i).collect();
        let size = 2 * moves.len() + SURROUNDINGS;
        for _ in 0..3 {
            if region.len() < size {
                let core = region.len();
                region = self.problem.ball(&region, 1);
                // The least linked give way the most, and are the cheapest to fit.
                region[core..].sort_by_key(|&i| self.problem.graph.edges(i).len());
                region.truncate(size);
            }
        }
        self.problem.part(&region, points, |_| true)
    }

    /// The minimum that the moves lead to, unless that is the present layout again.
    fn fit_moves(
        &self,
        moves: &[(usize, Point)],
        part: &Part,
        points: &[Point],
        run: &mut Run,
    ) -> Option<Rival> {
        let before = part.read(points);
        let mut after = before.clone();
        for (p, &(i, target)) in after.iter_mut().zip(moves) {
            *p += (target - points[i]) / part.unit;
        }
        // A proposal is rough, and a narrow loss would take all its links for outliers.
        let fit = Fit { scale: self.fit.scale.max(0.1 * self.judge.apart), ..self.fit };
        fit.in_unit(part.unit).minimise(&part.problem, &mut after, Effort::RIVAL, run);
        // Where the anchors leave the whole free to move, its mirror image is no other layout.
        let motion = self
            .problem
            .is_floating()
            .then(|| best_motion(&after, &before, self.problem.dimension));
        let distant: BTreeMap<usize, Point> = (0..part.problem.sensors)
            .map(|k| (k, motion.as_ref().map_or(after[k], |motion| motion(&after[k]))))
            .filter(|&(k, p)| (p - before[k]).norm() * part.unit > self.judge.apart)
            .map(|(k, p)| (part.nodes[k], part.outside(&p)))
            .collect();
        (!distant.is_empty()).then_some(Rival { points: after, distant })
    }

    fn chi_squared(&self, part: &Part, points: &[Point]) -> f64 {
        let cost = |(i, e): (usize, &Edge)| {
            self.judge.cost(&e.moved(0, 1.0 / part.unit), (points[i] - points[e.to()]) * part.unit)
        };
        part.problem.graph.links().map(cost).sum()
    }

    /// Close to the plane of its neighbours, a sensor's two minima merge into one flat valley. This
    /// is a point of that valley on the other side, if one is far away and still fits well.
    fn across_plane(&self, i: usize, points: &[Point]) -> Option<Point> {
        let Problem { dimension, ref graph, ref limits, .. } = *self.problem;
        let edges = graph.edges(i);
        if self.problem.is_floating() || graph.neighbours(i).any(|j| j < self.problem.sensors) {
            return None;
        }
        let around: Vec<Point> = edges.iter().map(|e| points[e.to()]).collect();
        let plane = Spread::holding(limits.held(i), &around, dimension);
        let (here, step) =
            (points[i], (2.0 * self.judge.apart).max(0.1 * plane.widths[dimension - 2]));
        let height = plane.height(&here, dimension);
        let there = limits.project(i, here - step.copysign(height) * plane.axes[dimension - 1]);
        let rise = self.judge.total(edges, there, points) - self.judge.total(edges, here, points);
        // Among neighbours that are high and low, a loose height is an error bar, and no other side.
        let is_flat = plane.widths[dimension - 1] < step;
        (is_flat
            && height.abs() < step
            && (there - here).norm() > 0.9 * step
            && rise < 0.25 * ALIKE)
            .then_some(there)
    }
}

/// Another layout of a part, and its sensors that are far from where they were, in the whole.
struct Rival {
    points: Vec<Point>,
    distant: BTreeMap<usize, Point>,
}

impl Rival {
    /// A large group has been mirrored, which keeps the distances within it.
    fn added_crowding(&self, census: &Census, points: &[Point]) -> f64 {
        let is_small = self.distant.len() <= REGIONS[3];
        let total = |at: &dyn Fn(usize) -> Point| -> f64 {
            let crowding = |&i: &usize| {
                let moved =
                    self.distant.keys().take_while(|&&j| is_small && j < i).map(|&j| (j, at(j)));
                census.crowding(i, &at(i), |j| self.distant.contains_key(&j), moved)
            };
            self.distant.keys().map(crowding).sum()
        };
        total(&|i| self.distant[&i]) - total(&|i| points[i])
    }
}
