//! Runs the chunks of a plan, and adds up their results in a fixed order.

use super::plan::{Chunk, MOST_CHUNKS, Plan};
use super::walk::Totals;
use crate::failure;
use crate::kernels::{axpy, vectorized};
use crate::pool::share_out;
use crate::scratch::Scratch;
use std::sync::{Mutex, PoisonError};

/// Vectors are worked on in pieces of this length, each one a task.
pub(super) fn piece_len(len: usize) -> usize {
    const SHORTEST: usize = 4096;
    len.div_ceil(MOST_CHUNKS).next_multiple_of(8).max(SHORTEST)
}

pub(super) fn share_if<T: Send>(
    is_shared: bool,
    tasks: impl ExactSizeIterator<Item = T>,
    work: impl Fn(T) + Sync,
) {
    if is_shared { share_out(tasks, work) } else { tasks.for_each(work) }
}

/// Calls `work` for each chunk with zeroed outputs that cover its window, and sums those into
/// `outputs`. The chunks go to the pool if `is_shared`; the result is the same either way.
pub(super) fn sum_chunks<const N: usize>(
    plan: &Plan,
    is_shared: bool,
    mut outputs: [&mut [f64]; N],
    work: &(dyn Fn(&Chunk, [&mut [f64]; N]) -> Totals + Sync),
) -> Totals {
    if let [only] = &plan.chunks[..] {
        outputs.iter_mut().for_each(|out| out.fill(0.0));
        return work(only, outputs.map(|out| &mut out[only.window.clone()]));
    }

    // A gap keeps neighbouring chunks off each other's cache lines.
    const GAP: usize = 16;
    let share = |chunk: &Chunk| N * chunk.window.len() + GAP;
    let mut buffer = Scratch::<Subtotals>::take();
    let Subtotals { windows, totals } = &mut *buffer;
    windows.resize(plan.chunks.iter().map(share).sum::<usize>().max(windows.len()), 0.0);
    totals.resize(plan.chunks.len(), [0.0; 4]);
    let mut unclaimed = &mut windows[..];
    let tasks = plan.chunks.iter().zip(&mut *totals).map(|(chunk, total)| {
        (chunk, total, unclaimed.split_off_mut(..share(chunk)).expect("sized above"))
    });
    let run = |(chunk, total, mut own): (&Chunk, &mut Totals, &mut [f64])| {
        own.fill(0.0);
        let window = ..chunk.window.len();
        *total = work(chunk, [(); N].map(|()| own.split_off_mut(window).expect("sized above")));
    };
    if is_shared {
        share_fallible(tasks, run);
    } else {
        tasks.for_each(run);
    }

    for (k, output) in outputs.into_iter().enumerate() {
        let len = piece_len(output.len());
        let pieces = output.chunks_mut(len).enumerate();
        let add_up = |(index, piece): (usize, &mut [f64])| {
            piece.fill(0.0);
            let (start, mut offset) = (index * len, 0);
            for chunk @ Chunk { window, .. } in &plan.chunks {
                let (from, to) = (window.start.max(start), window.end.min(start + piece.len()));
                if from < to {
                    let partial = &windows[offset + k * window.len() + (from - window.start)..];
                    let piece = &mut piece[from - start..to - start];
                    vectorized(
                        #[inline(always)]
                        || axpy(1.0, partial, piece),
                    );
                }
                offset += share(chunk);
            }
        };
        share_if(is_shared, pieces, add_up);
    }
    std::array::from_fn(|i| totals.iter().map(|total| total[i]).sum())
}

/// Shares out tasks, and raises on this thread the error of the first that fails.
fn share_fallible<T: Send>(tasks: impl ExactSizeIterator<Item = T>, work: impl Fn(T) + Sync) {
    let errors = Mutex::new(Vec::new());
    share_out(tasks.enumerate(), |(index, task)| {
        if let ((), Some(error)) = failure::catch(|| work(task)) {
            errors.lock().unwrap_or_else(PoisonError::into_inner).push((index, error));
        }
    });
    let errors = errors.into_inner().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, error)) = errors.into_iter().min_by_key(|&(index, _)| index) {
        failure::raise(error);
    }
}

/// The chunks' results, end to end. It never shrinks, as passes of several sizes take turns.
#[derive(Default)]
struct Subtotals {
    windows: Vec<f64>,
    totals: Vec<Totals>,
}
