//! The operations of one run of a term.

use super::hashing::FastMap;
use super::shape::{Operation, Shape};

/// A rule takes about as long as this many operations: most call the mathematical library.
const RULE_WEIGHT: usize = 16;

/// A number in a term. It names earlier nodes by their indices.
#[derive(Clone, Copy)]
pub(super) enum Node {
    /// A variable or a constant, by its place in `Trace::inputs`.
    Input(u32),
    Operation(Operation, u32, u32),
    Rule(Rule),
}

/// A function whose value, gradient and, if it is curved, Hessian stand in a row among the inputs.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub first_input: u32,
    /// In `Trace::arguments`.
    pub first_argument: u32,
    pub arguments: u32,
    pub is_curved: bool,
}

/// A result of a routine that the probe hashes as a whole.
struct Summary {
    index: usize,
    arguments: Vec<u32>,
    branch: bool,
    /// The number of inputs at the routine's end.
    inputs: usize,
}

#[derive(Default)]
pub struct Trace {
    /// The number of variables, which are the first inputs and the first nodes.
    pub(super) variables: usize,
    pub(super) inputs: Vec<f64>,
    pub(super) nodes: Vec<Node>,
    pub(super) arguments: Vec<u32>,
    /// The nodes of the term's value or residuals.
    pub(crate) results: Vec<u32>,
    /// The term's cost, in operations.
    pub(crate) weight: usize,
    limit: usize,
    /// By node.
    summaries: FastMap<u32, Summary>,
    /// The shape that a probe finds for the same run, once the trace is in standard order.
    pub(super) shape: Shape,
}

impl Trace {
    /// A trace that stops growing at `limit` nodes, after which only its weight means anything.
    pub(crate) fn new(x: &[f64], limit: usize) -> Self {
        const USUAL_NODES: usize = 64;
        let mut inputs = Vec::with_capacity(x.len() + USUAL_NODES);
        let mut nodes = Vec::with_capacity(x.len() + USUAL_NODES);
        inputs.extend(x);
        nodes.extend((0..x.len() as u32).map(Node::Input));
        Self { variables: x.len(), inputs, nodes, limit, ..Self::default() }
    }

    pub(crate) fn is_cut_short(&self) -> bool {
        self.nodes.len() >= self.limit
    }

    fn push(&mut self, node: Node, constants: &[&[f64]]) -> u32 {
        if !self.is_cut_short() {
            self.nodes.push(node);
            constants.iter().for_each(|&constants| self.inputs.extend(constants));
        }
        self.nodes.len().saturating_sub(1) as u32
    }

    pub(crate) fn constant(&mut self, value: f64) -> u32 {
        self.push(Node::Input(self.inputs.len() as u32), &[&[value]])
    }

    pub(crate) fn operation(&mut self, operation: Operation, a: u32, b: u32) -> u32 {
        self.weight += 1;
        self.push(Node::Operation(operation, a, b), &[])
    }

    /// `argument(self, i)` gives the node of argument i.
    pub(crate) fn rule(
        &mut self,
        argument: impl Fn(&mut Self, usize) -> u32,
        value: f64,
        gradient: &[f64],
        hessian: &[f64],
    ) -> u32 {
        let is_curved = !hessian.is_empty();
        self.weight += if is_curved { RULE_WEIGHT } else { 1 };
        let first_argument = self.arguments.len() as u32;
        for i in 0..if self.is_cut_short() { 0 } else { gradient.len() } {
            let node = argument(self, i);
            self.arguments.push(node);
        }
        let (first_input, arguments) = (self.inputs.len() as u32, gradient.len() as u32);
        let rule = Rule { first_input, first_argument, arguments, is_curved };
        self.push(Node::Rule(rule), &[&[value], gradient, hessian])
    }

    pub(crate) fn summarise(&mut self, node: u32, index: usize, arguments: Vec<u32>, branch: bool) {
        self.summaries
            .insert(node, Summary { index, arguments, branch, inputs: self.inputs.len() });
    }

    pub(super) fn arguments_of(&self, rule: Rule) -> &[u32] {
        &self.arguments[rule.first_argument as usize..][..rule.arguments as usize]
    }

    /// Argument k of a node.
    fn argument(&self, node: u32, k: usize) -> Option<u32> {
        match self.nodes[node as usize] {
            Node::Input(_) => None,
            Node::Operation(_, a, b) => [a, b].get(k).copied(),
            Node::Rule(rule) => self.arguments_of(rule).get(k).copied(),
        }
    }

    /// The same expression, with each distinct part once, in the order that a walk from the results
    /// meets them. Terms of one shape may have computed their parts in any order, and the order of
    /// the nodes decides how derivatives round.
    pub(crate) fn in_standard_order(mut self) -> Self {
        const UNSEEN: u32 = u32::MAX;
        self.shape = self.find_shape();
        let mut nodes = Vec::with_capacity(self.nodes.len());
        nodes.extend(&self.nodes[..self.variables]);
        let mut renumbered: Vec<u32> = (0..self.variables as u32).collect();
        renumbered.resize(self.nodes.len(), UNSEEN);
        let mut known = FastMap::with_capacity_and_hasher(self.nodes.len(), Default::default());
        let mut path: Vec<(u32, usize)> =
            self.results.iter().rev().map(|&node| (node, 0)).collect();
        while let Some((old, k)) = path.pop() {
            if renumbered[old as usize] != UNSEEN {
                continue;
            }
            if let Some(argument) = self.argument(old, k) {
                path.extend([(old, k + 1), (argument, 0)]);
                continue;
            }
            let mut add = |node| {
                nodes.push(node);
                nodes.len() as u32 - 1
            };
            renumbered[old as usize] = match self.nodes[old as usize] {
                Node::Operation(operation, a, b) => {
                    let (a, b) = (renumbered[a as usize], renumbered[b as usize]);
                    let entry = known.entry((operation as u8, u64::from(a) << 32 | u64::from(b)));
                    *entry.or_insert_with(|| add(Node::Operation(operation, a, b)))
                }
                unique => add(unique),
            };
        }
        for node in self.arguments.iter_mut().chain(&mut self.results) {
            *node = renumbered[*node as usize];
        }
        Self { nodes, ..self }
    }

    fn find_shape(&self) -> Shape {
        let input = |input: u32| match (input as usize).checked_sub(self.variables) {
            Some(position) => Shape::constant(position),
            None => Shape::variable(input as usize),
        };
        let mut shapes: Vec<Shape> = Vec::with_capacity(self.nodes.len());
        for (&node, k) in self.nodes.iter().zip(0..) {
            let of = |node: u32| shapes[node as usize];
            shapes.push(match node {
                _ if let Some(Summary { index, arguments, branch, inputs }) =
                    self.summaries.get(&k) =>
                {
                    input(*inputs as u32).of_routine(
                        *index,
                        arguments.iter().map(|&a| of(a)),
                        *branch,
                    )
                }
                Node::Input(index) => input(index),
                Node::Operation(operation, a, b) => of(a).with(operation, of(b)),
                Node::Rule(rule) => (self.arguments_of(rule).iter())
                    .fold(input(rule.first_input), |all, &a| {
                        all.with_argument(of(a), rule.is_curved)
                    }),
            });
        }
        let start = Shape::term(self.variables, self.inputs.len() - self.variables);
        self.results.iter().fold(start, |all, &result| all.with_result(shapes[result as usize]))
    }
}
