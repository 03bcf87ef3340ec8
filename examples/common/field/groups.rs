//! Turns a group's rows into an objective.

use super::super::sums::graph::{Measurement, Weight};
use super::super::sums::{planar, scene, spatial};
use super::{cameras, energies};
use drsom::prelude::*;
use std::array::from_fn;

pub const QUATERNION_GRAPH: u8 = 3;

pub struct Group {
    pub model: u8,
    pub loss: Option<Loss>,
    pub numbers: Vec<f64>,
}

/// The first variables of `B` blocks, and `C` constants.
struct Row<const B: usize, const C: usize> {
    blocks: [u32; B],
    constants: [f64; C],
}

impl<const B: usize, const C: usize> Row<B, C> {
    fn variables<const K: usize>(&self, widths: [usize; B]) -> [usize; K] {
        let (mut variables, mut next) = ([0; K], 0);
        for (first, width) in self.blocks.into_iter().zip(widths) {
            (0..width).for_each(|k| variables[next + k] = first as usize + k);
            next += width;
        }
        variables
    }
}

impl<const C: usize> Row<2, C> {
    /// The measurement of `pose`. The constants end with its weight's upper triangle, by rows.
    fn measurement<const P: usize, const N: usize>(&self, pose: [f64; P]) -> Measurement<P, N> {
        let triangle = &self.constants[C - N * (N + 1) / 2..];
        let entry = |i, j| if j < i { 0.0 } else { triangle[i * (2 * N - i - 1) / 2 + j] };
        let [from, to] = self.blocks.map(|first| first as usize / P);
        Measurement { from, to, pose, weight: Weight(from_fn(|i| from_fn(|j| entry(i, j)))) }
    }
}

impl Group {
    fn rows<const B: usize, const C: usize>(&self) -> Vec<Row<B, C>> {
        let row =
            |r: &[f64]| Row { blocks: from_fn(|i| r[i] as u32), constants: from_fn(|i| r[B + i]) };
        self.numbers.chunks_exact(B + C).map(row).collect()
    }

    pub fn objective(&self) -> Result<Box<dyn Objective>, String> {
        /// The sum of squares of a function of the blocks' variables and a row's constants.
        macro_rules! fit {
            ($residuals:path, $widths:expr) => {{
                let sum = squares!(self.rows(), |row| row.variables($widths), |v, row| $residuals(
                    v,
                    &row.constants
                ));
                Box::new(if let Some(loss) = self.loss { sum.loss(loss) } else { sum })
            }};
        }
        Ok(match self.model {
            0 => {
                let read = |row: &Row<2, 11>| row.measurement(from_fn(|i| row.constants[i]));
                Box::new(planar::misfit(&Vec::from_iter(self.rows().iter().map(read)), self.loss))
            }
            QUATERNION_GRAPH => {
                // The file has the inverse of the measured rotation.
                let signs = [1.0, 1.0, 1.0, -1.0, -1.0, -1.0, 1.0];
                let read =
                    |row: &Row<2, 28>| row.measurement(from_fn(|i| signs[i] * row.constants[i]));
                Box::new(spatial::misfit(&Vec::from_iter(self.rows().iter().map(read)), self.loss))
            }
            4 => {
                let read = |Row { blocks: [camera, point], constants: pixel }| scene::View {
                    camera: camera as usize,
                    point: point as usize,
                    pixel,
                };
                Box::new(scene::misfit(self.rows().into_iter().map(read).collect(), self.loss))
            }
            5 => fit!(cameras::shared_lens, [3, 6, 3]),
            6 => fit!(cameras::pinhole, [6, 3]),
            7 => fit!(cameras::stereo, [6, 3]),
            9 => fit!(range, [3, 2]),
            10 => fit!(cameras::calibration, [9, 6]),
            11 => Box::new(energies::field_of_experts(&self.numbers)),
            12 => Box::new(terms!(self.rows(), |row| row.variables([3; 4]), |v, row| {
                energies::distortion(v, &row.constants)
            })),
            other => return Err(format!("there is no model {other}")),
        })
    }
}

/// The distance from a pose to a beacon.
fn range<T: Scalar>([x, y, _, p, q]: [T; 5], &[seen, weight]: &[f64; 2]) -> [T; 1] {
    [((p - x).hypot(q - y) - seen) * weight]
}
