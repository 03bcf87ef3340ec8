//! Work on long vectors, piece by piece. The pieces depend on the length alone and their sums are
//! added in order, so the bits are the same on any number of threads.

use super::on_vectors;
use drsom_ad::__private::share_out;
use std::ops::Range;

/// A few pieces of about this length fit the first-level cache.
const PIECE: usize = 2048;
const MOST_PIECES: usize = 32;
/// Below this length a second thread costs more than it saves.
const SHARED_FROM: usize = 4 * PIECE;

/// Whether work may go to the rayon pool. It should only where the objective keeps that awake.
#[derive(Clone, Copy, Default)]
pub(crate) struct Threads(pub bool);

impl Threads {
    /// The sum of `work(range, pieces of the outputs)` over the pieces of `0..n`.
    #[inline(always)]
    pub(crate) fn sum<const M: usize, const N: usize>(
        self,
        n: usize,
        mut outputs: [&mut [f64]; M],
        work: impl Fn(Range<usize>, [&mut [f64]; M]) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let work = |range, outputs| {
            on_vectors(
                n,
                #[inline(always)]
                || work(range, outputs),
            )
        };
        if n < SHARED_FROM {
            return work(0..n, outputs);
        }
        let len = n.div_ceil((n / PIECE).min(MOST_PIECES) & !1).next_multiple_of(16);
        let mut totals = [[0.0; N]; MOST_PIECES];
        let tasks = totals.iter_mut().zip((0..n).step_by(len)).map(|(total, start)| {
            let range = start..n.min(start + len);
            let own =
                outputs.each_mut().map(|rest| rest.split_off_mut(..range.len()).expect("n long"));
            (total, range, own)
        });
        let run = |(total, range, own): (&mut [f64; N], _, _)| *total = work(range, own);
        if self.0 {
            share_out(tasks, run)
        } else {
            tasks.for_each(run)
        }
        std::array::from_fn(|k| totals.iter().map(|total| total[k]).sum())
    }
}
