//! What a tape holds, and how the running evaluation writes it.

use super::block::Block;
use super::partials::Partials;
use crate::evaluation::Evaluation;
use crate::rules::{Real, Wide};
use std::cell::UnsafeCell;
use std::mem::{ManuallyDrop, swap};

/// The default limit on the edges of one evaluation, in bytes.
pub(crate) const DEFAULT_LIMIT: usize = (4usize << 20).saturating_mul(1 << 10);

/// How long a tape may grow.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub bytes: usize,
    /// The edges that it is worth, where another engine can do the work.
    pub edges: usize,
}

impl From<usize> for Limit {
    fn from(bytes: usize) -> Self {
        Self { bytes, edges: usize::MAX }
    }
}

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

/// Edges, inputs and matrix nodes are each held to this count, so that nodes fit 32 bits.
const MOST_ENTRIES: usize = 1 << 30;

const LEAST_CAPACITY: usize = 256;

pub struct Record<P: Recordable> {
    pub(super) edges: Vec<Edge<P>>,
    pub(super) crosses: Vec<Cross<P::Real>>,
    pub(super) blocks: Vec<Block>,
    /// The id of the first node: the evaluation, in the high half.
    first: u64,
    /// Unless the record is full, it fits 32 bits and exceeds every index in an edge.
    nodes: u64,
    most_edges: usize,
    /// What the limit in bytes leaves for edges. `most_edges` may grow up to it.
    room: usize,
    full: bool,
}

impl<P: Recordable> Record<P> {
    pub(super) const EMPTY: Self = Self {
        edges: Vec::new(),
        crosses: Vec::new(),
        blocks: Vec::new(),
        first: 0,
        nodes: 0,
        most_edges: 0,
        room: 0,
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
    pub(super) fn restart(&mut self, evaluation: Evaluation, inputs: usize, limit: Limit) -> u64 {
        self.clear();
        self.room = (limit.bytes / P::EDGE_BYTES).min(MOST_ENTRIES);
        self.most_edges = self.room.min(limit.edges);
        self.full = false;
        (self.first, self.nodes) = (u64::from(evaluation.0) << 32, 0);
        self.new_nodes(inputs)
    }

    fn clear(&mut self) {
        self.edges.clear();
        self.crosses.clear();
        self.blocks.clear();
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
        } else {
            self.crosses.clear();
        }
    }

    /// Counts against the limit so many plain numbers that a block keeps.
    pub(super) fn charge(&mut self, numbers: usize) {
        let edges = numbers * size_of::<f64>() / P::EDGE_BYTES;
        self.full |= edges > self.room;
        self.room = self.room.saturating_sub(edges);
        self.most_edges = self.most_edges.min(self.room);
    }

    /// A tape is always worth a few edges for each result of its largest block: the function holds
    /// those in memory anyway, and forward numbers would take the matrix through every lane.
    pub(super) fn push_block(&mut self, block: Block) {
        const EDGES_FOR_EACH: usize = 16;
        self.full = self.is_full() || self.blocks.try_reserve(1).is_err();
        if !self.full {
            let worth = block.results.len().saturating_mul(EDGES_FOR_EACH);
            self.most_edges = self.most_edges.max(worth.min(self.room));
            self.blocks.push(block);
        }
    }

    /// Whether the last few entries show that no derivative passes through this node.
    #[cold]
    #[inline(never)]
    pub(super) fn is_flat(&self, id: u64) -> bool {
        const RECENT: usize = 256;
        if !self.has(id) {
            return false;
        }
        // The nodes that lead to it, each with whether one of its edges was seen. The first edge to
        // an older node that comes before those ends them.
        let (mut open, mut passed) = (vec![(id as u32, false)], Vec::new());
        for edge in self.edges.iter().rev().take(RECENT) {
            passed
                .extend(open.extract_if(.., |node| node.1 && edge.to < node.0).map(|node| node.0));
            if let Some(node) = open.iter_mut().find(|node| node.0 == edge.to) {
                node.1 = true;
                if edge.partials != P::ZERO && open.iter().all(|node| node.0 != edge.from) {
                    open.push((edge.from, false));
                }
            }
        }
        if self.edges.len() <= RECENT {
            passed.extend(open.extract_if(.., |node| node.1).map(|node| node.0));
        }
        let is_bent =
            |cross: &Cross<_>| cross.weight != P::Real::ZERO && passed.contains(&cross.to);
        open.is_empty() && !self.crosses.iter().rev().take(RECENT).any(is_bent)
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
            self.edges.shrink_to(LEAST_CAPACITY);
            self.crosses.shrink_to(LEAST_CAPACITY);
            self.edges.reserve_exact(LEAST_CAPACITY);
        }
    }
}

/// Makes a record current, and restores the one before it when dropped, also on a panic.
pub(super) struct Recording<'a, P: Recordable>(&'a mut Record<P>);

impl<'a, P: Recordable> Recording<'a, P> {
    pub(super) fn start(record: &'a mut Record<P>) -> Self {
        Record::with(|current| swap(current, record));
        Self(record)
    }
}

impl<P: Recordable> Drop for Recording<'_, P> {
    fn drop(&mut self) {
        Record::with(|current| swap(current, self.0));
    }
}

/// Partials that have a thread-local record, since statics cannot be generic.
pub trait Recordable: Partials {
    /// The bytes that an edge counts for against the limit.
    const EDGE_BYTES: usize;

    /// This thread's current record, valid for as long as the thread runs.
    fn current() -> *mut Record<Self>;
}

macro_rules! recordable {
    ($($P:ty: $bytes:literal),*) => {$(
        impl Recordable for $P {
            const EDGE_BYTES: usize = $bytes;

            #[inline(always)]
            fn current() -> *mut Record<Self> {
                // With no destructor to register, access is a plain load. Between evaluations it
                // holds `EMPTY`, which owns nothing.
                thread_local! {
                    static CURRENT: UnsafeCell<ManuallyDrop<Record<$P>>> =
                        const { UnsafeCell::new(ManuallyDrop::new(Record::EMPTY)) };
                }
                CURRENT.with(UnsafeCell::get).cast()
            }
        }
    )*};
}

// A wide tape repeats one that fitted, so it counts as the narrowest.
recordable!(f64: 16, [f64; 2]: 24, [Wide; 2]: 16);
