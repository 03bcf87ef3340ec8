//! The elementary functions, `DualNum` and `Scalar`.
//!
//! `Float` and `RealField` have methods of the same names, some with other arguments. Inherent
//! methods come before them all, so a closure means the same whichever traits are in scope.

use super::{Carrier, Engine, Number};
use crate::matrix::ConstantMatrix;
use crate::rules::{Binary, Unary};
use crate::scalar::{Scalar, Sealed};
use num_dual::DualNum;

/// Defines each function of one number, as an inherent method and as one of `DualNum`.
macro_rules! unary_functions {
    ($($name:ident($($parameter:ident: $Type:ty)?) = $rule:expr $(, $way:ident)?;)* @rest $($rest:tt)*) => {
        #[allow(missing_docs)]
        impl<E: Engine> Number<E> {
            $(#[inline]
            pub fn $name(self $(, $parameter: $Type)?) -> Self {
                $(if let Some(flat) = self.$way($rule) {
                    return flat;
                })?
                Self(self.0.unary($rule))
            })*
        }

        impl<E: Engine> DualNum for Number<E> {
            $(#[inline]
            fn $name(&self $(, $parameter: $Type)?) -> Self {
                Number::$name(*self $(, $parameter)?)
            })*

            $($rest)*
        }
    };
}

unary_functions! {
    recip() = Unary::Over(1.0);
    sqrt() = Unary::Sqrt, flat_root;
    cbrt() = Unary::Cbrt, flat_root;
    powf(p: f64) = Unary::Powf(p), flat_root;
    exp() = Unary::Exp;
    exp2() = Unary::Exp2;
    exp_m1() = Unary::ExpM1;
    ln() = Unary::Ln;
    log(base: f64) = Unary::Log(base);
    log2() = Unary::Log2;
    log10() = Unary::Log10;
    ln_1p() = Unary::Ln1p;
    sin() = Unary::Sin;
    cos() = Unary::Cos;
    tan() = Unary::Tan;
    asin() = Unary::Asin;
    acos() = Unary::Acos;
    atan() = Unary::Atan;
    sinh() = Unary::Sinh;
    cosh() = Unary::Cosh;
    tanh() = Unary::Tanh;
    asinh() = Unary::Asinh;
    acosh() = Unary::Acosh;
    atanh() = Unary::Atanh;

    @rest
    type Primitive = f64;
    type InnerDual = f64;
    const NDERIV: usize = E::Carrier::ORDER;

    #[inline]
    fn from_re(value: f64) -> Self {
        Self::constant(value)
    }

    #[inline]
    fn scale(self, factor: &f64) -> Self {
        self * *factor
    }

    #[inline(always)]
    fn powi(&self, n: i32) -> Self {
        Number::powi(*self, n)
    }

    #[inline]
    fn powd(&self, exponent: Self) -> Self {
        if exponent.0.is_constant() {
            Number::powf(*self, exponent.0.value())
        } else {
            Self(self.0.binary(exponent.0, Binary::Power))
        }
    }

    #[inline]
    fn sin_cos(&self) -> (Self, Self) {
        Number::sin_cos(*self)
    }

    #[inline]
    fn atan2(&self, other: Self) -> Self {
        Number::atan2(*self, other)
    }

    #[inline]
    fn mul_add(&self, a: Self, b: Self) -> Self {
        Number::mul_add(*self, a, b)
    }

    fn sph_j0(&self) -> Self {
        Self(self.0.unary(Unary::SphericalBessel(0)))
    }

    fn sph_j1(&self) -> Self {
        Self(self.0.unary(Unary::SphericalBessel(1)))
    }

    fn sph_j2(&self) -> Self {
        Self(self.0.unary(Unary::SphericalBessel(2)))
    }
}

#[allow(missing_docs)]
impl<E: Engine> Number<E> {
    /// Most powers are squares, and the test folds away before either side is inlined.
    #[inline(always)]
    pub fn powi(self, n: i32) -> Self {
        if n == 2 { self.squared() } else { self.to_power(n) }
    }

