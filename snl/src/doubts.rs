//! The checks on a finished layout.

use crate::Warning;
use crate::finish::{Finish, anchor_plane};
use crate::geometry::Point;
use crate::layout::POOR_FIT;
use crate::noise::{NEGLIGIBLE, Noise, rms_residual};
use crate::problem::Problem;

/// The warnings for the located part of a network, whose `nodes` have these numbers in the whole.
pub(crate) fn warnings(
    problem: &Problem,
    nodes: &[usize],
    points: &[Point],
    finish: &Finish,
    unverified: Vec<usize>,
    is_poor: bool,
) -> Vec<Warning> {
    let noise = Noise::of(problem, points);
    let list = |warning: fn(Vec<usize>) -> Warning, sensors: &[usize]| {
        let mut sensors: Vec<usize> = sensors.iter().map(|&i| nodes[i]).collect();
        sensors.sort_unstable();
        (!sensors.is_empty()).then(|| warning(sensors))
    };
    let mut two_sided = finish.second_positions.clone();
    let frame = match problem.anchors.len() {
        _ if problem.sensors == 0 => None,
        0 => Some(Warning::NoAnchors),
        count if problem.is_floating() => Some(Warning::TooFewAnchors(count)),
        _ => {
            // Mirroring a group moves each anchor, relative to it, by twice its height over the plane.
            let residual = rms_residual(problem, points);
            let is_flat = |group: &Vec<usize>| {
                let widths = anchor_plane(problem, group).0.widths;
                let is_open =
                    problem.limits.is_empty() || group.iter().any(|i| two_sided.contains_key(i));
                let limit = if two_sided.contains_key(&group[0]) {
                    residual.min(POOR_FIT * widths[0])
                } else {
                    0.0
                };
                is_open && widths[problem.dimension - 1] <= limit.max(NEGLIGIBLE * widths[0])
            };
            let groups = problem.graph.components(|node| node < problem.sensors);
            let flat: Vec<usize> = groups.into_iter().filter(is_flat).flatten().collect();
            flat.iter().for_each(|i| _ = two_sided.remove(i));
            list(Warning::FlatAnchors, &flat)
        }
    };
    let warnings = [
        frame,
        is_poor.then_some(Warning::PoorFit),
        list(Warning::Strained, &noise.strained(problem, points, finish.fit.misfit.is_robust())),
        list(Warning::TwoSided, &two_sided.into_keys().collect::<Vec<_>>()),
        (!unverified.is_empty()).then_some(Warning::Unverified(unverified)),
        (!finish.is_converged && problem.sensors > 0).then_some(Warning::Unconverged),
    ];
    warnings.into_iter().flatten().collect()
}
