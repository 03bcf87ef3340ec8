//! A sufficient test: lateration. A clique of d + 1 nodes has one shape, and so has every patch
//! grown from it by adding nodes with d + 1 neighbours inside. A patch that holds d + 1 fixed
//! nodes is fixed.

use rustc_hash::FxHashMap;

use super::State;
use crate::graph::Graph;

/// Patches can overlap; together they may visit each link about this often.
const VISITS: usize = 40;

/// Marks what lateration fixes.
pub(super) fn fix(graph: &Graph, states: &mut [State], needed: usize) {
    let mut support = vec![0; states.len()];
    let roots = (0..states.len()).filter(|&node| states[node] == State::Fixed).collect();
    spread(graph, roots, states, &mut support, needed);

    let mut tried = vec![false; states.len()];
    let mut budget = VISITS * graph.link_count();
    for node in 0..states.len() {
        if states[node] != State::Open || tried[node] || budget == 0 {
            continue;
        }
        let mut fixed = 0;
        let patch = grow(graph, graph.clique(node, needed), needed, &mut budget, |member| {
            fixed += usize::from(states[member] == State::Fixed);
            fixed == needed
        });
        patch.iter().for_each(|&member| tried[member] = true);
        if fixed == needed {
            let fresh = patch.into_iter().filter(|&member| states[member] == State::Open).collect();
            spread(graph, fresh, states, &mut support, needed);
        }
    }
}

/// The clique, around one of `nodes`, that grows into the largest patch.
pub(super) fn widest_seed(graph: &Graph, nodes: &[usize], needed: usize) -> Vec<usize> {
    let mut tried = vec![false; graph.node_count()];
    let mut budget = VISITS * graph.link_count();
    let (mut best, mut widest) = (Vec::new(), 0);
    for &node in nodes {
        if tried[node] || budget == 0 {
            continue;
        }
        let seed = graph.clique(node, needed);
        let patch = grow(graph, seed.clone(), needed, &mut budget, |_| false);
        patch.iter().for_each(|&member| tried[member] = true);
        if patch.len() > widest {
            (best, widest) = (seed, patch.len());
        }
    }
    best
}

/// Fixes `fresh`, and then each node that comes to have `needed` fixed neighbours.
fn spread(
    graph: &Graph,
    mut fresh: Vec<usize>,
    states: &mut [State],
    support: &mut [u8],
    needed: usize,
) {
    fresh.iter().for_each(|&node| states[node] = State::Fixed);
    while let Some(node) = fresh.pop() {
        for j in graph.neighbours(node) {
            support[j] = support[j].saturating_add(1);
            if usize::from(support[j]) >= needed && states[j] == State::Open {
                states[j] = State::Fixed;
                fresh.push(j);
            }
        }
    }
}

/// Grows a patch until it stalls, or `is_enough` says so of a member.
fn grow(
    graph: &Graph,
    mut patch: Vec<usize>,
    needed: usize,
    budget: &mut usize,
    mut is_enough: impl FnMut(usize) -> bool,
) -> Vec<usize> {
    let mut support: FxHashMap<usize, usize> = patch.iter().map(|&node| (node, needed)).collect();
    let mut next = 0;
    while let Some(&member) = patch.get(next) {
        if is_enough(member) {
            break;
        }
        *budget = budget.saturating_sub(graph.edges(member).len());
        for j in graph.neighbours(member) {
            let count = support.entry(j).or_default();
            *count += 1;
            if *count == needed {
                patch.push(j);
            }
        }
        next += 1;
    }
    patch
}
