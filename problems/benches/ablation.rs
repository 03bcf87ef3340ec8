//! What each ingredient of the default buys. Nothing here is timed.
//!
//! `cargo bench --bench ablation`, with `DRSOM_SUMS_DIR` set for the real sums.

#[path = "../../examples/common/sums.rs"]
mod sums;

use drsom::__ablation::{Ingredient, without};
use drsom::prelude::*;
use drsom_problems::cutest::{self, Run, Score};
use drsom_problems::{classic, fits};
use rayon::prelude::*;

fn main() {
    ingredients();
    println!(
        "\n| Problem | Gauss–Newton alone: factorisations, work | The default |\n|---|---|---|"
    );
    for copies in [1, 500] {
        let (f, start) = brown_and_dennis(copies);
        against_gauss_newton(&format!("Brown and Dennis, n = {}", start.len()), &f, &start);
    }
    let Some(folder) = std::env::var_os("DRSOM_SUMS_DIR") else {
        return println!("Set DRSOM_SUMS_DIR for the real sums.");
    };
    for known in sums::KNOWN {
        let path = std::path::Path::new(&folder).join(known.file);
        let problem = sums::Problem::read(path).expect("the folder holds every file");
        let (f, start) = problem.model(None);
        against_gauss_newton(known.file, &f, &start);
    }
}

fn ingredients() {
    use Ingredient::*;
    let all =
        [QuasiNewton, TrustedSteps, Momentum, ExactPairs, WholeSpace, Scaling, LongerSteps, FarOff];
    let mut solvers =
        vec![("Nothing".into(), Drsom::new()), ("Corrector".into(), Drsom::new().corrector(false))];
    solvers.extend(all.map(|i| (format!("{i:?}"), without(Drsom::new(), i))));
    let rows: Vec<String> = solvers
        .par_iter()
        .map(|(name, solver)| format!("| {name} | {} |", measure(solver)))
        .collect();
    println!(
        "| Without | Solved | Iterations | Work | Fits |\n|---|---|---|---|---|\n{}",
        rows.join("\n")
    );
}

/// Scores on CUTEst and the classic problems, from their starts and from two near those; and the
/// synthetic fits that reach four digits.
fn measure(solver: &Drsom) -> String {
    let strict = solver.clone().gradient_tolerance(Run::TOLERANCE).escape_saddles(false);
    let problems: Vec<_> = cutest::all().into_iter().chain(classic::all()).collect();
    let runs = problems.iter().flat_map(|p| {
        [0.0, 1.0, 2.0].map(|wave: f64| {
            let moved = |(x, i): (&f64, i32)| {
                x + 0.01 * (wave * f64::from(i)).sin() * if *x == 0.0 { 1.0 } else { x.abs() }
            };
            let start: Vec<f64> = p.start.iter().zip(1..).map(moved).collect();
            let s = strict.solve(&p.objective, &start).expect("the start is valid");
            Run::new(s.gradient_norm, 1.0, s.iterations, s.evaluations.work(), s.value)
        })
    });
    let Score { solved, iterations, work, .. } = Score::of(runs);
    let is_fitted = fits::all().into_iter().flat_map(|fit| {
        [0, 1].map(|k| {
            fit.digits(&solver.solve(&fit.objective, &fit.starts[k]).expect("the start is valid").x)
                >= 4.0
        })
    });
    format!("{solved} | {iterations:.0} | {work:.0} | {}", is_fitted.filter(|&is| is).count())
}

/// Both runs end by the same test.
fn against_gauss_newton(name: &str, f: &dyn Objective, start: &[f64]) {
    let [alone, default] =
        [without(Drsom::new(), Ingredient::Products), Drsom::new()].map(|solver| {
            let s = solver.max_iterations(1000).solve(f, start).expect("the start is valid");
            let end = if s.converged() { String::new() } else { format!(" ({:?})", s.status) };
            format!("{}, {}{end}", s.structure.factorisations, s.evaluations.work())
        });
    println!("| {name} | {alone} | {default} |");
}

/// Copies of problem 16 of Moré, Garbow and Hillstrom, whose residuals stay large. Each shares a
/// variable with the next.
fn brown_and_dennis(copies: usize) -> (impl Objective, Vec<f64>) {
    let rows: Vec<_> =
        (0..copies).flat_map(|c| (1..=20).map(move |i| (3 * c, f64::from(i) / 5.0))).collect();
    let f = squares!(rows, |&(i, _)| [i, i + 1, i + 2, i + 3], |[a, b, c, d], &(_, t)| {
        [(a + b * t - t.exp()).powi(2) + (c + d * t.sin() - t.cos()).powi(2)]
    });
    (f, [25.0, 5.0, -5.0].into_iter().cycle().take(3 * copies).chain([-1.0]).collect())
}
