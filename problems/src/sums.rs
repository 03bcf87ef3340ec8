//! The sums and tables that the formulas share.

use drsom_ad::prelude::*;

/// Σ rᵢ².
pub fn squares<T: Scalar>(residuals: impl IntoIterator<Item = T>) -> T {
    residuals.into_iter().map(|r| r.powi(2)).sum()
}

/// Σ xᵢ.
pub fn total<T: Scalar>(x: &[T]) -> T {
    x.iter().copied().sum()
}

/// Σ wᵢ xᵢ, over the shorter of the two.
pub fn dot<T: Scalar>(weights: &[f64], x: &[T]) -> T {
    x.iter().zip(weights).map(|(&x, &w)| x * w).sum()
}

/// The pairs (i, xᵢ), with i counted from 1.
pub fn numbered<T: Copy>(x: &[T]) -> impl Iterator<Item = (f64, T)> {
    x.iter().enumerate().map(|(i, &x)| ((i + 1) as f64, x))
}

/// The triples (xᵢ₋₁, xᵢ, xᵢ₊₁), with zero beyond each end.
pub fn neighbours<T: Scalar>(x: &[T]) -> impl Iterator<Item = (T, T, T)> {
    let at = |i: usize| x.get(i).copied().unwrap_or_else(T::zero);
    (0..x.len()).map(move |i| (at(i.wrapping_sub(1)), x[i], at(i + 1)))
}

/// f(1), …, f(n).
pub fn table(n: usize, f: impl Fn(f64) -> f64) -> Vec<f64> {
    (1..=n).map(|i| f(i as f64)).collect()
}

/// The n inner points of an even grid on [0, 1].
pub fn grid(n: usize) -> Vec<f64> {
    table(n, |i| i / (n + 1) as f64)
}

/// `head`, then `rest` up to a length of n.
pub fn padded(n: usize, head: &[f64], rest: f64) -> Vec<f64> {
    let mut x = head.to_vec();
    x.resize(n, rest);
    x
}

/// `pattern` over and over, up to a length of n.
pub fn cycled(n: usize, pattern: &[f64]) -> Vec<f64> {
    pattern.iter().copied().cycle().take(n).collect()
}
