//! The number that records.

use super::block::Block;
use super::record::{Cross, Edge, Record, Recordable};
use crate::evaluation::Evaluation;
use crate::matrix::{ConstantMatrix, ConstantProduct, Derivatives, Entries, MatrixRule};
use crate::number::Carrier;
use crate::rules::{Binary, Real, Unary};

/// A function of one node of the tape.
#[derive(Clone, Copy)]
pub struct Taped<P> {
    pub(super) value: f64,
    /// Its derivatives by that node.
    pub(super) pending: P,
    /// 0 for a constant.
    pub(super) id: u64,
}

impl<P: Recordable> Taped<P> {
    #[inline(always)]
    pub(super) fn node(value: f64, id: u64) -> Self {
        Self { value, pending: P::IDENTITY, id }
    }

    /// A function of this number, from its value and two derivatives.
    #[inline]
    pub(crate) fn through(self, value: f64, [slope, curvature]: [P::Real; 2]) -> Self {
        Self { value, pending: self.pending.chained(slope, curvature), ..self }
    }

    /// `value`, whose derivatives by two nodes are those of `a` and `b`, and `mixed`.
    #[inline(always)]
    fn join(value: f64, a: Self, b: Self, mixed: Option<P::Real>) -> Self {
        let mixed = mixed.filter(|_| P::ORDER > 1);
        Record::with(
            #[inline(always)]
            |record| {
                if a.id == b.id || !record.has(a.id) || !record.has(b.id) {
                    if a.id != b.id && a.id != 0 && b.id != 0 {
                        Evaluation::escaped()
                    }
                    let sum = a.pending.plus(b.pending);
                    let pending =
                        if let Some(mixed) = mixed { sum.bent(mixed + mixed) } else { sum };
                    return Self { value, pending, id: a.id | b.id };
                }
                let from = [a.id as u32, b.id as u32];
                let node = record.new_node();
                let to = node as u32;
                record.push([
                    Edge { to, from: from[0], partials: a.pending },
                    Edge { to, from: from[1], partials: b.pending },
                ]);
                if let Some(weight) = mixed {
                    record.push_cross(Cross { to, from, weight });
                }
                Self::node(value, node)
            },
        )
    }

    /// Whether `x` is a run of bare nodes, as the inputs and a matrix's outputs are.
    fn is_run(x: &[Self]) -> bool {
        let in_place = |(i, y): (usize, &Self)| {
            (y.id == x[0].id.wrapping_add(i as u64)) & (y.pending == P::IDENTITY)
        };
        x[0].id != 0 && x.iter().enumerate().fold(true, |all, entry| all & in_place(entry))
    }

    /// The first of a run of nodes that stand for these entries, or a constant if they all are.
    fn run_of(rows: &[&[Self]], len: usize) -> Self {
        let entries = || rows.iter().copied().flatten();
        if entries().all(|x| x.id == 0) {
            return Self::constant(0.0);
        }
        Record::<P>::with(|record| {
            if let [x] = *rows
                && Self::is_run(x)
                && record.has(x[len - 1].id)
            {
                return x[0];
            }
            let first = record.new_nodes(len);
            let mut node = first as u32;
            for row in rows {
                for input in *row {
                    if input.id != 0 {
                        let from = record.index(input.id);
                        record.push([Edge { to: node, from, partials: input.pending }]);
                    }
                    node = node.wrapping_add(1);
                }
            }
            Self::node(0.0, first)
        })
    }

    /// Records a matrix operation with `count` results, and returns the id of the first.
    fn block(rule: Box<dyn MatrixRule>, given: &[&Derivatives<Self>], count: usize) -> u64 {
        Record::<P>::with(|record| {
            let operands = [0, 1].map(|k| match given.get(k).filter(|own| own.anchor.id != 0) {
                Some(own) => {
                    let start = record.index(own.anchor.id) as usize;
                    start..start + own.len
                }
                None => 0..0,
            });
            let first = record.new_nodes(count);
            let (start, position) = (first as u32 as usize, record.edges.len());
            record.push_block(Block { rule, operands, results: start..start + count, position });
            first
        })
    }
}

impl<P: Recordable> Carrier for Taped<P> {
    const ORDER: usize = P::ORDER;

    #[inline]
    fn constant(value: f64) -> Self {
        Self { value, pending: P::ZERO, id: 0 }
    }

    #[inline]
    fn value(self) -> f64 {
        self.value
    }

    #[inline]
    fn is_constant(self) -> bool {
        self.id == 0
    }

