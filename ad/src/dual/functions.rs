//! `DualNum` and the numeric traits that it requires.

use super::{Dual, Slopes};
use crate::rules::{Binary, Unary};
use crate::scalar::{Scalar, Sealed};
use num_dual::{DualNum, DualStruct, Mappable};
use num_traits::{FromPrimitive, Inv, Num, One, Signed, Zero};
use std::fmt;

macro_rules! from_rules {
    ($($name:ident $Rule:ident)*) => {$(
        #[inline(always)]
        fn $name(&self) -> Self {
            Self::by_rule(*self, Unary::$Rule)
        }
    )*};
}

impl<S: Slopes<D>, const D: usize> DualNum for Dual<S, D> {
    type Primitive = f64;
    type InnerDual = f64;
    const NDERIV: usize = if D == 0 { 1 } else { 2 };

    from_rules!(sqrt Sqrt cbrt Cbrt exp Exp exp2 Exp2 exp_m1 ExpM1 ln Ln log2 Log2 log10 Log10 ln_1p Ln1p);
    from_rules!(sin Sin cos Cos tan Tan asin Asin acos Acos atan Atan sinh Sinh cosh Cosh tanh Tanh asinh Asinh acosh Acosh atanh Atanh);

    #[inline(always)]
    fn recip(&self) -> Self {
        Self::by_rule(*self, Unary::Over(1.0))
    }

    #[inline(always)]
    fn from_re(value: f64) -> Self {
        Self::constant(value)
    }

    #[inline(always)]
    fn scale(self, factor: &f64) -> Self {
        self * *factor
    }

    #[inline(always)]
    fn powi(&self, n: i32) -> Self {
        self.apply(
            #[inline(always)]
            |x| Unary::Powi(n).at(x),
        )
    }

    #[inline(always)]
    fn powf(&self, p: f64) -> Self {
        self.apply(|x| Unary::Powf(p).at(x))
    }

    #[inline]
    fn powd(&self, exponent: Self) -> Self {
        if exponent.is_constant() {
            self.powf(exponent.value)
        } else {
            Self::apply_many([*self, exponent], |x| Binary::Power.at(x))
        }
    }

    #[inline(always)]
    fn log(&self, base: f64) -> Self {
        self.apply(|x| Unary::Log(base).at(x))
    }

    #[inline(always)]
    fn sin_cos(&self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    #[inline(always)]
    fn atan2(&self, other: Self) -> Self {
        Self::apply_many([*self, other], |x| Binary::Atan2.at(x))
    }

    #[inline(always)]
    fn mul_add(&self, a: Self, b: Self) -> Self {
        (*self * a).joined(b, self.value.mul_add(a.value, b.value))
    }

    fn sph_j0(&self) -> Self {
        self.apply(|x| Unary::SphericalBessel(0).at(x))
    }

    fn sph_j1(&self) -> Self {
        self.apply(|x| Unary::SphericalBessel(1).at(x))
    }

    fn sph_j2(&self) -> Self {
        self.apply(|x| Unary::SphericalBessel(2).at(x))
    }
}

impl<S: Slopes<D>, const D: usize> Signed for Dual<S, D> {
    #[inline(always)]
    fn abs(&self) -> Self {
        self.linear(self.value.abs(), Unary::Abs.at(self.value)[1])
    }

    #[inline(always)]
    fn abs_sub(&self, other: &Self) -> Self {
        if self <= other { Self::zero() } else { *self - *other }
    }

    #[inline(always)]
    fn signum(&self) -> Self {
        Self::constant(self.value.signum())
    }

    #[inline(always)]
    fn is_positive(&self) -> bool {
        self.value.is_sign_positive()
    }

    #[inline(always)]
    fn is_negative(&self) -> bool {
        self.value.is_sign_negative()
    }
}

impl<S: Slopes<D>, const D: usize> DualStruct for Dual<S, D> {
    type Real = f64;
    type Inner = f64;

    #[inline(always)]
    fn re(&self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn from_inner(value: &f64) -> Self {
        Self::constant(*value)
    }
}

impl<S, const D: usize> Mappable<Self> for Dual<S, D> {
    type Output<O> = O;

    fn map_dual<M: Fn(Self) -> O, O>(self, map: M) -> O {
        map(self)
    }
}

impl<S: Slopes<D>, const D: usize> Zero for Dual<S, D> {
    #[inline(always)]
    fn zero() -> Self {
        Self::constant(0.0)
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.value == 0.0
    }
}

impl<S: Slopes<D>, const D: usize> One for Dual<S, D> {
    #[inline(always)]
    fn one() -> Self {
        Self::constant(1.0)
    }
}

impl<S: Slopes<D>, const D: usize> Default for Dual<S, D> {
    #[inline(always)]
    fn default() -> Self {
        Self::zero()
    }
}

impl<S: Slopes<D>, const D: usize> Num for Dual<S, D> {
    type FromStrRadixErr = <f64 as Num>::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f64::from_str_radix(text, radix).map(Self::constant)
    }
}

impl<S: Slopes<D>, const D: usize> Inv for Dual<S, D> {
    type Output = Self;

    #[inline(always)]
    fn inv(self) -> Self {
        self.recip()
    }
}

impl<S: Slopes<D>, const D: usize> From<f64> for Dual<S, D> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::constant(value)
    }
}

impl<S: Slopes<D>, const D: usize> FromPrimitive for Dual<S, D> {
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

impl<S: Slopes<D>, const D: usize> ndarray::ScalarOperand for Dual<S, D> {}

impl<S, const D: usize> fmt::Display for Dual<S, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.value, f)
    }
}

impl<S, const D: usize> fmt::Debug for Dual<S, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.value, f)
    }
}
