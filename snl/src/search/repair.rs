//! Undoing the local folds of a refined layout.

use rustc_hash::FxHashSet;

use super::attempt::{Attempt, Method, begin, best_of};
use crate::Start;
use crate::geometry::Point;
use crate::noise::Noise;
use crate::problem::Problem;
use crate::run::{Effort, Run};
use crate::start::lateration::Beacons;

const ROUNDS: usize = 8;
/// How many links a region reaches from its centre, as narrower ones fail.
const REACHES: [usize; 3] = [2, 3, 6];
/// The number of peaks of strain that are treated in a round, besides one for each 500 sensors.
const PEAKS: usize = 6;

/// Flips sensors and solves the regions around the peaks of strain afresh. A change is kept only if
/// it lowers (49).
pub(crate) fn repair(problem: &Problem, points: &mut [Point], start: Start, run: &mut Run) {
    // The regions together hold no more sensors than this, which bounds the cost on bad data.
    let mut budget = 2 * problem.sensors + 500;
    let mut tried = FxHashSet::default();
    for _ in 0..ROUNDS {
        let mut has_changed = flip_sensors(problem, points);
        let peaks = if has_changed { Vec::new() } else { peaks(problem, points) };
        for reach in REACHES {
            for &peak in &peaks {
                let region = problem.ball(&[peak], reach);
                // Most of the network is a case for another start, not for a repair.
                if region.len() <= budget.min(problem.sensors / 2)
                    && !run.is_stopped()
                    && tried.insert((peak, reach))
                {
                    budget -= region.len();
                    has_changed |= replace(problem, points, &region, start, run);
                }
            }
            if has_changed {
                break;
            }
        }
        if !has_changed {
            return;
        }
        run.refine(problem, points, Effort::TRIAL);
    }
}

/// Moves each sensor that fits clearly better on the other side of its neighbours.
fn flip_sensors(problem: &Problem, points: &mut [Point]) -> bool {
    let mut beacons = Beacons::new(problem.dimension);
    let mut has_changed = false;
    for sensor in 0..problem.sensors {
        beacons.gather(problem.graph.edges(sensor), points, |_| true);
        let [best, _] = beacons.fixes();
        if best.value < 0.9 * beacons.value(&points[sensor])
            && (best.position - points[sensor]).norm() > 0.01
        {
            points[sensor] = best.position;
            has_changed = true;
        }
    }
    has_changed
}

/// The sensors that are more strained than noise allows and than any neighbour, the worst first.
fn peaks(problem: &Problem, points: &[Point]) -> Vec<usize> {
    let scores = Noise::of(problem, points).strains(problem, points);
    let is_peak = |&i: &usize| {
        scores[i] > 1.0
            && problem
                .graph
                .neighbours(i)
                .all(|j| scores.get(j).is_none_or(|&other| other <= scores[i]))
    };
    let mut peaks: Vec<usize> = (0..problem.sensors).filter(is_peak).collect();
    peaks.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    peaks.truncate(PEAKS + problem.sensors / 500);
    peaks
}

/// Solves a region afresh, with the nodes around it as anchors, and says whether that helped.
fn replace(
    problem: &Problem,
    points: &mut [Point],
    region: &[usize],
    start: Start,
    run: &mut Run,
) -> bool {
    let part = problem.part(region, points, |_| true);
    let before = part.read(points);
    let after = search_region(&part.problem, start, run);
    let has_moved = before.iter().zip(&after.points).any(|(p, q)| (p - q).norm() > 0.01);
    let is_better = has_moved && after.value < 0.999 * part.problem.value(&before);
    if is_better {
        part.write(&after.points, points);
    }
    is_better
}

/// The best of a few starts, without repairs of their own.
fn search_region(problem: &Problem, start: Start, run: &mut Run) -> Attempt {
    let methods: &[Method] = match start {
        Start::Relaxation => &[Method::Lifted],
        Start::Geometric => &[Method::FromAnchors, Method::FromSimplex(0)],
        _ => &[Method::FromAnchors, Method::FromSimplex(0), Method::Lifted],
    };
    best_of(problem, methods, run, |method, run| {
        let mut attempt = begin(problem, method, run);
        run.refine(problem, &mut attempt.points, Effort::TRIAL);
        flip_sensors(problem, &mut attempt.points);
        attempt
    })
}
