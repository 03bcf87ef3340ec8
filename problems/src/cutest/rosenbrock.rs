//! Curved valleys: the relatives of Rosenbrock's function.

use crate::Instance;
use crate::sums::*;
use drsom_ad::prelude::*;

/// Where the weights αᵢ of a chained valley come from.
#[derive(Clone, Copy)]
pub enum Alphas {
    /// Toint's table of 50.
    Table,
    /// 1.5 + sin i.
    Sine,
}

const ALPHAS: [f64; 50] = [
    1.25, 1.40, 2.40, 1.40, 1.75, 1.20, 2.25, 1.20, 1.00, 1.10, 1.50, 1.60, 1.25, 1.25, 1.20, 1.20,
    1.40, 0.50, 0.50, 1.25, 1.80, 0.75, 1.25, 1.40, 1.60, 2.00, 1.00, 1.60, 1.25, 2.75, 1.25, 1.25,
    1.25, 3.00, 1.50, 2.00, 1.25, 1.40, 1.80, 1.50, 2.20, 1.40, 1.50, 1.25, 2.00, 1.50, 1.25, 1.40,
    0.60, 1.50,
];

impl Alphas {
    /// 16αᵢ² for i = 2, …, n.
    fn weights(self, n: usize) -> Vec<f64> {
        let alpha = |i: usize| match self {
            Self::Table => ALPHAS[i - 1],
            Self::Sine => 1.5 + (i as f64).sin(),
        };
        (2..=n).map(|i| 16.0 * alpha(i).powi(2)).collect()
    }
}

/// Σ 16αᵢ²(xᵢ₋₁ − xᵢ²)² + (xᵢ − 1)².
pub fn chnrosnb(n: usize, alphas: Alphas) -> Instance {
    let weights = alphas.weights(n);
    let f = objective!(move |x| {
        x.windows(2)
            .zip(&weights)
            .map(|(w, &c)| c * (w[0] - w[1].powi(2)).powi(2) + (w[1] - 1.0).powi(2))
            .sum::<T>()
    });
    Instance::new(vec![-1.0; n], f)
}

/// Σ (xᵢ₋₁ − 16αᵢ²xᵢ²)² + (xᵢ − 1)².
pub fn errinros(n: usize, alphas: Alphas) -> Instance {
    let weights = alphas.weights(n);
    let f = objective!(move |x| {
        x.windows(2)
            .zip(&weights)
            .map(|(w, &c)| (w[0] - c * w[1].powi(2)).powi(2) + (w[1] - 1.0).powi(2))
            .sum::<T>()
    });
    Instance::new(vec![-1.0; n], f)
}

/// 100 Σ (xᵢ₊₁ − xᵢ²)².
fn valley<T: Scalar>(x: &[T]) -> T {
    100.0 * squares(x.windows(2).map(|w| w[1] - w[0].powi(2)))
}

/// Σ (xᵢ − 1)².
fn pull<T: Scalar>(x: &[T]) -> T {
    squares(x.iter().map(|&x| x - 1.0))
}

/// The valley, with only x₁ pulled to 1.
pub fn extrosnb(n: usize) -> Instance {
    Instance::new(vec![-1.0; n], objective!(|x| valley(x) + pull(&x[..1])))
}

/// The valley, with all but xₙ pulled to 1.
pub fn fletchcr(n: usize) -> Instance {
    Instance::new(vec![0.0; n], objective!(move |x| valley(x) + pull(&x[..n - 1])))
}

/// 1 + the valley, with all but x₁ pulled to 1.
pub fn genrose(n: usize) -> Instance {
    Instance::new(grid(n), objective!(|x| 1.0 + valley(x) + pull(&x[1..])))
}

/// Rosenbrock's function on each pair.
pub fn srosenbr(n: usize) -> Instance {
    let f = objective!(|x| x
        .chunks_exact(2)
        .map(|w| 100.0 * (w[1] - w[0].powi(2)).powi(2) + (w[0] - 1.0).powi(2))
        .sum::<T>());
    Instance::new(cycled(n, &[1.2, 1.0]), f)
}

/// Wood's function of four variables.
fn wood<T: Scalar>(w: &[T]) -> T {
    100.0 * (w[1] - w[0].powi(2)).powi(2)
        + (1.0 - w[0]).powi(2)
        + 90.0 * (w[3] - w[2].powi(2)).powi(2)
        + (1.0 - w[2]).powi(2)
        + 10.0 * (w[1] + w[3] - 2.0).powi(2)
        + 0.1 * (w[1] - w[3]).powi(2)
}

/// Wood's function on each block of four.
pub fn woods(n: usize) -> Instance {
    let f = objective!(|x| x.chunks_exact(4).map(wood).sum::<T>());
    Instance::new(cycled(n, &[-3.0, -1.0]), f)
}

/// 1 + Wood's function on blocks that overlap by two.
pub fn chainwoo(n: usize) -> Instance {
    let f = objective!(|x| 1.0 + x.windows(4).step_by(2).map(wood).sum::<T>());
    Instance::new(padded(n, &[-3.0, -1.0, -3.0, -1.0], -2.0), f)
}

/// The weight of Nesterov's oscillating path.
const RHO: f64 = 500.0;

/// How far each xᵢ₊₁ is from the Chebyshev polynomial 2xᵢ² − 1.
fn off_path<T: Scalar>(x: &[T]) -> impl Iterator<Item = T> {
    x.windows(2).map(|w| w[1] - 2.0 * w[0].powi(2) + 1.0)
}

/// (x₁ − 1)²/4 + ρ Σ (xᵢ₊₁ − 2xᵢ² + 1)².
pub fn oscipath(n: usize) -> Instance {
    let f = objective!(|x| 0.25 * (x[0] - 1.0).powi(2) + RHO * squares(off_path(x)));
    Instance::new(padded(n, &[-1.0], 1.0), f)
}

/// The squared norm of OSCIPATH's gradient as CUTEst has it, with 4ρ where the true one has 8ρ.
pub fn oscigrad(n: usize) -> Instance {
    let f = objective!(|x| {
        let mut behind = 0.5 * (x[0] - 1.0);
        let inner = squares(off_path(x).zip(x).map(|(r, &x)| {
            let slope = behind - 4.0 * RHO * r * x;
            behind = 2.0 * RHO * r;
            slope
        }));
        inner + behind.powi(2)
    });
    Instance::new(padded(n, &[-2.0], 1.0), f)
}
