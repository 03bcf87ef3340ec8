//! Counts of problems solved, and of digits, on the standard collections.

use drsom::prelude::*;
use drsom::spread;
use drsom_problems::cutest::{self, Run, Score};
use drsom_problems::many_minima::{Signal, THOMSON, thomson};
use drsom_problems::{Fit, classic, dose, fits, nist};

/// On all but JIMACK, which takes longer than the rest together.
fn score(solver: Drsom) -> Score {
    let solver = solver.gradient_tolerance(Run::TOLERANCE).escape_saddles(false);
    Score::of(cutest::all().iter().filter(|p| p.name != "JIMACK").map(|p| {
        let s = solver.solve(&p.objective, &p.start).unwrap();
        Run::new(
            s.gradient_norm,
            cutest::published(p.name).gnorm0,
            s.iterations,
            s.evaluations.work(),
            s.value,
        )
    }))
}

#[test]
fn the_default_beats_the_published_peers_on_cutest() {
    let score = score(Drsom::new());
    assert!(score.solved >= 100 && score.iterations <= 55.0 && score.work < 132.0, "{score:?}");
}

#[test]
fn the_papers_method_does_as_well_as_in_the_paper() {
    let score = score(Drsom::paper());
    assert!(
        score.solved >= 90 && score.solved_by_paper_test >= 96 && score.iterations <= 244.0,
        "{score:?}"
    );
}

#[test]
fn the_classic_problems_converge() {
    for p in classic::all() {
        let s = Drsom::new().gradient_tolerance(1e-5).solve(&p.objective, &p.start).unwrap();
        assert!(s.converged(), "{}: {s}", p.name);
    }
}

fn assert_digits(fit: &Fit, start: &[f64]) {
    for (solver, digits) in [(Drsom::new(), 4.0), (Drsom::new().gradient_tolerance(1e-14), 6.0)] {
        let s = solver.solve(&fit.objective, start).unwrap();
        assert!(fit.digits(&s.x) >= digits, "{}: {s}", fit.name);
    }
}

#[test]
fn synthetic_fits_reach_their_true_parameters_from_the_near_start() {
    fits::all().iter().for_each(|fit| assert_digits(fit, &fit.starts[1]));
}

#[test]
#[ignore = "needs NIST's files, in the folder that DRSOM_NIST_DIR names"]
fn nist_fits_reach_the_certified_parameters_from_both_starts() {
    let fits = nist::load(std::env::var("DRSOM_NIST_DIR").unwrap().as_ref()).unwrap();
    assert_eq!(fits.len(), 6);
    for fit in &fits {
        fit.starts.iter().for_each(|start| assert_digits(fit, start));
    }
}

#[test]
fn the_check_passes_right_derivatives_at_any_scale() {
    for p in classic::all() {
        let check = check_derivatives(&p.objective, &p.start).unwrap();
        assert!(check.passed(), "{}: {check}", p.name);
    }
}

#[test]
fn indef_is_named_unbounded_soon() {
    let indef = cutest::all().into_iter().find(|p| p.name == "INDEF").unwrap();
    let s = solve(&indef.objective, &indef.start).unwrap();
    assert!(s.status == Status::Unbounded && s.iterations < 200 && s.value.is_finite(), "{s}");
}

#[test]
fn dose_response_curves_are_fitted_from_ones() {
    let is_missed = |&seed: &u64| {
        let assay = dose::Assay::draw(seed);
        !assay.is_fitted_by(solve(&assay.misfit(), &dose::START).unwrap().value)
    };
    let missed: Vec<u64> = (0..50).filter(is_missed).collect();
    assert!(missed.len() <= 5, "{missed:?}");
}

/// The benchmark `quality` has 100 charges too.
#[test]
fn many_starts_find_thomsons_energies_and_merge_turned_copies() {
    for &(charges, energy) in &THOMSON[..2] {
        let starts = spread(&vec![-1.0; 3 * charges], &vec![1.0; 3 * charges], 8);
        let solver = Drsom::new().unit_vectors((0..charges).map(|i| 3 * i..3 * i + 3));
        let found = solver.multistart(&thomson(charges), starts).unwrap();
        assert!((found.best().value - energy).abs() < 1e-8, "{found}");
        let is_distinct = |w: &[drsom::Minimum]| w[1].solution.value - w[0].solution.value > 1e-6;
        assert!(
            found.minima()[0].starts > 1 && found.minima().windows(2).all(is_distinct),
            "{found}"
        );
    }
}

#[test]
fn many_starts_find_the_global_fit() {
    for (signal, seed) in Signal::ALL.into_iter().flat_map(|signal| [(signal, 0), (signal, 1)]) {
        let fit = signal.draw(seed);
        let solver = Drsom::new().max_iterations(200);
        let found = solver.multistart(&fit.misfit, spread(&fit.lower, &fit.upper, 32)).unwrap();
        assert!(found.best().value <= fit.true_misfit, "{signal:?}, seed {seed}:\n{found}");
    }
}
