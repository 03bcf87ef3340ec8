//! The chain rule over a trace, forwards and in reverse.

use super::algebra::{Algebra, Elementary};
use super::shape::Operation::{Add, Div, Mul, Neg, Sqrt, Sub};
use super::trace::{Node, Rule, Trace};

/// A number for each node, or for each variable. `None` is a zero by construction.
pub(super) type Numbers<A> = Vec<Option<<A as Algebra>::Number>>;
type Maybe<A> = Option<<A as Algebra>::Number>;

pub(super) struct Sweeps<'a, A: Algebra> {
    pub algebra: &'a mut A,
    trace: &'a Trace,
    pub values: Numbers<A>,
}

impl<'a, A: Algebra> Sweeps<'a, A> {
    pub(super) fn new(trace: &'a Trace, algebra: &'a mut A) -> Self {
        let mut values: Numbers<A> = Vec::with_capacity(trace.nodes.len());
        for &node in &trace.nodes {
            let of = |node: u32| values[node as usize];
            values.push(match node {
                Node::Input(row) | Node::Rule(Rule { first_input: row, .. }) => {
                    Some(algebra.input(row as usize))
                }
                Node::Operation(Add, a, b) => algebra.plus(of(a), of(b)),
                Node::Operation(Sub, a, b) => algebra.minus(of(a), of(b)),
                Node::Operation(Mul, a, b) => algebra.times(of(a), of(b)),
                Node::Operation(Div, a, b) => of(a).zip(of(b)).map(|(a, b)| algebra.div(a, b)),
                Node::Operation(Neg, a, _) => algebra.minus(None, of(a)),
                Node::Operation(Sqrt, a, _) => of(a).map(|a| algebra.call(Elementary::Sqrt, a)),
            });
        }
        Self { algebra, trace, values }
    }

    /// `factor` times a function of a node's value.
    fn scaled(&mut self, factor: Maybe<A>, function: Elementary, node: usize) -> Maybe<A> {
        let (factor, partial) = (factor?, self.algebra.call(function, self.values[node]?));
        Some(self.algebra.mul(factor, partial))
    }

    /// `factor` times one of a rule's derivatives: the slopes, then the Hessian row by row.
    fn derivative(&mut self, factor: Maybe<A>, rule: Rule, index: usize) -> Maybe<A> {
        let (factor, entry) = (factor?, self.algebra.input(rule.first_input as usize + 1 + index));
        Some(self.algebra.mul(factor, entry))
    }

    /// Σⱼ derivative(first + j) × the tangent of argument j.
    fn along(&mut self, rule: Rule, first: usize, tangents: &[Maybe<A>]) -> Maybe<A> {
        self.trace.arguments_of(rule).iter().enumerate().fold(None, |sum, (j, &argument)| {
            let part = self.derivative(tangents[argument as usize], rule, first + j);
            self.algebra.plus(sum, part)
        })
    }

    fn twice_times(&mut self, a: Maybe<A>, b: Maybe<A>) -> Maybe<A> {
        let twice = self.algebra.plus(b, b);
        self.algebra.times(a, twice)
    }

    /// Each node's derivative along `direction`.
    pub(super) fn tangents(&mut self, direction: &[Maybe<A>]) -> Numbers<A> {
        let mut tangents = Vec::with_capacity(self.values.len());
        tangents.extend(direction);
        for (i, &node) in self.trace.nodes.iter().enumerate().skip(direction.len()) {
            let tangent = match node {
                Node::Input(_) => None,
                Node::Rule(rule) => self.along(rule, 0, &tangents),
                Node::Operation(operation, a, b) => {
                    let (a, b) = (a as usize, b as usize);
                    let (da, db) = (tangents[a], tangents[b]);
                    match operation {
                        Add => self.algebra.plus(da, db),
                        Sub => self.algebra.minus(da, db),
                        Neg => self.algebra.minus(None, da),
                        Sqrt => self.scaled(da, Elementary::RootSlope, i),
                        Mul if a == b => self.twice_times(da, self.values[a]),
                        Mul => self.algebra.dot(&[da, db], &[self.values[b], self.values[a]]),
                        Div => {
                            let pull = self.algebra.times(db, self.values[i]);
                            let numerator = self.algebra.minus(da, pull);
                            self.scaled(numerator, Elementary::Inverse, b)
                        }
                    }
                }
            };
            tangents.push(tangent);
        }
        tangents
    }

