//! Reruns the paper's tables, and prints each beside the paper's figures.
//!
//! `cargo run --release --example paper -- l2lp | snl | cutest`

#[path = "../../../examples/compare/network.rs"]
mod network;

use drsom::prelude::*;
use drsom_problems::cutest::{self, Run, Score};
use drsom_problems::l2lp;
use std::process::ExitCode;

type Done = Result<(), Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    let done = match std::env::args().nth(1).as_deref() {
        Some("l2lp") => table_1(),
        Some("snl") => table_2(),
        Some("cutest") => tables_3_to_5(),
        _ => Err("name a table: l2lp (Table 1), snl (Table 2) or cutest (Tables 3 to 5)".into()),
    };
    let Err(error) = done else { return ExitCode::SUCCESS };
    eprintln!("{error}");
    ExitCode::FAILURE
}

/// The published method, and the default.
fn solvers() -> [Drsom; 2] {
    [Drsom::paper(), Drsom::new()].map(|solver| solver.gradient_tolerance(1e-5))
}

/// The iterations, with the status unless the run converged.
fn iterations(s: &Solution) -> String {
    if s.converged() {
        s.iterations.to_string()
    } else {
        format!("{} ({:?})", s.iterations, s.status)
    }
}

fn header(columns: &[&str]) {
    println!("| {} |\n{}|", columns.join(" | "), "|---".repeat(columns.len()));
}

fn table_1() -> Done {
    header(&[
        "n",
        "m",
        "r",
        "Paper: iterations",
        "ms",
        "`paper()`: iterations",
        "ms",
        "`new()`: iterations",
        "ms",
    ]);
    for row in l2lp::TABLE {
        let problem = row.generate(1);
        let f = problem.objective();
        print!("| {} | {} | {} |", row.observations, row.unknowns, row.density);
        print!(" {} | {:.0} |", row.paper_iterations, 1e3 * row.paper_seconds);
        for solver in solvers() {
            let s = solver.solve(&f, &problem.start())?;
            print!(" {} | {:.1} |", iterations(&s), 1e3 * s.elapsed.as_secs_f64());
        }
        println!();
    }
    Ok(())
}

/// Points, anchors, and the paper's iterations and seconds.
const TABLE_2: [[usize; 4]; 7] = [
    [500, 50, 90, 11],
    [1000, 80, 210, 39],
    [2000, 120, 360, 140],
    [3000, 150, 540, 270],
    [4000, 400, 780, 500],
    [6000, 600, 1100, 1100],
    [10_000, 1000, 1500, 2200],
];

fn table_2() -> Done {
    let ours = ["`paper()`: iterations", "s", "RMS error", "`new()`: iterations", "s", "RMS error"];
    header(&[&["n", "m", "Edges", "Paper: iterations", "s"][..], &ours].concat());
    for [points, anchors, paper_iterations, paper_seconds] in TABLE_2 {
        let instance = drsom_snl::Generator::paper(points, anchors).seed(1).generate()?;
        let edges = instance.network.links().len() + instance.network.anchor_links().len();
        print!("| {points} | {anchors} | {edges} | {paper_iterations} | {paper_seconds} |");
        for solver in solvers() {
            let s = solver
                .solve(&network::misfit(&instance.network), &vec![0.0; instance.truth.len()])?;
            print!(
                " {} | {:.2} | {:.0e} |",
                iterations(&s),
                s.elapsed.as_secs_f64(),
                instance.rms_error(&s.x)
            );
        }
        println!();
    }
    Ok(())
}

fn tables_3_to_5() -> Done {
    let ours = ["`paper()`: iterations", "‖g‖", "f", "`new()`: iterations", "‖g‖", "f"];
    header(&[&["Problem", "n", "Paper: iterations", "‖g‖", "f"][..], &ours].concat());
    let mut runs: [Vec<Run>; 3] = Default::default();
    for problem in cutest::all() {
        let published = cutest::published(problem.name);
        let paper = &published.paper;
        print!(
            "| {} | {} | {} | {:.1e} | {:.1e} |",
            problem.name,
            problem.start.len(),
            paper.iterations,
            paper.gnorm,
            paper.f
        );
        runs[0].push(published.paper_run());
        for (solver, runs) in solvers().into_iter().zip(&mut runs[1..]) {
            let s = solver.escape_saddles(false).solve(&problem.objective, &problem.start)?;
            print!(" {} | {:.1e} | {:.1e} |", iterations(&s), s.gradient_norm, s.value);
            runs.push(Run::new(
                s.gradient_norm,
                published.gnorm0,
                s.iterations,
                s.evaluations.work(),
                s.value,
            ));
        }
        println!();
    }
    println!();
    header(&["Method", "Solved", "By the paper's test", "Iterations"]);
    for (name, runs) in ["The paper", "`paper()`", "`new()`"].iter().zip(runs) {
        let score = Score::of(runs);
        println!(
            "| {name} | {} | {} | {:.0} |",
            score.solved, score.solved_by_paper_test, score.iterations
        );
    }
    Ok(())
}
