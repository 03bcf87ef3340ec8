//! Membranes on a square grid, held at 0 on its edge: torsion, a journal bearing, and obstacles.

use super::{Bounded, linear};
use drsom_ad::prelude::*;
use std::f64::consts::TAU;

/// Which points have a forward and a backward corner.
#[derive(Clone, Copy, PartialEq)]
pub enum Mesh {
    /// The inner points.
    Differences,
    /// Every point where the corner fits.
    Triangles,
}

#[derive(Clone, Copy)]
pub enum Start {
    Lower,
    Upper,
    At(f64),
}

impl Start {
    fn within(self, [lower, upper]: [f64; 2]) -> [f64; 3] {
        match self {
            Self::Lower => [lower, lower, upper],
            Self::Upper => [lower, upper, upper],
            Self::At(start) => [lower, start, upper],
        }
    }
}

/// A point, its neighbours in the next row and column (or the previous), and the two stiffnesses.
struct Corner {
    points: [usize; 3],
    stiffness: [f64; 2],
}

/// `stiffness` takes a corner's row and its neighbour's; `load` takes a row; `inner` takes the row
/// and column of an inner point. Rows and columns count from 0.
fn membrane(
    name: &'static str,
    side: usize,
    mesh: Mesh,
    stiffness: impl Fn(usize, usize) -> [f64; 2],
    load: impl Fn(usize) -> f64,
    inner: impl Fn(usize, usize) -> [f64; 3],
) -> Bounded {
    let is_inner = |k: usize| [k / side, k % side].iter().all(|i| (1..side - 1).contains(i));
    let mut corners = Vec::new();
    for k in (0..side * side).filter(|&k| mesh == Mesh::Triangles || is_inner(k)) {
        let (row, column) = (k / side, k % side);
        if row + 1 < side && column + 1 < side {
            let stiffness = stiffness(row, row + 1);
            corners.push(Corner { points: [k, k + side, k + 1], stiffness });
        }
        if row > 0 && column > 0 {
            let stiffness = stiffness(row, row - 1);
            corners.push(Corner { points: [k, k - side, k - 1], stiffness });
        }
    }
    let loads = (0..side * side).filter(|&k| is_inner(k)).map(|k| (k, -load(k / side)));
    let variable = |k: usize| if is_inner(k) { inner(k / side, k % side) } else { [0.0; 3] };
    Bounded::new(name, side * side, variable, energy(corners, loads.collect()))
}

fn energy(corners: Vec<Corner>, loads: Vec<(usize, f64)>) -> impl Objective + Send + Sync {
    terms!(corners, |corner| corner.points, |[v, a, b], corner| {
        corner.stiffness[0] * (a - v).powi(2) + corner.stiffness[1] * (b - v).powi(2)
    }) + linear(loads)
}

/// The stress potential of a twisted bar, which is at most the distance to the edge.
pub fn torsion(name: &'static str, side: usize, twist: f64, mesh: Mesh, start: Start) -> Bounded {
    let h = 1.0 / (side - 1) as f64;
    let inner = |i: usize, j: usize| {
        let distance = h * i.min(j).min(side - 1 - i.max(j)) as f64;
        start.within([-distance, distance])
    };
    membrane(name, side, mesh, |_, _| [0.25; 2], |_| twist * h * h, inner)
}

/// The pressure in the oil between two cylinders, which cannot be negative.
pub fn bearing(name: &'static str, side: usize, eccentricity: f64, mesh: Mesh) -> Bounded {
    // The version by differences rounds 2π and 1/12, and multiplies where the other adds.
    #[allow(clippy::approx_constant)]
    let turn = if mesh == Mesh::Triangles { TAU } else { 6.283_185_3 };
    let (ht, hy) = (turn / (side - 1) as f64, 20.0 / (side - 1) as f64);
    let film = |row: usize| (1.0 + eccentricity * (row as f64 * ht).cos()).powi(3);
    let stiffness = |row, next| {
        let w = match mesh {
            Mesh::Triangles => (2.0 * film(row) + film(next)) / 12.0,
            Mesh::Differences => 2.0 * film(row) * film(next) * 0.083_333_333_3,
        };
        [w * hy / ht, w * ht / hy]
    };
    let sine = |row: usize| (row as f64 * ht).sin();
    let inner =
        |row, _| [0.0, if mesh == Mesh::Triangles { sine(row) } else { 0.0 }, f64::INFINITY];
    membrane(name, side, mesh, stiffness, |row| eccentricity * ht * hy * sine(row), inner)
}

/// A loaded membrane between the `bounds` of each point of the unit square.
pub fn obstacle(
    name: &'static str,
    side: usize,
    bounds: fn(f64, f64) -> [f64; 2],
    start: Start,
) -> Bounded {
    let h = 1.0 / (side - 1) as f64;
    let inner = |row: usize, column: usize| start.within(bounds(column as f64 * h, row as f64 * h));
    membrane(name, side, Mesh::Differences, |_, _| [0.25; 2], |_| h * h, inner)
}

pub fn one_hill(u: f64, v: f64) -> [f64; 2] {
    [(3.2 * u).sin() * (3.3 * v).sin(), 2000.0]
}

pub fn hills_and_ceiling(u: f64, v: f64) -> [f64; 2] {
    let wave = (9.2 * u).sin() * (9.3 * v).sin();
    [wave.powi(3), wave * wave + 0.02]
}
