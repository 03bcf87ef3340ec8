//! The small numeric traits that `DualNum` requires.

use super::{Carrier, Engine, Number};
use crate::rules::Unary;
use num_dual::{DualStruct, Mappable};
use num_traits::{FromPrimitive, Inv, Num, One, Signed, Zero};
use std::fmt;

impl<E: Engine> Signed for Number<E> {
    #[inline]
    fn abs(&self) -> Self {
        Number::abs(*self)
    }

    #[inline]
    fn abs_sub(&self, other: &Self) -> Self {
        if self <= other { Self::zero() } else { *self - *other }
    }

    #[inline]
    fn signum(&self) -> Self {
        Number::signum(*self)
    }

    #[inline]
    fn is_positive(&self) -> bool {
        Self(self.0.step(Unary::SignBit)) > 0.0
    }

    #[inline]
    fn is_negative(&self) -> bool {
        !self.is_positive()
    }
}

impl<E: Engine> DualStruct for Number<E> {
    type Real = f64;
    type Inner = f64;

    #[inline]
    fn re(&self) -> f64 {
        self.0.value()
    }

    #[inline]
    fn from_inner(value: &f64) -> Self {
        Self::constant(*value)
    }
}

impl<E: Engine> Mappable<Self> for Number<E> {
    type Output<O> = O;

    fn map_dual<M: Fn(Self) -> O, O>(self, map: M) -> O {
        map(self)
    }
}

impl<E: Engine> Zero for Number<E> {
    #[inline]
    fn zero() -> Self {
        Self::constant(0.0)
    }

    #[inline]
    fn is_zero(&self) -> bool {
        *self == Self::zero()
    }
}

impl<E: Engine> One for Number<E> {
    #[inline]
    fn one() -> Self {
        Self::constant(1.0)
    }
}

impl<E: Engine> Default for Number<E> {
    #[inline]
    fn default() -> Self {
        Self::zero()
    }
}

impl<E: Engine> Num for Number<E> {
    type FromStrRadixErr = <f64 as Num>::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f64::from_str_radix(text, radix).map(Self::constant)
    }
}

impl<E: Engine> Inv for Number<E> {
    type Output = Self;

    #[inline]
    fn inv(self) -> Self {
        self.recip()
    }
}

impl<E: Engine> From<f64> for Number<E> {
    #[inline]
    fn from(value: f64) -> Self {
        Self::constant(value)
    }
}

impl<E: Engine> FromPrimitive for Number<E> {
    fn from_i64(n: i64) -> Option<Self> {
        Self::from_f64(n as f64)
    }

    fn from_u64(n: u64) -> Option<Self> {
        Self::from_f64(n as f64)
    }

    fn from_f32(value: f32) -> Option<Self> {
        Self::from_f64(value.into())
    }

    fn from_f64(value: f64) -> Option<Self> {
        Some(Self::constant(value))
    }
}

impl<E: Engine> ndarray::ScalarOperand for Number<E> {}

macro_rules! formats {
    ($($Format:ident)*) => {$(
        impl<E: Engine> fmt::$Format for Number<E> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::$Format::fmt(&self.re(), f)
            }
        }
    )*};
}

formats!(Display Debug LowerExp UpperExp);
