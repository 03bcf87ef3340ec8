//! Optimises a robot's pose graph, in the plane or in space, and draws it before and after.
//!
//! `cargo run --release -p drsom --example pose_graph -- [FILE.g2o] [FIGURE.svg]`
//!
//! Without a file it makes a drive through a grid of streets. The models are in `planar.rs` and
//! `spatial.rs`. The solve starts from the poses that `chordal.rs` finds, or the file's if those fit
//! better.

mod chordal;
#[path = "../common/command.rs"]
mod command;
#[path = "../common/figure.rs"]
mod figure;
mod g2o;
mod graph;
mod planar;
mod spatial;
mod street_grid;
#[path = "../common/text.rs"]
mod text;

use drsom::prelude::*;
use g2o::PoseGraph;
use graph::Graph;
use std::path::Path;
use std::process::ExitCode;
use street_grid::StreetGrid;

fn main() -> ExitCode {
    command::main("pose_graph [FILE.g2o] [FIGURE = target/pose_graph.svg]", |[file, figure]| {
        let figure = command::figure(figure, "target/pose_graph.svg")?;
        let graph = match file {
            Some(file) => text::read(&file, g2o::parse)?,
            None => g2o::parse(&StreetGrid::default().g2o())?,
        };
        match graph {
            PoseGraph::Planar(graph) => {
                let f = planar::objective(&graph, None);
                let starts = [planar::start(&graph), chordal::planar(&graph)?];
                optimise(&graph, Drsom::new(), &f, starts, &figure, |pose| [pose[0], pose[1]])
            }
            PoseGraph::Spatial(graph) => {
                let f = spatial::objective(&graph, None);
                let starts = [spatial::start(&graph), chordal::spatial(&graph)?];
                let from_aslant = |pose: &[f64]| [pose[0], 0.6 * pose[1] + 0.8 * pose[2]];
                optimise(
                    &graph,
                    spatial::solver(graph.poses.len()),
                    &f,
                    starts,
                    &figure,
                    from_aslant,
                )
            }
        }
    })
}

fn optimise<const P: usize, const N: usize>(
    graph: &Graph<P, N>,
    solver: Drsom,
    misfit: &dyn Objective,
    [own, chordal]: [Vec<f64>; 2],
    figure: &Path,
    view: fn(&[f64]) -> [f64; 2],
) -> command::Outcome {
    println!("{} poses, {} measurements", graph.poses.len(), graph.measurements.len());
    let (at_own, at_chordal) = (misfit.value(&own), misfit.value(&chordal));
    println!("f is {at_own:.6e} at the file's start, and {at_chordal:.6e} at the chordal one");
    let start = if at_chordal < at_own { &chordal } else { &own };
    let solution = solver.solve_with(&misfit, start, print_progress(1))?;
    println!("{solution}");

    let layouts = [("Before", &own), ("After", &solution.x)];
    let layouts = layouts.map(|(title, x)| (title, x.chunks(P).map(view).collect()));
    let lines: Vec<_> = graph.measurements.iter().map(|m| [m.from, m.to]).collect();
    Ok(figure::side_by_side(figure, layouts, &lines)?)
}
