//! What each ingredient of the default buys. The switches are private, so this is a test:
//! `cargo test --release -p drsom --lib ablation -- --ignored --nocapture`

use crate::options::{Drsom, Ingredient};
use drsom_problems::cutest::{self, Run, Score};
use drsom_problems::{classic, fits};

/// Scores on CUTEst with the classic problems, and the synthetic fits that reach four digits.
fn measure(solver: &Drsom) -> (Score, usize) {
    let strict = solver.clone().gradient_tolerance(Run::TOLERANCE).escape_saddles(false);
    let runs = cutest::all().into_iter().chain(classic::all()).map(|p| {
        let s = strict.solve(&p.objective, &p.start).unwrap();
        Run::new(s.gradient_norm, 1.0, s.iterations, s.evaluations.work(), s.value)
    });
    let fitted = fits::all().into_iter().flat_map(|fit| {
        [0, 1].map(|start| {
            fit.digits(&solver.solve(&fit.objective, &fit.starts[start]).unwrap().x) >= 4.0
        })
    });
    (Score::of(runs), fitted.filter(|&fitted| fitted).count())
}

#[test]
#[ignore = "a measurement that needs a release build"]
fn every_ingredient_buys_something() {
    use Ingredient::*;
    let row = |name: &str, solver: &Drsom| {
        let (score, fitted) = measure(solver);
        println!(
            "| {name} | {} | {:.0} | {:.0} | {fitted} |",
            score.solved, score.iterations, score.work
        );
        (score, fitted)
    };
    println!("\n| Without | Solved | Iterations | Work | Fits |\n|---|---|---|---|---|");
    let (whole, all_fitted) = row("nothing", &Drsom::new());
    let ingredients = [
        QuasiNewton,
        TrustedSteps,
        Momentum,
        ExactPairs,
        Scaling,
        WholeSpace,
        LongerSteps,
        Leaps,
        Settling,
    ];
    let variants =
        ingredients.map(|i| (format!("{i:?}"), Drsom { without: Some(i), ..Drsom::new() }));
    let mut idle = Vec::new();
    for (name, solver) in
        variants.into_iter().chain([("Corrector".into(), Drsom::new().corrector(false))])
    {
        let (score, fitted) = row(&name, &solver);
        if score.iterations <= whole.iterations && score.work <= whole.work && fitted >= all_fitted
        {
            idle.push(name);
        }
    }
    assert!(idle.is_empty(), "these buy nothing: {idle:?}");
}
