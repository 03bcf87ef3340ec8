//! From a layout that the search found to the best fit of the measurements, and its rivals.

mod beam;
mod fit;
mod folds;
mod judge;
mod order;
mod precision;
mod rivals;
mod walls;

use std::collections::BTreeMap;

use crate::geometry::{Point, best_motion, standardise};
use crate::options::Options;
use crate::problem::Problem;
use crate::run::{Effort, Run};
use crate::{Misfit, Stage, Start};
pub(crate) use fit::Fit;
pub(crate) use folds::anchor_plane;
use judge::Judge;
pub(crate) use precision::Precision;
use rivals::Contest;

/// Taking one fold can show up another, so the contest is repeated, at most this often.
const ROUNDS: usize = 5;
/// Moves are local if they touch fewer than one in so many sensors.
const LOCAL: usize = 50;
/// Steps of alternating projection that move a loose group onto its known coordinates.
const NUDGES: usize = 100;

pub(crate) struct Finish {
    pub fit: Fit,
    pub is_converged: bool,
    pub second_positions: BTreeMap<usize, Point>,
}

/// `options` are in the problem's units. A layout that `is_given` stays at its nearest minimum.
pub(crate) fn finish(
    problem: &Problem,
    points: &mut [Point],
    options: &Options,
    is_given: bool,
    run: &mut Run,
) -> Finish {
    let Problem { sensors, dimension, .. } = *problem;
    if !is_given && !problem.limits.is_empty() {
        for group in problem.graph.components(|node| node < sensors) {
            orient(problem, &group, points);
        }
    }
    let repairs = !is_given && options.start != Start::Zeros;
    run.stage = Stage::Refining;
    // Under Huber's loss a gross error still pays for a fold, so Cauchy's chooses the layout.
    let is_robust = options.misfit.is_robust();
    let misfit = if is_robust { Misfit::Cauchy } else { options.misfit };
    let mut fit = Fit::approach(misfit, options.loss_scale, problem, points, run);
    let (mut second_positions, mut is_converged) = (BTreeMap::new(), false);
    let (mut focus, mut apart) = (Vec::new(), f64::INFINITY);
    for round in 1..=ROUNDS {
        run.stage = Stage::Refining;
        fit = fit.rescaled(options.loss_scale, problem, points);
        is_converged = fit.conclude(problem, points, run);
        if !is_given && problem.limits.is_empty() {
            standardise(&mut points[..sensors], &problem.anchors, dimension);
        }
        let judge = Judge::new(problem, points, is_robust, options.noise);
        if round == 1
            && repairs
            && problem.limits.has_box()
            && walls::try_inside(problem, points, fit, &judge, run)
        {
            is_converged = fit.conclude(problem, points, run);
        }
        // What was found away from the last moves still holds, unless the noise or the frame differs.
        if (std::mem::replace(&mut apart, judge.apart) / apart - 1.0).abs() > 0.1
            || problem.is_floating()
        {
            focus = (0..sensors).collect();
        }
        second_positions.retain(|i, _| focus.binary_search(i).is_err());
        run.stage = Stage::Repairing;
        let contest =
            Contest { problem, fit, judge, may_move: repairs && round < ROUNDS, focus: &focus };
        focus = contest.hold(points, &mut second_positions, run);
        if focus.is_empty() {
            break;
        }
        // Settling the surroundings first leaves few steps for the whole.
        if focus.len() < sensors / LOCAL {
            let part = problem.part(&problem.ball(&focus, 3), points, |_| true);
            let mut local = part.read(points);
            fit.in_unit(part.unit).minimise(&part.problem, &mut local, Effort::TRIAL, run);
            part.write(&local, points);
        }
    }
    if options.misfit != misfit {
        fit = Fit::approach(options.misfit, options.loss_scale, problem, points, run);
        is_converged = fit.conclude(problem, points, run);
        second_positions.retain(|&i, p| (*p - points[i]).norm() > apart);
    }
    Finish { fit, is_converged, second_positions }
}

/// The search knows no limits. If they cut into a group, its mirror image may suit them better,
/// and with too few anchors it is also free to turn and to shift.
fn orient(problem: &Problem, group: &[usize], points: &mut [Point]) {
    let Problem { dimension, ref graph, ref limits, .. } = *problem;
    let (plane, anchors) = anchor_plane(problem, group);
    let project = |layout: &[Point]| -> Vec<Point> {
        group.iter().zip(layout).map(|(&i, &p)| limits.project(i, p)).collect()
    };
    let direct: Vec<Point> = group.iter().map(|&i| points[i]).collect();
    if project(&direct) == direct {
        return;
    }
    let mirrored = direct.iter().map(|p| plane.mirror(p, dimension)).collect();
    let [direct, mirrored] = [direct, mirrored].map(|mut layout| {
        for _ in 0..if anchors < dimension { NUDGES } else { 0 } {
            let pairs = layout.iter().copied().zip(project(&layout)).zip(group);
            let pulls = pairs.filter(|((p, q), _)| p != q).map(|(pair, _)| pair);
            let (from, to): (Vec<Point>, Vec<Point>) =
                pulls.chain(problem.anchors.iter().map(|&a| (a, a))).unzip();
            if from.len() > problem.anchors.len() {
                let motion = best_motion(&from, &to, dimension);
                layout.iter_mut().for_each(|p| *p = motion(p));
            }
        }
        project(&layout)
    });
    let mut place = |layout: &[Point]| -> f64 {
        group.iter().zip(layout).for_each(|(&i, &p)| points[i] = p);
        let links = group.iter().flat_map(|&i| graph.edges(i).iter().map(move |e| (i, e)));
        links.map(|(i, e)| e.residual(points[i] - points[e.to()]).abs()).sum()
    };
    if place(&direct) <= place(&mirrored) {
        place(&direct);
    }
}
