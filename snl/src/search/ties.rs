//! Choosing between layouts that fit alike.

use crate::crowding::crowding;
use crate::geometry::Point;
use crate::problem::Problem;
use crate::run::{Effort, Run};
use crate::start::growth;
use crate::strain::Strain;

/// The crowding of a sensor that has about one unlinked node well inside its range.
const CROWDED: f64 = 0.4;
/// By how many variances a layout's misfit may rise for a much less crowded one.
const ALLOWANCE: f64 = 12.0;
/// The number of crowded sensors that are treated, besides one for each 200 sensors.
const TREATED: usize = 8;

/// Moves sensors, and then small groups, to less crowded positions that fit as well.
pub(crate) fn break_ties(problem: &Problem, points: &mut [Point], run: &mut Run) {
    for (sensor, rival) in Strain::new(problem, points).two_sided() {
        let crowd = |p: &Point| crowding(&problem.graph, sensor, p, points, |_| true);
        if 1.2 * crowd(&rival) + 0.02 < crowd(&points[sensor]) {
            points[sensor] = rival;
        }
    }
    for sensor in crowded(problem, points).into_iter().take(TREATED + problem.sensors / 200) {
        for reach in [1, 2] {
            if at_rest(problem, sensor, points) > CROWDED && !run.is_stopped() {
                regrow(problem, points, &problem.ball(&[sensor], reach), run);
            }
        }
    }
}

fn at_rest(problem: &Problem, sensor: usize, points: &[Point]) -> f64 {
    crowding(&problem.graph, sensor, &points[sensor], points, |_| true)
}

/// The crowded sensors, the worst first. There are none if crowding is usual in this network.
fn crowded(problem: &Problem, points: &[Point]) -> Vec<usize> {
    let score = |sensor: usize| (at_rest(problem, sensor, points), sensor);
    let sample = (0..problem.sensors).step_by(problem.sensors / 100 + 1);
    if 4 * sample.clone().filter(|&sensor| score(sensor).0 > CROWDED).count() > sample.len() {
        return Vec::new();
    }
    // A sensor with more links than most is held too firmly to flip within the noise.
    let usual = 2 * problem.graph.link_count() / problem.graph.node_count();
    let loose = (0..problem.sensors).filter(|&sensor| problem.graph.edges(sensor).len() <= usual);
    let mut scores: Vec<(f64, usize)> =
        loose.map(score).filter(|score| score.0 > CROWDED).collect();
    scores.sort_by(|a, b| b.0.total_cmp(&a.0));
    scores.into_iter().map(|(_, sensor)| sensor).collect()
}

/// Grows a region again from its rim, which heeds crowding, and keeps the result if it is better.
fn regrow(problem: &Problem, points: &mut [Point], region: &[usize], run: &mut Run) {
    let part = problem.part(region, points, |_| true);
    let local = &part.problem;
    let before = part.read(points);
    let mut after = growth::from_anchors(local, run);
    let value = run.refine(local, &mut after, Effort::TRIAL).value;

    let old_value = local.value(&before);
    let spare = local.graph.link_count().saturating_sub(local.dimension * local.sensors).max(1);
    let total =
        |points: &[Point]| (0..local.sensors).map(|i| at_rest(local, i, points)).sum::<f64>();
    if value <= old_value * (1.0 + ALLOWANCE / spare as f64)
        && total(&after) < total(&before) - 0.5 * CROWDED
    {
        part.write(&after, points);
    }
}
