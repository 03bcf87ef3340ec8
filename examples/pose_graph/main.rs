//! Optimises a robot's pose graph, in the plane or in space, and draws it before and after.
//!
//! `cargo run --release -p drsom --example pose_graph -- [FILE.g2o] [FIGURE.svg]`
//!
//! Without a file it makes a drive through a grid of streets. The models are in `planar.rs` and
//! `spatial.rs`.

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
                let (f, start) = (planar::objective(&graph, None), planar::start(&graph));
                optimise(&graph, &f, &start, &figure, |pose| [pose[0], pose[1]])
            }
            PoseGraph::Spatial(graph) => {
                let (f, start) = (spatial::objective(&graph, None), spatial::start(&graph));
                let from_aslant = |pose: &[f64]| [pose[0], 0.6 * pose[1] + 0.8 * pose[2]];
                optimise(&graph, &f, &start, &figure, from_aslant)
            }
        }
    })
}

fn optimise<const P: usize, const N: usize>(
    graph: &Graph<P, N>,
    misfit: &dyn Objective,
    start: &[f64],
    figure: &Path,
    view: fn(&[f64]) -> [f64; 2],
) -> command::Outcome {
    println!("{} poses, {} measurements", graph.poses.len(), graph.measurements.len());
    let solution = Drsom::new().solve_with(&misfit, start, print_progress(1))?;
    println!("{solution}");

    let layouts = [("Before", start), ("After", &solution.x)];
    let layouts = layouts.map(|(title, x)| (title, x.chunks(N).map(view).collect()));
    let lines: Vec<_> = graph.measurements.iter().map(|m| [m.from, m.to]).collect();
    Ok(figure::side_by_side(figure, layouts, &lines)?)
}
