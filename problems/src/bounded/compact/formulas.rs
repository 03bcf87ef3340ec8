//! The other compact problems.

use crate::sums::{dot, numbered, squares, total};
use drsom_ad::prelude::*;
use std::f64::consts::PI;

/// The named problem's value.
pub fn value<T: Scalar>(name: &str, x: &[T], data: &[Vec<f64>]) -> T {
    let n = x.len();
    let sum = |count: usize, term: &dyn Fn(usize) -> T| (0..count).map(term).sum::<T>();
    let norm = || squares(x.iter().copied());
    let band = |count: usize, gap: usize| sum(count, &|i| x[i] * x[i + gap]);
    let ramp = || -10.0 * numbered(x).map(|(i, x)| i * x).sum::<T>();
    // Over the squared distances between points of the plane.
    let pairs = |energy: &dyn Fn(T) -> T| {
        let gap = |i: usize, j: usize| squares([0, 1].map(|a| x[2 * i + a] - x[2 * j + a]));
        sum(n / 2, &|i| sum(i, &|j| energy(gap(i, j))))
    };
    match name {
        "BQP1VAR" => x[0] + norm(),
        "CHARDIS0" => pairs(&|square| 100.0 * square),
        "CHARDIS02" => pairs(&|square| 100.0 / square),
        "DEGDIAG" => 0.5 * norm(),
        "DEGTRID" | "DEGTRID2" => {
            0.5 * (norm() + band(n - 1, 1) + x[1] + x[n - 1]) + 1.5 * x[0] - 2.0 * total(x)
        }
        "DGOSPEC" => {
            squares([x[0] + x[2] + 4.0, x[1] + x[2]]) + 1e3 * (10.0 * x[0]).cos() + total(x)
        }
        "EG1" => x[0] * (x[0] + x[2]) + (x[1] * x[2]).powi(4) + x[1] * ((x[0] + x[2]).sin() + 1.0),
        "EXPQUAD" => {
            let term = |i: usize| match i {
                0..6 => (x[i] * x[i + 1] * ((i + 1) as f64 / 60.0)).exp(),
                _ => x[i] * (4.0 * x[i] + x[n - 1]) + 2.0 * x[n - 1].powi(2),
            };
            ramp() + sum(n - 1, &term)
        }
        "HARKERP2" => {
            2.0 * sum(n, &|i| total(&x[i..]).powi(2)) - total(x) * (total(x) + 1.0) - 0.5 * norm()
        }
        "HART6" => hartman(x),
        "HS38" => {
            let valley = |a: T, b: T, steepness: f64| {
                steepness * (b - a * a).powi(2) + (a - 1.0).powi(2) + 10.1 * (b - 1.0).powi(2)
            };
            valley(x[0], x[1], 100.0)
                + valley(x[2], x[3], 90.0)
                + 19.8 * (x[1] - 1.0) * (x[3] - 1.0)
        }
        "LEVYMONT5" | "LEVYMONT6" | "LEVYMONT7" => levy_montalvo(x, 0.25),
        "OSLBQP" => 0.5 * norm() + x[0] + 2.0 * x[4] - x[7],
        "PENTDI" => {
            let slopes = [-3.0, 1.0, 0.0, 1.0, -3.0, 4.0, 0.0, 1.0, 1.0, 1.0];
            6.0 * norm() - 4.0 * band(n - 2, 1) + band(n - 2, 2) + dot(&slopes, x)
        }
        "POWELLBC" => pairs(&|square| square.sqrt().recip()),
        "QUDLIN" => ramp() + band(6, 1),
        "TRIGON2B" => {
            let term = |i: usize| {
                let y = (x[i] - 0.9).powi(2);
                y + (8f64.sqrt() * (7.0 * y).sin() + 6f64.sqrt() * (14.0 * y).sin()).powi(2)
            };
            sum(n, &term) + 1.0
        }
        _ if name.starts_with("DIAG") => sum(n, &|i| x[i] * (0.5 * data[0][i] * x[i] + 1.0)),
        _ if name.starts_with("LEVYMONT") => levy_montalvo(x, 1.0),
        _ => planar(name, x[0], x[1]),
    }
}

