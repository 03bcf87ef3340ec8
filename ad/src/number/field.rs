//! simba's `RealField` and its supertraits, which nalgebra asks for.

use super::float::{arithmetic, constants, elementary, inherent, steps};
use super::{Carrier, Engine, Number};
use crate::rules::Unary;
use approx::{AbsDiffEq, RelativeEq, UlpsEq};
use num_dual::{DualNum, DualStruct};
use num_traits::Float;
use simba::scalar::{ComplexField, Field, RealField, SubsetOf};
use simba::simd::{PrimitiveSimdValue, SimdValue};
use std::f64::consts;

/// Methods that return a number, from `name(self, arguments) = expression;`.
macro_rules! formulas {
    ($($name:ident($this:ident $(, $argument:ident)*) = $body:expr;)*) => {$(
        #[inline]
        fn $name($this $(, $argument: Self)*) -> Self {
            $body
        }
    )*};
}

impl<E: Engine> ComplexField for Number<E> {
    type RealField = Self;

    arithmetic!();
    elementary!();
    formulas! {
        real(self) = self.foreign();
        conjugate(self) = self.foreign();
        imaginary(self) = Self::constant(0.0);
        modulus(self) = self.foreign().abs();
        norm1(self) = self.foreign().abs();
        modulus_squared(self) = self.foreign().powi(2);
        argument(self) = Self::constant(if self >= 0.0 { 0.0 } else { consts::PI });
        scale(self, factor) = self * factor;
        unscale(self, factor) = self / factor;
        powc(self, exponent) = Float::powf(self, exponent);
        sinc(self) = self.sph_j0();
        // Near 0 the derivatives of the quotient cancel.
        sinhc(self) = if self.abs() < 0.1 {
            let square = self.powi(2);
            let step = |rest: Self, k: f64| rest * square / (k * (k + 1.0)) + 1.0;
            [10.0, 8.0, 6.0, 4.0, 2.0].into_iter().fold(Self::constant(1.0), step)
        } else {
            self.sinh() / self
        };
    }

    #[inline]
    fn from_real(real: Self) -> Self {
        real
    }

    #[inline]
    fn to_exp(self) -> (Self, Self) {
        if self >= 0.0 { (self, Self::constant(1.0)) } else { (-self, Self::constant(-1.0)) }
    }

    #[inline]
    fn is_finite(&self) -> bool {
        Float::is_finite(*self)
    }

    #[inline]
    fn try_sqrt(self) -> Option<Self> {
        (self >= 0.0).then(|| self.foreign().sqrt())
    }
}

impl<E: Engine> RealField for Number<E> {
    inherent!(min(other: Self) max(other: Self) clamp(lower: Self, upper: Self) atan2(other: Self));
    formulas!(copysign(self, sign) = Float::copysign(self, sign););
    constants! {
        pi = consts::PI,
        two_pi = consts::TAU,
        frac_pi_2 = consts::FRAC_PI_2,
        frac_pi_3 = consts::FRAC_PI_3,
        frac_pi_4 = consts::FRAC_PI_4,
        frac_pi_6 = consts::FRAC_PI_6,
        frac_pi_8 = consts::FRAC_PI_8,
        frac_1_pi = consts::FRAC_1_PI,
        frac_2_pi = consts::FRAC_2_PI,
        frac_2_sqrt_pi = consts::FRAC_2_SQRT_PI,
        e = consts::E,
        log2_e = consts::LOG2_E,
        log10_e = consts::LOG10_E,
        ln_2 = consts::LN_2,
        ln_10 = consts::LN_10,
    }

    #[inline]
    fn is_sign_positive(&self) -> bool {
        Float::is_sign_positive(*self)
    }

    #[inline]
    fn is_sign_negative(&self) -> bool {
        Float::is_sign_negative(*self)
    }

    fn min_value() -> Option<Self> {
        Some(Float::min_value())
    }

    fn max_value() -> Option<Self> {
        Some(Float::max_value())
    }
}

impl<E: Engine> Field for Number<E> {}

impl<E: Engine> PrimitiveSimdValue for Number<E> {}

// The trait declares two methods unsafe. With one lane they do nothing that is.
#[allow(unsafe_code)]
impl<E: Engine> SimdValue for Number<E> {
    const LANES: usize = 1;
    type Element = Self;
    type SimdBool = bool;

    #[inline]
    fn splat(value: Self) -> Self {
        value
    }

    #[inline]
    fn extract(&self, _: usize) -> Self {
        *self
    }

    #[inline]
    unsafe fn extract_unchecked(&self, _: usize) -> Self {
        *self
    }

    #[inline]
    fn replace(&mut self, _: usize, value: Self) {
        *self = value;
    }

    #[inline]
    unsafe fn replace_unchecked(&mut self, _: usize, value: Self) {
        *self = value;
    }

    #[inline]
    fn select(self, condition: bool, other: Self) -> Self {
        if condition { self } else { other }
    }
}

macro_rules! subsets {
    ($($Subset:ty: |$element:ident| $up:expr, |$number:ident| $down:expr;)*) => {$(
        impl<E: Engine> SubsetOf<Number<E>> for $Subset {
            #[inline]
            fn to_superset(&self) -> Number<E> {
                let $element = *self;
                $up
            }

            #[inline]
            fn from_superset_unchecked($number: &Number<E>) -> Self {
                $down
            }

            #[inline]
            fn is_in_subset(_: &Number<E>) -> bool {
                true
            }
        }
    )*};
}

subsets! {
    Number<E>: |x| x, |x| *x;
    f64: |x| Number::constant(x), |x| x.re();
    f32: |x| Number::constant(x.into()), |x| x.re() as f32;
}

impl<E: Engine> AbsDiffEq for Number<E> {
    type Epsilon = Self;

    constants!(default_epsilon = f64::EPSILON);

    fn abs_diff_eq(&self, other: &Self, epsilon: Self) -> bool {
        (self - other).abs() <= epsilon
    }
}

impl<E: Engine> RelativeEq for Number<E> {
    constants!(default_max_relative = f64::EPSILON);

    fn relative_eq(&self, other: &Self, epsilon: Self, max_relative: Self) -> bool {
        self.re().relative_eq(&other.re(), epsilon.re(), max_relative.re())
    }
}

impl<E: Engine> UlpsEq for Number<E> {
    fn default_max_ulps() -> u32 {
        f64::default_max_ulps()
    }

    fn ulps_eq(&self, other: &Self, epsilon: Self, max_ulps: u32) -> bool {
        self.re().ulps_eq(&other.re(), epsilon.re(), max_ulps)
    }
}
