//! Problems with many local minima, each with a box to draw starts from.

use drsom_ad::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use std::f64::consts::PI;
use std::ops::Range;

/// The least energies known in Thomson's problem, by the number of charges.
pub const THOMSON: [(usize, f64); 3] =
    [(12, 49.165253058), (32, 412.261274651), (100, 4448.350634331)];

/// The energy Σ 1/‖pᵢ − pⱼ‖ of charges at points pᵢ, which the solver must keep on the unit sphere.
pub fn thomson(charges: usize) -> Box<dyn Objective + Send + Sync> {
    let pairs: Vec<_> = (0..charges).flat_map(|i| (0..i).map(move |j| (3 * i, 3 * j))).collect();
    Box::new(terms!(pairs, |&(i, j)| [i, i + 1, i + 2, j, j + 1, j + 2], |p, _| {
        ((p[0] - p[3]).powi(2) + (p[1] - p[4]).powi(2) + (p[2] - p[5]).powi(2)).sqrt().recip()
    }))
}

/// A curve whose fit has poor local minima. It is seen for t from 0 to 10.
#[derive(Clone, Copy, Debug)]
pub enum Signal {
    /// a sin(ωt + φ) + c.
    Sinusoid,
    /// Two Gaussian peaks, each with a height, a place and a width.
    Peaks,
    /// a exp(−kt) + b exp(−mt).
    TwoExponentials,
}

/// Noisy readings of a [`Signal`].
pub struct SignalFit {
    /// Half the sum of squared residuals.
    pub misfit: Box<dyn Objective + Send + Sync>,
    /// The misfit of the true curve. The global fit is at least as good.
    pub true_misfit: f64,
    /// A generous box around all the curves that are drawn: its lower corner.
    pub lower: Vec<f64>,
    /// Its upper corner.
    pub upper: Vec<f64>,
}

impl Signal {
    /// Every signal.
    pub const ALL: [Self; 3] = [Self::Sinusoid, Self::Peaks, Self::TwoExponentials];

    fn at<T: Scalar>(self, p: &[T], t: f64) -> T {
        let peak = |p: &[T]| p[0] * (-0.5 * ((t - p[1]) / p[2]).powi(2)).exp();
        match self {
            Self::Sinusoid => p[0] * (p[1] * t + p[2]).sin() + p[3],
            Self::Peaks => peak(p) + peak(&p[3..]),
            Self::TwoExponentials => p[0] * (-t * p[1]).exp() + p[2] * (-t * p[3]).exp(),
        }
    }

    /// For each parameter, the range of its true value, and that of the starts.
    fn ranges(self) -> Vec<[Range<f64>; 2]> {
        let height = || [1.0..5.0, 0.0..10.0];
        let peak = |place| [height(), [place, 0.0..10.0], [0.15..0.8, 0.05..3.0]];
        match self {
            Self::Sinusoid => {
                vec![height(), [0.5..8.0, 0.0..10.0], [-PI..PI, -PI..PI], [-2.0..2.0, -5.0..5.0]]
            }
            Self::Peaks => [peak(1.0..4.5), peak(5.5..9.0)].concat(),
            Self::TwoExponentials => {
                vec![height(), [0.1..0.5, 0.0..10.0], height(), [1.5..5.0, 0.0..10.0]]
            }
        }
    }

    /// The fit of this seed, to 80 readings.
    pub fn draw(self, seed: u64) -> SignalFit {
        const NOISE: f64 = 0.05;
        let (mut random, ranges) = (Xoshiro256PlusPlus::seed_from_u64(seed), self.ranges());
        let truth: Vec<f64> = ranges.iter().map(|r| random.random_range(r[0].clone())).collect();
        let read = |t| (t, self.at(&truth, t) + NOISE * random.sample::<f64, _>(StandardNormal));
        let readings: Vec<_> = (0..80).map(|i| f64::from(i) / 7.9).map(read).collect();
        // A curve of four variables lists its last one again, and ignores the copies.
        let places = [0, 1, 2, 3, 4, 5].map(|i| usize::min(i, truth.len() - 1));
        let misfit = squares!(readings, move |_| places, move |p, &(t, y)| [self.at(&p, t) - y]);
        let (lower, upper) = ranges.iter().map(|[_, range]| (range.start, range.end)).unzip();
        SignalFit { true_misfit: misfit.value(&truth), misfit: Box::new(misfit), lower, upper }
    }
}
