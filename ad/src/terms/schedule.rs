//! Runs the chunks of a plan on rayon, and adds up their results in a fixed order.

use super::plan::{Chunk, MOST_CHUNKS, Plan};
use crate::kernels::axpy;
use crate::scratch::Scratch;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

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

/// Runs tasks on the current rayon pool. The calling thread takes tasks too, so work starts at
/// once and no thread has to wake it at the end.
fn share_out<T>(tasks: impl ExactSizeIterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    if tasks.len() < 2 || rayon::current_num_threads() < 2 {
        return tasks.for_each(work);
    }
    let threads = rayon::current_num_threads().min(tasks.len());
    let queue = Mutex::new(tasks);
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = || std::iter::from_fn(next).for_each(&work);
    let helping = AtomicUsize::new(0);
    rayon::in_place_scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| {
                helping.fetch_add(1, Relaxed);
                drain();
                rayon::spawn(linger);
                helping.fetch_sub(1, Relaxed);
            });
        }
        drain();
        // The scope would put this thread to sleep for the helpers' last few microseconds.
        wait_briefly(|| helping.load(Relaxed) == 0);
        // A helper reports to the scope just after it reports here.
        (0..50).for_each(|_| std::hint::spin_loop());
    });
}

/// Keeps a pool thread awake for the solver's next pass, or until there is other work.
fn linger() {
    wait_briefly(|| rayon::yield_now() == Some(rayon::Yield::Executed));
}

/// Waking a thread takes about as long as a tenth of a pass over half a million terms.
fn wait_briefly(done: impl Fn() -> bool) {
    let started = Instant::now();
    while !done() && started.elapsed() < Duration::from_micros(400) {
        std::thread::yield_now();
    }
}
