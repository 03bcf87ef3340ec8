//! Shares short tasks among the threads of a rayon pool.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Runs tasks on the current rayon pool. The calling thread takes tasks too, so work starts at
/// once and no thread has to wake it at the end.
pub fn share_out<T>(tasks: impl ExactSizeIterator<Item = T> + Send, work: impl Fn(T) + Sync) {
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
