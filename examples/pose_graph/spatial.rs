//! Poses in space. A file gives a position and a unit quaternion. The variables are the position
//! and three stereographic coordinates of the rotation away from the starting one.

use super::graph::{Graph, Weight};
use drsom::prelude::*;
use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

/// x, y, z, w.
type Quaternion<T> = [T; 4];

/// a b, where a may be constant.
fn product<A, T>([x, y, z, w]: Quaternion<A>, b: Quaternion<T>) -> Quaternion<T>
where
    A: Copy,
    T: Copy + Mul<A, Output = T> + Add<Output = T> + Sub<Output = T>,
{
    [
        b[0] * w + b[3] * x + b[2] * y - b[1] * z,
        b[1] * w + b[3] * y + b[0] * z - b[2] * x,
        b[2] * w + b[3] * z + b[1] * x - b[0] * y,
        b[3] * w - b[0] * x - b[1] * y - b[2] * z,
    ]
}

/// v + w t + u × t with t = 2 u × v, for the unit quaternion (u, w), which may be constant.
fn rotate<A, T>([x, y, z, w]: Quaternion<A>, v: [T; 3]) -> [T; 3]
where
    A: Copy,
    T: Copy + Mul<A, Output = T> + Add<Output = T> + Sub<Output = T>,
{
    let cross = |v: [T; 3]| [v[2] * y - v[1] * z, v[0] * z - v[2] * x, v[1] * x - v[0] * y];
    let t = cross(v).map(|half| half + half);
    let across = cross(t);
    from_fn(|i| v[i] + t[i] * w + across[i])
}

fn inverse<T: Scalar>([x, y, z, w]: Quaternion<T>) -> Quaternion<T> {
    [-x, -y, -z, w]
}

fn attitude<T: Scalar>(start: Quaternion<f64>, [x, y, z]: [T; 3]) -> Quaternion<T> {
    let k = 2.0 / (1.0 + x * x + y * y + z * z);
    product(start, [k * x, k * y, k * z, k - 1.0])
}

fn split([x, y, z, rotation @ ..]: [f64; 7]) -> ([f64; 3], Quaternion<f64>) {
    ([x, y, z], rotation)
}

/// The pose that `step` leads to from `pose`.
pub fn compose(pose: [f64; 7], step: [f64; 7]) -> [f64; 7] {
    let ((position, rotation), (shift, turn)) = (split(pose), split(step));
    let (shift, [x, y, z, w]) = (rotate(rotation, shift), product(rotation, turn));
    [position[0] + shift[0], position[1] + shift[1], position[2] + shift[2], x, y, z, w]
}

struct Edge {
    ends: [usize; 2],
    starts: [Quaternion<f64>; 2],
    shift: [f64; 3],
    /// The inverse of the measured rotation.
    undo: Quaternion<f64>,
    weight: Weight<6>,
}

impl Edge {
    fn variables(&self) -> [usize; 12] {
        from_fn(|k| 6 * self.ends[k / 6] + k % 6)
    }

    fn residuals<T: Scalar>(&self, v: [T; 12]) -> [T; 6] {
        let back = inverse(attitude(self.starts[0], [v[3], v[4], v[5]]));
        let onward = attitude(self.starts[1], [v[9], v[10], v[11]]);
        let seen = rotate::<T, T>(back, from_fn(|i| v[6 + i] - v[i]));
        let miss: [T; 3] = rotate(self.undo, from_fn(|i| seen[i] - self.shift[i]));
        let [x, y, z, w] = product(self.undo, product(back, onward));
        let sign = if w < 0.0 { -1.0 } else { 1.0 };
        self.weight.times([miss[0], miss[1], miss[2], x * sign, y * sign, z * sign])
    }
}

pub fn start(graph: &Graph<7, 6>) -> Vec<f64> {
    graph.poses.iter().flat_map(|p| [p[0], p[1], p[2], 0.0, 0.0, 0.0]).collect()
}

/// ½ Σ ‖r‖² over the measurements, and a prior that holds the first pose.
pub fn objective(graph: &Graph<7, 6>, loss: Option<Loss>) -> impl Objective + use<> {
    let edges: Vec<Edge> = (graph.measurements.iter())
        .map(|m| {
            let (ends, (shift, turn)) = ([m.from, m.to], split(m.pose));
            let starts = ends.map(|end| split(graph.poses[end]).1);
            Edge { ends, starts, shift, undo: inverse(turn), weight: m.weight }
        })
        .collect();
    let priors: Vec<(usize, f64)> = start(graph).into_iter().take(6).enumerate().collect();
    let mut edges = squares!(edges, |e| e.variables(), |v, e| e.residuals(v));
    if let Some(loss) = loss {
        edges = edges.loss(loss);
    }
    edges + squares!(priors, |p| [p.0], |[v], p| [v - p.1])
}
