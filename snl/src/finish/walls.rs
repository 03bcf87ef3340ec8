//! A wall of the box near the anchors' plane holds a minimum of its own, whose mirror image is
//! itself. So no reflection leads from it to a better one inside.

use super::fit::Fit;
use super::judge::Judge;
use crate::geometry::Point;
use crate::graph::Edge;
use crate::noise::NEGLIGIBLE;
use crate::problem::Problem;
use crate::run::{Effort, Run};

/// A sensor on a wall is tried this share of its shortest link further in.
const DEPTH: f64 = 0.5;

/// Fits the sensors that lie on walls again from inside, and moves those that then fit better.
/// True if any did.
pub(super) fn try_inside(
    problem: &Problem,
    points: &mut [Point],
    fit: Fit,
    judge: &Judge,
    run: &mut Run,
) -> bool {
    let starts = (0..problem.sensors).map(|i| (i, inward(problem, i, points[i])));
    let starts: Vec<(usize, Point)> =
        starts.filter(|&(i, start)| (start - points[i]).norm() > NEGLIGIBLE).collect();
    if starts.is_empty() {
        return false;
    }
    let mut others = points.to_vec();
    starts.iter().for_each(|&(i, start)| others[i] = start);
    let walled: Vec<usize> = starts.iter().map(|&(i, _)| i).collect();
    let part = problem.part(&walled, &others, |_| true);
    let mut local = part.read(&others);
    fit.in_unit(part.unit).minimise(&part.problem, &mut local, Effort::TRIAL, run);
    part.write(&local, &mut others);
    let mut has_moved = false;
    for i in walled {
        let cost = |p: Point| judge.total(problem.graph.edges(i), p, points);
        if cost(others[i]) < cost(points[i]) {
            (points[i], has_moved) = (others[i], true);
        }
    }
    has_moved
}

/// `here`, moved away from each wall that it lies on.
fn inward(problem: &Problem, sensor: usize, here: Point) -> Point {
    let shortest = problem.graph.edges(sensor).iter().map(Edge::length).reduce(f64::min);
    let (depth, [lower, upper]) = (DEPTH * shortest.unwrap_or(0.0), problem.limits.corners);
    let push = |gaps: Point| gaps.map(|gap| if gap < 1e-6 * depth { depth } else { 0.0 });
    problem.limits.project(sensor, here + push(here - lower) - push(upper - here))
}
