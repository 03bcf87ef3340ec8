//! One pass over one chunk.

use super::forms::is_narrow;
use super::forward::{Gradients, Planes, Products, Values};
use super::jobs::Job;
use super::lineup::{Lineup, stretches};
use super::loss::Loss;
use super::plan::Chunk;
use super::program::Task;
use super::replay::Replay;
use super::source::Summands;
use super::walk::{Totals, Walk};
use crate::kernels::each;
use crate::shortcuts;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(super) struct Pass<'a> {
    pub source: &'a dyn Summands,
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
        if !chunk.is_scattered {
            return self.run_block(
                chunk,
                (chunk.items.clone(), &chunk.lineups),
                x,
                directions,
                outputs,
            );
        }
        // Scattered terms run in blocks, while the next block's variables are fetched.
        let mut totals = [0.0; 4];
        let mut blocks = stretches(self.source, chunk.items.clone()).enumerate().peekable();
        while let Some((index, terms)) = blocks.next() {
            if let Some((_, next)) = blocks.peek() {
                let mut vectors = [x; 5];
                let others = directions.iter().copied().chain(outputs.iter().map(|out| &**out));
                vectors[1..].iter_mut().zip(others).for_each(|(slot, vector)| *slot = vector);
                let count = 1 + directions.len() + outputs.len();
                self.source.fetch(next.clone(), chunk.window.start, &vectors[..count]);
            }
            let lineups = chunk.lineups.get(index..).unwrap_or_default();
            let part = self.run_block(chunk, (terms, lineups), x, directions, outputs);
            totals = each(|i| totals[i] + part[i]);
        }
        totals
    }

    fn run_block(
        &self,
        chunk: &Chunk,
        (terms, lineups): (Range<usize>, &[Lineup]),
        x: &[f64],
        directions: &[&[f64]],
        outputs: &mut [&mut [f64]],
    ) -> Totals {
        let (&Self { source, loss, .. }, first) = (self, chunk.window.start);
        if let Some(task) = self.replayed {
            return Replay { source, task, loss, first, x, directions }
                .run(terms, lineups, outputs);
        }
        let mut totals = [0.0; 4];
        let walk = Walk { first, x, pattern: chunk.pattern, loss, totals: &mut totals };
        let job = match (directions, outputs) {
            (&[u, v], [hu, hv]) => Job::Pair(Products {
                walk,
                directions: [u, v],
                outputs: [hu, hv],
                number: PhantomData,
            }),
            (&[u, v], _) => Job::Plane(Planes(walk, [u, v])),
            (&[v], [hv]) => {
                Job::Product(Products { walk, directions: [v], outputs: [hv], number: PhantomData })
            }
            (_, [g]) if is_narrow(source.width()) => Job::Gradient(Gradients(walk, g, PhantomData)),
            (_, [g]) => Job::WideGradient(Gradients(walk, g, PhantomData)),
            _ => Job::Value(Values(walk)),
        };
        if shortcuts::catch(|| source.run(terms, job)).1 {
            self.is_suspect.store(true, Relaxed);
        }
        totals
    }
}
