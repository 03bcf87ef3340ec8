//! A term in 24 variables: the neo-Hookean energy of a finite element with eight corners.

use drsom::Scalar;
use std::array::from_fn;

/// Lamé's constants.
const SHEAR: f64 = 1.0;
const BULK: f64 = 4.0;

/// A unit cube at rest, with the slopes of its shape functions at each of eight Gauss points.
pub struct Element([[[f64; 3]; 8]; 8]);

impl Element {
    pub fn new() -> Self {
        let side = |corner: usize, axis: usize| if corner >> axis & 1 == 1 { 1.0 } else { -1.0 };
        let slope = |point: usize, corner: usize, axis: usize| {
            let weight = |a: usize| 0.5 + 0.5 * side(corner, a) * side(point, a) / 3f64.sqrt();
            side(corner, axis) * weight((axis + 1) % 3) * weight((axis + 2) % 3)
        };
        Self(from_fn(|point| from_fn(|corner| from_fn(|axis| slope(point, corner, axis)))))
    }

    pub fn energy<T: Scalar>(&self, x: [T; 24]) -> T {
        let at_point = |slopes: &[[f64; 3]; 8]| {
            density(from_fn(|i| {
                from_fn(|j| (0..8).map(|c| x[3 * c + i] * slopes[c][j]).sum::<T>())
            }))
        };
        self.0.iter().map(at_point).sum::<T>() / 8.0
    }
}

/// The energy for each volume, where the deformation has the gradient `f`.
fn density<T: Scalar>(f: [[T; 3]; 3]) -> T {
    let minor = |a: usize, b: usize| f[1][a] * f[2][b] - f[1][b] * f[2][a];
    let swelling = (f[0][0] * minor(1, 2) + f[0][1] * minor(2, 0) + f[0][2] * minor(0, 1)).ln();
    let stretch: T = f.as_flattened().iter().map(|&entry| entry * entry).sum();
    0.5 * SHEAR * (stretch - 3.0) - SHEAR * swelling + 0.5 * BULK * swelling * swelling
}

/// The variables of each element of a cube with `side`³ nodes, and the nodes at rest.
pub fn cube(side: usize) -> (Vec<[usize; 24]>, Vec<f64>) {
    let (nodes, strides) = (0..side.pow(3), [1, side, side * side]);
    let place = |node: usize| strides.map(|stride| node / stride % side);
    let offset = |corner: usize| (0..3).map(|a| (corner >> a & 1) * strides[a]).sum::<usize>();
    let firsts = nodes.clone().filter(|&node| place(node).iter().all(|&i| i + 1 < side));
    let elements = firsts.map(|node| from_fn(|k| 3 * (node + offset(k / 3)) + k % 3)).collect();
    (elements, nodes.flat_map(place).map(|i| i as f64).collect())
}
