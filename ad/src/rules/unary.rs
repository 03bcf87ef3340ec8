//! Functions of one number.

use super::real::Real;
use super::special;
use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};

/// A function of one number. Engines that do not store it see a constant, and its `match` folds away.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    /// c / x.
    Over(f64),
    Sqrt,
    Cbrt,
    Powi(i32),
    Powf(f64),
    Exp,
    Exp2,
    ExpM1,
    Ln,
    Log(f64),
    Log2,
    Log10,
    Ln1p,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Softplus,
    /// jₙ, for n ≤ 2.
    SphericalBessel(u8),
    Erf,
    Erfc,
    LnGamma,
    LnNormalCdf,
    /// Its slope at the kink is 0.
    Abs,
    // The rest are constant between their steps.
    Signum,
    /// ±1 by the sign bit, also of NaN.
    SignBit,
    Floor,
    Ceil,
    Round,
    Trunc,
}

impl Unary {
    /// f(x).
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(debug_assertions, inline)]
    pub fn value(self, x: f64) -> f64 {
        match self {
            Self::Over(c) => c / x,
            Self::Sqrt => x.sqrt(),
            Self::Cbrt => x.cbrt(),
            Self::Powi(n) => x.powi(n),
            Self::Powf(p) => x.powf(p),
            Self::Exp => x.exp(),
            Self::Exp2 => x.exp2(),
            Self::ExpM1 => x.exp_m1(),
            Self::Ln => x.ln(),
            Self::Log(base) => x.log(base),
            Self::Log2 => x.log2(),
            Self::Log10 => x.log10(),
            Self::Ln1p => x.ln_1p(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Asinh => x.asinh(),
            Self::Acosh => x.acosh(),
            Self::Atanh => x.atanh(),
            Self::Softplus => x.max(0.0) + (-x.abs()).exp().ln_1p(),
            Self::SphericalBessel(n) => special::spherical_bessel(x, n),
            Self::Erf => libm::erf(x),
            Self::Erfc => libm::erfc(x),
            Self::LnGamma => libm::lgamma(x),
            Self::LnNormalCdf => special::ln_normal_cdf(x),
            Self::Abs => x.abs(),
            Self::Signum => x.signum(),
            Self::SignBit => 1f64.copysign(x),
            Self::Floor => x.floor(),
            Self::Ceil => x.ceil(),
            Self::Round => x.round(),
            Self::Trunc => x.trunc(),
        }
    }

    /// `[f, f′, f″]` at x. The slope is NaN where the derivatives may leave the range of `f64`.
    #[inline(always)]
    pub fn at(self, x: f64) -> [f64; 3] {
        let value = self.value(x);
        let [slope, curvature] = self.derivatives(x, value);
        [value, slope, curvature]
    }

    /// `[f′, f″]` at x, given f(x).
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(debug_assertions, inline)]
    pub fn derivatives<W: Real>(self, x: f64, value: f64) -> [W; 2] {
        let (w, f) = (W::from(x), W::from(value));
        // The curvature may use the slope. `$size` is watched beside it.
        macro_rules! rule {
            ($size:expr, $slope:expr, |$df:ident| $curvature:expr) => {{
                let $df: W = $slope;
                [$df.watched($size), $curvature]
            }};
        }
        let inverse_root = |square: f64| W::from(1.0 / square.sqrt());
        let bell = || W::from(FRAC_2_SQRT_PI * (-x * x).exp());
        match self {
            Self::Over(_) => rule!(x, -f * w.inverse(), |df| df * w.inverse() * -2.0),
            // `abs` keeps the slope at −0 positive.
            Self::Sqrt => rule!(x, W::from(0.5 / value.abs()), |df| df * df * df * -2.0),
            Self::Cbrt => rule!(x, (f * f * 3.0).inverse(), |df| df / w * (-2.0 / 3.0)),
            Self::Powi(n @ (0 | 1)) => [W::from(f64::from(n)), W::ZERO],
            Self::Powi(n @ 2..) => {
                let (p, lower) = (f64::from(n), W::from(x.powi(n - 2)));
                [lower * w * p, lower * (p * (p - 1.0))]
            }
            Self::Powi(n) => {
                let p = f64::from(n);
                rule!(x, f * p * w.inverse(), |df| df * (p - 1.0) * w.inverse())
            }
            Self::Powf(p) => power(x, p, value),
            Self::Exp => rule!(-0.0, f, |df| df),
            Self::Exp2 => rule!(-0.0, f * LN_2, |df| df * LN_2),
            // f + 1 would cancel for negative x.
            Self::ExpM1 => rule!(-0.0, W::from(x.exp()), |df| df),
            Self::Ln => rule!(x, w.inverse(), |df| -df * df),
            Self::Log(base) => rule!(x, (w * base.ln()).inverse(), |df| -df / w),
            Self::Log2 => rule!(x, (w * LN_2).inverse(), |df| -df / w),
            Self::Log10 => rule!(x, (w * LN_10).inverse(), |df| -df / w),
            Self::Ln1p => rule!(x, W::from(1.0 + x).inverse(), |df| -df * df),
            Self::Sin => [W::from(x.cos()), -f],
            Self::Cos => [W::from(-x.sin()), -f],
            Self::Tan => rule!(-0.0, W::ONE + f * f, |df| f * df * 2.0),
            Self::Asin => rule!(-0.0, inverse_root((1.0 - x) * (1.0 + x)), |df| w * df * df * df),
            Self::Acos => rule!(-0.0, -inverse_root((1.0 - x) * (1.0 + x)), |df| w * df * df * df),
            Self::Atan => rule!(x, (W::ONE + w * w).inverse(), |df| w * df * df * -2.0),
            Self::Sinh => rule!(-0.0, W::from(x.cosh()), |df| f),
            Self::Cosh => rule!(-0.0, W::from(x.sinh()), |df| f),
            Self::Tanh if value.abs() < 0.99 => {
                let slope = W::from((1.0 - value) * (1.0 + value));
                [slope, f * slope * -2.0]
            }
            Self::Tanh => {
                // 1 − f² would cancel for large |x|; 1/cosh² fades to 0.
                let secant = W::from(x.cosh().recip());
                [secant * secant, f * secant * secant * -2.0]
            }
            Self::Asinh => rule!(x, W::from(x.hypot(1.0)).inverse(), |df| -(w * df) * df * df),
            Self::Acosh => {
                rule!(x, inverse_root(x - 1.0) * inverse_root(x + 1.0), |df| -(w * df) * df * df)
            }
            Self::Atanh => {
                rule!(-0.0, W::from(1.0 / ((1.0 - x) * (1.0 + x))), |df| w * df * df * 2.0)
            }
            Self::Softplus => {
                let small = (-x.abs()).exp();
                let upper = 1.0 / (1.0 + small);
                let lower = small * upper;
                [W::from(if x > 0.0 { upper } else { lower }), W::from(upper * lower)]
            }
            Self::SphericalBessel(n) => special::spherical_bessel_derivatives(x, n).map(W::from),
            Self::Erf => rule!(-0.0, bell(), |df| w * df * -2.0),
            Self::Erfc => rule!(-0.0, -bell(), |df| w * df * -2.0),
            Self::LnGamma => special::polygammas(x),
            Self::LnNormalCdf => special::ln_normal_cdf_derivatives(x).map(W::from),
            Self::Abs => [W::from(if x == 0.0 { 0.0 } else { x.signum() }), W::ZERO],
            Self::Signum | Self::SignBit | Self::Floor | Self::Ceil | Self::Round | Self::Trunc => {
                [W::ZERO; 2]
            }
        }
    }
}

/// The derivatives of xᵖ, given its value.
#[inline]
pub(super) fn power<W: Real>(x: f64, p: f64, value: f64) -> [W; 2] {
    if p == 0.0 || p == 1.0 {
        [W::from(p), W::ZERO]
    } else if value.is_normal() {
        let slope = W::from(value) / W::from(x) * p;
        [slope.watched(x), slope / W::from(x) * (p - 1.0)]
    } else {
        // At 0, or after underflow or overflow, f/x says nothing.
        [W::from(p * x.powf(p - 1.0)), W::from(p * (p - 1.0) * x.powf(p - 2.0))]
    }
}
