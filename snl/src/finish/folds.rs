//! Proposals for other layouts that might fit as well: a sensor or a group, mirrored.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::judge::{ALIKE, Judge};
use super::order::ranks;
use crate::geometry::{Point, Spread};
use crate::graph::Edge;
use crate::problem::Problem;
use crate::start::lateration::Beacons;

/// A fit can remove most of what a bare reflection costs. Dearer ones than this are not pursued.
const HOPELESS: f64 = 100.0 * ALIKE;
/// The cost of a group's reflection is halved if it has this many links to the rest.
const SHARING: f64 = 10.0;
/// A ball is mirrored if it and its rim have at most so many nodes, and the rim is this narrow.
const LARGEST_BALL: usize = 300;
const LARGEST_RIM: usize = 40;
const FLAT: f64 = 0.35;
/// Following groups may visit each link about this often.
const VISITS: usize = 10;

/// New positions for some sensors, and the rise in χ² before any fit.
pub(super) struct Fold {
    pub moves: Vec<(usize, Point)>,
    pub cost: f64,
}

/// The folds that begin at the sensors in `focus`, the cheapest first.
pub(super) fn propose(
    problem: &Problem,
    points: &[Point],
    judge: &Judge,
    focus: &[usize],
) -> Vec<Fold> {
    let mut folder = Folder { problem, points, judge, focus, folds: Vec::new() };
    folder.mirror_components();
    folder.mirror_balls();
    folder.mirror_sensors();
    folder.mirror_groups();
    folder.folds.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    folder.folds
}

/// The line or plane that best fits the anchors of a group, and their number.
pub(crate) fn anchor_plane(problem: &Problem, group: &[usize]) -> (Spread, usize) {
    let neighbours = group.iter().flat_map(|&i| problem.graph.neighbours(i));
    let mut anchors: Vec<usize> =
        neighbours.filter_map(|j| j.checked_sub(problem.sensors)).collect();
    anchors.sort_unstable();
    anchors.dedup();
    let positions: Vec<Point> = anchors.iter().map(|&k| problem.anchors[k]).collect();
    let held = problem.limits.held_by_all(group.iter().copied());
    (Spread::holding(held, &positions, problem.dimension), anchors.len())
}

struct Folder<'a> {
    problem: &'a Problem,
    points: &'a [Point],
    judge: &'a Judge,
    focus: &'a [usize],
    folds: Vec<Fold>,
}

