//! Problems whose terms each span a band of variables.

use crate::Instance;
use crate::sums::*;
use drsom_ad::prelude::*;

use super::scales;

/// Broyden's tridiagonal equations: (3 − 2xᵢ)xᵢ − xᵢ₋₁ − 2xᵢ₊₁ + 1.
fn broyden_residuals<T: Scalar>(x: &[T]) -> impl Iterator<Item = T> {
    neighbours(x).map(|(left, x, right)| (3.0 - 2.0 * x) * x - left - 2.0 * right + 1.0)
}

/// Broyden's tridiagonal equations, in least squares.
pub fn broydn3dls(n: usize) -> Instance {
    Instance::new(vec![-1.0; n], objective!(|x| squares(broyden_residuals(x))))
}

/// Σ |r|^(7/3), over Broyden's tridiagonal equations and the sums xᵢ + xᵢ₊ₘ, with m = n/2.
pub fn broydn7d(n: usize) -> Instance {
    let f = objective!(move |x| {
        let sums = (0..n / 2).map(|i| x[i] + x[i + n / 2]);
        broyden_residuals(x).chain(sums).map(|r| r.abs().powf(7.0 / 3.0)).sum::<T>()
    });
    Instance::new(vec![1.0; n], f)
}

/// Broyden's banded equations in scaled variables y: 2yᵢ + 5yᵢ³ − Σ (yⱼ + yⱼ²),
/// over i − 5 ≤ j ≤ i + 1, j ≠ i.
pub fn brybnd(n: usize, spread: f64) -> Instance {
    let scales = scales(n, spread);
    let start = scales.iter().map(|s| 1.0 / s).collect();
    let f = objective!(move |x| {
        let powers = |y: T| [y, y.powi(2), y.powi(3)];
        let y: Vec<[T; 3]> = x.iter().zip(&scales).map(|(&x, &s)| powers(x * s)).collect();
        squares((0..n).map(|i| {
            // In the middle rows, CUTEst swaps squares and cubes on and below the diagonal.
            let (own, lower) = if (5..n - 2).contains(&i) { (1, 2) } else { (2, 1) };
            let below = y[i.saturating_sub(5)..i].iter().map(|y| y[0] + y[lower]);
            let above = y.get(i + 1).map(|y| y[0] + y[1]);
            2.0 * y[i][0] + 5.0 * y[i][own] - below.chain(above).sum::<T>()
        }))
    });
    Instance::new(start, f)
}

/// Σ qᵢ⁴ − 20qᵢ² − qᵢ/10, where qᵢ sums the scaled variables i to i + `band`.
pub fn curly(n: usize, band: usize, spread: f64) -> Instance {
    let scales = scales(n, spread);
    let start = grid(n).iter().zip(&scales).map(|(t, s)| 1e-4 * t * s).collect();
    let f = objective!(move |x| {
        let y: Vec<T> = x.iter().zip(&scales).map(|(&x, &s)| x * s).collect();
        let sums = (0..n).map(|i| total(&y[i..n.min(i + band + 1)]));
        sums.map(|q| q * (q * (q.powi(2) - 20.0) - 0.1)).sum::<T>()
    });
    Instance::new(start, f)
}

/// Σ (10/i)(Σ xⱼ/(1 + xⱼ²))² − Σ xⱼ/5, with j in the i-th window of 20.
fn ncb_band<T: Scalar>(x: &[T]) -> T {
    let bent: Vec<T> = x.iter().map(|&x| x / (1.0 + x.powi(2))).collect();
    let windows = x.windows(20).zip(bent.windows(20)).enumerate();
    windows.map(|(i, (x, bent))| 10.0 / (i + 1) as f64 * total(bent).powi(2) - 0.2 * total(x)).sum()
}

/// Toint's band with negative curvature, Σ (2 + xᵢ⁴),
/// and 2 + 10⁻⁴ Σ (xᵢ xᵢ₊₁₀ yᵢ + 2yᵢ²) in ten more variables.
pub fn ncb20(n: usize) -> Instance {
    let m = n - 10;
    let f = objective!(move |x| {
        let (x, y) = x.split_at(m);
        let quartic = x.iter().map(|&x| x.powi(4)).sum::<T>();
        let coupling = (0..10).map(|i| x[i] * x[i + 10] * y[i] + 2.0 * y[i].powi(2)).sum::<T>();
        ncb_band(&x[..m - 1]) + quartic + 1e-4 * coupling + 2.0 * (m + 1) as f64
    });
    Instance::new(padded(n, &vec![0.0; m], 1.0), f)
}

/// Toint's band with negative curvature, and Σ (2 + 100xᵢ⁴).
pub fn ncb20b(n: usize) -> Instance {
    let f = objective!(move |x| ncb_band(x)
        + 100.0 * x.iter().map(|&x| x.powi(4)).sum::<T>()
        + 2.0 * n as f64);
    Instance::new(vec![0.0; n], f)
}

/// ½‖Ax − μx‖² + ‖x‖³/1.5, where μ is the last variable
/// and Aᵢⱼ = sin(ij) exp(−(i − j)²/m²) for |i − j| ≤ 4.
pub fn vareigvl(n: usize) -> Instance {
    const BAND: usize = 4;
    let m = n - 1;
    let entry = |i: f64, j: f64| (i * j).sin() * (-((i - j) / m as f64).powi(2)).exp();
    let row = |i: usize| {
        let columns = i.saturating_sub(BAND)..m.min(i + BAND + 1);
        columns.map(|j| entry((i + 1) as f64, (j + 1) as f64)).collect()
    };
    let rows: Vec<Vec<f64>> = (0..m).map(row).collect();
    let f = objective!(move |x| {
        let (x, mu) = (&x[..m], x[m]);
        let residuals = (0..m).map(|i| dot(&rows[i], &x[i.saturating_sub(BAND)..]) - mu * x[i]);
        0.5 * squares(residuals) + squares(x.iter().copied()).powf(1.5) / 1.5
    });
    Instance::new(padded(n, &vec![1.0; m], 0.0), f)
}
