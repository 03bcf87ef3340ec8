//! Special functions of any [`Scalar`], with values and derivatives that are accurate in the tails.

use crate::rules::Unary;
use crate::scalar::Scalar;

/// The error function.
///
/// ```
/// assert!((drsom_ad::special::erf(1.0) - 0.842_700_792_949_714_9).abs() < 1e-15);
/// ```
#[inline]
pub fn erf<T: Scalar>(x: T) -> T {
    T::by_rule(x, Unary::Erf)
}

/// 1 − erf x, without the cancellation for large x.
#[inline]
pub fn erfc<T: Scalar>(x: T) -> T {
    T::by_rule(x, Unary::Erfc)
}

/// ln |Γ(x)|, so that ln n! is `ln_gamma(n + 1.0)`.
#[inline]
pub fn ln_gamma<T: Scalar>(x: T) -> T {
    T::by_rule(x, Unary::LnGamma)
}

/// ln Φ(x), where Φ is the standard normal distribution function. It is finite far below −38,
/// where Φ underflows, as probit and censored likelihoods need.
///
/// ```
/// assert!((drsom_ad::special::ln_normal_cdf(-100.0) + 5005.524_208_694_205).abs() < 1e-11);
/// ```
#[inline]
pub fn ln_normal_cdf<T: Scalar>(x: T) -> T {
    T::by_rule(x, Unary::LnNormalCdf)
}
