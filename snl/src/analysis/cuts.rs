//! A necessary test: a group that hangs on d nodes or fewer can be mirrored in them. By Menger's
//! theorem, a node is in no such group if it has d + 1 disjoint paths to nodes that are in none.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::State;
use crate::Cause;
use crate::graph::Graph;

/// The searches may visit each link about this often. Nodes left over stay open.
const VISITS: usize = 200;

pub(super) fn drop_hinged(graph: &Graph, states: &mut [State], needed: usize) {
    let mut is_held: Vec<bool> = states.iter().map(|&state| state == State::Fixed).collect();
    let mut budget = VISITS * graph.link_count();
    // In breadth-first order, the paths from a node end at those tested just before it.
    for source in graph.components(|node| states[node] == State::Open).concat() {
        if states[source] != State::Open || budget == 0 {
            continue;
        }
        let mut paths =
            Paths { graph, states, is_held: &is_held, source, previous: FxHashMap::default() };
        match (0..needed).try_for_each(|_| paths.add(&mut budget)) {
            Ok(()) => is_held[source] = true,
            Err(group) => group
                .into_iter()
                .for_each(|node| states[node] = State::Dropped(Cause::Underdetermined)),
        }
    }
}

/// A node is split into an entry and an exit, joined by an arc that carries one path.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Gate {
    In(usize),
    Out(usize),
}

/// Disjoint paths from `source` to held nodes, as a flow.
struct Paths<'a> {
    graph: &'a Graph,
    states: &'a [State],
    is_held: &'a [bool],
    source: usize,
    /// For each node on a path, the node before it.
    previous: FxHashMap<usize, usize>,
}

impl Paths<'_> {
    /// Adds a path, rerouting the others if need be, or returns the nodes behind the cut.
    fn add(&mut self, budget: &mut usize) -> Result<(), Vec<usize>> {
        let start = Gate::Out(self.source);
        let mut parent = FxHashMap::from_iter([(start, start)]);
        let mut queue = VecDeque::from([start]);
        let mut behind = Vec::new();
        while let Some(gate) = queue.pop_front() {
            let mut visit = |next| {
                if let Entry::Vacant(slot) = parent.entry(next) {
                    slot.insert(gate);
                    queue.push_back(next);
                }
            };
            match gate {
                Gate::In(node) => match self.previous.get(&node) {
                    Some(&before) => visit(Gate::Out(before)),
                    None if self.is_held[node] => {
                        self.reroute(gate, &parent);
                        return Ok(());
                    }
                    None => visit(Gate::Out(node)),
                },
                Gate::Out(node) => {
                    behind.push(node);
                    *budget = budget.saturating_sub(self.graph.edges(node).len());
                    let onward = self
                        .graph
                        .neighbours(node)
                        .filter(|&j| j != self.source && self.states[j].is_kept());
                    onward.for_each(|j| visit(Gate::In(j)));
                    if self.previous.contains_key(&node) {
                        visit(Gate::In(node));
                    }
                }
            }
        }
        Err(behind)
    }

    fn reroute(&mut self, mut gate: Gate, parent: &FxHashMap<Gate, Gate>) {
        while gate != Gate::Out(self.source) {
            match (parent[&gate], gate) {
                (Gate::Out(before), Gate::In(node)) if before == node => {
                    self.previous.remove(&node)
                }
                (Gate::Out(before), Gate::In(node)) => self.previous.insert(node, before),
                _ => None,
            };
            gate = parent[&gate];
        }
    }
}
