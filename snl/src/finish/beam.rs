//! Laying out a few sensors afresh in every way that fits. This finds rivals that no single
//! reflection gives, such as two flips at once, or a body that swings on its links.

use std::f64::consts::TAU;

use super::judge::{CROWDING_PRICE, Judge};
use crate::crowding::Census;
use crate::geometry::Point;
use crate::graph::Edge;
use crate::problem::Problem;
use crate::start::lateration::Beacons;

/// How many partial layouts are kept, and how many whole ones are returned.
const WIDTH: usize = 12;
const RETURNED: usize = 3;
/// A partial layout is dropped if it costs this much more than the best.
const BEHIND: f64 = 20.0;
/// The directions tried for a sensor whose placed neighbours leave it a circle.
const DIRECTIONS: usize = 12;
/// How many subsets of its links a sensor is placed from, under a robust misfit.
const SUBSETS: usize = 12;
/// More links than this add only time.
const MAX_LINKS: usize = 32;
/// Unfitted positions pile up errors, so their χ² counts for only this much.
const ROUGHNESS: f64 = 0.25;

/// The best few layouts of `region`, with all other nodes at `points`. Those are left as they were.
pub(super) fn layouts(
    problem: &Problem,
    points: &mut [Point],
    region: &[usize],
    judge: &Judge,
    census: Option<&Census>,
) -> Vec<Vec<(usize, Point)>> {
    let Problem { dimension, ref graph, ref limits, .. } = *problem;
    let original: Vec<Point> = region.iter().map(|&i| points[i]).collect();
    let (mut waiting, mut order) = (region.to_vec(), Vec::new());
    let mut beam: Vec<(f64, Vec<Point>)> = vec![(0.0, Vec::new())];
    let mut beacons = Beacons::new(dimension);
    let held = |i: usize, waiting: &[usize]| -> Vec<Edge> {
        graph
            .edges(i)
            .iter()
            .filter(|e| !waiting.contains(&e.to()))
            .take(MAX_LINKS)
            .copied()
            .collect()
    };
    while let Some(next) = (0..waiting.len())
        .max_by_key(|&k| held(waiting[k], &waiting).len() + dimension - problem.freedom(waiting[k]))
    {
        let node = waiting.swap_remove(next);
        let edges = held(node, &waiting);
        let freedom = problem.freedom(node);
        let limit = if edges.len() < freedom { DIRECTIONS } else { RETURNED };
        let mut children: Vec<(f64, Vec<Point>)> = Vec::new();
        for (cost, layout) in &beam {
            order.iter().zip(layout).for_each(|(&i, &p)| points[i] = p);
            beacons.gather(&edges, points, |_| true);
            beacons.hold(limits, node);
            let mut options: Vec<Point> = match edges.first() {
                None => vec![points[node]],
                Some(_) if edges.len() >= freedom => beacons.fixes().map(|fix| fix.position).into(),
                Some(edge) => {
                    let start =
                        |k: usize| points[edge.to()] + edge.length() * direction(k, dimension);
                    (0..DIRECTIONS)
                        .map(|k| beacons.descend(limits.project(node, start(k)), 4).position)
                        .collect()
                }
            };
            // Some measurements may be wrong, but a few right ones lead to the position.
            let is_disputed = judge.is_robust
                && edges.len() > freedom
                && edges.iter().any(|e| judge.is_outlier(e, options[0] - points[e.to()]));
            for k in 0..if is_disputed { SUBSETS } else { 0 } {
                let pick = |corner: usize| {
                    edges[(k + corner * (1 + k / edges.len() + k % 3)) % edges.len()]
                };
                beacons.gather(&[0, 1, 2].map(pick)[..freedom], points, |_| true);
                beacons.hold(limits, node);
                options.extend(beacons.guesses());
            }
            if is_disputed {
                options.sort_by_cached_key(|&p| judge.total(&edges, p, points).to_bits());
            }
            let mut distinct: Vec<Point> = Vec::new();
            for p in options {
                if distinct.len() < limit
                    && distinct.iter().all(|q| (p - q).norm() > 0.5 * judge.apart)
                {
                    distinct.push(p);
                }
            }
            for p in distinct.into_iter().map(|p| limits.project(node, p)) {
                let placed = order.iter().copied().zip(layout.iter().copied());
                let crowd = census.map_or(0.0, |census| {
                    census.crowding(node, &p, |j| region.contains(&j), placed)
                });
                let cost =
                    cost + ROUGHNESS * judge.total(&edges, p, points) + CROWDING_PRICE * crowd;
                children.push((cost, [layout, &[p][..]].concat()));
            }
        }
        children.sort_by(|a, b| a.0.total_cmp(&b.0));
        let limit = children[0].0 + BEHIND;
        children.retain(|child| child.0 <= limit || child.0.is_nan());
        beam.clear();
        for child in children {
            let is_new = |(_, kept): &(f64, Vec<Point>)| {
                kept.iter().zip(&child.1).any(|(p, q)| (p - q).norm() > 0.5 * judge.apart)
            };
            if beam.len() < WIDTH && beam.iter().all(is_new) {
                beam.push(child);
            }
        }
        order.push(node);
    }
    region.iter().zip(original).for_each(|(&i, p)| points[i] = p);
    beam.into_iter()
        .take(RETURNED)
        .map(|(_, layout)| order.iter().copied().zip(layout).collect())
        .collect()
}

/// Directions that spread evenly over a circle or, along a spiral, over a sphere.
fn direction(k: usize, dimension: usize) -> Point {
    let share = (k as f64 + 0.5) / DIRECTIONS as f64;
    let (z, turns) =
        if dimension == 2 { (0.0, share) } else { (2.0 * share - 1.0, 0.382 * k as f64) };
    let ((y, x), radius) = ((TAU * turns).sin_cos(), (1.0 - z * z).sqrt());
    Point::new(radius * x, radius * y, z)
}
