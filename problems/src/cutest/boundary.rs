//! Discretised boundary value problems, integral equations and surfaces.

use crate::Instance;
use crate::sums::*;
use drsom_ad::prelude::*;

/// Fletcher's problems differ in their linear terms and scale. All have κ = 0, so no cosines.
#[derive(Clone, Copy, PartialEq)]
pub enum Fletcher {
    Bv,
    Bv2,
    Bv3,
    /// As `Bv3`, with 100 sin(xᵢ/100) for xᵢ in the linear term.
    Bv3Bounded,
}

/// p (½ Σ (xᵢ − xᵢ₊₁)² + Σ cᵢxᵢ), with x₀ = xₙ₊₁ = 0.
pub fn fletcher(n: usize, kind: Fletcher) -> Instance {
    let h2 = ((n + 1) as f64).powi(-2);
    let (p, c, c_last) = match kind {
        Fletcher::Bv => (1.0, -2.0 / h2, 2.0 / h2),
        Fletcher::Bv2 => (1.0, -2.0 * h2, -1.0 - 2.0 * h2),
        Fletcher::Bv3 | Fletcher::Bv3Bounded => (1e-8, 1.0 + 2.0 / h2, 1.0 + 2.0 / h2),
    };
    let f = objective!(move |x| {
        let load = |x: T| if kind == Fletcher::Bv3Bounded { 100.0 * (0.01 * x).sin() } else { x };
        let energy = x[0].powi(2) + squares(x.windows(2).map(|w| w[0] - w[1])) + x[n - 1].powi(2);
        let inner = x[..n - 1].iter().map(|&x| load(x)).sum::<T>();
        p * (0.5 * energy + c * inner + c_last * load(x[n - 1]))
    });
    Instance::new(grid(n), f)
}

/// Σ (2xᵢ − xᵢ₋₁ − xᵢ₊₁ + ½h²(xᵢ + tᵢ + 1)³)², on a grid t of step h.
pub fn morebv(n: usize) -> Instance {
    let t = grid(n);
    let start = t.iter().map(|t| t * (t - 1.0)).collect();
    let weight = 0.5 * t[0] * t[0];
    let f = objective!(move |x| {
        squares(neighbours(x).zip(&t).map(|((left, x, right), &t)| {
            2.0 * x - left - right + weight * (x + (t + 1.0)).powi(3)
        }))
    });
    Instance::new(start, f)
}

/// Σ (xᵢ + ½h Σⱼ min(tᵢ, tⱼ)(1 − max(tᵢ, tⱼ))(xⱼ + tⱼ + 1)³)², on a grid t that includes both ends.
pub fn inteqnels(n: usize) -> Instance {
    let t = table(n, |i| (i - 1.0) / (n - 1) as f64);
    let start = t.iter().map(|t| t * (t - 1.0)).collect();
    let weight = 0.5 * t[1];
    let f = objective!(move |x| {
        let cubes: Vec<T> = x.iter().zip(&t).map(|(&x, &t)| (x + (t + 1.0)).powi(3)).collect();
        // Running sums over j > i and j ≤ i make the cost O(n).
        let mut above = vec![T::zero(); n];
        for j in (1..n).rev() {
            above[j - 1] = above[j] + (1.0 - t[j]) * cubes[j];
        }
        let mut below = T::zero();
        squares((0..n).map(|i| {
            below += t[i] * cubes[i];
            x[i] + weight * ((1.0 - t[i]) * below + t[i] * above[i])
        }))
    });
    Instance::new(start, f)
}

/// What holds a free surface at height zero.
#[derive(Clone, Copy)]
pub enum Anchor {
    Mean,
    Centre,
}

/// The area of a surface over a p × p grid on the unit square, plus the square of its anchor.
pub fn minimal_surface(n: usize, anchor: Anchor) -> Instance {
    let p = n.isqrt();
    let side = (p - 1) as f64;
    let height = |k: usize| {
        let (i, j) = (k % p, k / p);
        let on_edge = i == 0 || j == 0 || i == p - 1 || j == p - 1;
        if on_edge { 1.0 + (8 * i + 4 * j) as f64 / side } else { 0.0 }
    };
    let start = (0..n).map(height).collect();
    let f = objective!(move |x| {
        let cells = (0..p - 1).flat_map(|j| j * p..j * p + p - 1);
        let slope = |k: usize| (x[k] - x[k + p + 1]).powi(2) + (x[k + 1] - x[k + p]).powi(2);
        let area = cells.map(|k| (1.0 + 0.5 * side * side * slope(k)).sqrt()).sum::<T>();
        let offset = match anchor {
            Anchor::Mean => total(x) / n as f64,
            Anchor::Centre => x[(p / 2 - 1) * (p + 1)] / p as f64,
        };
        area / (side * side) + offset.powi(2)
    });
    Instance::new(start, f)
}
