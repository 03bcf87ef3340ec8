//! Shares short tasks among the threads of a rayon pool.
//!
//! Waking a thread takes tens of microseconds, longer than many passes. So each calling thread has
//! a [`Crew`]: rayon jobs that stay for a moment after a pass, and watch for the next.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How long a helper waits for the next pass, and a caller spins for the last task.
const PATIENCE: Duration = Duration::from_micros(400);
/// A helper then returns to rayon, as its thread may have taken the job while waiting for another.
const LONGEST_STAY: Duration = Duration::from_millis(10);
/// Tasks are dealt this many at a time: one for each bit of a word.
const ROUND: usize = 64;

/// Runs tasks on the current rayon pool. The calling thread takes tasks too, so work starts at
/// once and no thread has to wake it at the end. Each thread starts on its own part of the list,
/// so that a task tends to find its data in the cache where it left them.
pub fn share_out<T: Send>(mut tasks: impl ExactSizeIterator<Item = T>, work: impl Fn(T) + Sync) {
    while tasks.len() > 1 && rayon::current_num_threads() > 1 {
        let count = tasks.len().min(ROUND);
        let mut round = [const { Mutex::new(None) }; ROUND];
        round.iter_mut().zip(&mut tasks).for_each(|(slot, task)| *slot = Mutex::new(Some(task)));
        share_indices(count, &|index| {
            let task = round[index].lock().unwrap_or_else(PoisonError::into_inner).take();
            task.into_iter().for_each(&work);
        });
    }
    tasks.for_each(work);
}

/// Calls `work` once with each index below `count`, which is from 1 to [`ROUND`].
fn share_indices(count: usize, work: &(dyn Fn(usize) + Sync)) {
    let Ok(crew) = CREW.try_with(Arc::clone) else { return (0..count).for_each(work) };
    if crew.is_engaged.swap(true, Relaxed) {
        return (0..count).for_each(work);
    }
    let threads = rayon::current_num_threads();
    let unclaimed = AtomicU64::new(u64::MAX >> (ROUND - count));
    let panic = Mutex::new(None);
    let take_part = |seat: usize| {
        let own = |seat: usize| seat * count / threads;
        let own = own(seat)..own(seat + 1);
        // Forwards through its own part, then backwards, away from where the others are working.
        let others = (0..own.start).rev().chain((own.end..count).rev());
        let mut left = u64::MAX;
        for index in own.chain(others) {
            let bit = 1 << index;
            if left & bit != 0 {
                left = unclaimed.fetch_and(!bit, Relaxed);
                if left & bit != 0
                    && let Err(payload) = catch_unwind(AssertUnwindSafe(|| work(index)))
                {
                    unclaimed.store(0, Relaxed);
                    panic.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(payload);
                }
            }
        }
    };
    crew.run(threads.min(count) - 1, &take_part);
    if let Some(payload) = panic.into_inner().unwrap_or_else(PoisonError::into_inner) {
        resume_unwind(payload);
    }
}

/// A pass, called with a thread's seat: 0 for the caller, and below the number of threads.
type Errand<'a> = &'a (dyn Fn(usize) + Sync);

thread_local! {
    static CREW: Arc<Crew> = Arc::new(Crew { caller: rayon::current_thread_index(), ..Crew::default() });
    static IS_HELPING: Cell<bool> = const { Cell::new(false) };
}

/// What a calling thread shares with its helpers.
#[derive(Default)]
#[repr(align(128))]
struct Crew {
    /// The caller's index, if it belongs to the pool.
    caller: Option<usize>,
    /// Points to the [`Errand`] while it is open.
    job: AtomicPtr<()>,
    jobs_posted: AtomicUsize,
    /// Helpers that may be using `job`.
    inside: AtomicUsize,
    /// Helpers spawned that have not left.
    hired: AtomicUsize,
    is_engaged: AtomicBool,
}

impl Crew {
    fn run(self: &Arc<Self>, helpers: usize, job: Errand<'_>) {
        struct Closing<'a>(&'a Crew);

        impl Drop for Closing<'_> {
            fn drop(&mut self) {
                self.0.job.store(ptr::null_mut(), SeqCst);
                let is_empty = || self.0.inside.load(SeqCst) == 0;
                if !wait_briefly(is_empty, || false) {
                    while !is_empty() {
                        std::thread::sleep(PATIENCE / 8);
                    }
                }
                self.0.is_engaged.store(false, Relaxed);
            }
        }

        let _closing = Closing(self);
        self.job.store(ptr::from_ref(&job).cast_mut().cast(), SeqCst);
        self.jobs_posted.fetch_add(1, SeqCst);
        for _ in self.hired.load(Relaxed)..helpers {
            self.hired.fetch_add(1, Relaxed);
            let crew = Arc::clone(self);
            rayon::spawn(move || {
                crew.help();
                crew.hired.fetch_sub(1, Relaxed);
            });
        }
        job(0);
    }

    /// Joins each job until none comes, or the pool has other work.
    fn help(&self) {
        let (index, threads) = (rayon::current_thread_index(), rayon::current_num_threads());
        let seat = match (index.unwrap_or(0), self.caller) {
            (index, Some(caller)) => (index + threads - caller) % threads,
            (index, None) => index.max(1),
        };
        if seat == 0 {
            return;
        }
        // Only the outermost helper on a thread waits and runs the pool's other work, which may be
        // a helper again: so they nest two deep at most.
        if IS_HELPING.replace(true) {
            return self.join(seat);
        }
        let arrived = Instant::now();
        loop {
            let seen = self.jobs_posted.load(SeqCst);
            self.join(seat);
            let is_posted = || self.jobs_posted.load(Relaxed) != seen;
            let found_other_work = || rayon::yield_now() == Some(rayon::Yield::Executed);
            if arrived.elapsed() > LONGEST_STAY || !wait_briefly(is_posted, found_other_work) {
                break;
            }
        }
        IS_HELPING.set(false);
    }

    fn join(&self, seat: usize) {
        self.inside.fetch_add(1, SeqCst);
        // SAFETY: a pointer that is not null was stored by `run`, and points to its `job`, which is
        // `Sync`. Before `run` returns or unwinds, it stores null and then waits until `inside` is
        // 0. These operations have one total order, so either this load gives null, or `run` sees
        // the increment above and waits for the decrement below. A rayon scope in its place must
        // queue a job for every pass, which takes several times as long.
        #[allow(unsafe_code)]
        if let Some(job) = unsafe { self.job.load(SeqCst).cast::<Errand<'_>>().as_ref() } {
            job(seat);
        }
        self.inside.fetch_sub(1, SeqCst);
    }
}

/// Whether `is_done` came true within [`PATIENCE`], and before `gives_up` did.
fn wait_briefly(is_done: impl Fn() -> bool, gives_up: impl Fn() -> bool) -> bool {
    /// A few microseconds' worth, between offers of the core to other threads.
    const SPINS: usize = 128;
    let mut started = None;
    loop {
        for _ in 0..SPINS {
            if is_done() {
                return true;
            }
            std::hint::spin_loop();
        }
        if gives_up() || started.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
            return false;
        }
        std::thread::yield_now();
    }
}
