//! Memory and time per iteration for 10 million terms on a million variables, on two threads.

use crate::table::Target::AtMost;
use crate::table::{Line, Target};
use crate::timing::{Contender, TWO_THREADS, race};
use crate::{Options, heap};
use drsom::Workspace;
use drsom::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const VARIABLES: usize = 1_000_000;
const TERMS_PER_VARIABLE: usize = 10;
/// Enough to fill the quasi-Newton memory, and too few to converge.
const TIMED_ITERATIONS: usize = 12;

/// Which variables share a term.
#[derive(Clone, Copy, Debug)]
pub enum Graph {
    /// Those within 100 places.
    Banded,
    /// Any two.
    Scattered,
}

struct Pair {
    variables: [u32; 2],
    target: f64,
}

fn generate(graph: Graph, n: usize, seed: u64) -> Vec<Pair> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let reach = match graph {
        Graph::Banded => 100,
        Graph::Scattered => n - 1,
    };
    let pair = |term: usize| {
        let (i, gap) = (term / TERMS_PER_VARIABLE, rng.random_range(1..=reach));
        let j = if i + gap < n { i + gap } else { n - 1 - gap };
        Pair { variables: [i as u32, j as u32], target: rng.random_range(-1.0..1.0) }
    };
    (0..n * TERMS_PER_VARIABLE).map(pair).collect()
}

/// Σ weight·(r² + r⁴), where r = xᵢ + sign·xⱼ − target. It is well conditioned if `sign` is 1.
fn objective(pairs: &[Pair], sign: f64, weight: f64) -> impl Objective + Send + Sync {
    terms!(pairs, |pair| pair.variables.map(|i| i as usize), move |[a, b], pair| {
        let squared = (a + sign * b - pair.target).powi(2);
        weight * squared * (1.0 + squared)
    })
}

pub fn measure(options: &Options, graph: Graph) -> Vec<Line> {
    let [small, large] =
        [VARIABLES / 10, VARIABLES].map(|n| generate(graph, n, options.first_seed));
    println!("\n{graph:?} sum of {} terms on {VARIABLES} variables", large.len());
    let work = |what: &str| format!("{graph:?} sum of 10 million terms: {what}");
    let vectors = |bytes: usize| bytes as f64 / (VARIABLES * size_of::<f64>()) as f64;

    release_buffers();
    let (peak, reached_the_end) = TWO_THREADS.install(|| peak_bytes(&large));
    let transient = TWO_THREADS.install(|| transient_bytes(&large));
    let contenders = vec![iterations("a tenth", &small), iterations("full size", &large)];
    let times = race(contenders, options.budget(3, 0.0));
    times.iter().for_each(|time| println!("{time} for {} iterations", time.result));
    let [tenth, full] = [0, 1].map(|i| times[i].median() / times[i].result as f64);
    release_buffers();

    vec![
        Line::new(work("peak heap over one vector"), vectors(peak), AtMost(80.0), Target::None)
            .note(if reached_the_end { "beyond its data" } else { "no saddle search was reached" })
            .valid_if(reached_the_end),
        Line::new(
            work("an iteration's own heap over one vector"),
            vectors(transient),
            AtMost(0.01),
            Target::None,
        )
        .note(format!("{transient} bytes")),
        Line::new(
            work("time per iteration over a tenth's"),
            full / tenth,
            AtMost(13.0),
            Target::None,
        )
        .note(format!("{:.1} ms against {:.1} ms", full * 1e3, tenth * 1e3)),
    ]
}

fn release_buffers() {
    TWO_THREADS.broadcast(|_| drsom::release_buffers());
}

fn zeros(pairs: &[Pair]) -> Vec<f64> {
    vec![0.0; pairs.len() / TERMS_PER_VARIABLE]
}

/// The peak of two runs that share their buffers, and whether the saddle search ran.
///
/// The first converges. The second is ill conditioned, so that the corrector needs many directions.
fn peak_bytes(pairs: &[Pair]) -> (usize, bool) {
    let (start, mut searched) = (zeros(pairs), false);
    let peak = heap::peak_during(|| {
        let mut workspace = Workspace::new();
        let mut solve = |solver: Drsom, sign: f64, weight: f64| {
            let f = objective(pairs, sign, weight);
            let run = solver.start_in(&mut workspace, &f, &start).expect("the start is valid");
            let Solution {
                status, iterations, evaluations, gradient_norm, lowest_curvature, ..
            } = run.finish();
            println!(
                "  {status:?}, {iterations} iterations, |g| {gradient_norm:.2e}, {evaluations:?}"
            );
            lowest_curvature.is_some()
        };
        searched = solve(Drsom::new(), 1.0, 1.0);
        solve(Drsom::new().corrector(true).max_iterations(8), -1.0, 1.0);
    });
    (peak, searched)
}

/// The most that one iteration allocates, once the buffers have grown.
fn transient_bytes(pairs: &[Pair]) -> usize {
    let (f, start, mut workspace) = (objective(pairs, 1.0, 1.0), zeros(pairs), Workspace::new());
    let solver = Drsom::new();
    let mut run = solver.start_in(&mut workspace, &f, &start).expect("the start is valid");
    let peaks = [(); TIMED_ITERATIONS + 3].map(|()| heap::peak_during(|| _ = run.step()));
    peaks.into_iter().skip(TIMED_ITERATIONS).max().unwrap_or(0)
}

/// The first iterations of a solve. Repeats reuse the buffers.
fn iterations<'a>(name: &str, pairs: &'a [Pair]) -> Contender<'a, usize> {
    let (f, start, mut workspace) = (objective(pairs, 1.0, 1.0), zeros(pairs), Workspace::new());
    let solver = Drsom::new().max_iterations(TIMED_ITERATIONS);
    Contender::on_two_threads(name, move || {
        solver.start_in(&mut workspace, &f, &start).expect("the start is valid").finish().iterations
    })
}
