//! A value and its gradient.

use super::jet::{Jet, by_lanes};
use crate::evaluation::Evaluation;
use crate::number::Carrier;
use wide::f64x2;

/// Up to this many variables, forward numbers are always faster than a tape or a program.
pub const FEW: usize = 4;
/// The lanes of a gradient that takes several passes. More would not stay in registers.
pub const MANY: usize = 8;

pub type FirstOrder = Dual<{ FEW / 2 }>;
pub type WideFirstOrder = Dual<{ MANY / 2 }>;

#[derive(Clone, Copy)]
pub struct Dual<const PAIRS: usize> {
    pub(super) gradient: [f64x2; PAIRS],
    pub(super) value: f64,
    /// The union of the tags of the evaluations that it came from.
    pub(super) tags: u64,
}

impl<const PAIRS: usize> Dual<PAIRS> {
    /// The variable of one lane.
    #[inline]
    pub(crate) fn variable(value: f64, index: usize, evaluation: Evaluation) -> Self {
        Self::moving(value, |lane| f64::from(lane == index), evaluation)
    }

    /// A variable that changes at these rates along the lanes.
    #[inline]
    pub(crate) fn moving(value: f64, rate: impl Fn(usize) -> f64, evaluation: Evaluation) -> Self {
        Self { tags: evaluation.tag(), ..Self::constant(0.0) }.with_lanes(value, rate)
    }

    /// Its first `N` slopes.
    #[inline]
    pub(crate) fn slopes<const N: usize>(self, evaluation: Evaluation) -> [f64; N] {
        evaluation.assert_owns(self.tags);
        crate::kernels::each(|lane| self.lane(lane))
    }
}

impl FirstOrder {
    #[inline]
    pub(crate) fn gradient(self, evaluation: Evaluation) -> [f64; FEW] {
        self.slopes(evaluation)
    }
}

impl<const PAIRS: usize> Jet for Dual<PAIRS> {
    const SLOPES: usize = 2 * PAIRS;
    const LANES: usize = 2 * PAIRS;

    #[inline]
    fn lane(&self, lane: usize) -> f64 {
        self.gradient[lane / 2].as_array()[lane % 2]
    }

    #[inline]
    fn with_lanes(mut self, value: f64, lane: impl Fn(usize) -> f64) -> Self {
        for (i, pair) in self.gradient.iter_mut().enumerate() {
            *pair = f64x2::from([lane(2 * i), lane(2 * i + 1)]);
        }
        Self { value, ..self }
    }
}

impl<const PAIRS: usize> Carrier for Dual<PAIRS> {
    const ORDER: usize = 1;

    by_lanes!();

    #[inline]
    fn constant(value: f64) -> Self {
        Self { gradient: [f64x2::ZERO; PAIRS], value, tags: 0 }
    }

    #[inline]
    fn value(self) -> f64 {
        self.value
    }

    #[inline]
    fn is_constant(self) -> bool {
        self.tags == 0
    }

    #[inline]
    fn add(mut self, other: Self) -> Self {
        for i in 0..PAIRS {
            self.gradient[i] += other.gradient[i];
        }
        Self { value: self.value + other.value, tags: self.tags | other.tags, ..self }
    }

    #[inline]
    fn mul(self, other: Self) -> Self {
        // Generic code is full of constant factors: nalgebra's products have two for each entry.
        if PAIRS > FEW / 2 && other.is_constant() {
            return self.mul_plain(other.value());
        } else if PAIRS > FEW / 2 && self.is_constant() {
            return other.mul_plain(self.value());
        }
        let sum = self.mul_plain(other.value).add(other.mul_plain(self.value));
        Self { value: self.value * other.value, ..sum }
    }

    #[inline]
    fn chain(mut self, [value, slope, _]: [f64; 3]) -> Self {
        for i in 0..PAIRS {
            self.gradient[i] *= f64x2::splat(slope);
        }
        Self { value, ..self }
    }

    #[inline]
    fn chain_many<const N: usize>(
        arguments: [Self; N],
        (value, gradient, _): (f64, [f64; N], [[f64; N]; N]),
    ) -> Self {
        let mut sum = Self { gradient: [f64x2::splat(-0.0); PAIRS], value, tags: 0 };
        for i in 0..N {
            sum = sum.add(arguments[i].mul_plain(gradient[i]));
        }
        Self { value, ..sum }
    }
}
