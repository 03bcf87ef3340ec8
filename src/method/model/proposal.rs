//! A step, as the small model proposes it.

use super::subspace::MOST;
use std::ops::{Deref, DerefMut};

/// A vector in the subspace's basis. It is held in place, since models are solved very often.
#[derive(Clone, Copy)]
pub(crate) struct Coefficients {
    len: usize,
    entries: [f64; MOST],
}

impl Coefficients {
    pub(crate) fn zeros(len: usize) -> Self {
        Self { len, entries: [0.0; MOST] }
    }
}

impl FromIterator<f64> for Coefficients {
    fn from_iter<I: IntoIterator<Item = f64>>(entries: I) -> Self {
        let mut all = Self::zeros(0);
        for entry in entries {
            all.entries[all.len] = entry;
            all.len += 1;
        }
        all
    }
}

impl From<&[f64]> for Coefficients {
    fn from(entries: &[f64]) -> Self {
        entries.iter().copied().collect()
    }
}

impl Deref for Coefficients {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.entries[..self.len]
    }
}

impl DerefMut for Coefficients {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.entries[..self.len]
    }
}

/// What a model says of a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forecast {
    pub shift: f64,
    /// In scaled variables.
    pub length: f64,
    /// −gᵀs: the decrease to first order.
    pub descent: f64,
    /// −m(s).
    pub decrease: f64,
}

impl Forecast {
    /// Whether the shift is a fair part of the curvature along the step.
    pub(crate) fn is_held_back(&self) -> bool {
        const FAIR_PART: f64 = 0.01;
        self.shift * self.length * self.length > FAIR_PART * self.descent
    }

    /// That of `t` times the step.
    pub(crate) fn part(&self, t: f64) -> Self {
        let decrease = t * (self.descent - t * (self.descent - self.decrease));
        Self { length: t * self.length, descent: t * self.descent, decrease, ..*self }
    }
}

/// The step V α.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub alpha: Coefficients,
    pub forecast: Forecast,
}
