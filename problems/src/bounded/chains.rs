//! Sums over neighbouring variables.

use super::{Bounded, linear};
use drsom_ad::prelude::*;

/// SINEALI's own rounding.
#[allow(clippy::approx_constant)]
const PI: f64 = 3.141_592_653_5;

#[derive(Clone, Copy)]
pub enum Chain {
    /// (x₁ − 1)² + Σ (xᵢ₊₁ − xᵢ)² + (xₙ − 1)².
    Biggs,
    /// Σ exp(cᵢ xᵢ xᵢ₊₁ / 10) over the first m = n/12, less Σ 10 i xᵢ. cᵢ is i/m if graded, or 1.
    Exponential { is_graded: bool },
    /// 1 + Σ 100 (xᵢ₊₁ − xᵢ²)² + (xᵢ₊₁ − 1)².
    Rosenbrock,
    /// Σ 1 − 1.5 xᵢ + 2.5 xᵢ₊₁ + (xᵢ − xᵢ₊₁)² + sin(xᵢ + xᵢ₊₁).
    McCormick,
    /// (x₁ − 1)² + Σ 4 (xᵢ₊₁ − xᵢ²)². Half the bounds are met with a gradient of 0.
    Degenerate,
    /// sin(x₁ − 1) + Σ 100 sin(xᵢ₊₁ − xᵢ²).
    Sines,
}

impl Chain {
    /// The term in a = xᵢ and b = xᵢ₊₁, for i from 1 to `last`.
    fn link<T: Scalar>(self, a: T, b: T, i: usize, last: usize) -> T {
        let only = |at: usize, term: T| if i == at { term } else { T::zero() };
        match self {
            Self::Biggs => {
                only(1, (a - 1.0).powi(2)) + (b - a).powi(2) + only(last, (b - 1.0).powi(2))
            }
            Self::Exponential { is_graded } => {
                (a * b * if is_graded { 0.1 * i as f64 / last as f64 } else { 0.1 }).exp()
            }
            Self::Rosenbrock => only(1, T::one()) + 100.0 * (b - a * a).powi(2) + (b - 1.0).powi(2),
            Self::McCormick => 1.0 - 1.5 * a + 2.5 * b + (a - b).powi(2) + (a + b).sin(),
            Self::Degenerate => only(1, (a - 1.0).powi(2)) + 4.0 * (b - a * a).powi(2),
            Self::Sines => only(1, (a - 1.0).sin()) + 100.0 * (b - a * a).sin(),
        }
    }

    /// The lower bound, start and upper bound of xᵢ.
    fn variable(self, i: usize, n: usize) -> [f64; 3] {
        match self {
            Self::Biggs if i == n => [f64::NEG_INFINITY, 0.0, f64::INFINITY],
            Self::Biggs => [0.0, 0.0, 0.9],
            Self::Exponential { .. } => [0.0, 0.0, 10.0],
            Self::Rosenbrock => [0.2, i as f64 / (n + 1) as f64, 0.5],
            Self::McCormick => [-1.5, 0.0, 3.0],
            Self::Degenerate => [if i % 2 == 1 { 1.0 } else { -100.0 }, 3.0, 100.0],
            Self::Sines => {
                let upper = (1..i).fold(PI / 2.0, |upper, _| (upper + PI / 2.0).sqrt());
                [upper - 2.0 * PI, 0.0, upper]
            }
        }
    }

    pub fn problem(self, name: &'static str, n: usize) -> Bounded {
        let is_exponential = matches!(self, Self::Exponential { .. });
        let last = if is_exponential { n / 12 } else { n - 1 };
        let links: Vec<usize> = (1..=last).collect();
        let sum = terms!(links, |&i| [i - 1, i], move |[a, b], &i| self.link(a, b, i, last));
        let variable = |i: usize| self.variable(i + 1, n);
        if is_exponential {
            let slopes = (0..n).map(|i| (i, -10.0 * (i + 1) as f64)).collect();
            return Bounded::new(name, n, variable, sum + linear(slopes));
        }
        Bounded::new(name, n, variable, sum)
    }
}
