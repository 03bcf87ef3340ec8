//! Easier problems with the same layout, for the search to work on.

use crate::geometry::{Point, quantile};
use crate::graph::{Edge, Graph};
use crate::limits::Limits;
use crate::problem::Problem;

/// How many neighbours are tried as the corner of a detour.
const CORNERS: usize = 48;
/// A link is wrong if it is longer than a detour by this factor, and then keeps this much weight.
const EXCESS: f64 = 1.15;
const DISTRUST: f64 = 0.01;
/// A link with no detour is set aside if it is this many times the median link at both its ends.
const STRAY: f64 = 3.0;

/// The network seen from above, if every height is known.
pub(super) fn plan(problem: &Problem) -> Option<Problem> {
    let Problem { sensors, ref anchors, ref graph, ref limits, .. } = *problem;
    let height = |node: usize| limits.known.get(node).unwrap_or_else(|| &anchors[node - sensors]).z;
    let level = |i: usize, readings: &[Edge]| {
        let e = readings[0];
        Edge::new(e.to(), (e.square - (height(i) - height(e.to())).powi(2)).max(0.0), e.weight())
    };
    limits.held_by_all(0..sensors)[2].then(|| Problem {
        dimension: 2,
        sensors,
        anchors: anchors.iter().map(|a| Point::new(a.x, a.y, 0.0)).collect(),
        graph: graph.merged(level),
        limits: Limits::none(),
    })
}

/// The network with every link cut down to a detour over a common neighbour. The paper's objective
/// would fold the layout to meet a distance that is far too long, as an echo gives. The second
/// shortest detour is used, because one distance that is too short spoils the shortest.
pub(super) fn trimmed(problem: &Problem) -> Problem {
    let graph = &problem.graph;
    let median = |node: usize| {
        let mut lengths: Vec<f64> = graph.edges(node).iter().map(Edge::length).collect();
        quantile(&mut lengths, 0.5).unwrap_or(0.0)
    };
    let medians: Vec<f64> = (0..graph.node_count()).map(median).collect();
    let trim = |i: usize, edge: &Edge| {
        let mut ends = [i, edge.to()];
        ends.sort_by_key(|&node| (graph.edges(node).len(), node));
        let mut shortest = [f64::INFINITY; 2];
        let legs = graph.edges(ends[0]).iter().filter(|leg| leg.square < edge.square);
        for leg in legs.take(CORNERS) {
            if let Some(rest) = graph.edge(ends[1], leg.to()) {
                let detour = leg.length() + rest.length();
                shortest = [shortest[0].min(detour), shortest[1].min(detour.max(shortest[0]))];
            }
        }
        let is_stray = edge.length() > STRAY * medians[i].max(medians[edge.to()]);
        if edge.length() > EXCESS * shortest[1] {
            Some((i, Edge::new(edge.to(), shortest[1].powi(2), DISTRUST * edge.weight())))
        } else {
            (shortest[1].is_finite() || !is_stray).then_some((i, *edge))
        }
    };
    let links: Vec<(usize, Edge)> = graph.links().filter_map(|(i, edge)| trim(i, edge)).collect();
    let mut kept = Graph::new(graph.node_count(), links.iter().copied());
    // The starts need a connected network.
    if kept.components(|_| true).len() > 1 {
        let strays = graph.links().filter(|(i, e)| kept.edge(*i, e.to()).is_none());
        kept = Graph::new(
            graph.node_count(),
            links.iter().copied().chain(strays.map(|(i, e)| (i, *e))),
        );
    }
    problem.with_graph(kept)
}
