//! num-traits' `Float` and its relatives, which ndarray and num-complex ask for.

use super::{Carrier, Engine, Number};
use crate::rules::Unary;
use num_dual::{DualNum, DualStruct};
use num_traits::float::FloatCore;
use num_traits::{Bounded, Float, FloatConst, NumCast, Signed, ToPrimitive};
use std::num::FpCategory;

/// Methods that return a constant.
macro_rules! constants {
    ($($name:ident = $value:expr),* $(,)?) => {$(
        #[inline]
        fn $name() -> Self {
            Self::constant($value)
        }
    )*};
}

/// Methods that are the inherent ones of the same name.
macro_rules! inherent {
    ($($name:ident($($argument:ident: $Type:ty),*))*) => {$(
        #[inline]
        fn $name(self $(, $argument: $Type)*) -> Self {
            Number::$name(self.foreign() $(, $argument)*)
        }
    )*};
}

macro_rules! steps {
    ($($name:ident $Rule:ident),*) => {$(
        #[inline]
        fn $name(self) -> Self {
            Self(self.0.step(Unary::$Rule))
        }
    )*};
}

/// What `Float`, `FloatCore` and `ComplexField` have in common.
macro_rules! arithmetic {
    () => {
        inherent!(abs() signum() recip() powi(n: i32));
        steps!(floor Floor, ceil Ceil, round Round, trunc Trunc);

        #[inline]
        fn fract(self) -> Self {
            self - Float::trunc(self)
        }
    };
}

/// What `Float` and `ComplexField` have in common.
macro_rules! elementary {
    () => {
        inherent!(sqrt() cbrt() exp() exp2() exp_m1() ln() log2() log10() ln_1p());
        inherent!(sin() cos() tan() asin() acos() atan() sinh() cosh() tanh() asinh() acosh() atanh());
        inherent!(hypot(other: Self) mul_add(a: Self, b: Self));

        #[inline]
        fn sin_cos(self) -> (Self, Self) {
            Number::sin_cos(self.foreign())
        }

        #[inline]
        fn powf(self, exponent: Self) -> Self {
            DualNum::powd(&self.foreign(), exponent)
        }

        #[inline]
        fn log(self, base: Self) -> Self {
            self.foreign().ln() / base.ln()
        }
    };
}
pub(super) use {arithmetic, constants, elementary, inherent, steps};

/// What `Float` and `FloatCore` have in common.
macro_rules! representation {
    () => {
        constants! {
            nan = f64::NAN,
            infinity = f64::INFINITY,
            neg_infinity = f64::NEG_INFINITY,
            neg_zero = -0.0,
            min_value = f64::MIN,
            min_positive_value = f64::MIN_POSITIVE,
            epsilon = f64::EPSILON,
            max_value = f64::MAX,
        }
        inherent!(min(other: Self) max(other: Self) clamp(lower: Self, upper: Self));

        #[inline]
        fn is_nan(self) -> bool {
            self.0.compare_plain(f64::INFINITY).is_none()
        }

        #[inline]
        fn is_infinite(self) -> bool {
            self.abs() == f64::INFINITY
        }

        #[inline]
        fn is_finite(self) -> bool {
            self.abs() < f64::INFINITY
        }

        #[inline]
        fn is_normal(self) -> bool {
            self.abs() >= f64::MIN_POSITIVE && Float::is_finite(self)
        }

        #[inline]
        fn is_sign_positive(self) -> bool {
            self.foreign().is_positive()
        }

        #[inline]
        fn is_sign_negative(self) -> bool {
            self.foreign().is_negative()
        }

        #[inline]
        fn to_degrees(self) -> Self {
            self * 1f64.to_degrees()
        }

        #[inline]
        fn to_radians(self) -> Self {
            self * 1f64.to_radians()
        }

        fn classify(self) -> FpCategory {
            self.re().classify()
        }

        fn integer_decode(self) -> (u64, i16, i8) {
            Float::integer_decode(self.re())
        }
    };
}

impl<E: Engine> FloatCore for Number<E> {
    representation!();
    arithmetic!();
}

impl<E: Engine> Float for Number<E> {
    representation!();
    arithmetic!();
    elementary!();
    inherent!(atan2(other: Self));

    #[inline]
    fn abs_sub(self, other: Self) -> Self {
        Signed::abs_sub(&self, &other)
    }
}

macro_rules! named_constants {
    ($($name:ident)*) => {
        constants!($($name = std::f64::consts::$name),*);
    };
}

impl<E: Engine> FloatConst for Number<E> {
    named_constants!(E LN_2 LN_10 LOG2_E LOG10_E LOG2_10 LOG10_2 SQRT_2 FRAC_1_SQRT_2 PI TAU);
    named_constants!(FRAC_1_PI FRAC_2_PI FRAC_2_SQRT_PI FRAC_PI_2 FRAC_PI_3 FRAC_PI_4 FRAC_PI_6);
    named_constants!(FRAC_PI_8);
}

impl<E: Engine> Bounded for Number<E> {
    constants!(min_value = f64::MIN, max_value = f64::MAX);
}

impl<E: Engine> ToPrimitive for Number<E> {
    fn to_i64(&self) -> Option<i64> {
        self.re().to_i64()
    }

    fn to_u64(&self) -> Option<u64> {
        self.re().to_u64()
    }

    fn to_f64(&self) -> Option<f64> {
        Some(self.re())
    }
}

impl<E: Engine> NumCast for Number<E> {
    /// Generic code casts its variables too, and they must keep their derivatives.
    #[inline]
    fn from<N: ToPrimitive>(n: N) -> Option<Self> {
        if typeid::of::<N>() == std::any::TypeId::of::<Self>() {
            // SAFETY: the types are equal but for lifetimes, and `Self` has none. It is `Copy`.
            #[allow(unsafe_code)]
            return Some(unsafe { std::mem::transmute_copy(&n) });
        }
        n.to_f64().map(|value| Self::constant(value).foreign())
    }
}
