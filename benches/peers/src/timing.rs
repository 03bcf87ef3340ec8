//! Times contenders in alternating rounds, so that a change in the machine's speed hits them all.

use rayon::{ThreadPool, ThreadPoolBuilder};
use std::fmt;
use std::hint::black_box;
use std::sync::LazyLock;
use std::time::Instant;

/// A call this long needs no warming up, so its first run counts.
const LONG_SECONDS: f64 = 0.2;

pub static TWO_THREADS: LazyLock<ThreadPool> =
    LazyLock::new(|| ThreadPoolBuilder::new().num_threads(2).build().expect("two threads start"));

/// Rounds go on until both are spent.
#[derive(Clone, Copy)]
pub struct Budget {
    pub rounds: usize,
    pub seconds: f64,
    /// Shorter calls are repeated to fill a sample of this many seconds.
    pub sample: f64,
}

/// A named piece of work that yields an `R`.
pub struct Contender<'a, R> {
    name: String,
    sample: Box<dyn FnMut(usize) -> (f64, R) + 'a>,
}

impl<'a, R> Contender<'a, R> {
    pub fn new(name: impl Into<String>, mut work: impl FnMut() -> R + 'a) -> Self {
        Self { name: name.into(), sample: Box::new(move |calls| sample(&mut work, calls)) }
    }

    /// Work that runs its own clock, and returns its seconds.
    pub fn self_timed(name: impl Into<String>, mut work: impl FnMut() -> (f64, R) + 'a) -> Self {
        let sample = move |calls: usize| {
            let earlier: f64 = (1..calls).map(|_| work().0).sum();
            let (seconds, result) = work();
            ((earlier + seconds) / calls as f64, result)
        };
        Self { name: name.into(), sample: Box::new(sample) }
    }

    /// The clock runs inside the pool, so entering it is not counted.
    pub fn on_two_threads(name: &str, mut work: impl FnMut() -> R + Send + 'a) -> Self
    where
        R: Send,
    {
        let sample = move |calls| TWO_THREADS.install(|| sample(&mut work, calls));
        Self { name: format!("{name}, 2 threads"), sample: Box::new(sample) }
    }
}

/// The seconds for each of `calls` calls, and the last result.
fn sample<R>(work: &mut impl FnMut() -> R, calls: usize) -> (f64, R) {
    let started = Instant::now();
    for _ in 1..calls {
        black_box(work());
    }
    let result = black_box(work());
    (started.elapsed().as_secs_f64() / calls as f64, result)
}

/// A contender's times, and what its first run yielded.
pub struct Timed<R> {
    pub name: String,
    pub result: R,
    /// In rising order, and never empty.
    seconds: Vec<f64>,
}

impl<R> Timed<R> {
    pub fn median(&self) -> f64 {
        let count = self.seconds.len();
        0.5 * (self.seconds[(count - 1) / 2] + self.seconds[count / 2])
    }
}

impl<R> fmt::Display for Timed<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [median, best] = [self.median(), self.seconds[0]].map(with_unit);
        write!(f, "  {:34} {median} (best {best} of {:3})", self.name, self.seconds.len())
    }
}

fn with_unit(seconds: f64) -> String {
    match seconds {
        1.0.. => format!("{seconds:7.2} s "),
        1e-3.. => format!("{:7.2} ms", seconds * 1e3),
        _ => format!("{:7.2} µs", seconds * 1e6),
    }
}

/// Times all the contenders, and returns them in the order given.
pub fn race<R>(contenders: Vec<Contender<'_, R>>, budget: Budget) -> Vec<Timed<R>> {
    race_judged(contenders, budget, |result| result, |_| true)
}

/// As [`race`], but `judge` examines each first result off the clock, and only those that
/// `qualify` run again.
pub fn race_judged<R, J>(
    contenders: Vec<Contender<'_, R>>,
    budget: Budget,
    judge: impl Fn(R) -> J,
    qualify: impl Fn(&J) -> bool,
) -> Vec<Timed<J>> {
    let started = Instant::now();
    let (mut results, mut runners) = (Vec::new(), Vec::new());
    for Contender { name, mut sample } in contenders {
        let (first, result) = sample(1);
        let result = judge(result);
        let qualified = qualify(&result);
        let counts = first >= LONG_SECONDS || !qualified;
        if qualified {
            let warm = if first < budget.sample { sample(1).0 } else { first };
            let calls = (budget.sample / warm.max(1e-8)).ceil() as usize;
            runners.push((results.len(), calls, sample));
        }
        results.push(Timed { name, result, seconds: if counts { vec![first] } else { vec![] } });
    }
    loop {
        let has_time = started.elapsed().as_secs_f64() < budget.seconds;
        let mut ran = false;
        for (index, calls, sample) in &mut runners {
            let seconds = &mut results[*index].seconds;
            if has_time || seconds.len() < budget.rounds {
                seconds.push(sample(*calls).0);
                ran = true;
            }
        }
        if !ran {
            break;
        }
        // Nobody always runs first.
        runners.rotate_left(1);
    }
    results.iter_mut().for_each(|timed| timed.seconds.sort_by(f64::total_cmp));
    results
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

pub fn fastest<'a, R>(all: impl IntoIterator<Item = &'a Timed<R>>) -> Option<&'a Timed<R>> {
    all.into_iter().min_by(|a, b| a.median().total_cmp(&b.median()))
}
