//! Poses in space with no unit vectors, as the peers are given them: a position, and three
//! stereographic coordinates of the rotation away from the starting one. At a whole turn from
//! there the coordinates are infinite, so the start must be fair.

use super::graph::{Graph, with_prior};
use super::spatial::{Edge, Quaternion, product, split};
use drsom::prelude::*;
use std::array::from_fn;

fn pose<T: Scalar>(start: Quaternion<f64>, v: &[T]) -> ([T; 3], Quaternion<T>) {
    let (x, y, z) = (v[3], v[4], v[5]);
    let k = 2.0 / (1.0 + x * x + y * y + z * z);
    ([v[0], v[1], v[2]], product(start, [k * x, k * y, k * z, k - 1.0]))
}

pub fn start(graph: &Graph<7, 6>) -> Vec<f64> {
    graph.poses.iter().flat_map(|p| [p[0], p[1], p[2], 0.0, 0.0, 0.0]).collect()
}

/// ½ Σ ‖r‖² over the measurements, and a prior that holds the first pose.
pub fn objective(graph: &Graph<7, 6>, loss: Option<Loss>) -> impl Objective + use<> {
    let edges: Vec<(Edge, [Quaternion<f64>; 2])> = (graph.measurements.iter())
        .map(|m| (Edge::new(m), [m.from, m.to].map(|end| split(graph.poses[end]).1)))
        .collect();
    let mut edges =
        squares!(edges, |(e, _)| from_fn::<_, 12, _>(|k| 6 * e.ends[k / 6] + k % 6), |v,
                                                                                      (
            e,
            starts,
        )| e
            .residuals(pose(starts[0], &v[..6]), pose(starts[1], &v[6..])));
    if let Some(loss) = loss {
        edges = edges.loss(loss);
    }
    with_prior(edges, &start(graph)[..6])
}
