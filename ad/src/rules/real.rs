//! The two kinds of number that derivatives are computed in.
//!
//! A partial derivative that overflows shows in the result. One that underflows does not, but it
//! matters only beside a huge factor. So a rule that meets or makes a huge number gives a NaN slope
//! in `f64`, and whoever finds a derivative that is not finite repeats the work in [`Wide`].

use std::ops::{Add, Div, Mul, Neg, Sub};

const fn two_to(power: i64) -> f64 {
    f64::from_bits(((1023 + power) as u64) << 52)
}

/// Numbers are huge from 2³⁰⁰, so that 1/x³, the curvature of 1/x, is in range for all others.
const HUGE_FROM: i64 = 300;

/// Whether `x` is neither huge nor NaN.
#[inline(always)]
pub fn is_ordinary(x: f64) -> bool {
    x.abs() < two_to(HUGE_FROM)
}

/// `slope`, or NaN if `size` is huge. It has no branch.
#[inline(always)]
pub fn watched(slope: f64, size: f64) -> f64 {
    slope + size * two_to(1024 - HUGE_FROM) * 0.0
}

/// A number in which derivatives are computed.
pub trait Real:
    Copy
    + Send
    + Sync
    + 'static
    + PartialEq
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const ZERO: Self;
    const ONE: Self;
    /// Whether its range is beyond that of `f64`.
    const IS_WIDE: bool = false;

    /// The nearest `f64`.
    fn plain(self) -> f64;

    /// This slope, or NaN if it or `argument` is too large for this type to be trusted.
    fn watched(self, argument: f64) -> Self;

    #[inline(always)]
    fn inverse(self) -> Self {
        Self::ONE / self
    }
}

impl Real for f64 {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;

    #[inline(always)]
    fn plain(self) -> f64 {
        self
    }

    #[inline(always)]
    fn watched(self, argument: f64) -> f64 {
        watched(self, self + argument)
    }
}

/// `fraction` × 2^(512 `exponent`): the precision of `f64`, with no overflow or underflow.
///
/// Its 0 × ∞ and 0 × NaN are 0, so that a constant or an unused NaN spoils nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wide {
    /// Between 2⁻²⁵⁶ and 2²⁵⁶ in size; or 0, ∞ or NaN, with the exponent 0.
    fraction: f64,
    exponent: i64,
}

const UP: f64 = two_to(512);
const DOWN: f64 = two_to(-512);

impl Wide {
    #[inline]
    fn new(mut fraction: f64, mut exponent: i64) -> Self {
        if fraction == 0.0 || !fraction.is_finite() {
            return Self { fraction, exponent: 0 };
        }
        while fraction.abs() >= two_to(256) {
            (fraction, exponent) = (fraction * DOWN, exponent.saturating_add(1));
        }
        while fraction.abs() < two_to(-256) {
            (fraction, exponent) = (fraction * UP, exponent.saturating_sub(1));
        }
        Self { fraction, exponent }
    }
}

impl Real for Wide {
    const ZERO: Self = Self { fraction: 0.0, exponent: 0 };
    const ONE: Self = Self { fraction: 1.0, exponent: 0 };
    const IS_WIDE: bool = true;

    fn plain(self) -> f64 {
        let step = if self.exponent > 0 { UP } else { DOWN };
        (0..self.exponent.unsigned_abs().min(3)).fold(self.fraction, |x, _| x * step)
    }

    fn watched(self, _: f64) -> Self {
        self
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(x: f64) -> Self {
        Self::new(x, 0)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.exponent == other.exponent {
            return Self::new(self.fraction + other.fraction, self.exponent);
        }
        let (high, low) =
            if self.exponent > other.exponent { (self, other) } else { (other, self) };
        if high.fraction == 0.0 || !low.fraction.is_finite() {
            low
        } else if high.exponent.abs_diff(low.exponent) > 1 {
            high
        } else {
            Self::new(high.fraction + low.fraction * DOWN, high.exponent)
        }
    }
}

impl Sub for Wide {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        if self.fraction == 0.0 || other.fraction == 0.0 {
            return Self::ZERO;
        }
        Self::new(self.fraction * other.fraction, self.exponent.saturating_add(other.exponent))
    }
}

impl Mul<f64> for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        self * Self::from(factor)
    }
}

impl Div for Wide {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self::new(self.fraction / other.fraction, self.exponent.saturating_sub(other.exponent))
    }
}

impl Neg for Wide {
    type Output = Self;

    fn neg(self) -> Self {
        Self { fraction: -self.fraction, ..self }
    }
}
