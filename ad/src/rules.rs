//! Each derivative rule, once, for every engine: `[f, f′, f″]` at a plain number.
//! The value is always computed as `f64` computes it.

use num_dual::DualNum;
use std::f64::consts::{LN_2, LN_10};

pub(crate) type Unary = [f64; 3];
/// Value, gradient and Hessian.
pub(crate) type Binary = (f64, [f64; 2], [[f64; 2]; 2]);

/// Defines rules from `name(x) { value, slope, curvature }`, where each may use those before it.
macro_rules! unary_rules {
    ($($name:ident($x:ident, $f:ident, $df:ident) { $slope:expr, $curvature:expr })*) => {$(
        #[inline(always)]
        pub(crate) fn $name($x: f64) -> Unary {
            let $f = $x.$name();
            let $df = $slope;
            [$f, $df, $curvature]
        }
    )*};
}

unary_rules! {
    recip(x, f, df) { -f * f, -2.0 * df * f }
    // `abs` keeps the slope at −0 positive.
    sqrt(x, f, df) { 0.5 / f.abs(), -2.0 * df * df * df }
    cbrt(x, f, df) { 1.0 / (3.0 * f * f), -2.0 / 3.0 * df / x }
    exp(x, f, df) { f, f }
    exp2(x, f, df) { LN_2 * f, LN_2 * df }
    // f + 1 would cancel for negative x.
    exp_m1(x, f, df) { x.exp(), df }
    ln(x, f, df) { 1.0 / x, -df * df }
    log2(x, f, df) { 1.0 / (LN_2 * x), -df / x }
    log10(x, f, df) { 1.0 / (LN_10 * x), -df / x }
    ln_1p(x, f, df) { 1.0 / (1.0 + x), -df * df }
    sin(x, f, df) { x.cos(), -f }
    cos(x, f, df) { -x.sin(), -f }
    tan(x, f, df) { 1.0 + f * f, 2.0 * f * df }
    asin(x, f, df) { 1.0 / ((1.0 - x) * (1.0 + x)).sqrt(), x * df * df * df }
    acos(x, f, df) { -1.0 / ((1.0 - x) * (1.0 + x)).sqrt(), x * df * df * df }
    atan(x, f, df) { 1.0 / (1.0 + x * x), -2.0 * f64::clamp(x, f64::MIN, f64::MAX) * df * df }
    sinh(x, f, df) { x.cosh(), f }
    cosh(x, f, df) { x.sinh(), f }
    // 1 − f² would cancel for large |x|; 1/cosh² fades to 0.
    tanh(x, f, df) { x.cosh().recip().powi(2), -2.0 * f * df }
    asinh(x, f, df) { 1.0 / x.hypot(1.0), -(x * df) * df * df }
    acosh(x, f, df) { 1.0 / ((x - 1.0).sqrt() * (x + 1.0).sqrt()), -(x * df) * df * df }
    atanh(x, f, df) { 1.0 / ((1.0 - x) * (1.0 + x)), 2.0 * x * df * df }
}

/// The slope of |x|: the subgradient 0 at the kink.
#[inline(always)]
pub(crate) fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

#[inline(always)]
pub(crate) fn log(x: f64, base: f64) -> Unary {
    let slope = 1.0 / (x * base.ln());
    [x.log(base), slope, -slope / x]
}

#[inline(always)]
pub(crate) fn powi(x: f64, n: i32) -> Unary {
    let (f, p) = (x.powi(n), f64::from(n));
    match n {
        0 | 1 => [f, p, 0.0],
        2.. => {
            let lower = x.powi(n - 2);
            [f, p * (lower * x), p * (p - 1.0) * lower]
        }
        _ => {
            let inverse = 1.0 / x;
            let slope = p * f * inverse;
            [f, slope, (p - 1.0) * slope * inverse]
        }
    }
}

