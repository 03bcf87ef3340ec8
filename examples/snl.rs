//! Locates the paper's largest sensor network from a start of all zeros.
//!
//! `cargo run --release --example snl -- [POINTS] [ANCHORS] [SEED]`

use drsom::prelude::*;
use drsom_snl::{Generator, Link};
use std::process::ExitCode;

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    eprintln!("{error}\nusage: snl [POINTS = 10000] [ANCHORS = POINTS / 10] [SEED = 1]");
    ExitCode::FAILURE
}

fn argument(position: usize, default: usize) -> Result<usize, String> {
    let parse = |text: String| text.parse().map_err(|_| format!("{text:?} is not a whole number"));
    std::env::args().nth(position).map_or(Ok(default), parse)
}

fn run() -> Result<(), Box<dyn std::error::Error>> {
    let points = argument(1, 10_000)?;
    let (anchors, seed) = (argument(2, points / 10)?, argument(3, 1)?);
    let instance = Generator::paper(points, anchors).seed(seed as u64).generate()?;
    let network = &instance.network;
    let (links, ties) = (network.links(), network.anchor_links());
    println!("{points} points, {anchors} anchors, {} distances", links.len() + ties.len());

    // Sensor i is at (x[2i], x[2i + 1]). Each distance d gives a term (‖p − q‖² − d²)².
    let between_sensors = terms!(
        links,
        |e: &Link| [2 * e.from(), 2 * e.from() + 1, 2 * e.to(), 2 * e.to() + 1],
        |[xi, yi, xj, yj], e| ((xi - xj).powi(2) + (yi - yj).powi(2) - e.distance().powi(2))
            .powi(2)
    );
    let to_anchors = terms!(ties, |e| [2 * e.from(), 2 * e.from() + 1], |[x, y], e| {
        let anchor = network.anchor(e.to());
        ((x - anchor[0]).powi(2) + (y - anchor[1]).powi(2) - e.distance().powi(2)).powi(2)
    });

    let zeros = vec![0.0; 2 * network.sensor_count()];
    let solver = Drsom::new().gradient_tolerance(1e-5);
    let s = solver.solve_with(&(between_sensors + to_anchors), &zeros, print_progress(100))?;
    let error = instance.rms_error(&s.x);
    println!("{s}\nRMS distance from the true layout: {error:.2e}, in a square of side 1");
    if error > 1e-3 {
        println!("This local minimum is a folded layout. The drsom-snl crate finds the true one.");
    }
    Ok(())
}
