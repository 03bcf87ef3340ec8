//! The first few nodes of a layout that is grown without anchors.

use std::cmp::Reverse;
use std::ops::Range;

use crate::geometry::Point;
use crate::graph::Graph;

/// How many of the best-linked nodes are tried as the first corner.
const CORNERS: usize = 16;

/// A well-linked triangle or tetrahedron of large volume, with positions that fit its sides.
/// Its first corner is `among` the given nodes. It has fewer corners if the graph offers no more.
pub(super) fn simplex(graph: &Graph, dimension: usize, among: Range<usize>) -> Vec<(usize, Point)> {
    let mut nodes: Vec<usize> = among.collect();
    nodes.sort_by_key(|&node| Reverse(graph.edges(node).len()));
    let candidates = nodes.iter().take(CORNERS).map(|&node| simplex_at(graph, node, dimension));
    let best = candidates.max_by(|a, b| a.0.len().cmp(&b.0.len()).then(a.1.total_cmp(&b.1)));
    best.map(|(corners, _)| corners).unwrap_or_default()
}

/// The corners and their merit: the volume, times the neighbours that they all share.
fn simplex_at(graph: &Graph, first: usize, dimension: usize) -> (Vec<(usize, Point)>, f64) {
    let mut corners = vec![(first, Point::zeros())];
    let mut common: Vec<usize> = graph.neighbours(first).take(128).collect();
    let mut volume = 1.0;
    for axis in 0..dimension {
        let merit = |node: usize, p: &Point| {
            let shared = common.iter().filter(|&&j| graph.edge(node, j).is_some()).count();
            p[axis] * (shared as f64 + 0.1)
        };
        let placed = common.iter().map(|&node| (node, apex(graph, &corners, node)));
        let scored =
            placed.filter(|(_, p)| p[axis] > 1e-6).map(|(node, p)| (merit(node, &p), node, p));
        let Some((_, node, p)) = scored.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        corners.push((node, p));
        common.retain(|&j| graph.edge(node, j).is_some());
        volume *= p[axis];
    }
    (corners, volume * (common.len() as f64 + 0.1))
}

/// Where `node` lies over corners of which the k-th uses the first k axes: a row of a Cholesky factor.
fn apex(graph: &Graph, corners: &[(usize, Point)], node: usize) -> Point {
    let square = |corner: usize| graph.edge(node, corner).map_or(0.0, |edge| edge.square);
    let radius = square(corners[0].0);
    let mut p = Point::zeros();
    for (axis, (corner, q)) in corners[1..].iter().enumerate() {
        p[axis] = (0.5 * (radius + q.norm_squared() - square(*corner)) - p.dot(q)) / q[axis];
    }
    p[corners.len() - 1] = (radius - p.norm_squared()).max(0.0).sqrt();
    p
}
