//! Bundle adjustment: finds cameras and points from the pixels at which they saw them.
//!
//! `cargo run --release -p drsom --example bundle -- [FILE]`
//!
//! The file is in the format of *Bundle Adjustment in the Large*. Without one it makes a scene with
//! some wrong matches, and takes a robust loss. The model is in `scene.rs`.

mod bal;
#[path = "../common/command.rs"]
mod command;
mod ring;
mod scene;
#[path = "../common/text.rs"]
mod text;

use drsom::prelude::*;
use ring::Ring;
use scene::{Scene, View};
use std::process::ExitCode;

fn main() -> ExitCode {
    command::main("bundle [FILE]", |[file]| {
        let (scene, loss) = match file {
            Some(file) => (text::read(&file, bal::parse)?, None),
            None => {
                let ring = Ring { outliers: 0.02, ..Ring::default() };
                (bal::parse(&ring.bal())?, Some(Loss::Cauchy(2.0)))
            }
        };
        let points = scene.start.len() / 3 - 3 * scene.cameras;
        println!("{} cameras, {points} points, {} views", scene.cameras, scene.views.len());

        let misfit = scene::objective(&scene, loss);
        let solution = Drsom::new().solve_with(&misfit, &scene.start, print_progress(5))?;
        let [before, after] = [&scene.start, &solution.x].map(|x| median_error(&scene, x));
        println!("{solution}\nMedian error in pixels: {before:.3} before, {after:.3} after");
        Ok(())
    })
}

fn median_error(scene: &Scene, x: &[f64]) -> f64 {
    let error = |view: &View| {
        let [across, up] = view.residuals(view.variables().map(|i| x[i]));
        across.hypot(up)
    };
    let mut errors: Vec<f64> = scene.views.iter().map(error).collect();
    *errors.select_nth_unstable_by(scene.views.len() / 2, f64::total_cmp).1
}
