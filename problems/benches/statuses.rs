//! Whether the statuses hold in any units, on random problems. Nothing here is timed.
//!
//! `cargo bench --bench statuses -- [runs] [first seed]`

use drsom::prelude::*;
use drsom_problems::rescaled::{Case, Outcome, Tally};
use rayon::prelude::*;
use std::time::Duration;

/// A run that takes this long has hung: most take under a millisecond.
const PATIENCE: Duration = Duration::from_secs(20);

fn main() {
    let mut numbers = std::env::args().skip(1).filter(|a| !a.starts_with('-'));
    let mut next = |default| numbers.next().map_or(default, |a| a.parse().expect("a whole number"));
    let (runs, first): (u64, u64) = (next(100_000), next(0));
    let solve = |case: &Case| {
        let solver = Drsom::new().time_limit(PATIENCE);
        let s = solver.solve(&case.objective, &case.start).expect("the start is valid");
        (s.x, format!("{:?}", s.status))
    };
    let seeds = (first..first + runs).into_par_iter();
    let tally = Tally(seeds.map(|seed| Outcome::of(seed, solve)).collect());
    let hung = tally.0.iter().filter(|run| run.status == "TimeLimit");
    println!("{tally}\nSeeds that hung: {:?}", hung.map(|run| run.seed).collect::<Vec<_>>());
}
