//! Layouts to start the refinement from.

pub(crate) mod growth;
pub(crate) mod lateration;
pub(crate) mod relaxation;
pub(crate) mod scaling;
mod seed;

use crate::geometry::{Point, Spread, best_motion};
use crate::problem::Problem;

/// Moves a layout of all nodes, found in a frame of its own, rigidly onto the anchors.
fn onto_anchors(problem: &Problem, floating: &[Point]) -> Vec<Point> {
    let Problem { dimension, sensors, ref anchors, ref graph, .. } = *problem;
    // An anchor with few links was itself placed by a guess.
    let mut guides: Vec<usize> =
        (sensors..floating.len()).filter(|&k| graph.edges(k).len() > dimension).collect();
    if guides.len() <= dimension {
        guides = (sensors..floating.len()).collect();
    }
    let from: Vec<Point> = guides.iter().map(|&k| floating[k]).collect();
    let to: Vec<Point> = guides.iter().map(|&k| anchors[k - sensors]).collect();
    let motion = best_motion(&from, &to, dimension);
    let direct: Vec<Point> =
        floating[..sensors].iter().map(motion).chain(anchors.iter().copied()).collect();

    // Nearly collinear guides hardly decide the reflection, so the links do.
    let spread = Spread::of(&to, dimension);
    let mut mirrored = direct.clone();
    mirrored[..sensors].iter_mut().for_each(|p| *p = spread.mirror(p, dimension));
    better(problem, direct, mirrored)
}

fn better(problem: &Problem, first: Vec<Point>, second: Vec<Point>) -> Vec<Point> {
    if problem.value(&second) < problem.value(&first) { second } else { first }
}
