//! Poses in the plane: x, y and a heading.

use super::graph::{Graph, Measurement, Weight, with_prior};
use drsom::prelude::*;
use std::f64::consts::TAU;

/// The pose that `step` leads to from `pose`.
pub fn compose([x, y, heading]: [f64; 3], step: [f64; 3]) -> [f64; 3] {
    let (sin, cos) = heading.sin_cos();
    [x + cos * step[0] - sin * step[1], y + sin * step[0] + cos * step[1], heading + step[2]]
}

struct Edge {
    from: usize,
    to: usize,
    step: [f64; 3],
    sin_cos: (f64, f64),
    weight: Weight<3>,
}

impl Edge {
    fn variables(&self) -> [usize; 6] {
        let (i, j) = (3 * self.from, 3 * self.to);
        [i, i + 1, i + 2, j, j + 1, j + 2]
    }

    fn residuals<T: Scalar>(&self, [xi, yi, hi, xj, yj, hj]: [T; 6]) -> [T; 3] {
        let (sin, cos) = hi.sin_cos();
        let ahead = cos * (xj - xi) + sin * (yj - yi) - self.step[0];
        let left = cos * (yj - yi) - sin * (xj - xi) - self.step[1];
        let turn = hj - hi - self.step[2];
        let wrapped = turn - TAU * (turn.re() / TAU).round();
        let (sin, cos) = self.sin_cos;
        self.weight.times([cos * ahead + sin * left, cos * left - sin * ahead, wrapped])
    }
}

pub fn start(graph: &Graph<3, 3>) -> Vec<f64> {
    graph.poses.concat()
}

/// ½ Σ ‖r‖² over the measurements.
pub fn misfit(measurements: &[Measurement<3, 3>], loss: Option<Loss>) -> impl Objective + use<> {
    let edges: Vec<Edge> = (measurements.iter())
        .map(|m| {
            let (step, sin_cos) = (m.pose, m.pose[2].sin_cos());
            Edge { from: m.from, to: m.to, step, sin_cos, weight: m.weight }
        })
        .collect();
    let sum = squares!(edges, |e| e.variables(), |v, e| e.residuals(v));
    if let Some(loss) = loss { sum.loss(loss) } else { sum }
}

pub fn objective(graph: &Graph<3, 3>, loss: Option<Loss>) -> impl Objective + use<> {
    with_prior(misfit(&graph.measurements, loss), &graph.poses[0])
}
