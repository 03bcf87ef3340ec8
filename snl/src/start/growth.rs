//! Multilateration, node by node, the best-supported first.
//!
//! Exact distances give the exact layout. Noise would pile up from each node to the next, so a node
//! is adjusted as it gains neighbours, and the whole patch is refined whenever it has doubled.

use std::cmp::Ordering;
use std::collections::{BTreeMap, VecDeque};

use super::lateration::{Beacons, Fix};
use super::{onto_anchors, seed};
use crate::crowding::{crowding, range, second_neighbours};
use crate::geometry::Point;
use crate::problem::Problem;
use crate::run::{Effort, Run};

/// From this size on, a patch without anchors is refined more often.
const LONG_FRONT: usize = 4096;

/// Grows the layout outwards from the anchors.
pub(crate) fn from_anchors(problem: &Problem, run: &mut Run) -> Vec<Point> {
    let mut growth = Growth::new(problem, problem.sensors);
    for (k, &anchor) in problem.anchors.iter().enumerate() {
        growth.place(problem.sensors + k, anchor);
    }
    growth.complete(run)
}

/// Grows the layout from a simplex, with the anchors as ordinary nodes, and then moves it onto them.
///
/// Sensors are numbered breadth first, so each `third` (0, 1 or 2) of them is another region to
/// begin in. A bottleneck that misleads the growth from one side may not from the other.
pub(crate) fn from_simplex(problem: &Problem, third: usize, run: &mut Run) -> Vec<Point> {
    let among = third * problem.sensors / 3..((third + 1) * problem.sensors).div_ceil(3);
    let mut growth = Growth::new(problem, problem.graph.node_count());
    for (node, position) in seed::simplex(&problem.graph, problem.dimension, among) {
        growth.place(node, position);
    }
    onto_anchors(problem, &growth.complete(run))
}

/// What tells a node's two possible sides apart, the weakest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    None,
    /// One side is crowded with nodes that the node has no link to.
    MissingLinks,
    Distances,
}

struct Growth<'a> {
    problem: &'a Problem,
    /// Nodes below this number may move.
    movable: usize,
    points: Vec<Point>,
    is_placed: Vec<bool>,
    /// The movable nodes placed so far.
    patch: Vec<usize>,
    /// Each node's number of placed neighbours, now and when it was last adjusted.
    support: Vec<usize>,
    adjusted_at: Vec<usize>,
    /// Nodes by the best evidence that can be hoped for, and then by their support. Among equals,
    /// first come, first served keeps the patch round.
    queues: BTreeMap<(Evidence, usize), VecDeque<u32>>,
    beacons: Beacons,
    /// The variance of a term's residual, as the placements so far show it.
    variance: f64,
}

impl<'a> Growth<'a> {
    fn new(problem: &'a Problem, movable: usize) -> Self {
        let nodes = problem.graph.node_count();
        Self {
            problem,
            movable,
            points: vec![Point::zeros(); nodes],
            is_placed: vec![false; nodes],
            patch: Vec::new(),
            support: vec![0; nodes],
            adjusted_at: vec![0; nodes],
            queues: BTreeMap::new(),
            beacons: Beacons::new(problem.dimension),
            variance: 0.0,
        }
    }

    fn complete(mut self, run: &mut Run) -> Vec<Point> {
        let mut checkpoint = 16;
        while let Some(mut queue) = self.queues.last_entry() {
            let (hope, support) = *queue.key();
            let Some(node) = queue.get_mut().pop_front().map(|node| node as usize) else {
                queue.remove();
                continue;
            };
            if self.is_placed[node] || support != self.support[node] {
                continue;
            }
            let (fix, evidence) = self.examine(node);
            if evidence < hope {
                self.queues.entry((evidence, support)).or_default().push_back(node as u32);
                continue;
            }
            self.learn_noise(fix.value, support);
            self.place(node, fix.position);
            if self.patch.len() >= checkpoint && self.patch.len() < self.movable {
                // Without anchors to hold it, a long front drifts until it folds.
                let is_adrift = self.movable > self.problem.sensors && checkpoint >= LONG_FRONT;
                checkpoint += if is_adrift { checkpoint / 5 } else { checkpoint };
                self.refine(run);
            }
        }
        if self.movable > self.problem.sensors {
            self.refine(run);
        }
        self.points
    }

    fn gather(&mut self, node: usize) {
        self.beacons.gather(self.problem.graph.edges(node), &self.points, |j| self.is_placed[j]);
    }

    fn examine(&mut self, node: usize) -> (Fix, Evidence) {
        self.gather(node);
        let [best, other] = self.beacons.fixes();
        let is_one = (best.position - other.position).norm() < 1e-3 + self.variance.sqrt();
        let is_worse = other.value > 3.0 * best.value + 20.0 * self.variance + 1e-12;
        if self.support[node] > self.problem.dimension && (is_one || is_worse) {
            return (best, Evidence::Distances);
        }
        let graph = &self.problem.graph;
        let longest =
            |i: usize| graph.edges(i).iter().take(64).map(|e| e.square).fold(0.0, f64::max);
        let (near, range) = (second_neighbours(graph, node), range(graph, node, longest));
        let placed = near.iter().filter(|&&j| self.is_placed[j]).map(|&j| (j, self.points[j]));
        let crowd = |fix: &Fix| crowding(graph, node, &fix.position, range, placed.clone());
        let (here, there) = (crowd(&best), crowd(&other));
        let is_decisive = self.support[node] >= self.problem.dimension
            && here.max(there) > 4.0 * here.min(there) + 0.2;
        (
            if there < here { other } else { best },
            if is_decisive { Evidence::MissingLinks } else { Evidence::None },
        )
    }

    /// A moving mean, clipped so that one misplaced node does not pass for noise.
    fn learn_noise(&mut self, value: f64, support: usize) {
        if support > self.problem.dimension {
            let sample = value / (support - self.problem.dimension) as f64;
            let sample = if self.patch.len() < 16 {
                sample
            } else {
                sample.min(9.0 * self.variance + 1e-12)
            };
            self.variance += (sample - self.variance) / (self.patch.len() + 1).min(50) as f64;
        }
    }

    fn place(&mut self, node: usize, position: Point) {
        self.points[node] = position;
        self.is_placed[node] = true;
        self.adjusted_at[node] = self.support[node];
        if node < self.movable {
            self.patch.push(node);
        }
        for j in self.problem.graph.neighbours(node) {
            self.support[j] += 1;
            let support = self.support[j];
            let evidence = match support.cmp(&self.problem.dimension) {
                Ordering::Less => Evidence::None,
                Ordering::Equal => Evidence::MissingLinks,
                Ordering::Greater => Evidence::Distances,
            };
            if !self.is_placed[j] {
                self.queues.entry((evidence, support)).or_default().push_back(j as u32);
            } else if j < self.movable
                && evidence == Evidence::Distances
                && 4 * support >= 5 * self.adjusted_at[j]
            {
                self.adjusted_at[j] = support;
                self.gather(j);
                self.points[j] = self.beacons.descend(self.points[j], 1).position;
            }
        }
    }

    fn refine(&mut self, run: &mut Run) {
        let part = self.problem.part(&self.patch, &self.points, |j| self.is_placed[j]);
        let mut points = part.read(&self.points);
        run.refine(&part.problem, &mut points, Effort::TOUCH);
        part.write(&points, &mut self.points);
    }
}
