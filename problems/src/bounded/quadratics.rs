//! Weighted squares of sums of three variables.

use super::{Bounded, linear};
use drsom_ad::prelude::*;

/// ½ `weight` (`factors` · the `variables`)².
struct Square {
    variables: [usize; 3],
    factors: [f64; 3],
    weight: f64,
}

fn sum(squares: Vec<Square>, slopes: Vec<(usize, f64)>) -> impl Objective + Send + Sync {
    terms!(squares, |square| square.variables, |[a, b, c], square| {
        let [p, q, r] = square.factors;
        (a * p + b * q + c * r).powi(2) * (0.5 * square.weight)
    }) + linear(slopes)
}

/// Σ ±½ i (xᵢ + x₂ᵢ + x₃ᵢ)², with indices that wrap round. The first `convex` terms are positive.
pub fn nonconvex(name: &'static str, n: usize, convex: usize) -> Bounded {
    let square = |i: usize| Square {
        variables: [1, 2, 3].map(|k| (k * i - 1) % n),
        factors: [1.0; 3],
        weight: if i <= convex { i as f64 } else { -(i as f64) },
    };
    Bounded::new(name, n, |_| [0.1, 0.5, 10.0], sum((1..=n).map(square).collect(), Vec::new()))
}

/// ½ the squared second differences of x, padded with zeros, and a linear part. At the minimum the
/// first half of x is 1 and the rest 0, where the next fifth has a gradient of 0.
pub fn chen_harker(n: usize) -> Bounded {
    let n = n as isize;
    let second_difference = |centre: isize| {
        let places = [centre - 1, centre, centre + 1];
        let factor = |k: usize| if (0..n).contains(&places[k]) { [1.0, -2.0, 1.0][k] } else { 0.0 };
        let variables = places.map(|i| i.clamp(0, n - 1) as usize);
        Square { variables, factors: [0, 1, 2].map(factor), weight: 1.0 }
    };
    let best = |i: isize| f64::from((0..n / 2).contains(&i));
    let slope = |i: isize| {
        let pull = 6.0 * best(i) - 4.0 * (best(i - 1) + best(i + 1)) + best(i - 2) + best(i + 2);
        (i as usize, f64::from(i >= n / 2 + n / 5) - pull)
    };
    let squares = (-1..=n).map(second_difference).collect();
    let objective = sum(squares, (0..n).map(slope).collect());
    Bounded::new("CHENHARK", n as usize, |_| [0.0, 0.5, f64::INFINITY], objective)
}
