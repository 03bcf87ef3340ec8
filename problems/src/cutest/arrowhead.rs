//! Problems in which a few variables meet all the others.

use crate::Instance;
use crate::sums::*;
use drsom_ad::prelude::*;

/// Σ (xᵢ² + xₙ²)² − 4xᵢ + 3.
pub fn arwhead(n: usize) -> Instance {
    let f = objective!(move |x| {
        let last = x[n - 1].powi(2);
        x[..n - 1].iter().map(|&x| (x.powi(2) + last).powi(2) - 4.0 * x + 3.0).sum::<T>()
    });
    Instance::new(vec![1.0; n], f)
}

/// Σ (3 − 4xᵢ)² + (xᵢ² + 2xᵢ₊₁² + 3xᵢ₊₂² + 4xᵢ₊₃² + 5xₙ²)².
pub fn bdqrtic(n: usize) -> Instance {
    let f = objective!(move |x| {
        let last = 5.0 * x[n - 1].powi(2);
        let band = |w: &[T]| numbered(w).map(|(k, x)| k * x.powi(2)).sum::<T>();
        x[..n - 1]
            .windows(4)
            .map(|w| (3.0 - 4.0 * w[0]).powi(2) + (band(w) + last).powi(2))
            .sum::<T>()
    });
    Instance::new(vec![1.0; n], f)
}

/// Σ (xᵢ + x₁)² + (xᵢ + xₙ)² + (xᵢ + xₘ)² − xᵢ/2 + xᵢ⁴, with m = n/2.
pub fn box_quartic(n: usize) -> Instance {
    let f = objective!(move |x| {
        let hubs = [x[0], x[n - 1], x[n / 2 - 1]];
        x.iter().map(|&x| squares(hubs.map(|hub| x + hub)) - 0.5 * x + x.powi(4)).sum::<T>()
    });
    Instance::new(vec![0.0; n], f)
}

/// x₁² + Σ (x₁ + xᵢ + xₙ)² + xₙ²⁰, over 1 < i < n.
pub fn boxpower(n: usize) -> Instance {
    let f = objective!(move |x| {
        let ends = x[0] + x[n - 1];
        x[0].powi(2) + squares(x[1..n - 1].iter().map(|&x| x + ends)) + x[n - 1].powi(20)
    });
    Instance::new(vec![0.99; n], f)
}

/// Σ xᵢ + ½ Σ cos(2xᵢ − x₁ − xₙ), which is unbounded. `bounded` puts 100 sin(xᵢ/100) for xᵢ.
pub fn indef(n: usize, bounded: bool) -> Instance {
    let f = objective!(move |x| {
        let ends = x[0] + x[n - 1];
        let slope =
            if bounded { 100.0 * x.iter().map(|&x| (0.01 * x).sin()).sum::<T>() } else { total(x) };
        slope + 0.5 * x[1..n - 1].iter().map(|&x| (2.0 * x - ends).cos()).sum::<T>()
    });
    Instance::new(grid(n), f)
}

/// Σ 4(xᵢ² − x₁)² + (xᵢ − 1)².
pub fn liarwhd(n: usize) -> Instance {
    let f = objective!(|x| x
        .iter()
        .map(|&xi| 4.0 * (xi.powi(2) - x[0]).powi(2) + (xi - 1.0).powi(2))
        .sum::<T>());
    Instance::new(vec![4.0; n], f)
}

/// (x₁ − 1)² + 100 Σ (x₁ − xᵢ²)², over i < n.
pub fn nondia(n: usize) -> Instance {
    let f = objective!(move |x| {
        (x[0] - 1.0).powi(2) + 100.0 * squares(x[..n - 1].iter().map(|&xi| x[0] - xi.powi(2)))
    });
    Instance::new(vec![-1.0; n], f)
}

/// (x₁ − x₂)² + (xₙ₋₁ − xₙ)² + Σ (xᵢ + xᵢ₊₁ + xₙ)⁴.
pub fn nondquar(n: usize) -> Instance {
    let f = objective!(move |x| {
        let chain = x[..n - 1].windows(2).map(|w| (w[0] + w[1] + x[n - 1]).powi(4));
        (x[0] - x[1]).powi(2) + (x[n - 2] - x[n - 1]).powi(2) + chain.sum::<T>()
    });
    Instance::new(cycled(n, &[1.0, -1.0]), f)
}

/// (x₁ − 1)⁴ + Σ (xᵢ² − x₁² + sin(xᵢ − xₙ)) + (xₙ² − x₁²)².
/// CUTEst does not square the middle terms.
pub fn sinquad(n: usize) -> Instance {
    let f = objective!(move |x| {
        let (first, last) = (x[0].powi(2), x[n - 1]);
        let middle = x[1..n - 1].iter().map(|&x| x.powi(2) - first + (x - last).sin());
        (x[0] - 1.0).powi(4) + middle.sum::<T>() + (last.powi(2) - first).powi(2)
    });
    Instance::new(vec![0.1; n], f)
}

/// (x₁ − 1)² + Σ (x₁² − xᵢ²)².
pub fn tquartic(n: usize) -> Instance {
    let f = objective!(|x| {
        let first = x[0].powi(2);
        (x[0] - 1.0).powi(2) + squares(x[1..].iter().map(|&x| first - x.powi(2)))
    });
    Instance::new(vec![0.1; n], f)
}
