//! Curve fits by least squares, and their models.

use crate::sums::squares;
use drsom_ad::prelude::*;
use std::f64::consts::{PI, TAU};

/// A curve fit whose minimiser is known.
pub struct Fit {
    /// The name of the data set.
    pub name: &'static str,
    /// A far start and a near one.
    pub starts: [Vec<f64>; 2],
    /// The minimiser. No component is zero.
    pub certified: Vec<f64>,
    /// The residual sum of squares.
    pub objective: Box<dyn Objective + Send + Sync>,
}

impl Fit {
    /// The least number of right digits in any parameter: −log₁₀ of the largest relative error,
    /// kept between 0 and the 11 that NIST certifies. NaN has none.
    ///
    /// Parameters are compared in order,
    /// so an equally good fit with two terms exchanged scores low.
    ///
    /// # Panics
    /// If `x` has the wrong length.
    pub fn digits(&self, x: &[f64]) -> f64 {
        assert_eq!(x.len(), self.certified.len(), "wrong number of parameters for {}", self.name);
        let digits = |(x, c): (&f64, &f64)| {
            let error = ((x - c) / c).abs();
            if error < 1.0 { -error.log10() } else { 0.0 }
        };
        x.iter().zip(&self.certified).map(digits).fold(11.0, f64::min)
    }
}

/// The predictors of one observation. Only Nelson's model reads the second.
pub type Site = [f64; 2];

/// The form of a curve. Most are named for the NIST regression that uses them.
#[derive(Clone, Copy)]
pub enum Curve {
    Arrhenius,
    Bennett,
    Chwirut,
    DanWood,
    Decay,
    Diode,
    Eckerle,
    Enso,
    Gauss,
    Lanczos,
    Mgh09,
    Mgh10,
    Mgh17,
    Misra1a,
    Misra1b,
    Misra1c,
    Misra1d,
    Nelson,
    Rat42,
    Rat43,
    /// A ratio of two polynomials of one degree, the lower with constant term 1.
    Rational,
    Resonance,
    Roszman,
}

/// In J/(mol K).
const GAS_CONSTANT: f64 = 8.314_462_618;

/// c₀ + c₁t + c₂t² + ….
fn polynomial<T: Scalar>(c: &[T], t: f64) -> T {
    c.iter().rev().fold(T::zero(), |sum, &c| sum * t + c)
}

impl Curve {
    /// The curve with parameters `b`, at one site.
    pub fn predict<T: Scalar>(self, b: &[T], [t, u]: Site) -> T {
        let decay = |height: T, rate: T| height * (rate * -t).exp();
        let peak = |p: &[T]| p[0] * (-((t - p[1]) / p[2]).powi(2)).exp();
        let wave = |period: T, even: T, odd: T| {
            let (sin, cos) = (TAU * t / period).sin_cos();
            even * cos + odd * sin
        };
        match self {
            Self::Arrhenius => b[0] * (-b[1] / (GAS_CONSTANT * t)).exp(),
            Self::Bennett => b[0] * (-(b[1] + t).ln() / b[2]).exp(),
            Self::Chwirut => (-b[0] * t).exp() / (b[1] + b[2] * t),
            Self::DanWood => b[0] * (b[1] * t.ln()).exp(),
            Self::Decay => b[0] * (-t / b[1]).exp() + b[2],
            Self::Diode => b[0] * (t / b[1]).exp_m1(),
            Self::Eckerle => b[0] / b[1] * (-0.5 * ((t - b[2]) / b[1]).powi(2)).exp(),
            Self::Enso => {
                b[0] + wave(T::from(12.0), b[1], b[2])
                    + wave(b[3], b[4], b[5])
                    + wave(b[6], b[7], b[8])
            }
            Self::Gauss => decay(b[0], b[1]) + peak(&b[2..5]) + peak(&b[5..8]),
            Self::Lanczos => b.chunks_exact(2).map(|p| decay(p[0], p[1])).sum(),
            Self::Mgh09 => b[0] * (t * t + b[1] * t) / (t * t + b[2] * t + b[3]),
            Self::Mgh10 => b[0] * (b[1] / (t + b[2])).exp(),
            Self::Mgh17 => b[0] + decay(b[1], b[3]) + decay(b[2], b[4]),
            Self::Misra1a => -b[0] * (-b[1] * t).exp_m1(),
            Self::Misra1b => b[0] * (1.0 - (1.0 + 0.5 * t * b[1]).powi(-2)),
            Self::Misra1c => b[0] * (1.0 - (1.0 + 2.0 * t * b[1]).sqrt().recip()),
            Self::Misra1d => b[0] * b[1] * t / (1.0 + b[1] * t),
            Self::Nelson => b[0] - b[1] * t * (-b[2] * u).exp(),
            Self::Rat42 => b[0] / (1.0 + (b[1] - b[2] * t).exp()),
            Self::Rat43 => b[0] * (-(b[1] - b[2] * t).exp().ln_1p() / b[3]).exp(),
            Self::Rational => {
                let (upper, lower) = b.split_at(b.len().div_ceil(2));
                polynomial(upper, t) / (1.0 + polynomial(lower, t) * t)
            }
            Self::Resonance => b[0] / (1.0 + ((t - b[1]) / b[2]).powi(2)),
            Self::Roszman => b[0] - b[1] * t - (b[2] / (t - b[3])).atan() / PI,
        }
    }

    /// The residual sum of squares over pairs of site and response.
    pub fn misfit(self, data: Vec<(Site, f64)>) -> Box<dyn Objective + Send + Sync> {
        Box::new(objective!(move |b| squares(
            data.iter().map(|&(site, y)| self.predict(b, site) - y)
        )))
    }
}
