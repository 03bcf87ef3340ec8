//! Section 4.2.1 of the DRSOM paper: 80 points, 5 anchors, range 0.5 and noise 0.05. Gradient
//! descent and DRSOM each start from the semidefinite relaxation and from zeros.
//!
//! `cargo run --release -p drsom-snl --example section_4_2_1 -- [SEEDS] [FOLDER]`
//!
//! It prints success rates over 100 seeds and, given a folder, draws Figures 1 and 2 there.

mod figure;

use std::error::Error;
use std::path::PathBuf;

use drsom::prelude::*;
use drsom_snl::{Generator, Instance, Locator, Network, Start};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const TOLERANCE: f64 = 1e-6;
const METHODS: [&str; 3] = ["Gradient descent", "DRSOM as published", "DRSOM, default"];
const STARTS: [&str; 2] = ["the relaxation", "zeros"];

struct Outcome {
    x: Vec<f64>,
    iterations: usize,
    is_found: bool,
}

/// One network, and what each method made of each start.
struct Trial {
    seed: u64,
    instance: Instance,
    relaxed: Vec<f64>,
    is_certified: bool,
    outcomes: [Vec<Outcome>; 2],
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let seeds: u64 = arguments.next().map_or(Ok(100), |count| count.parse())?;
    let trials = (0..seeds.max(1)).map(trial).collect::<Result<Vec<_>>>()?;

    println!("| Start | Method | True layout found | Median iterations |\n|---|---|---|---|");
    for (s, start) in STARTS.iter().enumerate() {
        for (m, method) in METHODS.iter().enumerate() {
            let outcomes = trials.iter().map(|trial| &trial.outcomes[s][m]);
            let found = outcomes.clone().filter(|outcome| outcome.is_found).count();
            let mut iterations: Vec<usize> = outcomes.map(|outcome| outcome.iterations).collect();
            iterations.sort_unstable();
            println!(
                "| {start} | {method} | {found} of {} | {} |",
                trials.len(),
                iterations[trials.len() / 2]
            );
        }
    }
    let certified = trials.iter().filter(|trial| trial.is_certified).count();
    println!("\nThe dual matrix showed the relaxation to be optimal on {certified} seeds.");
    let only = |winner: usize, loser: usize| {
        trials.iter().filter(move |trial| {
            trial.outcomes[1][winner].is_found && !trial.outcomes[1][loser].is_found
        })
    };
    println!(
        "From zeros, only DRSOM as published succeeded on {} seeds, and only gradient descent on {}.",
        only(1, 0).count(),
        only(0, 1).count()
    );

    if let Some(folder) = arguments.next().map(PathBuf::from) {
        // The paper shows a case that favours DRSOM. The table says how typical that is.
        let shown = only(1, 0).next().unwrap_or(&trials[0]);
        std::fs::create_dir_all(&folder)?;
        figure::draw(&folder.join("snl-figure-1.svg"), shown, 0)?;
        figure::draw(&folder.join("snl-figure-2.svg"), shown, 1)?;
        println!("Drew seed {} in {}.", shown.seed, folder.display());
    }
    Ok(())
}

fn trial(seed: u64) -> Result<Trial> {
    let instance = Generator::paper(80, 5).degree(25).noise(0.05).seed(seed).generate()?;
    let layout = Locator::new().start(Start::Relaxation).locate(&instance.network)?;
    let is_certified = layout.relaxation.is_some_and(|relaxation| relaxation.is_optimal);
    // A sensor that the links do not determine has no start of its own.
    let relaxed: Vec<f64> =
        layout.initial.iter().map(|&c| if c.is_nan() { 0.0 } else { c }).collect();

    let outcomes = {
        let f = misfit(&instance.network);
        let solve = |solver: Drsom, x0: &[f64]| {
            solver.gradient_tolerance(TOLERANCE).solve(&f, x0).map(|s| (s.x, s.iterations))
        };
        let reference = instance.rms_error(&solve(Drsom::new(), &instance.truth)?.0);
        let judge = |(x, iterations): (Vec<f64>, usize)| Outcome {
            is_found: instance.rms_error(&x) <= 1.5 * reference + 1e-5,
            x,
            iterations,
        };
        let from = |x0: &[f64]| -> Result<Vec<Outcome>> {
            Ok([gradient_descent(&f, x0), solve(Drsom::paper(), x0)?, solve(Drsom::new(), x0)?]
                .map(judge)
                .into())
        };
        [from(&relaxed)?, from(&vec![0.0; relaxed.len()])?]
    };
    Ok(Trial { seed, instance, relaxed, is_certified, outcomes })
}

/// The paper's objective (49).
fn misfit(network: &Network) -> impl Objective + '_ {
    let between = terms!(
        network.links(),
        |e| [2 * e.from(), 2 * e.from() + 1, 2 * e.to(), 2 * e.to() + 1],
        |[xi, yi, xj, yj], e| ((xi - xj).powi(2) + (yi - yj).powi(2) - e.distance().powi(2))
            .powi(2)
    );
    let to_anchors =
        terms!(network.anchor_links(), |e| [2 * e.from(), 2 * e.from() + 1], move |[x, y], e| {
            let anchor = network.anchor(e.to());
            ((x - anchor[0]).powi(2) + (y - anchor[1]).powi(2) - e.distance().powi(2)).powi(2)
        });
    between + to_anchors
}

/// Steepest descent with Armijo's backtracking. Returns the last point and the iterations.
fn gradient_descent(f: &impl Objective, x0: &[f64]) -> (Vec<f64>, usize) {
    const LIMIT: usize = 20_000;
    let (mut x, mut g, mut step) = (x0.to_vec(), vec![0.0; x0.len()], 1.0);
    for iteration in 0..LIMIT {
        let value = f.gradient(&x, &mut g);
        let slope: f64 = g.iter().map(|g| g * g).sum();
        if slope.sqrt() <= TOLERANCE {
            return (x, iteration);
        }
        step *= 2.0;
        x = loop {
            let next: Vec<f64> = x.iter().zip(&g).map(|(x, g)| x - step * g).collect();
            if f.value(&next) <= value - 1e-4 * step * slope {
                break next;
            }
            step *= 0.5;
        };
    }
    (x, LIMIT)
}
