//! The evidence of missing links. Where all near pairs are measured, a layout that puts unlinked
//! nodes close together is wrong. This only ever chooses between layouts that fit alike.

use crate::geometry::Point;
use crate::graph::Graph;

/// How deeply placed nodes that have no link to `node` would reach into its range, were it at
/// `position`. Near pairs tend to be measured, so the less crowded of two positions is the likelier.
pub(crate) fn crowding(
    graph: &Graph,
    node: usize,
    position: &Point,
    points: &[Point],
    is_placed: impl Fn(usize) -> bool,
) -> f64 {
    // Samples of the nodes two links away are enough, and bound the cost around a hub.
    let second = graph.neighbours(node).take(16).flat_map(|j| graph.neighbours(j).take(64));
    let mut strangers: Vec<usize> =
        second.filter(|&j| j != node && is_placed(j) && graph.edge(node, j).is_none()).collect();
    strangers.sort_unstable();
    strangers.dedup();
    // The few links of a doubtful node understate the range, so its neighbours' are asked too.
    let longest = |i: usize| graph.edges(i).iter().take(64).map(|e| e.square).fold(0.0, f64::max);
    let theirs = graph.neighbours(node).take(16).map(longest).fold(f64::INFINITY, f64::min);
    let range = longest(node).max(theirs);
    strangers.iter().map(|&j| (1.0 - (points[j] - position).norm_squared() / range).max(0.0)).sum()
}
