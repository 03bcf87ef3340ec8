//! The compact problems that are sums of squares of one formula.

use crate::sums::{squares, total};
use drsom_ad::prelude::*;

/// The named problem's value, if it is such a sum. `data` has its observations, then its sites.
pub fn misfit<T: Scalar>(name: &str, x: &[T], data: &[Vec<f64>]) -> Option<T> {
    let n = x.len();
    let sum = |count: usize, residual: &dyn Fn(usize, f64) -> T| {
        Some(squares((0..count).map(|i| residual(i, i as f64))))
    };
    let fit =
        |model: &dyn Fn(usize, f64) -> T| sum(data[0].len(), &|i, k| model(i, k) - data[0][i]);
    match name {
        "CHEBYQAD" => sum(n, &|i, k| {
            let mean = x.iter().map(|&x| chebyshev(i + 1, 2.0 * x - 1.0)).sum::<T>() / n as f64;
            mean + if i % 2 == 1 { 1.0 / (k * (k + 2.0)) } else { 0.0 }
        }),
        "DEVGLA2B" => fit(&|_, k| {
            let t = 0.1 * k;
            x[0] * x[1].powf(t) * (x[2] * t + (x[3] * t).sin()).tanh() * (x[4].exp() * t).cos()
        }),
        "EXP2B" => sum(10, &|_, k| {
            let curve = |a: T, b: T| (a * (-0.1 * k)).exp() - 5.0 * (b * (-0.1 * k)).exp();
            curve(x[0], x[1]) - curve(T::one(), T::from(10.0))
        }),
        "HS25" => sum(99, &|_, k| {
            let share = 0.01 * (k + 1.0);
            let site = 25.0 + (-50.0 * share.ln()).powf(0.66666666666);
            (-(site - x[1]).powd(x[2]) / x[0]).exp() - share
        }),
        "JUDGEB" => fit(&|i, _| x[0] + x[1] * (data[1][i] + x[1] * data[2][i])),
        "POWERSUMB" => fit(&|i, _| x.iter().map(|x| x.powi(i as i32 + 1)).sum()),
        "QINGB" => sum(n, &|i, k| x[i] * x[i] - (k + 1.0)),
        "QR3DLS" => sum(50, &|i, _| qr_residual(x, i / 25 == 1, i / 5 % 5, i % 5)),
        "SCOND1LS" => sum(10, &|i, _| {
            let (u, doping) = (x[i + 1], 1e4 / 121.0);
            let charge = (-40.0 * u).exp() - 10.0 * (40.0 * (u - 700.0)).exp();
            x[i] - 2.0 * u + x[i + 2] + doping * (charge + if i < 9 { -1.0 } else { 10.0 })
        }),
        "TRIGON1B" => {
            let cosines: Vec<T> = x.iter().map(|x| x.cos()).collect();
            sum(n, &|i, k| total(&cosines) - n as f64 + (k + 1.0) * (cosines[i] + x[i].sin() - 1.0))
        }
        "WEEDS" => fit(&|_, k| x[0] / (1.0 + x[1] * (-(k + 1.0) * x[2]).exp())),
        "YFIT" => fit(&|_, k| x[2] * (x[0] + (x[1] - x[0]) * (k / 16.0)).tan()),
        _ if name.starts_with("PALMER") => fit(&|i, _| palmer(name, x, data[1][i])),
        _ => None,
    }
}

fn chebyshev<T: Scalar>(degree: usize, s: T) -> T {
    (0..degree).fold((T::one(), s), |(this, next), _| (next, 2.0 * s * next - this)).0
}

/// A molecule's energy at an angle whose square is `t`: a polynomial in t, and a bump at 0.
fn palmer<T: Scalar>(name: &str, x: &[T], t: f64) -> T {
    let (n, variant) = (x.len(), &name["PALMER".len()..]);
    let basis = |k: usize| match variant {
        "5A" | "5E" => chebyshev(k, 2.0 * t / 2.467400073616 - 1.0),
        "1B" | "2B" | "3B" | "4B" => t.powi(k as i32 + 1),
        _ => t.powi(k as i32),
    };
    let (a, b) = (x[n - 2], x[n - 1]);
    let bump = match &variant[1..] {
        "" => return x[0] * t + x[1] / (a + t / b),
        "E" => b * (-t * a).exp(),
        _ => a / (b + t),
    };
    (0..n - 2).map(|k| x[k] * basis(k)).sum::<T>() + bump
}

/// An entry of QR − A for a tridiagonal A of order 5, or of the upper triangle of QQᵀ − I.
fn qr_residual<T: Scalar>(x: &[T], is_product: bool, i: usize, j: usize) -> T {
    let (q, r) = (|i: usize, k: usize| x[5 * i + k], |k: usize| x[25 + k * (9 - k) / 2 + j]);
    if !is_product {
        let product = (0..5).map(|k| q(i, k) * q(j, k)).sum::<T>();
        return if i <= j { product - f64::from(i == j) } else { T::zero() };
    }
    let entry = match i.abs_diff(j) {
        0 if i == 4 => 10.0,
        0 => 0.4 * (i + 1) as f64,
        1 => -0.2 * i as f64,
        _ => 0.0,
    };
    (0..=j).map(|k| q(i, k) * r(k)).sum::<T>() - entry
}
