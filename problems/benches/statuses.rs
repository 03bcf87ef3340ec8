//! Whether the statuses hold in any units, on random problems. Nothing here is timed.
//!
//! `cargo bench --bench statuses -- [runs] [first seed] [plain] [edge] [lost] [boxed] [poor] [large]`
//! shares the runs among the kinds named, or all. `-- KIND seed=N` shows one run in full.

#[path = "../tests/common/statuses.rs"]
mod statuses;

use drsom::Progress;
use drsom_problems::rescaled::{Case, Kind, Outcome, Tally};
use rayon::prelude::*;
use std::ops::ControlFlow;

fn main() {
    let (mut numbers, mut kinds, mut seed) = (Vec::<u64>::new(), Vec::new(), None);
    for word in std::env::args().skip(1).filter(|word| !word.starts_with('-')) {
        let number = |text: &str| text.parse().expect("a kind, a whole number or seed=N");
        match (Kind::ALL.iter().find(|kind| kind.name() == word), word.strip_prefix("seed=")) {
            (Some(&kind), _) => kinds.push(kind),
            (_, Some(text)) => seed = Some(number(text)),
            _ => numbers.push(number(&word)),
        }
    }
    if kinds.is_empty() {
        kinds = Kind::ALL.into();
    }
    if let Some(seed) = seed {
        let outcome = Outcome::of(kinds[0], seed, show);
        return println!("\n{outcome}\n{:?}", outcome.judgement);
    }
    let (runs, first) = (*numbers.first().unwrap_or(&100_000), *numbers.get(1).unwrap_or(&0));
    let total: u64 = kinds.iter().map(|kind| kind.per_thousand()).sum();
    let outcomes = kinds.iter().flat_map(|&kind| {
        let seeds = (first..first + runs * kind.per_thousand() / total).into_par_iter();
        seeds.map(|seed| Outcome::of(kind, seed, statuses::solve)).collect::<Vec<_>>()
    });
    print!("{}", Tally(outcomes.collect()));
}

/// Prints the problem, the first iterations and then ever fewer, and the solution.
fn show(case: &Case) -> drsom_problems::rescaled::End {
    println!("{case}\n\nIn natural units:");
    let print = |p: &Progress| {
        if p.iteration <= 100 || p.iteration.is_power_of_two() {
            let (value, x) = (p.value / case.value_factor, case.in_natural_units(p.x));
            println!("{:5}  f {value:.15e}  x {:?}", p.iteration, &x[..x.len().min(8)]);
        }
        ControlFlow::Continue(())
    };
    let run = statuses::solver(case).solve_with(&case.objective, &case.start, print);
    let solution = run.expect("the start is valid");
    println!("  end  x {:?}\n\n{solution}", case.in_natural_units(&solution.x));
    statuses::end(solution)
}
