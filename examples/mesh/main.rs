//! Flattens a surface with the least distortion and no flipped triangle, and draws the map.
//!
//! `cargo run --release -p drsom --example mesh -- [FILE.obj] [FIGURE.svg]`
//!
//! The file's `vt` rows are the start, and must flip no triangle, as in a Tutte embedding. Without
//! a file it makes some hills. The model is in `surface.rs`.

#[path = "../common/command.rs"]
mod command;
#[path = "../common/figure.rs"]
mod figure;
mod hills;
mod obj;
mod surface;
#[path = "../common/text.rs"]
mod text;

use drsom::prelude::*;
use std::collections::BTreeSet;
use std::process::ExitCode;

fn main() -> ExitCode {
    command::main("mesh [FILE.obj] [FIGURE = target/mesh.svg]", |[file, figure]| {
        let figure = command::figure(figure, "target/mesh.svg")?;
        let mesh = match file {
            Some(file) => text::read(&file, obj::parse)?,
            None => obj::parse(&hills::obj(60))?,
        };
        println!("{} vertices, {} triangles", mesh.start.len() / 2, mesh.triangles.len());

        let energy = surface::objective(&mesh);
        let solution = Drsom::new().solve_with(&energy, &mesh.start, print_progress(5))?;
        let mean = solution.value / mesh.triangles.iter().map(|t| t.area).sum::<f64>();
        println!("{solution}\nMean distortion: {mean:.6}, where a rigid map has 4");

        let corners = mesh.triangles.iter().map(|t| t.corners);
        let sides = corners.flat_map(|[a, b, c]| [(a, b), (b, c), (c, a)]);
        let lines: BTreeSet<_> = sides.map(|(a, b)| [a.min(b), a.max(b)]).collect();
        let layouts = [("Before", &mesh.start), ("After", &solution.x)];
        let layouts = layouts.map(|(title, x)| (title, x.as_chunks().0.to_vec()));
        Ok(figure::side_by_side(&figure, layouts, &Vec::from_iter(lines))?)
    })
}
