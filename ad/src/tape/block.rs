//! A whole matrix operation on the tape, between runs of nodes.

use crate::matrix::{Change, ConstantMatrix, MatrixRule};
use crate::rules::Real;
use crate::scratch::Scratch;
use std::ops::Range;

pub(super) struct Block {
    pub rule: Box<dyn MatrixRule>,
    /// The nodes of each operand. A constant has none.
    pub operands: [Range<usize>; 2],
    pub results: Range<usize>,
    /// The number of edges recorded before it.
    pub position: usize,
}

/// One lane of some nodes, as plain numbers.
fn gather<W: Real, const D: usize>(nodes: &[[W; D]], lane: usize) -> Scratch {
    let mut plain: Scratch = Scratch::take();
    plain.clear();
    plain.extend(nodes.iter().map(|node| node[lane].plain()));
    plain
}

/// Adds to one lane of some nodes what `fill` adds to zeros.
fn add_to<W: Real, const D: usize>(
    nodes: &mut [[W; D]],
    lane: usize,
    fill: impl FnOnce(&mut [f64]),
) {
    let mut plain = Scratch::sized(nodes.len());
    plain.fill(0.0);
    fill(&mut plain);
    nodes.iter_mut().zip(&*plain).for_each(|(node, &part)| node[lane] = node[lane] + part.into());
}

/// Results that nothing uses need no work, and their NaNs spoil nothing.
fn is_zero(weights: &[f64]) -> bool {
    weights.iter().all(|&weight| weight == 0.0)
}

impl Block {
    /// The operands that are not constant.
    pub(super) fn variables(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.operands.iter().cloned().enumerate().filter(|(_, nodes)| !nodes.is_empty())
    }

    /// Passes the results' adjoints to the operands.
    pub(super) fn pull_plain(&self, adjoints: &mut [f64]) {
        let (before, after) = adjoints.split_at_mut(self.results.start);
        let weights = &after[..self.results.len()];
        for (operand, nodes) in self.variables().filter(|_| !is_zero(weights)) {
            self.rule.adjoint(operand, weights, &mut before[nodes]);
        }
    }

    /// The same in one lane of any numbers.
    pub(super) fn pull<W: Real, const D: usize>(&self, nodes: &mut [[W; D]], lane: usize) {
        if let Some(matrix) = self.rule.as_constant().filter(|_| W::IS_WIDE) {
            return self.carry_exactly(matrix, nodes, lane, true);
        }
        let weights = gather(&nodes[self.results.clone()], lane);
        for (operand, own) in self.variables().filter(|_| !is_zero(&weights)) {
            add_to(&mut nodes[own], lane, |out| self.rule.adjoint(operand, &weights, out));
        }
    }

    /// Passes the operands' changes to the results, and adds to the operands' `forces` what the
    /// operation's own curvature makes of them. The first lane of `adjoints` has its weights.
    pub(super) fn push<W: Real, const D: usize>(
        &self,
        adjoints: &[[W; 2]],
        [changes, forces]: [&mut [[W; D]]; 2],
        lane: usize,
    ) {
        if let Some(matrix) = self.rule.as_constant().filter(|_| W::IS_WIDE) {
            return self.carry_exactly(matrix, changes, lane, false);
        }
        let given = self.operands.clone().map(|own| gather(&changes[own], lane));
        let mut result = Scratch::sized(self.results.len());
        result.fill(0.0);
        self.variables().for_each(|(k, _)| self.rule.tangent(k, &given[k], &mut result));
        for (change, &found) in changes[self.results.clone()].iter_mut().zip(&*result) {
            change[lane] = found.into();
        }
        if self.rule.is_curved() {
            let weights = gather(&adjoints[self.results.clone()], 0);
            let change = Change { operands: [&given[0], &given[1]], result: &result };
            for (operand, own) in self.variables().filter(|_| !is_zero(&weights)) {
                add_to(&mut forces[own], lane, |out| {
                    self.rule.bend(operand, &weights, change, out)
                });
            }
        }
    }

    /// A constant matrix's product in wide numbers, where 0 × ∞ is 0.
    fn carry_exactly<W: Real, const D: usize>(
        &self,
        matrix: &ConstantMatrix,
        nodes: &mut [[W; D]],
        lane: usize,
        is_backward: bool,
    ) {
        for (row, result) in self.results.clone().enumerate() {
            matrix.fold_row(row, (), |(), column, entry| {
                let operand = self.operands[0].start + column;
                let (from, to) = if is_backward { (result, operand) } else { (operand, result) };
                nodes[to][lane] = nodes[to][lane] + nodes[from][lane] * entry;
            });
        }
    }
}