#[inline(always)]
pub(crate) fn powf(x: f64, p: f64) -> Unary {
    let f = x.powf(p);
    if p == 0.0 || p == 1.0 {
        [f, p, 0.0]
    } else if f.is_normal() {
        let slope = p * (f / x);
        [f, slope, (p - 1.0) * (slope / x)]
    } else {
        // At 0, or after underflow or overflow, f/x says nothing.
        [f, p * x.powf(p - 1.0), p * (p - 1.0) * x.powf(p - 2.0)]
    }
}

#[inline(always)]
pub(crate) fn softplus(x: f64) -> Unary {
    let small = (-x.abs()).exp();
    let upper = 1.0 / (1.0 + small);
    let lower = small * upper;
    let slope = if x > 0.0 { upper } else { lower };
    [x.max(0.0) + small.ln_1p(), slope, upper * lower]
}

/// The spherical Bessel function jₙ, for n ≤ 2.
pub(crate) fn spherical_bessel(x: f64, n: usize) -> Unary {
    let j = [x.sph_j0(), x.sph_j1(), x.sph_j2()];
    let order = n as f64;
    if x.abs() >= 1.0 {
        let below = if n == 0 { x.cos() / x } else { j[n - 1] };
        let slope = below - (order + 1.0) / x * j[n];
        let curvature = -2.0 / x * slope - (1.0 - order * (order + 1.0) / (x * x)) * j[n];
        return [j[n], slope, curvature];
    }
    // The recurrence cancels near 0. There jₙ = Σ (−½)ᵏ x^(2k+n) / (k! (2k+2n+1)!!).
    let mut result = [j[n], 0.0, 0.0];
    let mut coefficient = [1.0, 1.0 / 3.0, 1.0 / 15.0][n];
    for k in 0..11 {
        let [_, slope, curvature] = powi(x, 2 * k + n as i32);
        result[1] += coefficient * slope;
        result[2] += coefficient * curvature;
        let next = f64::from(k + 1);
        coefficient *= -0.5 / (next * (2.0 * (next + order) + 1.0));
    }
    result
}

#[inline(always)]
pub(crate) fn remainder([a, b]: [f64; 2]) -> Binary {
    let f = a % b;
    (f, [1.0, ((f - a) / b).round()], [[0.0; 2]; 2])
}

/// At the origin: the subgradient 0.
#[inline(always)]
pub(crate) fn hypot([a, b]: [f64; 2]) -> Binary {
    let r = a.hypot(b);
    if r == 0.0 {
        return (r, [0.0; 2], [[0.0; 2]; 2]);
    }
    let (c, s) = (a / r, b / r);
    let mixed = -c * s / r;
    (r, [c, s], [[s * s / r, mixed], [mixed, c * c / r]])
}

/// At the origin, where the angle jumps, the derivatives are 0.
#[inline(always)]
pub(crate) fn atan2([y, x]: [f64; 2]) -> Binary {
    let (f, r) = (y.atan2(x), y.hypot(x));
    if r == 0.0 {
        return (f, [0.0; 2], [[0.0; 2]; 2]);
    }
    let (by_y, by_x) = (x / r / r, -y / r / r);
    let (pure, mixed) = (2.0 * by_x * by_y, by_x * by_x - by_y * by_y);
    (f, [by_y, by_x], [[pure, mixed], [mixed, -pure]])
}

/// aᵇ with b variable. As a → 0 a positive power of a outweighs ln a.
#[inline(always)]
pub(crate) fn powd([a, b]: [f64; 2]) -> Binary {
    let [f, by_a, by_aa] = powf(a, b);
    let times = |power: f64, factor: f64| if power == 0.0 { 0.0 } else { power * factor };
    let ln = a.ln();
    let mixed = times(a.powf(b - 1.0), 1.0 + b * ln);
    (f, [by_a, times(f, ln)], [[by_aa, mixed], [mixed, times(f, ln * ln)]])
}
