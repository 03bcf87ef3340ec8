use super::recorder::{Edge, Product, Record, Site};
use super::{Directions, Weight};
use crate::dual::{Dual, Slopes, each};
use crate::matrix::ConstantMatrix;
use std::marker::PhantomData;

/// Slopes kept on the tape: `factor` times those of a node.
#[derive(Clone, Copy)]
pub struct Taped<const D: usize, const CAREFUL: bool = false> {
    pub(super) factor: Weight<D, CAREFUL>,
    /// 0 for a constant.
    pub(super) id: u64,
    /// Ids mean nothing on another thread's tape.
    one_thread: PhantomData<*const ()>,
}

impl<const D: usize, const CAREFUL: bool> Taped<D, CAREFUL> {
    #[inline(always)]
    pub(super) fn node(id: u64) -> Self {
        Self { factor: Weight::linear([1.0]), id, one_thread: PhantomData }
    }

    #[inline(always)]
    fn edge_to(self, node: u64, record: &Record<D>) -> Edge<D> {
        Edge {
            to: node as u32,
            from: record.index(self.id),
            weight: self.factor.gradient[0],
            rates: each(|d| self.factor.rates[d][0]),
        }
    }
}

impl<const D: usize, const CAREFUL: bool> Slopes<D> for Taped<D, CAREFUL>
where
    Directions<D>: Site<D>,
{
    const ZERO: Self = Self { factor: Weight::ZERO, id: 0, one_thread: PhantomData };
    const CAREFUL: bool = CAREFUL;

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.id == 0
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        Self { factor: self.factor.scaled(factor), ..self }
    }

    #[inline(always)]
    fn chained(self, factor: f64, rate: [f64; D]) -> Self {
        Self { factor: self.factor.chained(factor, rate), ..self }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        if self.id == other.id || self.is_zero() || other.is_zero() {
            return Self { factor: self.factor.plus(other.factor), id: self.id | other.id, ..self };
        }
        Self::node(Directions::<D>::with(
            #[inline(always)]
            |record| {
                let node = record.new_node();
                record.push([self.edge_to(node, record), other.edge_to(node, record)]);
                node
            },
        ))
    }

    /// All terms point at one node. Nothing reads it before the sum ends, so its adjoint is
    /// complete when the sweep reaches them.
    #[inline(always)]
    fn accumulate(self, term: Self) -> Self {
        if term.is_zero() {
            return self;
        }
        Directions::<D>::with(
            #[inline(always)]
            |record| {
                let total = if self.is_zero() { Self::node(record.new_node()) } else { self };
                record.push([term.edge_to(total.id, record)]);
                total
            },
        )
    }

    fn multiply(matrix: &ConstantMatrix, x: &[Dual<Self, D>], out: &mut [Dual<Self, D>]) {
        if x.iter().all(|x| x.slopes.is_zero()) {
            return;
        }
        Directions::<D>::with(|record| {
            let first = record.new_nodes(x.len() + out.len());
            for (node, input) in (first..).zip(x).filter(|(_, x)| !x.slopes.is_zero()) {
                record.push([input.slopes.edge_to(node, record)]);
            }
            for (node, output) in (first + x.len() as u64..).zip(out) {
                output.slopes = Self::node(node);
            }
            let (first, position) = (first as u32 as usize, record.edges.len());
            record.products.push(Product { matrix: matrix.clone(), first, position });
        });
    }
}