    #[inline]
    fn linear(self, value: f64, slope: f64) -> Self {
        Self { value, pending: self.pending.scaled(slope.into()), ..self }
    }

    #[inline]
    fn chain(self, [value, slope, curvature]: [f64; 3]) -> Self {
        self.through(value, [slope.into(), curvature.into()])
    }

    #[inline(always)]
    fn unary(self, function: Unary) -> Self {
        let value = function.value(self.value);
        self.through(value, function.derivatives(self.value, value))
    }

    #[inline(always)]
    fn binary(self, other: Self, function: Binary) -> Self {
        let arguments = [self.value, other.value];
        let value = function.value(arguments);
        let ([by_a, by_b], [aa, ab, bb]) = function.derivatives::<P::Real>(arguments, value);
        let mixed = ab * self.pending.slope() * other.pending.slope();
        Self::join(
            value,
            self.through(value, [by_a, aa]),
            other.through(value, [by_b, bb]),
            Some(mixed),
        )
    }

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::join(self.value + other.value, self, other, None)
    }

    #[inline]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self.mul_plain(other.value), other.mul_plain(self.value));
        Self::join(a.value, a, b, Some(self.pending.slope() * other.pending.slope()))
    }

    #[inline]
    fn div_plain(self, divisor: f64) -> Self {
        let pending = self.pending.scaled(P::Real::from(divisor).inverse());
        Self { value: self.value / divisor, pending, ..self }
    }

    /// All terms point at one node. Nothing reads it before the sum ends, so its adjoint is
    /// complete when the sweep reaches them.
    #[inline]
    fn accumulate(self, term: Self) -> Self {
        let value = self.value + term.value;
        if term.id == 0 {
            return Self { value, ..self };
        }
        Record::with(
            #[inline(always)]
            |record| {
                let from = record.index(term.id);
                let total = if self.id == 0 { record.new_node() } else { self.id };
                record.push([Edge { to: total as u32, from, partials: term.pending }]);
                Self::node(value, total)
            },
        )
    }

    fn chain_many<const N: usize>(
        arguments: [Self; N],
        (value, gradient, hessian): (f64, [f64; N], [[f64; N]; N]),
    ) -> Self {
        let variables = || arguments.iter().enumerate().filter(|(_, x)| x.id != 0);
        if variables().next().is_none() {
            return Self::constant(value);
        }
        Record::<P>::with(|record| {
            let node = record.new_node();
            for (i, a) in variables() {
                let partials = a.chain([value, gradient[i], hessian[i][i]]).pending;
                record.push([Edge { to: node as u32, from: record.index(a.id), partials }]);
                for (j, b) in variables().filter(|&(j, _)| P::ORDER > 1 && j < i) {
                    let weight = a.pending.slope() * b.pending.slope() * hessian[i][j];
                    let from = [record.index(a.id), record.index(b.id)];
                    record.push_cross(Cross { to: node as u32, from, weight });
                }
            }
            Self::node(value, node)
        })
    }

    #[inline]
    fn is_flat(self) -> bool {
        self.id == 0
            || self.pending == P::ZERO
            || Record::<P>::with(|record| record.is_flat(self.id))
    }

    fn multiply(matrix: &ConstantMatrix, x: &[Self]) -> Vec<Self> {
        let values = x.iter().map(|x| x.value);
        let operand = Derivatives::of(Self::run_of(&[x], x.len()), x.len());
        if operand.anchor.is_constant() {
            return matrix.times_values_of(values, |_, value| Self::constant(value));
        }
        let rule = Box::new(ConstantProduct(matrix.clone(), 1));
        let first = Self::block(rule, &[&operand], matrix.nrows());
        matrix.times_values_of(values, |row, value| Self::node(value, first + row as u64))
    }

    fn operand(rows: &[&[Self]]) -> Entries<Self> {
        let len = rows.iter().map(|row| row.len()).sum();
        let mut values = Vec::with_capacity(len);
        rows.iter().for_each(|row| values.extend(row.iter().map(|x| x.value)));
        Record::<P>::with(|record| record.charge(len));
        Entries { values, derivatives: Derivatives::of(Self::run_of(rows, len), len) }
    }

    fn results(
        rule: Box<dyn MatrixRule>,
        operands: &[&Derivatives<Self>],
        values: &[f64],
    ) -> Vec<Self> {
        let first = Self::block(rule, operands, values.len());
        values.iter().enumerate().map(|(i, &value)| Self::node(value, first + i as u64)).collect()
    }
}
