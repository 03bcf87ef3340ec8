//! Locates the paper's largest sensor network from the distances within it, and draws it.
//!
//! `cargo run --release -p drsom --example snl -- [POINTS] [ANCHORS] [SEED]`

#[path = "common/figure.rs"]
mod figure;

use drsom_snl::{Generator, locate};
use std::process::ExitCode;
use std::time::Instant;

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
    let distances = network.links().len() + network.anchor_links().len();
    println!("{points} points, {anchors} anchors, {distances} distances");

    // A plain solve from all zeros ends at a folded layout. `locate` finds a better start.
    let started = Instant::now();
    let layout = locate(network)?;
    println!(
        "Located in {:.2?}, with an RMS misfit of {:.2e}",
        started.elapsed(),
        layout.rms_residual
    );
    layout.warnings.iter().for_each(|warning| println!("Warning: {warning:?}"));

    let panels = [("Truth", &instance.truth), ("Located", &layout.positions)];
    let panels = panels.map(|(title, x)| (title, x.as_chunks().0.to_vec()));
    figure::side_by_side("target/snl.svg".as_ref(), panels, &[])?;
    let error = layout.rms_error(&instance.truth)?;
    println!("RMS distance from the true layout: {error:.2e}, in a square of side 1");
    Ok(())
}
