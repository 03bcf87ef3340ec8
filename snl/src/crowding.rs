//! The evidence of missing links. Where all near pairs are measured, a layout that puts unlinked
//! nodes close together is wrong. This only ever chooses between layouts that fit alike.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::geometry::Point;
use crate::graph::Graph;

/// The crowding of a sensor that has about one unlinked node well inside its range.
pub(crate) const CROWDED: f64 = 0.3;
/// Noise lengthens the longest link, so only this share of its square counts as within range.
const SURELY_HEARD: f64 = 0.85;

/// The squared distance within which `node` seems to be linked to every node, given the square of
/// each node's `longest` link.
pub(crate) fn range(graph: &Graph, node: usize, longest: impl Fn(usize) -> f64) -> f64 {
    // The few links of a doubtful node understate the range, so its neighbours' are asked too.
    let theirs = graph.neighbours(node).take(16).map(&longest).fold(f64::INFINITY, f64::min);
    SURELY_HEARD * longest(node).max(theirs)
}

/// How deeply those of the `others` that have no link to `node` would reach into its `range`, were
/// it at `position`. Near pairs tend to be measured, so the less crowded position is the likelier.
pub(crate) fn crowding(
    graph: &Graph,
    node: usize,
    position: &Point,
    range: f64,
    others: impl Iterator<Item = (usize, Point)>,
) -> f64 {
    let depths = others.map(|(j, p)| (j, 1.0 - (p - position).norm_squared() / range));
    depths
        .filter(|&(j, depth)| depth > 0.0 && j != node && graph.edge(node, j).is_none())
        .map(|d| d.1)
        .sum()
}

/// A sample of the nodes two links away, which bounds the cost around a hub.
pub(crate) fn second_neighbours(graph: &Graph, node: usize) -> Vec<usize> {
    let second = graph.neighbours(node).take(16).flat_map(|j| graph.neighbours(j).take(64));
    let mut nodes: Vec<usize> = second.collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// Where the nodes of a finished layout are, for networks in which near pairs are measured.
pub(crate) struct Census<'a> {
    graph: &'a Graph,
    longest: Vec<f64>,
    tree: RTree<GeomWithData<[f64; 3], usize>>,
}

impl<'a> Census<'a> {
    /// There is none if many sensors are crowded, or are linked to anchors alone.
    pub fn new(graph: &'a Graph, sensors: usize, points: &[Point]) -> Option<Self> {
        // A distance that is far too long says nothing about the range.
        let longest = |i: usize| {
            let squares = graph
                .edges(i)
                .iter()
                .take(64)
                .map(|e| e.square.min((points[i] - points[e.to()]).norm_squared()));
            squares.fold(0.0, f64::max)
        };
        let longest: Vec<f64> = (0..points.len()).map(longest).collect();
        let sample = (0..sensors).step_by(sensors / 100 + 1);
        let is_sound = |&i: &usize| {
            let others = || second_neighbours(graph, i).into_iter().map(|j| (j, points[j]));
            graph.neighbours(i).any(|j| j < sensors)
                && crowding(graph, i, &points[i], range(graph, i, |j| longest[j]), others())
                    <= CROWDED
        };
        let is_telling = 5 * sample.clone().filter(is_sound).count() >= 3 * sample.len();
        let entries = points.iter().zip(0..).map(|(&p, node)| GeomWithData::new(p.into(), node));
        (is_telling && points.iter().flatten().all(|c| c.is_finite())).then(|| Self {
            graph,
            longest,
            tree: RTree::bulk_load(entries.collect()),
        })
    }

    /// The crowding of `node` at `position`. Nodes that `has_left` their counted places are taken
    /// from `moved` instead.
    pub fn crowding(
        &self,
        node: usize,
        position: &Point,
        has_left: impl Fn(usize) -> bool,
        moved: impl Iterator<Item = (usize, Point)>,
    ) -> f64 {
        let range = range(self.graph, node, |j| self.longest[j]);
        let near = self.tree.locate_within_distance((*position).into(), range);
        let stayed = near
            .filter(|entry| !has_left(entry.data))
            .map(|entry| (entry.data, Point::from(*entry.geom())));
        crowding(self.graph, node, position, range, stayed.chain(moved))
    }
}
