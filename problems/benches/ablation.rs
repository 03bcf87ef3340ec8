//! What each ingredient of the default buys. Nothing here is timed.
//!
//! `cargo bench --bench ablation`, with `DRSOM_SUMS_DIR` set for the real sums.

#[path = "../../examples/common/sums.rs"]
mod sums;

use drsom::__ablation::{Ingredient, without};
use drsom::prelude::*;
use drsom_problems::cutest::{self, Run, Score};
use drsom_problems::rescaled::{Case, Kind};
use drsom_problems::{classic, dose, fits};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rayon::prelude::*;

/// The seeded fits of each kind.
const RUNS: u64 = 1000;

fn main() {
    ingredients();
    small_fits();
    println!(
        "\n| Factorisations, work | The default | No exact products | No bends | Gauss–Newton alone |"
    );
    println!("|---|---|---|---|---|");
    for copies in [1, 500] {
        let (f, start) = brown_and_dennis(copies);
        on_factors(&format!("Brown and Dennis, n = {}", start.len()), &f, &start);
    }
    for (n, loss) in
        [8, 400].into_iter().flat_map(|n| [(n, Loss::Huber(0.05)), (n, Loss::Cauchy(0.3))])
    {
        on_factors(&format!("A spline under {loss:?}, n = {n}"), &spline(n, loss), &vec![0.0; n]);
    }
    let Some(folder) = std::env::var_os("DRSOM_SUMS_DIR") else {
        return println!("Set DRSOM_SUMS_DIR for the real sums.");
    };
    for known in sums::KNOWN {
        let path = std::path::Path::new(&folder).join(known.file);
        let problem = sums::Problem::read(path).expect("the folder holds every file");
        let (f, start) = problem.model(None);
        on_factors(known.file, &f, &start);
        if known.file.starts_with("ladybug") {
            on_factors(
                "The same, under Huber's loss",
                &problem.model(Some(Loss::Huber(1.0))).0,
                &start,
            );
        }
    }
}

fn ingredients() {
    use Ingredient::*;
    let all = [QuasiNewton, TrustedSteps, Momentum, ExactPairs, WholeSpace, Scaling, LongerSteps];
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

/// Fits that show their residuals, from poor starts.
fn small_fits() {
    use Ingredient::*;
    println!(
        "\n| Without | Dose-response curves fitted | Evaluations | Poor starts that end lowest |"
    );
    println!("|---|---|---|---|");
    for ingredient in [None, Some(Scaling), Some(Bends), Some(Products)] {
        let solver = ingredient.map_or(Drsom::new(), |i| without(Drsom::new(), i));
        let fit = |assay: dose::Assay| {
            let s = solver.solve(&assay.misfit(), &dose::START).expect("the start is valid");
            (usize::from(assay.is_fitted_by(s.value)), s.evaluations.total())
        };
        let doses = (0..RUNS).into_par_iter().map(|seed| fit(dose::Assay::draw(seed)));
        let (fitted, spent) = doses.reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
        let is_lowest = |case: &Case| {
            let s = solver.solve(&case.objective, &case.start).expect("the start is valid");
            case.judge(&s.x).is_lowest
        };
        let cases = (0..RUNS).into_par_iter().map(|seed| Case::draw(Kind::Poor, seed));
        let name = ingredient.map_or("Nothing".into(), |i| format!("{i:?}"));
        println!(
            "| {name} | {fitted} | {} | {} |",
            spent as u64 / RUNS,
            cases.filter(is_lowest).count()
        );
    }
}

/// All runs end by the same test.
fn on_factors(name: &str, f: &dyn Objective, start: &[f64]) {
    let lacking = |ingredient| without(Drsom::new(), ingredient);
    let alone = lacking(Ingredient::KeptFactors).corrector(false).structure(Structure::Factor);
    let cells = [Drsom::new(), lacking(Ingredient::Products), lacking(Ingredient::Bends), alone]
        .map(|solver| {
            let s = solver.max_iterations(1000).solve(f, start).expect("the start is valid");
            let end = if s.converged() { String::new() } else { format!(" ({:?})", s.status) };
            format!("{}, {}{end}", s.structure.factorisations, s.evaluations.work())
        });
    println!("| {name} | {} |", cells.join(" | "));
}

/// A broken line with `n` knots, through 30 points for each piece with seeded Cauchy noise.
fn spline(n: usize, loss: Loss) -> impl Objective {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let point = |k: usize| {
        let noise = 0.5 * random.random_range(-1.55..1.55f64).tan();
        (k / 30, (k % 30) as f64 / 30.0, (k as f64 / 90.0).sin() + noise)
    };
    let points: Vec<_> = (0..30 * (n - 1)).map(point).collect();
    squares!(points, |p| [p.0, p.0 + 1], |[a, b], &(_, t, y)| [a + (b - a) * t - y]).loss(loss)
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
