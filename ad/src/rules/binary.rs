//! Functions of two numbers.

use super::real::Real;
use super::unary::power;

/// A function of a and b.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Quotient,
    Remainder,
    /// Its derivatives at the origin are 0, a subgradient.
    Hypot,
    /// The angle of the point (b, a). Its derivatives at the origin, where it jumps, are 0.
    Atan2,
    /// aᵇ.
    Power,
}

impl Binary {
    /// f(a, b).
    #[inline(always)]
    pub fn value(self, [a, b]: [f64; 2]) -> f64 {
        match self {
            Self::Quotient => a / b,
            Self::Remainder => a % b,
            Self::Hypot => a.hypot(b),
            Self::Atan2 => a.atan2(b),
            Self::Power => a.powf(b),
        }
    }

    /// The value, gradient and Hessian. A slope is NaN where they may leave the range of `f64`.
    #[inline(always)]
    pub fn at(self, arguments: [f64; 2]) -> (f64, [f64; 2], [[f64; 2]; 2]) {
        let value = self.value(arguments);
        let (gradient, [aa, ab, bb]) = self.derivatives(arguments, value);
        (value, gradient, [[aa, ab], [ab, bb]])
    }

    /// The gradient, and the second derivatives by aa, ab and bb, given f(a, b).
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(debug_assertions, inline)]
    pub fn derivatives<W: Real>(self, [a, b]: [f64; 2], value: f64) -> ([W; 2], [W; 3]) {
        let flat = [W::ZERO; 3];
        match self {
            Self::Quotient => {
                let inverse = W::from(b).inverse();
                let by_b = -W::from(value) * inverse;
                let second = [W::ZERO, -inverse * inverse, by_b * inverse * -2.0];
                ([inverse.watched(b), by_b], second)
            }
            Self::Remainder => ([W::ONE, W::from(((value - a) / b).round())], flat),
            Self::Hypot | Self::Atan2 if a == 0.0 && b == 0.0 => ([W::ZERO; 2], flat),
            Self::Hypot => {
                let r = W::from(value);
                let (c, s) = (W::from(a) / r, W::from(b) / r);
                ([c.watched(value), s], [s * s / r, -c * s / r, c * c / r])
            }
            Self::Atan2 => {
                let radius = a.hypot(b);
                let r = W::from(radius);
                let (by_a, by_b) = (W::from(b) / r / r, W::from(-a) / r / r);
                let pure = by_a * by_b * 2.0;
                ([by_a.watched(radius), by_b], [pure, by_b * by_b - by_a * by_a, -pure])
            }
            Self::Power => {
                // As a → 0 a positive power of a outweighs ln a.
                let times = |power: f64, factor: f64| {
                    if power == 0.0 { W::ZERO } else { W::from(power) * factor }
                };
                let ([by_a, by_aa], ln) = (power(a, b, value), a.ln());
                let mixed = times(a.powf(b - 1.0), 1.0 + b * ln);
                ([by_a, times(value, ln).watched(0.0)], [by_aa, mixed, times(value, ln * ln)])
            }
        }
    }
}
