//! What a tape holds, and the place where the running evaluation writes it.

use super::Directions;
use crate::dual::Evaluation;
use crate::matrix::ConstantMatrix;
use std::cell::RefCell;
use std::mem::{ManuallyDrop, swap};

/// Node `to` depends on node `from` with this partial derivative. 16 + 8 `D` bytes.
#[derive(Clone, Copy)]
pub(super) struct Edge<const D: usize> {
    pub to: u32,
    pub from: u32,
    pub weight: f64,
    pub rates: [f64; D],
}

/// A product with a constant matrix. Its inputs are the nodes from `first` on; its outputs follow.
pub(super) struct Product {
    pub matrix: ConstantMatrix,
    pub first: usize,
    /// The number of edges recorded before it.
    pub position: usize,
}

/// Edges, inputs and matrix nodes are each held to this count, so that nodes fit 32 bits.
const MOST_ENTRIES: usize = 1 << 30;

pub struct Record<const D: usize> {
    pub(super) edges: Vec<Edge<D>>,
    pub(super) products: Vec<Product>,
    /// The next node's id: the evaluation in the high half, the node's index in the low half.
    next: u64,
    most_edges: usize,
    full: bool,
}

impl<const D: usize> Record<D> {
    pub(super) const EMPTY: Self =
        Self { edges: Vec::new(), products: Vec::new(), next: 0, most_edges: 0, full: false };

    /// Empties the record and returns the id of the first input, or `None` if there are too many.
    pub(super) fn restart(
        &mut self,
        evaluation: Evaluation,
        inputs: usize,
        limit: usize,
    ) -> Option<u64> {
        self.edges.clear();
        self.products.clear();
        self.most_edges = (limit / size_of::<Edge<D>>()).min(MOST_ENTRIES);
        self.full = false;
        self.next = u64::from(evaluation.0) << 32;
        let first = self.new_nodes(inputs);
        (!self.full).then_some(first)
    }

    pub(super) fn is_full(&self) -> bool {
        self.full || self.edges.len() > self.most_edges
    }

    pub(super) fn nodes(&self) -> usize {
        self.next as u32 as usize
    }

    /// The index of a node, which must belong to this evaluation.
    #[inline(always)]
    pub(super) fn index(&self, id: u64) -> u32 {
        if (id ^ self.next) >> 32 != 0 {
            Evaluation::escaped()
        }
        id as u32
    }

    /// The caller records an edge to it, which keeps the count of nodes in bounds.
    #[inline(always)]
    pub(super) fn new_node(&mut self) -> u64 {
        self.next += 1;
        self.next - 1
    }

    pub(super) fn new_nodes(&mut self, count: usize) -> u64 {
        let first = self.next;
        if self.nodes().saturating_add(count) > 2 * MOST_ENTRIES {
            self.full = true;
        } else {
            self.next += count as u64;
        }
        first
    }

    #[inline(always)]
    pub(super) fn push<const N: usize>(&mut self, edges: [Edge<D>; N]) {
        if self.edges.capacity() - self.edges.len() < N {
            self.make_room();
        }
        self.edges.extend_from_slice(&edges);
    }

    /// Doubles the capacity. Past the limit the record is void, and its space is written over
    /// until the evaluation ends.
    #[cold]
    #[inline(never)]
    fn make_room(&mut self) {
        let len = self.edges.len();
        let more = len.min(self.most_edges.saturating_sub(len)).max(256);
        if self.is_full() || self.edges.try_reserve_exact(more).is_err() {
            self.full = true;
            self.edges.clear();
            self.products.clear();
            self.next &= !u64::from(u32::MAX);
        }
    }
}

pub trait Site<const D: usize> {
    /// Lends this thread's current record.
    fn with<R>(action: impl FnOnce(&mut Record<D>) -> R) -> R;
}

macro_rules! sites {
    ($($D:literal $name:ident),*) => {$(
        // With no destructor to register, access is a plain load. Between evaluations it holds
        // `EMPTY`, which owns nothing.
        thread_local! {
            static $name: RefCell<ManuallyDrop<Record<$D>>> =
                const { RefCell::new(ManuallyDrop::new(Record::EMPTY)) };
        }

        impl Site<$D> for Directions<$D> {
            #[inline(always)]
            fn with<R>(action: impl FnOnce(&mut Record<$D>) -> R) -> R {
                // Given `action` itself, `with` is not inlined, and recording is much slower.
                let record = $name.with(std::ptr::from_ref);
                // SAFETY: a thread-local with no destructor lives as long as its thread. This
                // shared reference is used on that thread, and ends with this call.
                #[allow(unsafe_code)]
                let record = unsafe { &*record };
                action(&mut record.borrow_mut())
            }
        }
    )*};
}

sites!(0 GRADIENT, 1 ONE_PRODUCT, 2 TWO_PRODUCTS);

/// Makes a record current, and restores the one before it when dropped, also on a panic.
pub(super) struct Recording<'a, const D: usize>(&'a mut Record<D>)
where
    Directions<D>: Site<D>;

impl<'a, const D: usize> Recording<'a, D>
where
    Directions<D>: Site<D>,
{
    pub(super) fn start(record: &'a mut Record<D>) -> Self {
        Directions::<D>::with(|current| swap(current, record));
        Self(record)
    }
}

impl<const D: usize> Drop for Recording<'_, D>
where
    Directions<D>: Site<D>,
{
    fn drop(&mut self) {
        Directions::<D>::with(|current| swap(current, self.0));
    }
}
