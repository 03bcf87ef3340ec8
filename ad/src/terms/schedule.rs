//! Runs the chunks of a plan on rayon, and adds up their results in a fixed order.

use super::plan::{Chunk, MOST_CHUNKS, Plan};
use crate::kernels::axpy;
use crate::pool::share_out;
use crate::scratch::Scratch;

/// The scalar results of a pass: the value, then the three entries of a plane's curvature.
pub(super) type Totals = [f64; 4];

/// Outputs are added up in pieces of this length, each one a task.
const PIECE: usize = 1 << 16;

/// Calls `work` for each chunk with zeroed outputs that cover its window, and sums those into
/// `outputs`.
pub(super) fn sum_chunks<const N: usize>(
    plan: &Plan,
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
    let mut buffer = Scratch::<Partials>::take();
    let len = plan.chunks.iter().map(share).sum::<usize>().max(buffer.0.len());
    buffer.0.resize(len, 0.0);
    let mut totals = [[0.0; 4]; MOST_CHUNKS];
    let mut unclaimed = &mut buffer.0[..];
    let tasks = plan.chunks.iter().zip(&mut totals).map(|(chunk, total)| {
        (chunk, total, unclaimed.split_off_mut(..share(chunk)).expect("sized above"))
    });
    share_out(tasks, |(chunk, total, mut own)| {
        own.fill(0.0);
        let window = ..chunk.window.len();
        *total = work(chunk, [(); N].map(|()| own.split_off_mut(window).expect("sized above")));
    });

    let partials = &buffer.0[..];
    for (k, output) in outputs.into_iter().enumerate() {
        share_out(output.chunks_mut(PIECE).enumerate(), |(index, piece)| {
            piece.fill(0.0);
            let (start, mut offset) = (index * PIECE, 0);
            for chunk @ Chunk { window, .. } in &plan.chunks {
                let (from, to) = (window.start.max(start), window.end.min(start + piece.len()));
                if from < to {
                    let partial = &partials[offset + k * window.len() + (from - window.start)..];
                    axpy(1.0, partial, &mut piece[from - start..to - start]);
                }
                offset += share(chunk);
            }
        });
    }
    std::array::from_fn(|i| totals[..plan.chunks.len()].iter().map(|total| total[i]).sum())
}

/// The chunks' outputs, end to end. It never shrinks, as passes of several sizes take turns.
#[derive(Default)]
struct Partials(Vec<f64>);
