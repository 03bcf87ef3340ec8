//! Cuts a sum into chunks. The cut depends on the items alone, never on the number of threads,
//! and results are added in its order: that is why every thread count gives the same bits.

use super::forms::is_narrow;
use super::lineup::{Lineup, stretches};
use super::source::{Extent, Summands};
use super::walk::{ALIGNMENT, Pattern};
use crate::pool::share_out;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

/// From this many terms, even the cheapest are worth sharing among threads.
pub(super) const ALWAYS_SHARED: usize = 16_384;
pub(super) const MOST_CHUNKS: usize = 64;
/// n terms make about √n over this many chunks: 2 from 144 terms, and 64 from 147,456.
const CHUNK_DIVISOR: usize = 6;
/// A sum of varying terms keeps their lists, sorted, if they take no more than 64 MB.
const MOST_KEPT: usize = 1 << 23;

#[derive(Clone, Default)]
pub(super) struct Chunk {
    pub items: Range<usize>,
    /// Covers the variables that these items list.
    pub window: Range<usize>,
    /// How many indices they list.
    pub accesses: usize,
    pub pattern: Pattern,
    /// Whether its terms jump about more memory than a cache holds.
    pub is_scattered: bool,
    /// That of each of its stretches; or none, and each pass arranges its own.
    pub lineups: Arc<[Lineup]>,
}

#[derive(Clone)]
pub(super) struct Plan {
    pub chunks: Vec<Chunk>,
    /// The least length of x that every term fits.
    pub variables: usize,
}

impl Plan {
    pub(super) fn new(source: &dyn Summands) -> Self {
        let terms = source.terms();
        let count = (1 << (terms.isqrt() / CHUNK_DIVISOR).max(1).ilog2()).min(MOST_CHUNKS);
        let len = terms.div_ceil(count);
        let mut chunks = vec![Chunk::default(); count];
        let tasks = chunks.iter_mut().enumerate();
        let cut = |(c, chunk): (usize, &mut Chunk)| {
            let items = (c * len).min(terms)..((c + 1) * len).min(terms);
            let Extent { window, accesses, pattern } = source.extent(items.clone());
            let is_scattered = is_scattered(source, items.clone(), window.len());
            let window = window.start - window.start % ALIGNMENT..window.end;
            *chunk =
                Chunk { items, window, accesses, pattern, is_scattered, lineups: Arc::new([]) };
        };
        if terms < ALWAYS_SHARED {
            tasks.for_each(cut)
        } else {
            share_out(tasks, cut)
        }
        let accesses: usize = chunks.iter().map(|c| c.accesses).sum();
        let variables = chunks.iter().map(|c| c.window.end).max().unwrap_or(0);
        let mut plan = Self { chunks, variables };

        // Each chunk clears a buffer as long as its window, and that is added up afterwards. Where
        // terms scatter widely, fewer chunks keep this a small part of the work and the memory.
        // A lone chunk needs no buffer.
        let is_short = terms < ALWAYS_SHARED;
        // An access costs a program several times what it costs a forward loop.
        let work =
            accesses.saturating_mul(if is_short && !is_narrow(source.width()) { 4 } else { 1 });
        let too_wide = |plan: &Self| {
            // The fewer chunks are left, the more a merge costs in parallelism.
            let share = if plan.chunks.len() > 8 { 32 } else { 8 };
            let budget = (work / share).min(variables.saturating_mul(8).max(1 << 20));
            let (count, len) = (plan.chunks.len(), plan.buffer_len());
            (count > 2 && len > budget.max(variables.saturating_mul(2)))
                || (count > 1 && is_short && len > work)
        };
        while too_wide(&plan) {
            plan.chunks = plan.chunks.chunks(2).map(|pair| merge(&pair[0], &pair[1])).collect();
        }
        if source.width().is_none() && accesses.saturating_add(terms) <= MOST_KEPT {
            let arranged = |stretch| {
                let mut lineup = Lineup::default();
                lineup.arrange(source, stretch);
                lineup
            };
            for chunk in &mut plan.chunks {
                chunk.lineups = stretches(source, chunk.items.clone()).map(arranged).collect();
            }
        }
        plan
    }

    /// The total length of the windows.
    pub(super) fn buffer_len(&self) -> usize {
        self.chunks.iter().fold(0, |sum, c| sum.saturating_add(c.window.len()))
    }
}

/// Whether the first thousand terms touch more than 1.5 MB of x, counted in pages.
fn is_scattered(source: &dyn Summands, items: Range<usize>, span: usize) -> bool {
    const PAGE: usize = 512;
    const CACHED_PAGES: usize = 384;
    span > CACHED_PAGES * PAGE && {
        let mut pages = BTreeSet::new();
        let first = items.start..items.end.min(items.start + 1024);
        source.list(first, &mut |listed| pages.extend(listed.iter().map(|i| i / PAGE)));
        pages.len() > CACHED_PAGES
    }
}

fn cover(a: Range<usize>, b: Range<usize>) -> Range<usize> {
    a.start.min(b.start)..a.end.max(b.end)
}

fn merge(a: &Chunk, b: &Chunk) -> Chunk {
    Chunk {
        items: a.items.start..b.items.end,
        window: cover(a.window.clone(), b.window.clone()),
        accesses: a.accesses + b.accesses,
        pattern: a.pattern.and(b.pattern),
        is_scattered: a.is_scattered || b.is_scattered,
        lineups: Arc::new([]),
    }
}