impl Folder<'_> {
    fn image(&self, plane: &Spread, i: usize) -> Point {
        self.problem.limits.project(i, plane.mirror(&self.points[i], self.problem.dimension))
    }

    fn is_apart(&self, i: usize, position: &Point) -> bool {
        (position - self.points[i]).norm() > self.judge.apart
    }

    /// How much dearer some edges of a sensor are with it at `position`.
    fn rise<'e>(
        &self,
        edges: impl IntoIterator<Item = &'e Edge> + Clone,
        i: usize,
        position: Point,
    ) -> f64 {
        let total = |p| self.judge.total(edges.clone(), p, self.points);
        total(position) - total(self.points[i])
    }

    /// Offers the mirror image of a group. Only the links that leave it change.
    fn offer(&mut self, group: &[usize], is_member: impl Fn(usize) -> bool, plane: &Spread) {
        let (mut cost, mut links) = (0.0, 0);
        for &i in group {
            let leaving = self.problem.graph.edges(i).iter().filter(|e| !is_member(e.to()));
            cost += self.rise(leaving.clone(), i, self.image(plane, i));
            links += leaving.count();
        }
        // Many links share the error of the plane, which a fit removes.
        cost /= 1.0 + links as f64 / SHARING;
        let moves = group.iter().map(|&i| (i, self.image(plane, i)));
        if group.len() > 1 && cost < HOPELESS && moves.clone().any(|(i, p)| self.is_apart(i, &p)) {
            self.folds.push(Fold { moves: moves.collect(), cost });
        }
    }

    /// Each connected group, in its anchors.
    fn mirror_components(&mut self) {
        let Problem { sensors, ref graph, .. } = *self.problem;
        for group in graph.components(|node| node < sensors && !self.problem.is_floating()) {
            if self.focus.binary_search(&group[0]).is_ok() {
                self.offer(&group, |node| node < sensors, &anchor_plane(self.problem, &group).0);
            }
        }
    }

    /// Balls that grow link by link, in their rims, for as long as those are small: outlying towns.
    fn mirror_balls(&mut self) {
        let Problem { sensors, dimension, ref graph, ref limits, .. } = *self.problem;
        let mut is_covered = vec![false; graph.node_count()];
        for &centre in self.focus {
            if std::mem::replace(&mut is_covered[centre], true) {
                continue;
            }
            graph.neighbours(centre).for_each(|j| is_covered[j] = true);
            let (mut ball, mut rim) = (Vec::new(), vec![centre]);
            let mut seen = FxHashSet::from_iter([centre]);
            while rim.iter().any(|&j| j < sensors) && ball.len() < LARGEST_BALL {
                let inner = ball.len();
                ball.extend(rim.extract_if(.., |j| *j < sensors));
                let beyond = ball[inner..].iter().flat_map(|&i| graph.neighbours(i));
                rim.extend(beyond.filter(|&j| seen.insert(j)).take(LARGEST_RIM + 1));
                if rim.len() > LARGEST_RIM {
                    break;
                }
                let around: Vec<Point> = rim.iter().map(|&j| self.points[j]).collect();
                let plane =
                    Spread::holding(limits.held_by_all(ball.iter().copied()), &around, dimension);
                if rim.len() >= dimension
                    && plane.widths[dimension - 1] < FLAT * plane.widths[dimension - 2]
                {
                    self.offer(&ball, |node| !rim.contains(&node), &plane);
                }
            }
        }
    }

    /// Each sensor, at the other minima of its own links.
    fn mirror_sensors(&mut self) {
        let Problem { dimension, ref graph, ref limits, .. } = *self.problem;
        let (mut beacons, mut around) = (Beacons::new(dimension), Vec::new());
        for &i in self.focus {
            let edges = graph.edges(i);
            around.clear();
            around.extend(edges.iter().map(|e| self.points[e.to()]));
            let image = self.image(&Spread::holding(limits.held(i), &around, dimension), i);
            let mut options = vec![image];
            if self.rise(edges, i, image) < 2.0 * HOPELESS || edges.len() <= 2 * dimension {
                beacons.gather(edges, self.points, |_| true);
                beacons.hold(limits, i);
                options.extend(beacons.fixes().map(|fix| fix.position));
            }
            let options = options.into_iter().map(|p| limits.project(i, p));
            let priced =
                options.filter(|p| self.is_apart(i, p)).map(|p| (self.rise(edges, i, p), p));
            if let Some((cost, p)) =
                priced.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 < HOPELESS)
            {
                self.folds.push(Fold { moves: vec![(i, p)], cost });
            }
        }
    }

    /// A group can be mirrored if the nodes that it hangs on are nearly in a line or a plane. In any
    /// order of the nodes, the group's first member has only such nodes as earlier neighbours. So
    /// each sensor is mirrored in its earlier neighbours, and later ones follow if that suits them.
    fn mirror_groups(&mut self) {
        let Problem { dimension, ref graph, ref limits, .. } = *self.problem;
        let ranks = ranks(self.problem);
        let mut budget = VISITS * graph.link_count() + 100_000;
        let mut around = Vec::new();
        for &first in self.focus {
            let ranks = &ranks;
            let earlier =
                |i: usize| graph.edges(i).iter().filter(move |e| ranks[e.to()] < ranks[i]);
            around.clear();
            around.extend(earlier(first).map(|e| self.points[e.to()]));
            if around.len() < self.problem.freedom(first) || budget == 0 {
                continue;
            }
            let plane = Spread::holding(limits.held(first), &around, dimension);
            if self.rise(earlier(first), first, self.image(&plane, first)) > 0.25 * HOPELESS {
                continue;
            }
            let mut moved = FxHashMap::default();
            let (mut queue, mut last, mut cost) =
                (BinaryHeap::from([Reverse((ranks[first], first))]), None, 0.0);
            while let Some(Reverse((rank, i))) = queue.pop().filter(|_| cost < HOPELESS) {
                if last.replace(i) == Some(i) {
                    continue;
                }
                budget = budget.saturating_sub(graph.edges(i).len());
                let at = |e: &Edge| moved.get(&e.to()).copied().unwrap_or(self.points[e.to()]);
                let total =
                    |p: Point| earlier(i).map(|e| self.judge.cost(e, p - at(e))).sum::<f64>();
                let image = self.image(&plane, i);
                let (staying, following) = (total(self.points[i]), total(image));
                let follows = i == first || following < staying;
                cost += if follows { following } else { staying };
                cost -= self.judge.total(earlier(i), self.points[i], self.points);
                if follows {
                    moved.insert(i, image);
                    let later = graph.neighbours(i).filter(|&j| ranks[j] > rank);
                    queue.extend(later.map(|j| Reverse((ranks[j], j))));
                }
            }
            if moved.len() > 1 && cost < HOPELESS {
                let mut group: Vec<usize> = moved.keys().copied().collect();
                group.sort_unstable();
                self.offer(&group, |node| moved.contains_key(&node), &plane);
            }
        }
    }
}