    /// Each node's adjoint, given those of the results.
    ///
    /// With `moving`, the adjoints and tangents of earlier sweeps, it is the adjoints' derivative
    /// along that direction instead.
    pub(super) fn adjoints(
        &mut self,
        seeds: &[Maybe<A>],
        moving: Option<[&[Maybe<A>]; 2]>,
    ) -> Numbers<A> {
        let mut found = vec![None; self.values.len()];
        for (&result, &seed) in self.trace.results.iter().zip(seeds) {
            found[result as usize] = self.algebra.plus(found[result as usize], seed);
        }
        let tangents = moving.map_or(&[][..], |[_, tangents]| tangents);
        let tangent = |node: usize| tangents.get(node).copied().flatten();
        for (i, &node) in self.trace.nodes.iter().enumerate().rev() {
            // Through partials that stay, and through their changes.
            let (own, fixed) = (found[i], moving.and_then(|[adjoints, _]| adjoints[i]));
            if own.is_none() && fixed.is_none() {
                continue;
            }
            let mut send =
                |algebra: &mut A, node: usize, part| found[node] = algebra.plus(found[node], part);
            match node {
                Node::Input(_) => {}
                Node::Rule(rule) => {
                    let count = rule.arguments as usize;
                    for (j, &argument) in self.trace.arguments_of(rule).iter().enumerate() {
                        let is_bent = rule.is_curved && fixed.is_some();
                        let rate = if is_bent {
                            self.along(rule, count * (1 + j), tangents)
                        } else {
                            None
                        };
                        let parts =
                            (self.derivative(own, rule, j), self.algebra.times(fixed, rate));
                        let part = self.algebra.plus(parts.0, parts.1);
                        send(self.algebra, argument as usize, part);
                    }
                }
                Node::Operation(operation, a, b) => {
                    let (a, b) = (a as usize, b as usize);
                    let both = [own, fixed];
                    let (to_a, to_b) = match operation {
                        Add => (own, own),
                        Sub => (own, self.algebra.minus(None, own)),
                        Neg => (self.algebra.minus(None, own), None),
                        Mul => {
                            let to_a = self.algebra.dot(&both, &[self.values[b], tangent(b)]);
                            match a == b {
                                true => (self.algebra.plus(to_a, to_a), None),
                                false => {
                                    (to_a, self.algebra.dot(&both, &[self.values[a], tangent(a)]))
                                }
                            }
                        }
                        // Written in t = adjoint / b, which never forms b².
                        Div => {
                            let t = self.scaled(fixed, Elementary::Inverse, b);
                            let pull = self.algebra.times(t, tangent(b));
                            let numerator = self.algebra.minus(own, pull);
                            let to_a = self.scaled(numerator, Elementary::Inverse, b);
                            let from_b =
                                self.algebra.dot(&[to_a, t], &[self.values[i], tangent(i)]);
                            (to_a, self.algebra.minus(None, from_b))
                        }
                        Sqrt => {
                            let t = self.scaled(fixed, Elementary::RootSlope, i);
                            let pull = t.and_then(|_| self.twice_times(t, tangent(i)));
                            let numerator = self.algebra.minus(own, pull);
                            (self.scaled(numerator, Elementary::RootSlope, i), None)
                        }
                    };
                    send(self.algebra, a, to_a);
                    send(self.algebra, b, to_b);
                }
            }
        }
        found
    }
}
