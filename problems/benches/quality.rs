//! How much the default solves, and at what cost in evaluations. Nothing here is timed.
//!
//! `cargo bench --bench quality -- [cutest] [perturbed] [large] [untold] [fits] [dose] [many]`

use drsom::prelude::*;
use drsom::spread;
use drsom_problems::cutest::{self, Run, Score};
use drsom_problems::many_minima::{Signal, THOMSON, thomson};
use drsom_problems::{Fit, Problem, classic, dose, fits, nist};
use rayon::prelude::*;

fn main() {
    let asked: Vec<String> = std::env::args().skip(1).filter(|a| !a.starts_with('-')).collect();
    let wants = |name: &str| asked.is_empty() || asked.iter().any(|a| a == name);
    if wants("cutest") {
        let problems = cutest::all();
        let runs = report("CUTEst", &problems);
        compare_values(&problems, &runs);
        report("Classic problems", &classic::all());
    }
    if wants("perturbed") {
        for (size, wave) in [(0.01, 1.0), (0.01, 2.0), (0.1, 1.0), (0.1, 2.0)] {
            let mut problems = cutest::all();
            for (i, x) in problems.iter_mut().flat_map(|p| (1..).zip(&mut p.start)) {
                *x += size * (wave * f64::from(i)).sin() * if *x == 0.0 { 1.0 } else { x.abs() };
            }
            report(&format!("CUTEst, each start moved by up to {size} of its size"), &problems);
        }
    }
    if wants("large") {
        report("CUTEst near n = 1000", &cutest::sized(1000));
    }
    if wants("untold") {
        let end = |p: &Problem| {
            (p.name, solve(&p.objective, &p.start).expect("the start is valid").status)
        };
        let ends: Vec<_> = cutest::all().par_iter().with_max_len(1).map(end).collect();
        let others: Vec<_> = ends.iter().filter(|end| end.1 != Status::Converged).collect();
        println!(
            "CUTEst with no tolerance: {} of {} converge",
            ends.len() - others.len(),
            ends.len()
        );
        others.iter().for_each(|(name, status)| println!("  {name}: {status:?}"));
    }
    if wants("fits") {
        match std::env::var_os("DRSOM_NIST_DIR").map(|folder| nist::load(folder.as_ref())) {
            Some(Ok(fits)) => report_fits("NIST", &fits),
            Some(Err(error)) => println!("NIST: {error}"),
            None => println!("NIST: set DRSOM_NIST_DIR to the folder of its files"),
        }
        report_fits("Synthetic fits", &fits::all());
    }
    if wants("dose") {
        report_doses(1000);
    }
    if wants("many") {
        report_many_starts(32, 100);
    }
}

fn report(title: &str, problems: &[Problem]) -> Vec<Run> {
    let solver = Drsom::new().gradient_tolerance(Run::TOLERANCE).escape_saddles(false);
    let solve = |p: &Problem| {
        let run = solver.start(&p.objective, &p.start).expect("the start is valid");
        let first = run.progress().gradient_norm;
        let s = run.finish();
        (Run::new(s.gradient_norm, first, s.iterations, s.evaluations.work(), s.value), s.status)
    };
    let (runs, statuses): (Vec<_>, Vec<_>) = problems.par_iter().with_max_len(1).map(solve).unzip();
    let Score { solved, solved_by_paper_test, iterations, work } = Score::of(runs.clone());
    println!(
        "{title}: {solved} of {} solved, {solved_by_paper_test} by the paper's test, {iterations:.0} iterations, {work:.0} work",
        runs.len()
    );
    let unsolved = problems.iter().zip(statuses).filter(|(_, status)| *status != Status::Converged);
    unsolved.for_each(|(p, status)| println!("  {}: {status:?}", p.name));
    runs
}

/// Lists where a solved problem ends clearly above, or below, the best of the peers.
fn compare_values(problems: &[Problem], runs: &[Run]) {
    for (problem, run) in problems.iter().zip(runs).filter(|(_, run)| run.solved) {
        let differs = |best: &f64| (run.f - best).abs() > 1e-5 * (1.0 + best.abs());
        if let Some(best) = cutest::published(problem.name).lowest_f.filter(differs) {
            let side = if run.f > best { "above" } else { "below" };
            println!("  {}: f = {:.6e}, {side} the peers' {best:.6e}", problem.name, run.f);
        }
    }
}

fn report_doses(count: u64) {
    let miss = |seed: u64| {
        let assay = dose::Assay::draw(seed);
        let s = solve(&assay.misfit(), &dose::START).expect("the start is valid");
        (!assay.is_fitted_by(s.value)).then(|| format!("{seed} ({:?})", s.status))
    };
    let misses: Vec<String> = (0..count).into_par_iter().filter_map(miss).collect();
    println!("Dose and response, from ones: {} of {count} fitted", count - misses.len() as u64);
    if !misses.is_empty() {
        println!("  first seeds missed: {}", misses[..misses.len().min(10)].join(", "));
    }
}

fn report_many_starts(starts: usize, fits: u64) {
    for (charges, energy) in THOMSON {
        let corner = |side: f64| vec![side; 3 * charges];
        let starts = spread(&corner(-1.0), &corner(1.0), starts);
        let solver = Drsom::new().unit_vectors((0..charges).map(|i| 3 * i..3 * i + 3));
        let found = solver.multistart(&thomson(charges), starts).expect("they are valid");
        let excess = found.best().value - energy;
        println!(
            "Thomson's problem, {charges} charges: {excess:.1e} above the known energy\n{found}"
        );
    }
    for signal in Signal::ALL {
        let is_missed = |&seed: &u64| {
            let fit = signal.draw(seed);
            let found =
                Drsom::new().multistart(&fit.misfit, spread(&fit.lower, &fit.upper, starts));
            found.expect("they are valid").best().value > fit.true_misfit
        };
        let missed: Vec<u64> = (0..fits).filter(is_missed).collect();
        let global = fits - missed.len() as u64;
        println!(
            "{signal:?}, from {starts} starts: {global} of {fits} global fits; missed {missed:?}"
        );
    }
}

fn report_fits(title: &str, fits: &[Fit]) {
    for (solver, options, wanted) in [
        (Drsom::new(), "no options", 4.0),
        (Drsom::new().gradient_tolerance(1e-14), "tolerance 1e-14", 6.0),
    ] {
        let mut reached = Vec::new();
        for (fit, start) in fits.iter().flat_map(|fit| [(fit, 0), (fit, 1)]) {
            let s = solver.solve(&fit.objective, &fit.starts[start]).expect("the start is valid");
            match fit.digits(&s.x) {
                digits if digits >= wanted => reached.push(digits),
                digits => println!(
                    "  {}, start {}: {digits:.1} digits, {:?}",
                    fit.name,
                    start + 1,
                    s.status
                ),
            }
        }
        let fewest = reached.iter().copied().fold(f64::INFINITY, f64::min);
        println!(
            "{title}, {options}: {} of {} runs reach {wanted} digits, with at least {fewest:.1}",
            reached.len(),
            2 * fits.len()
        );
    }
}