    /// The root of a zero that does not move, such as a point's distance from itself. The rule's
    /// infinite slope would make a NaN of it, and send an ordinary point to the careful pass.
    #[inline(always)]
    fn flat_root(self, root: Unary) -> Option<Self> {
        let is_flat = E::Carrier::ORDER > 0 && self.0.value() == 0.0 && self.0.is_flat();
        is_flat.then(|| Self(self.0.linear(root.value(self.0.value()), 0.0)))
    }

    #[inline]
    fn squared(self) -> Self {
        Self(self.0.unary(Unary::Powi(2)))
    }

    #[inline]
    fn to_power(self, n: i32) -> Self {
        Self(self.0.unary(Unary::Powi(n)))
    }

    #[inline]
    pub fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    #[inline]
    pub fn atan2(self, other: Self) -> Self {
        Self(self.0.binary(other.0, Binary::Atan2))
    }

    #[inline]
    pub fn mul_add(self, a: Self, b: Self) -> Self {
        Self(self.0.mul_add(a.0, b.0))
    }

    #[inline]
    pub fn abs(self) -> Self {
        Self(self.0.unary(Unary::Abs))
    }

    #[inline]
    pub fn signum(self) -> Self {
        Self(self.0.step(Unary::Signum))
    }

    #[inline]
    pub fn min(self, other: impl Into<Self>) -> Self {
        Self(self.0.min(other.into().0))
    }

    #[inline]
    pub fn max(self, other: impl Into<Self>) -> Self {
        Self(self.0.max(other.into().0))
    }

    #[inline]
    pub fn clamp(self, lower: impl Into<Self>, upper: impl Into<Self>) -> Self {
        Scalar::clamp(self, lower, upper)
    }

    #[inline]
    pub fn hypot(self, other: impl Into<Self>) -> Self {
        Self(self.0.binary(other.into().0, Binary::Hypot))
    }
}

impl<E: Engine> Scalar for Number<E> {
    #[inline]
    fn min(self, other: impl Into<Self>) -> Self {
        Number::min(self, other)
    }

    #[inline]
    fn max(self, other: impl Into<Self>) -> Self {
        Number::max(self, other)
    }

    #[inline]
    fn hypot(self, other: impl Into<Self>) -> Self {
        Number::hypot(self, other)
    }

    #[inline]
    fn apply(self, rule: impl FnOnce(f64) -> [f64; 3]) -> Self {
        Self(self.0.chain(rule(self.0.value())))
    }

    #[inline]
    fn apply_many<const N: usize>(
        arguments: [Self; N],
        rule: impl FnOnce([f64; N]) -> (f64, [f64; N], [[f64; N]; N]),
    ) -> Self {
        let arguments = arguments.map(|argument| argument.0);
        Self(Carrier::chain_many(arguments, rule(arguments.map(Carrier::value))))
    }
}

impl<E: Engine> Sealed for Number<E> {
    #[inline(always)]
    fn summarise(results: &mut [Self], arguments: &[Self], branch: bool) {
        for (index, result) in results.iter_mut().enumerate() {
            result.0 = result.0.summarised(index, arguments.iter().map(|a| a.0), branch);
        }
    }

    type Carried = E::Carrier;

    #[inline(always)]
    fn as_carriers(numbers: &[Self]) -> &[E::Carrier] {
        Number::carriers_of(numbers)
    }

    #[inline(always)]
    fn from_carrier(carrier: E::Carrier) -> Self {
        Self(carrier)
    }

    #[inline(always)]
    fn by_rule(x: Self, rule: Unary) -> Self {
        Self(x.0.unary(rule))
    }

    fn multiply(matrix: &ConstantMatrix, x: &[Self]) -> Vec<Self> {
        Carrier::multiply(matrix, Self::carriers_of(x)).into_iter().map(Self).collect()
    }
}
