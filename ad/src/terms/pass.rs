//! One pass over one chunk.

use super::forward::{Gradients, Planes, Products, Values};
use super::jobs::Job;
use super::loss::Loss;
use super::plan::Chunk;
use super::program::{LANES, Task};
use super::replay::Replay;
use super::schedule::Totals;
use super::site::{Site, is_narrow};
use super::source::Source;
use crate::kernels::each;
use crate::shortcuts;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Scattered terms run in blocks of this many, while the next block's variables are fetched.
const FETCHED_AHEAD: usize = LANES;

pub(super) struct Pass<'a> {
    pub source: &'a dyn Source,
    /// The task, if programs do it. If not, the directions and outputs say which forward loop does.
    pub replayed: Option<Task>,
    pub loss: Option<Loss>,
    /// Set if another library took a shortcut in a forward loop.
    pub is_suspect: &'a AtomicBool,
}

impl Pass<'_> {
    /// Every slice covers the chunk's window.
    #[inline(always)]
    pub(super) fn run(
        &self,
        chunk: &Chunk,
        x: &[f64],
        directions: &[&[f64]],
        outputs: &mut [&mut [f64]],
    ) -> Totals {
        let Range { start, end } = chunk.items;
        let len = if chunk.is_scattered { FETCHED_AHEAD } else { end - start };
        let block = |start: usize| start..(start + len).min(end);
        let (mut totals, mut terms) = ([0.0; 4], block(start));
        while !terms.is_empty() {
            let next = block(terms.end);
            if !next.is_empty() {
                let mut vectors = [x; 5];
                let others = directions.iter().copied().chain(outputs.iter().map(|out| &**out));
                vectors[1..].iter_mut().zip(others).for_each(|(slot, vector)| *slot = vector);
                let count = 1 + directions.len() + outputs.len();
                self.source.fetch(next.clone(), chunk.window.start, &vectors[..count]);
            }
            let part = self.run_block(chunk, terms, x, directions, outputs);
            (totals, terms) = (each(|i| totals[i] + part[i]), next);
        }
        totals
    }

    #[inline(always)]
    fn run_block(
        &self,
        chunk: &Chunk,
        terms: Range<usize>,
        x: &[f64],
        directions: &[&[f64]],
        outputs: &mut [&mut [f64]],
    ) -> Totals {
        let (&Self { source, loss, .. }, first) = (self, chunk.window.start);
        if let Some(task) = self.replayed {
            return Replay { source, task, loss, first, x, directions }.run(terms, outputs);
        }
        let mut totals = [0.0; 4];
        let site = Site { first, x, is_paired: chunk.is_paired, loss, totals: &mut totals };
        let job = match (directions, outputs) {
            (&[u, v], [hu, hv]) => Job::Pair(Products {
                site,
                directions: [u, v],
                outputs: [hu, hv],
                number: PhantomData,
            }),
            (&[u, v], _) => Job::Plane(Planes(site, [u, v])),
            (&[v], [hv]) => {
                Job::Product(Products { site, directions: [v], outputs: [hv], number: PhantomData })
            }
            (_, [g]) if is_narrow(source.width()) => Job::Gradient(Gradients(site, g, PhantomData)),
            (_, [g]) => Job::WideGradient(Gradients(site, g, PhantomData)),
            _ => Job::Value(Values(site)),
        };
        if shortcuts::catch(|| source.run(terms, job)).1 {
            self.is_suspect.store(true, Relaxed);
        }
        totals
    }
}