fn planar<T: Scalar>(name: &str, x: T, y: T) -> T {
    let (x2, y2, gap) = (x * x, y * y, (y - x).powi(2));
    match name {
        "BRANIN" => {
            let valley = y - 5.1 / (4.0 * PI * PI) * x2 + 5.0 / PI * x - 6.0;
            valley.powi(2) + (10.0 - 1.25 / PI) * x.cos() + 10.0
        }
        "CAMEL6" => x2 * (4.0 - x2 * (2.1 - 0.3333333333 * x2)) + x * y + 4.0 * y2 * (y2 - 1.0),
        "EGGCRATEB" => squares([x, y, 5.0 * x.sin(), 5.0 * y.sin()]),
        "ELATVIDUB" => squares([x2 + y - 10.0, x + y2 - 7.0, x2 + y2 * y - 1.0]),
        "HIMMELP1" => himmelblau(x, y),
        "HS1" | "HS2" => squares([10.0 * (y - x2), x - 1.0]),
        "HS3" => y + 1e-5 * gap,
        "HS3MOD" => y + gap,
        "HS4" => (x + 1.0).powi(3) / 3.0 + y,
        "HS5" => (x + y).sin() + gap - 1.5 * x + 2.5 * y + 1.0,
        "PRICE3B" => squares([10.0 * (x2 - y), 6.4 * (y - 0.5).powi(2) - x - 0.6]),
        "PRICE4B" => squares([y * (2.0 * x2 * x - y2), 6.0 * x - y2 + y]),
        "SIM2BQP" | "SIMBQP" => y + gap + (2.0 * x + y).powi(2),
        "WAYSEA1B" => squares([x2.powi(3) + y2 * y2 - 17.0, 2.0 * x + y - 4.0]),
        "WAYSEA2B" => squares([2.5 * x + 13.0 * y - 4.0 * (x2 + y2) - 9.340125, y - 1.0]),
        _ => unreachable!("{name} has no formula"),
    }
}

fn himmelblau<T: Scalar>(x: T, y: T) -> T {
    /// The coefficient of yⁱ xʲ.
    const POLYNOMIAL: [[f64; 5]; 5] = [
        [-75.1963666677, 3.8112755343, -0.1269366345, 0.0020567665, -1.0345e-5],
        [6.8306567613, -0.0302344793, 0.0012813448, -3.52599e-5, 2.266e-7],
        [-0.2564581253, -0.0003405462, 5.2375e-6, 6.3e-9, 0.0],
        [0.003460403, 1.6638e-6, 0.0, -7e-10, 0.0],
        [-1.35139e-5, 0.0, 0.0, 0.0, 0.0],
    ];
    let powers = [0, 1, 2, 3, 4].map(|j| x.powi(j));
    let polynomial =
        POLYNOMIAL.iter().rev().fold(T::zero(), |sum, row| sum * y + dot(row, &powers));
    polynomial + 2.8673112392 * (0.0005 * x * y).exp() + 28.1064434908 / (y + 1.0)
}

/// Four Gaussian wells.
fn hartman<T: Scalar>(x: &[T]) -> T {
    #[rustfmt::skip]
    const WELLS: [(f64, [f64; 6], [f64; 6]); 4] = [
        (1.0, [10.0, 0.05, 17.0, 3.5, 1.7, 8.0], [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886]),
        (1.2, [0.05, 10.0, 17.0, 0.1, 8.0, 14.0], [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991]),
        (3.0, [3.0, 3.5, 1.7, 10.0, 17.0, 8.0], [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.665]),
        (3.2, [17.0, 8.0, 0.05, 10.0, 0.1, 14.0], [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381]),
    ];
    let well = |(depth, rates, centre): &(f64, [f64; 6], [f64; 6])| {
        -depth * (0..6).map(|i| -rates[i] * (x[i] - centre[i]).powi(2)).sum::<T>().exp()
    };
    WELLS.iter().map(well).sum()
}

/// π/n Σ uᵢ² + 10 (uᵢ₋₁ sin π(uᵢ + 1))², where uᵢ = `scale` (xᵢ − 1) and u₀ = 1.
fn levy_montalvo<T: Scalar>(x: &[T], scale: f64) -> T {
    let (mut sum, mut before) = (T::zero(), T::one());
    for u in x.iter().map(|&x| scale * (x - 1.0)) {
        sum += u * u + 10.0 * (before * (PI * (u + 1.0)).sin()).powi(2);
        before = u;
    }
    sum * (PI / x.len() as f64)
}
