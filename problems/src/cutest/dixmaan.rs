//! Dixon and Maany's sixteen problems.

use crate::Instance;
use crate::sums::*;
use drsom_ad::prelude::*;

/// With m = n/3 and weights α, β, γ, δ that are multiples of powers of i/n:
/// 1 + Σ αᵢxᵢ² + Σ βᵢxᵢ²(xᵢ₊₁ + xᵢ₊₁²)² + Σ γᵢxᵢ²xᵢ₊ₘ⁴ + Σ δᵢxᵢxᵢ₊₂ₘ. `letter` is A to P.
pub fn dixmaan(n: usize, letter: char) -> Instance {
    let variant = letter as usize - 'A' as usize;
    let (b, c) = [(0.0, 0.125), (0.0625, 0.0625), (0.125, 0.125), (0.26, 0.26)][variant % 4];
    let (outer, inner) = [(0, 0), (1, 0), (2, 0), (2, 1)][variant / 4];
    let m = n / 3;
    let weights = |count, factor: f64, power| table(count, |i| factor * (i / n as f64).powi(power));
    let alpha = weights(n, 1.0, outer);
    let beta = weights(if b == 0.0 { 0 } else { n - 1 }, b, inner);
    let gamma = weights(2 * m, c, inner);
    let delta = weights(m, c, outer);
    let f = objective!(move |x| {
        let x2: Vec<T> = x.iter().map(|&x| x.powi(2)).collect();
        let near =
            beta.iter().enumerate().map(|(i, &w)| w * x2[i] * (x[i + 1] + x2[i + 1]).powi(2));
        let far = gamma.iter().enumerate().map(|(i, &w)| w * x2[i] * x2[i + m].powi(2));
        let farthest = delta.iter().enumerate().map(|(i, &w)| w * x[i] * x[i + 2 * m]);
        1.0 + dot(&alpha, &x2) + near.sum::<T>() + far.sum::<T>() + farthest.sum::<T>()
    });
    Instance::new(vec![2.0; n], f)
}
