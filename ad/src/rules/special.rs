//! Special functions of a plain number, in forms that do not cancel.

use super::real::Real;
use num_dual::DualNum;
use std::f64::consts::{FRAC_1_SQRT_2, PI};

/// The spherical Bessel function jₙ, for n ≤ 2.
pub(super) fn spherical_bessel(x: f64, n: u8) -> f64 {
    // The closed forms keep 13 digits down to these sizes.
    match n {
        0 => x.sph_j0(),
        1 if x.abs() >= 0.25 => x.sph_j1(),
        2 if x.abs() >= 0.5 => x.sph_j2(),
        _ => bessel_series(x, n)[0],
    }
}

pub(super) fn spherical_bessel_derivatives(x: f64, n: u8) -> [f64; 2] {
    if x.abs() < 1.0 {
        let [_, slope, curvature] = bessel_series(x, n);
        return [slope, curvature];
    }
    let (j, order) = (spherical_bessel(x, n), f64::from(n));
    let below = if n == 0 { x.cos() / x } else { spherical_bessel(x, n - 1) };
    let slope = below - (order + 1.0) / x * j;
    [slope, -2.0 / x * slope - (1.0 - order * (order + 1.0) / (x * x)) * j]
}

/// jₙ = Σ (−½)ᵏ x^(2k+n) / (k! (2k+2n+1)!!) and two derivatives, for |x| < 1.
fn bessel_series(x: f64, n: u8) -> [f64; 3] {
    let mut sums = [0.0; 3];
    let mut coefficient = [1.0, 1.0 / 3.0, 1.0 / 15.0][usize::from(n)];
    for k in 0..11 {
        let power = 2 * k + i32::from(n);
        let mut factor = coefficient;
        for (sum, power) in sums.iter_mut().zip((0..=power).rev()) {
            *sum += factor * x.powi(power);
            factor *= f64::from(power);
        }
        let next = f64::from(k + 1);
        coefficient *= -0.5 / (next * (2.0 * (next + f64::from(n)) + 1.0));
    }
    sums
}

/// B₂, B₄, …, B₁₄.
const BERNOULLI: [f64; 7] =
    [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0, 7.0 / 6.0];

/// From here on, Stirling's series with those numbers is exact to rounding.
const STIRLING_FROM: f64 = 12.0;

/// ψ and ψ′, the derivatives of ln |Γ|.
pub(super) fn polygammas<W: Real>(x: f64) -> [W; 2] {
    if x < 0.0 {
        // Γ(x) Γ(1 − x) = π / sin πx.
        let [psi, slope] = polygammas::<W>(1.0 - x);
        let (sine, cosine) = (PI * (x - x.round())).sin_cos();
        let pole = W::from(PI) / W::from(sine);
        return [(psi - pole * cosine).watched(x), pole * pole - slope];
    }
    let (mut psi, mut slope, mut y) = (W::ZERO, W::ZERO, x);
    while y < STIRLING_FROM {
        // Γ(y + 1) = y Γ(y).
        let inverse = W::from(y).inverse();
        (psi, slope, y) = (psi - inverse, slope + inverse * inverse, y + 1.0);
    }
    let (mut first, mut second, step) = (0.0, 0.0, 1.0 / (y * y));
    for (k, bernoulli) in BERNOULLI.into_iter().enumerate().rev() {
        first = (first + bernoulli / (2 * k + 2) as f64) * step;
        second = (second + bernoulli) * step;
    }
    let psi = psi + W::from(y.ln() - 0.5 / y - first);
    [psi.watched(x), slope + W::from((1.0 + 0.5 / y + second) / y)]
}

/// ln √(2π).
const LN_ROOT_TAU: f64 = 0.918_938_533_204_672_8;

/// Below this, 30 levels of Laplace's continued fraction are exact to rounding.
const TAIL_BELOW: f64 = -5.0;

/// φ(x)/Φ(x) − t = 1/(t + 2/(t + 3/(t + …))), where t = −x.
fn hazard_excess(t: f64) -> f64 {
    (1..=30).rev().fold(0.0, |rest, k| f64::from(k) / (t + rest))
}

/// ln Φ(x).
pub(super) fn ln_normal_cdf(x: f64) -> f64 {
    let tail = || 0.5 * libm::erfc(x.abs() * FRAC_1_SQRT_2);
    if x < TAIL_BELOW {
        -0.5 * x * x - LN_ROOT_TAU - (hazard_excess(-x) - x).ln()
    } else if x < 0.0 {
        tail().ln()
    } else {
        (-tail()).ln_1p()
    }
}

/// With h = φ/Φ they are h and −h (h + x).
pub(super) fn ln_normal_cdf_derivatives(x: f64) -> [f64; 2] {
    if x < TAIL_BELOW {
        let excess = hazard_excess(-x);
        return [excess - x, (x - excess) * excess];
    }
    let hazard = (-0.5 * x * x - LN_ROOT_TAU).exp() / (0.5 * libm::erfc(-x * FRAC_1_SQRT_2));
    [hazard, if hazard == 0.0 { 0.0 } else { -hazard * (hazard + x) }]
}
