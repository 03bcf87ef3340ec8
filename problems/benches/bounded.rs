//! The bound-constrained problems against SciPy's L-BFGS-B, in evaluations. Nothing here is timed.
//!
//! `cargo bench --bench bounded -- [large] [compact]`

use drsom::prelude::*;
use drsom_problems::bounded::{self, Bounded};
use drsom_problems::cutest::{Run, Score};
use rayon::prelude::*;
use std::cell::Cell;

/// Work counts an assembly once. The last mean counts it this many times: once for each variable
/// of the widest term.
const ASSEMBLY: usize = 3;

fn main() {
    let asked: Vec<String> = std::env::args().skip(1).filter(|a| !a.starts_with('-')).collect();
    let wants = |name: &str| asked.is_empty() || asked.iter().any(|a| a == name);
    if wants("large") {
        large();
    }
    if wants("compact") {
        compact();
    }
}

/// The compact problems from the gradient alone, which is all that L-BFGS-B has, and with AD.
fn compact() {
    let problems = bounded::compact();
    let solve_both = |p: &Bounded| {
        let calls = Cell::new(0);
        let manual = Manual::new(|x, g| {
            calls.set(calls.get() + 1);
            p.objective.gradient(x, g)
        });
        let run = solve(p, &manual, Structure::Auto).0;
        (Run { work: calls.get(), ..run }, solve(p, &p.objective, Structure::Auto).0)
    };
    let (manual, exact): (Vec<_>, Vec<_>) = problems.par_iter().map(solve_both).unzip();
    let peer: Vec<Run> = problems.iter().map(lbfgsb).collect();
    println!("\nWork on the compact problems. Through `Manual`, every call counts.");
    println!("problem       n  L-BFGS-B   Manual       AD      f of Manual  less L-BFGS-B's");
    for (i, p) in problems.iter().enumerate() {
        let works = format!("{:>10}{:>9}{:>9}", work(peer[i]), work(manual[i]), work(exact[i]));
        let (n, f) = (p.start.len(), manual[i].f);
        println!("{:<11}{n:>4} {works}{f:>16.8e}{:>17.1e}", p.name, f - peer[i].f);
    }
    println!("\nMeans, with a failure counted as 20,000:");
    for (name, runs) in [("L-BFGS-B", &peer), ("Manual", &manual), ("AD", &exact)] {
        compare(name, runs, &peer);
    }
}

fn lbfgsb(p: &Bounded) -> Run {
    let run = p.lbfgsb();
    Run::new(run.gradient_norm, 0.0, run.iterations, run.work, run.f)
}

fn work(run: Run) -> String {
    format!("{}{}", run.work, if run.solved { " " } else { "*" })
}

fn large() {
    let problems = bounded::all();
    let solve_all = |structure: Structure| -> Vec<(Run, usize)> {
        problems.par_iter().with_max_len(1).map(|p| solve(p, &p.objective, structure)).collect()
    };
    let (auto, off) = (solve_all(Structure::Auto), solve_all(Structure::Off));
    let peer: Vec<Run> = problems.iter().map(lbfgsb).collect();
    println!("Work; * marks a run that did not solve its problem.");
    println!(
        "problem       n  L-BFGS-B      Off     Auto  assemblies        f of Auto  less L-BFGS-B's"
    );
    for (i, p) in problems.iter().enumerate() {
        let ((ours, assemblies), n) = (auto[i], p.start.len());
        let works = format!("{:>10}{:>9}{:>9}", work(peer[i]), work(off[i].0), work(ours));
        let values = format!("{:>17.9e}{:>17.1e}", ours.f, ours.f - peer[i].f);
        println!("{:<9}{n:>6} {works}{assemblies:>11}{values}", p.name);
    }

    let charged = |runs: &[(Run, usize)], cost: usize| -> Vec<Run> {
        runs.iter()
            .map(|&(run, count)| Run { work: run.work + (cost - 1) * count, ..run })
            .collect()
    };
    println!("\nMeans, with a failure counted as 20,000:");
    for (name, runs) in [
        ("L-BFGS-B".into(), peer.clone()),
        ("Off".into(), charged(&off, 1)),
        ("Auto".into(), charged(&auto, 1)),
        (format!("Auto, an assembly as {ASSEMBLY} gradients"), charged(&auto, ASSEMBLY)),
    ] {
        compare(&name, &runs, &peer);
    }
}

/// The run, judged apart from the solver's own test, and its assemblies.
fn solve(p: &Bounded, f: &dyn Objective, structure: Structure) -> (Run, usize) {
    let solver = Drsom::new().gradient_tolerance(Run::TOLERANCE).escape_saddles(false);
    let solver = solver.bounds(&p.lower, &p.upper).structure(structure);
    let s = solver.solve(f, &p.start).expect("the start is valid");
    let norm = p.projected_gradient_norm(&s.x);
    (Run::new(norm, 0.0, s.iterations, s.evaluations.work(), s.value), s.evaluations.assemblies)
}

fn compare(name: &str, runs: &[Run], peer: &[Run]) {
    let pairs = || runs.iter().copied().zip(peer.iter().copied());
    let both = || pairs().filter(|(ours, theirs)| ours.solved && theirs.solved);
    let (all, peers) = (Score::of(runs.to_vec()), Score::of(peer.to_vec()));
    let shared =
        Score::of(both().map(|pair| pair.0)).work / Score::of(both().map(|pair| pair.1)).work;
    let logs = both().map(|(ours, theirs)| (ours.work as f64 / theirs.work as f64).ln());
    let unshifted = (logs.sum::<f64>() / both().count() as f64).exp();
    let higher = pairs().filter(|(ours, theirs)| ours.f - theirs.f > 1e-5 * (1.0 + theirs.f.abs()));
    println!(
        "{name}: {} of {} solved, work {:.0}, {:.2} of L-BFGS-B's ({shared:.2} on the {} that both solve, or {unshifted:.2} with no shift); f higher on {}",
        all.solved,
        runs.len(),
        all.work,
        all.work / peers.work,
        both().count(),
        higher.count(),
    );
}
