//! Makes the pose graph of a drive through a square grid of streets.

use nalgebra::{Isometry3, Vector3};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use std::collections::HashMap;
use std::f64::consts::FRAC_PI_2;
use std::fmt::Write;

/// Steps from one crossing to the next.
const BLOCK: usize = 5;
/// The town grows with the drive, so that each piece of street is passed this often on average.
const PASSES: f64 = 2.5;
/// Standard deviations at `noise = 1`, in steps and in radians.
const SHIFT_NOISE: f64 = 0.02;
const TURN_NOISE: f64 = 0.005;

#[derive(Clone, Copy)]
pub struct StreetGrid {
    pub poses: usize,
    /// Scales the errors of measurement. The start adds them up along the drive, so at 10 it is
    /// very poor.
    pub noise: f64,
    /// The share of loop closures that name a wrong pose.
    pub outliers: f64,
    /// Whether the streets also run up and down, and the poses are in space.
    pub spatial: bool,
    pub seed: u64,
}

impl Default for StreetGrid {
    fn default() -> Self {
        Self { poses: 10_000, noise: 1.0, outliers: 0.0, spatial: false, seed: 1 }
    }
}

impl StreetGrid {
    /// The graph as a g2o file. Each pose is measured from the one before it, and from the last
    /// one in the same place.
    pub fn g2o(&self) -> String {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let truth = self.drive(&mut rng);
        let (kind, information) = if self.spatial {
            // The residual is a quaternion's vector part, which is half the angle.
            ("SE3:QUAT", self.information(&[SHIFT_NOISE; 3], &[TURN_NOISE / 2.0; 3]))
        } else {
            ("SE2", self.information(&[SHIFT_NOISE; 2], &[TURN_NOISE]))
        };
        let (mut vertices, mut edges) = (String::new(), String::new());
        let mut reckoned = Isometry3::identity();
        let mut last_visits = HashMap::new();
        for (to, pose) in truth.iter().enumerate() {
            let mut measure = |from: usize, named: usize, rng: &mut Xoshiro256PlusPlus| {
                let seen = truth[from].inv_mul(pose) * self.error(rng);
                let _ = writeln!(edges, "EDGE_{kind} {named} {to} {}{information}", self.row(seen));
                seen
            };
            if to > 0 {
                reckoned *= measure(to - 1, to - 1, &mut rng);
            }
            let place = pose.translation.vector.map(|c| c.round() as i64);
            if let Some(from) = last_visits.insert(place, to) {
                let wrong = rng.random::<f64>() < self.outliers;
                measure(from, if wrong { rng.random_range(0..to) } else { from }, &mut rng);
            }
            let _ = writeln!(vertices, "VERTEX_{kind} {to} {}", self.row(reckoned));
        }
        vertices + &edges
    }

    fn drive(&self, rng: &mut Xoshiro256PlusPlus) -> Vec<Isometry3<f64>> {
        let dimensions = if self.spatial { 3.0 } else { 2.0 };
        let crossings = self.poses as f64 / (PASSES * dimensions * BLOCK as f64);
        let side = crossings.powf(1.0 / dimensions).ceil().max(1.0) * BLOCK as f64;
        let (left, up) = (Vector3::z() * FRAC_PI_2, Vector3::y() * FRAC_PI_2);
        let turns = [Vector3::zeros(), Vector3::zeros(), left, -left, up, -up];
        let turns = &turns[..if self.spatial { 6 } else { 4 }];
        let ahead = Isometry3::translation(1.0, 0.0, 0.0);
        let mut poses = vec![Isometry3::identity()];
        while poses.len() < self.poses {
            let turn = Isometry3::rotation(turns[rng.random_range(0..turns.len())]);
            let mut pose = poses[poses.len() - 1] * turn;
            if (pose * ahead).translation.vector.iter().all(|c| (-0.5..side + 0.5).contains(c)) {
                poses.extend((0..BLOCK).map(|_| {
                    pose *= ahead;
                    pose
                }));
            }
        }
        poses.truncate(self.poses);
        poses
    }

    fn error(&self, rng: &mut Xoshiro256PlusPlus) -> Isometry3<f64> {
        let mut draw = |size: f64| {
            Vector3::from_fn(|_, _| self.noise * size * rng.sample::<f64, _>(StandardNormal))
        };
        let (mut shift, mut turn) = (draw(SHIFT_NOISE), draw(TURN_NOISE));
        if !self.spatial {
            (shift.z, turn.x, turn.y) = (0.0, 0.0, 0.0);
        }
        Isometry3::new(shift, turn)
    }

    fn row(&self, pose: Isometry3<f64>) -> String {
        let (t, q) = (pose.translation, pose.rotation);
        if self.spatial {
            format!("{:.8} {:.8} {:.8} {:.9} {:.9} {:.9} {:.9}", t.x, t.y, t.z, q.i, q.j, q.k, q.w)
        } else {
            format!("{:.8} {:.8} {:.9}", t.x, t.y, q.scaled_axis().z)
        }
    }

    /// The upper triangle of a diagonal information matrix.
    fn information(&self, shifts: &[f64], turns: &[f64]) -> String {
        let deviations = [shifts, turns].concat();
        let row = |(i, deviation): (usize, &f64)| {
            let zeros = " 0".repeat(deviations.len() - 1 - i);
            format!(" {:.6e}{zeros}", (self.noise * deviation).powi(-2))
        };
        deviations.iter().enumerate().map(row).collect()
    }
}
