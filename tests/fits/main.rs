//! `residuals!` and `BlackBox`, against closed forms and against `squares!`.

mod black_box;
mod differences;
mod residuals;

use drsom::prelude::*;

type Value<'a> = &'a dyn Fn(&[f64]) -> f64;

/// Twelve readings of 3 e^(−0.7 t) + 0.5, with errors of about 0.02.
fn readings() -> Vec<(f64, f64)> {
    let reading = |t: f64| (t, 3.0 * (-0.7 * t).exp() + 0.5 + 0.03 * (17.0 * t).sin());
    (0..12).map(|i| reading(0.5 * f64::from(i))).collect()
}

fn decay<T: Scalar>(p: &[T], rows: &[(f64, f64)]) -> Vec<T> {
    rows.iter().map(|&(t, y)| p[0] * (p[1] * -t).exp() + p[2] - y).collect()
}

/// The same fit, row by row.
fn by_rows(rows: &[(f64, f64)], loss: Option<Loss>) -> impl Objective {
    let fit = squares!(rows, |_| [0, 1, 2], |[a, k, c], &(t, y)| [a * (k * -t).exp() + c - y]);
    match loss {
        Some(loss) => fit.loss(loss),
        None => fit,
    }
}

const LOSSES: [Option<Loss>; 4] =
    [None, Some(Loss::Huber(0.02)), Some(Loss::SoftL1(0.02)), Some(Loss::Cauchy(0.05))];

fn gradient(f: &dyn Objective, x: &[f64]) -> Vec<f64> {
    let mut g = vec![0.0; x.len()];
    f.gradient(x, &mut g);
    g
}

/// The largest difference, over the largest entry that is expected.
fn miss<'a>(found: impl IntoIterator<Item = &'a f64>, expected: &[f64]) -> f64 {
    let gaps = found.into_iter().zip(expected).map(|(a, b)| (a - b).abs());
    let worst = gaps.max_by(f64::total_cmp).expect("there are entries");
    worst / expected.iter().fold(0.0, |size, entry| entry.abs().max(size))
}

#[track_caller]
fn assert_near<'a>(found: impl IntoIterator<Item = &'a f64>, expected: &[f64], tolerance: f64) {
    let found: Vec<f64> = found.into_iter().copied().collect();
    assert!(miss(&found, expected) <= tolerance, "found {found:?}, expected {expected:?}");
}
