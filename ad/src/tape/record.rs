//! What a tape holds, and how the running evaluation writes it.

use super::partials::Partials;
use crate::evaluation::Evaluation;
use crate::matrix::ConstantMatrix;
use std::mem::swap;

/// Node `to` depends on node `from` with these partial derivatives.
#[derive(Clone, Copy)]
pub(super) struct Edge<P> {
    pub to: u32,
    pub from: u32,
    pub partials: P,
}

/// The mixed second derivative of node `to` by two of its arguments.
#[derive(Clone, Copy)]
pub(super) struct Cross<W> {
    pub to: u32,
    pub from: [u32; 2],
    pub weight: W,
}

/// A product with a constant matrix, between two runs of nodes.
pub(super) struct Product {
    pub matrix: ConstantMatrix,
    pub inputs: usize,
    pub outputs: usize,
    /// The number of edges recorded before it.
    pub position: usize,
}

impl Product {
    /// The entries for its inputs and for its outputs.
    pub(super) fn split<'a, T>(&self, nodes: &'a mut [T]) -> (&'a mut [T], &'a mut [T]) {
        let (before, after) = nodes.split_at_mut(self.outputs);
        (&mut before[self.inputs..][..self.matrix.ncols()], &mut after[..self.matrix.nrows()])
    }
}

/// Edges, inputs and matrix nodes are each held to this count, so that nodes fit 32 bits.
const MOST_ENTRIES: usize = 1 << 30;

const LEAST_CAPACITY: usize = 256;

pub struct Record<P: Partials> {
    pub(super) edges: Vec<Edge<P>>,
    pub(super) crosses: Vec<Cross<P::Real>>,
    pub(super) products: Vec<Product>,
    /// The id of the first node: the evaluation, in the high half.
    first: u64,
    /// Unless the record is full, it fits 32 bits and exceeds every index in an edge.
    nodes: u64,
    most_edges: usize,
    full: bool,
}

impl<P: Partials> Record<P> {
    pub(super) const EMPTY: Self = Self {
        edges: Vec::new(),
        crosses: Vec::new(),
        products: Vec::new(),
        first: 0,
        nodes: 0,
        most_edges: 0,
        full: false,
    };

    /// Lends this thread's current record. `action` must not call this again, nor any user's code.
    #[inline(always)]
    pub(super) fn with<R>(action: impl FnOnce(&mut Self) -> R) -> R {
        // SAFETY: the pointer is to this thread's own record, and only this function uses it. Its
        // callers are all in `tape`, and none nests it. A `RefCell` would add code to each operation.
        #[allow(unsafe_code)]
        action(unsafe { &mut *P::current() })
    }

    /// Empties the record and returns the id of the first input.
    pub(super) fn restart(&mut self, evaluation: Evaluation, inputs: usize, limit: usize) -> u64 {
        self.clear();
        self.most_edges = (limit / P::EDGE_BYTES).min(MOST_ENTRIES);
        self.full = false;
        (self.first, self.nodes) = (u64::from(evaluation.0) << 32, 0);
        self.new_nodes(inputs)
    }

    fn clear(&mut self) {
        self.edges.clear();
        self.crosses.clear();
        self.products.clear();
    }

    pub(super) fn is_full(&self) -> bool {
        self.full || self.edges.len() > self.most_edges
    }

    pub(super) fn nodes(&self) -> usize {
        self.nodes as usize
    }

    /// Whether this is a node of this evaluation. A constant is none.
    #[inline(always)]
    pub(super) fn has(&self, id: u64) -> bool {
        id.wrapping_sub(self.first) < self.nodes
    }

    /// The index of a node, which must belong to this evaluation.
    #[inline(always)]
    pub(super) fn index(&self, id: u64) -> u32 {
        if !self.has(id) {
            Evaluation::escaped()
        }
        id as u32
    }

    /// The caller records an edge to it, which keeps the count of nodes in bounds.
    #[inline(always)]
    pub(super) fn new_node(&mut self) -> u64 {
        self.nodes += 1;
        self.first.wrapping_add(self.nodes - 1)
    }

    pub(super) fn new_nodes(&mut self, count: usize) -> u64 {
        let first = self.first.wrapping_add(self.nodes);
        self.nodes += count as u64;
        self.full |= self.nodes > 2 * MOST_ENTRIES as u64;
        first
    }

    #[inline(always)]
    pub(super) fn push<const N: usize>(&mut self, edges: [Edge<P>; N]) {
        const { assert!(N <= LEAST_CAPACITY) };
        if self.edges.len() + N > self.edges.capacity() {
            self.make_room();
        }
        // SAFETY: there is room for `N`, as `make_room` leaves `LEAST_CAPACITY`. The second check
        // in `extend` would be compiled into each operation of the user's.
        #[allow(unsafe_code)]
        unsafe {
            let len = self.edges.len();
            self.edges.as_mut_ptr().add(len).cast::<[Edge<P>; N]>().write(edges);
            self.edges.set_len(len + N);
        }
    }

    #[inline]
    pub(super) fn push_cross(&mut self, cross: Cross<P::Real>) {
        if self.crosses.len() == self.crosses.capacity() {
            self.grow_and_push_cross(cross.to, cross.from, cross.weight);
        } else {
            self.crosses.push(cross);
        }
    }

    /// Its arguments fit in registers, which a `Cross` does not.
    #[cold]
    #[inline(never)]
    fn grow_and_push_cross(&mut self, to: u32, from: [u32; 2], weight: P::Real) {
        self.full = self.full || self.crosses.try_reserve(LEAST_CAPACITY).is_err();
        if !self.full {
            self.crosses.push(Cross { to, from, weight });
        }
    }

    /// Doubles the capacity. Past the limit the record is void, and its space is written over
    /// until the evaluation ends.
    #[cold]
    #[inline(never)]
    fn make_room(&mut self) {
        let len = self.edges.len();
        let more = len.min(self.most_edges.saturating_sub(len)).max(LEAST_CAPACITY);
        if self.is_full() || self.edges.try_reserve_exact(more).is_err() {
            self.full = true;
            self.clear();
            self.edges.reserve_exact(LEAST_CAPACITY);
        }
    }
}

/// Makes a record current, and restores the one before it when dropped, also on a panic.
pub(super) struct Recording<'a, P: Partials>(&'a mut Record<P>);

impl<'a, P: Partials> Recording<'a, P> {
    pub(super) fn start(record: &'a mut Record<P>) -> Self {
        Record::with(|current| swap(current, record));
        Self(record)
    }
}

impl<P: Partials> Drop for Recording<'_, P> {
    fn drop(&mut self) {
        Record::with(|current| swap(current, self.0));
    }
}
