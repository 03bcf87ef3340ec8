//! Cuts a sum into chunks. The cut depends on the items alone, never on the number of threads,
//! and results are added in its order: that is why every thread count gives the same bits.

use crate::error::ObjectiveError;
use std::collections::BTreeSet;
use std::ops::Range;

/// Below this many terms, waking a thread costs more than it saves.
const PARALLEL_FROM: usize = 16_384;
const SHORTEST_CHUNK: usize = 4096;
pub(super) const MOST_CHUNKS: usize = 64;
/// Windows start at multiples of this.
pub(super) const ALIGNMENT: usize = 4;

#[derive(Clone)]
pub(super) struct Chunk {
    pub items: Range<usize>,
    /// Covers the variables that these items list.
    pub window: Range<usize>,
    /// Whether its terms jump about more memory than a cache holds.
    pub is_scattered: bool,
}

#[derive(Clone)]
pub(super) struct Plan {
    pub chunks: Vec<Chunk>,
    /// The least length of x that every term fits.
    pub variables: usize,
}

impl Plan {
    pub(super) fn new<E, const K: usize>(
        items: &[E],
        variables: impl Fn(&E) -> [usize; K],
    ) -> Self {
        let count = match items.len() {
            ..PARALLEL_FROM => 1,
            len => (1 << (len / SHORTEST_CHUNK).ilog2()).min(MOST_CHUNKS),
        };
        let len = items.len().div_ceil(count);
        let chunk = |c: usize| {
            let range = (c * len).min(items.len())..((c + 1) * len).min(items.len());
            let listed = items[range.clone()].iter().flat_map(&variables);
            let window = listed.map(|i| i..i.saturating_add(1)).reduce(cover).unwrap_or(0..0);
            let is_scattered = is_scattered(&items[range.clone()], &variables, window.len());
            let window = window.start - window.start % ALIGNMENT..window.end;
            Chunk { items: range, window, is_scattered }
        };
        let chunks: Vec<Chunk> = (0..count).map(chunk).collect();
        let variables = chunks.iter().map(|c| c.window.end).max().unwrap_or(0);
        let mut plan = Self { chunks, variables };

        // Each chunk clears a buffer as long as its window, and that is added up afterwards. Where
        // terms scatter widely, fewer chunks keep this a small part of the work and the memory.
        let accesses = items.len().saturating_mul(K);
        let too_wide = |plan: &Self| {
            // The fewer chunks are left, the more a merge costs in parallelism.
            let share = if plan.chunks.len() > 8 { 32 } else { 8 };
            let budget = (accesses / share).min(variables.saturating_mul(8).max(1 << 20));
            plan.buffer_len() > budget.max(variables.saturating_mul(2))
        };
        while plan.chunks.len() > 2 && too_wide(&plan) {
            plan.chunks = plan.chunks.chunks(2).map(|pair| merge(&pair[0], &pair[1])).collect();
        }
        plan
    }

    /// Whether every term fits an x of this length.
    pub(super) fn check<E, const K: usize>(
        &self,
        items: &[E],
        variables: impl Fn(&E) -> [usize; K],
        len: usize,
    ) -> Result<(), ObjectiveError> {
        if self.variables <= len {
            return Ok(());
        }
        for (term, item) in items.iter().enumerate() {
            if let Some(index) = variables(item).into_iter().find(|&index| index >= len) {
                return Err(ObjectiveError::IndexOutOfRange { term, index, len });
            }
        }
        Ok(())
    }

    /// The total length of the windows.
    pub(super) fn buffer_len(&self) -> usize {
        self.chunks.iter().fold(0, |sum, c| sum.saturating_add(c.window.len()))
    }
}

/// Whether the first thousand terms touch more than 1.5 MB of x, counted in pages.
fn is_scattered<E, const K: usize>(
    items: &[E],
    variables: impl Fn(&E) -> [usize; K],
    span: usize,
) -> bool {
    const PAGE: usize = 512;
    const CACHED_PAGES: usize = 384;
    span > CACHED_PAGES * PAGE && {
        let listed = items.iter().take(1024).flat_map(variables);
        listed.map(|i| i / PAGE).collect::<BTreeSet<_>>().len() > CACHED_PAGES
    }
}

fn cover(a: Range<usize>, b: Range<usize>) -> Range<usize> {
    a.start.min(b.start)..a.end.max(b.end)
}

fn merge(a: &Chunk, b: &Chunk) -> Chunk {
    Chunk {
        items: a.items.start..b.items.end,
        window: cover(a.window.clone(), b.window.clone()),
        is_scattered: a.is_scattered || b.is_scattered,
    }
}
