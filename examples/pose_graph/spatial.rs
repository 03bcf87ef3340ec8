//! Poses in space: a position and a unit quaternion.

use super::graph::{Graph, Measurement, Weight, with_prior};
use drsom::prelude::*;
use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

/// x, y, z, w.
pub type Quaternion<T> = [T; 4];
pub type Pose<T> = ([T; 3], Quaternion<T>);

/// a b, where a may be constant.
pub fn product<A, T>([x, y, z, w]: Quaternion<A>, b: Quaternion<T>) -> Quaternion<T>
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

pub fn split<T>([x, y, z, rotation @ ..]: [T; 7]) -> Pose<T> {
    ([x, y, z], rotation)
}

/// The pose that `step` leads to from `pose`.
pub fn compose(pose: [f64; 7], step: [f64; 7]) -> [f64; 7] {
    let ((position, rotation), (shift, turn)) = (split(pose), split(step));
    let (shift, [x, y, z, w]) = (rotate(rotation, shift), product(rotation, turn));
    [position[0] + shift[0], position[1] + shift[1], position[2] + shift[2], x, y, z, w]
}

pub struct Edge {
    pub ends: [usize; 2],
    shift: [f64; 3],
    /// The inverse of the measured rotation.
    undo: Quaternion<f64>,
    weight: Weight<6>,
}

impl Edge {
    pub fn new(m: &Measurement<7, 6>) -> Self {
        let (shift, turn) = split(m.pose);
        Self { ends: [m.from, m.to], shift, undo: inverse(turn), weight: m.weight }
    }

    pub fn residuals<T: Scalar>(&self, from: Pose<T>, to: Pose<T>) -> [T; 6] {
        let back = inverse(from.1);
        let seen = rotate::<T, T>(back, from_fn(|i| to.0[i] - from.0[i]));
        let miss: [T; 3] = rotate(self.undo, from_fn(|i| seen[i] - self.shift[i]));
        let [x, y, z, w] = product(self.undo, product(back, to.1));
        let sign = if w < 0.0 { -1.0 } else { 1.0 };
        self.weight.times([miss[0], miss[1], miss[2], x * sign, y * sign, z * sign])
    }
}

pub fn start(graph: &Graph<7, 6>) -> Vec<f64> {
    graph.poses.concat()
}

/// The solver that keeps each quaternion at length 1.
pub fn solver(poses: usize) -> Drsom {
    Drsom::new().unit_vectors((0..poses).map(|i| 7 * i + 3..7 * i + 7))
}

/// ½ Σ ‖r‖² over the measurements, for quaternions of length 1.
pub fn misfit(measurements: &[Measurement<7, 6>], loss: Option<Loss>) -> impl Objective + use<> {
    let edges: Vec<Edge> = measurements.iter().map(Edge::new).collect();
    let sum = squares!(edges, |e| from_fn::<_, 14, _>(|k| 7 * e.ends[k / 7] + k % 7), |v, e| {
        e.residuals(split(from_fn(|i| v[i])), split(from_fn(|i| v[7 + i])))
    });
    if let Some(loss) = loss { sum.loss(loss) } else { sum }
}

pub fn objective(graph: &Graph<7, 6>, loss: Option<Loss>) -> impl Objective + use<> {
    with_prior(misfit(&graph.measurements, loss), &graph.poses[0])
}
