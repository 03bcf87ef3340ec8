//! Makes a scene: a ring of cameras that look at a cloud of points.

use super::scene::project;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use std::array::from_fn;
use std::f64::consts::TAU;
use std::fmt::Write;

/// A point is seen by this many neighbouring cameras.
const TRACK: std::ops::RangeInclusive<usize> = 3..=8;
/// The standard deviations of the start from the truth, at `noise = 1`.
const CAMERA_NOISE: [f64; 9] = [0.01, 0.01, 0.01, 0.05, 0.05, 0.05, 10.0, 0.01, 0.001];
const POINT_NOISE: f64 = 0.05;
/// The standard deviations of a good view and of an outlier, in pixels.
pub const PIXEL_NOISE: f64 = 0.5;
const OUTLIER_NOISE: f64 = 50.0;

#[derive(Clone, Copy)]
pub struct Ring {
    pub cameras: usize,
    pub points: usize,
    /// Scales the start's distance from the truth.
    pub noise: f64,
    /// The share of views that are far off.
    pub outliers: f64,
    pub seed: u64,
}

impl Default for Ring {
    fn default() -> Self {
        Self { cameras: 40, points: 6000, noise: 1.0, outliers: 0.0, seed: 1 }
    }
}

impl Ring {
    /// The scene as a file of *Bundle Adjustment in the Large*.
    pub fn bal(&self) -> String {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let normal = |rng: &mut Xoshiro256PlusPlus| rng.sample::<f64, _>(StandardNormal);
        let cameras: Vec<[f64; 9]> = (0..self.cameras)
            .map(|i| {
                let bearing = TAU * ((i as f64 + 0.5) / self.cameras as f64 - 0.5);
                let [tilt, roll, x, y, z] = from_fn(|_| 0.2 * normal(rng));
                [tilt, bearing, roll, x, y, z - 6.0, 800.0, -0.1, 0.02]
            })
            .collect();
        let points: Vec<[f64; 3]> =
            (0..self.points).map(|_| from_fn(|_| rng.random_range(-2.0..2.0))).collect();

        let (mut rows, mut views) = (String::new(), 0);
        for (j, &point) in points.iter().enumerate() {
            let first = rng.random_range(0..self.cameras);
            for i in (0..self.cameras).cycle().skip(first).take(rng.random_range(TRACK)) {
                let wrong = rng.random::<f64>() < self.outliers;
                let noise = if wrong { OUTLIER_NOISE } else { PIXEL_NOISE };
                let [u, v] = project(cameras[i], point).map(|c| c + noise * normal(rng));
                let _ = writeln!(rows, "{i} {j} {u:.3} {v:.3}");
                views += 1;
            }
        }
        let of_cameras = cameras.iter().flatten().zip(CAMERA_NOISE.iter().cycle());
        for (truth, noise) in of_cameras.chain(points.iter().flatten().map(|c| (c, &POINT_NOISE))) {
            let _ = writeln!(rows, "{:.8}", truth + self.noise * noise * normal(rng));
        }
        format!("{} {} {views}\n{rows}", self.cameras, self.points)
    }
}
