//! Which sensors the links determine, for points in general position.
//!
//! In d dimensions a node is fixed by d + 1 fixed neighbours. That rule settles nearly every node
//! of a usable network, and leaves the dearer tests to the rest.

mod cuts;
mod patches;
mod stress;

use std::cmp::Reverse;

use crate::Cause;
use crate::graph::{Edge, Graph};
use crate::problem::Problem;

/// Dropping sensors can loosen others, so the tests are repeated, at most this often.
const ROUNDS: usize = 20;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum State {
    Fixed,
    /// Passed the necessary tests, but no sufficient one.
    Open,
    Dropped(Cause),
}

impl State {
    pub fn is_kept(self) -> bool {
        !matches!(self, Self::Dropped(_))
    }
}

/// The state of every sensor. With d anchors or fewer in use, "fixed" means relative to the rest.
pub(crate) fn analyse(problem: &Problem) -> Vec<State> {
    let Problem { ref graph, dimension, sensors, ref limits, .. } = *problem;
    let analyse = |graph: &Graph| {
        let anchors: Vec<usize> =
            (sensors..graph.node_count()).filter(|&k| !graph.edges(k).is_empty()).collect();
        let classify = if anchors.len() > dimension { classify } else { classify_floating };
        classify(graph, &anchors, dimension)[..sensors].to_vec()
    };
    let plain = analyse(graph);
    if limits.is_empty() || plain.iter().all(|&state| state == State::Fixed) {
        return plain;
    }
    // A known coordinate is a link to an anchor infinitely far along its axis. A box acts as one
    // more anchor for a sensor that d anchors leave two positions; the finish checks that it does.
    let nodes = graph.node_count();
    let hints = (0..sensors).flat_map(|i| {
        let held = limits.held(i);
        let ties = graph.neighbours(i).filter(|&j| j >= sensors).count();
        let is_boxed = limits.has_box() && ties + held.iter().filter(|&&h| h).count() == dimension;
        let has_hint = [held[0], held[1], held[2], is_boxed];
        (0..4).filter(move |&k| has_hint[k]).map(move |k| (i, Edge::new(nodes + k, 1.0, 1.0)))
    });
    let helped = analyse(&Graph::new(nodes + 4, graph.links().map(|(i, e)| (i, *e)).chain(hints)));
    // Hints that fix the frame only in part make all the rest look hinged.
    let kept = |states: &[State]| states.iter().filter(|state| state.is_kept()).count();
    if kept(&helped) >= kept(&plain) { helped } else { plain }
}

/// Without enough anchors, a clique in the main group stands in for them.
fn classify_floating(graph: &Graph, anchors: &[usize], dimension: usize) -> Vec<State> {
    // The distances between anchors are known. Their values do not matter here.
    let known = anchors.iter().flat_map(|&a| {
        anchors.iter().filter(move |&&b| b > a).map(move |&b| (a, Edge::new(b, 1.0, 1.0)))
    });
    let graph = Graph::new(graph.node_count(), graph.links().map(|(i, e)| (i, *e)).chain(known));
    let groups = graph.components(|node| !graph.edges(node).is_empty());
    let Some(mut main) =
        groups.into_iter().find(|group| anchors.first().is_none_or(|a| group.contains(a)))
    else {
        return vec![State::Dropped(Cause::TooFewLinks); graph.node_count()];
    };
    main.sort_by_key(|&node| (Reverse(graph.edges(node).len()), node));
    let mut roots = patches::widest_seed(&graph, &main, dimension + 1);
    if roots.len() > dimension || roots.len() == main.len() {
        return classify(&graph, &roots, dimension);
    }
    // Nodes that are not all linked may move against each other: the tests then prove nothing.
    let others: Vec<usize> = main.into_iter().filter(|node| !roots.contains(node)).collect();
    roots.extend(others.into_iter().take(dimension + 1 - roots.len()));
    let doubt = |state: State| if state.is_kept() { State::Open } else { state };
    classify(&graph, &roots, dimension).into_iter().map(doubt).collect()
}

fn classify(graph: &Graph, roots: &[usize], dimension: usize) -> Vec<State> {
    let needed = dimension + 1;
    let mut states = vec![State::Open; graph.node_count()];
    for &root in roots {
        states[root] = State::Fixed;
    }
    patches::fix(graph, &mut states, needed);
    drop_detached(graph, &mut states);
    for _ in 0..ROUNDS {
        let before = states.clone();
        drop_underlinked(graph, &mut states, needed);
        cuts::drop_hinged(graph, &mut states, needed);
        drop_underlinked(graph, &mut states, needed);
        for group in graph.components(|node| states[node] == State::Open) {
            stress::settle(graph, &group, &mut states, dimension);
        }
        if states == before {
            break;
        }
    }
    states
}

fn drop_detached(graph: &Graph, states: &mut [State]) {
    for group in graph.components(|node| states[node] == State::Open) {
        if group.iter().flat_map(|&node| graph.neighbours(node)).all(|j| states[j] == State::Open) {
            for node in group {
                states[node] = State::Dropped(Cause::Disconnected);
            }
        }
    }
}

/// Drops nodes with fewer than `needed` neighbours, until none is left.
fn drop_underlinked(graph: &Graph, states: &mut [State], needed: usize) {
    let mut pending: Vec<usize> = (0..states.len()).collect();
    while let Some(node) = pending.pop() {
        let kept = graph.neighbours(node).filter(|&j| states[j].is_kept());
        if states[node] == State::Open && kept.take(needed).count() < needed {
            states[node] = State::Dropped(Cause::TooFewLinks);
            pending.extend(graph.neighbours(node));
        }
    }
}
