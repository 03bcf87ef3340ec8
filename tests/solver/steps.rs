//! Starts and shapes that mislead a step, or a choice of means. The minima of the fits are MINPACK's.

use crate::curves::{Curve, assert_fitted};
use crate::*;

#[test]
fn a_column_of_rounding_size_sends_no_variable_away() {
    for (points, tiny) in [(3, 1e-16), (40, 1e-16), (40, 1e-9), (400, 1e-16)] {
        let seen = |k: usize| {
            let i = (k / 2) as f64;
            0.1 + 0.3 * if k.is_multiple_of(2) { i.sin() } else { i.cos() }
        };
        let rows: Vec<_> = (0..2 * points).map(|k| (k + 1, seen(k))).collect();
        let f = squares!(rows, |&(i, _)| [0, i], |[z, x], &(_, u)| {
            [500.0 * (x / (1.0 + z) - u), x - u]
        });
        let mut start = vec![tiny; 2 * points + 1];
        start[0] = 0.0;
        let s = solve(&f, &start).unwrap();
        assert!(s.converged() && s.value < 1e-20 && s.x[0].abs() < 1e-9, "{s}");
    }
}

#[test]
fn no_unit_makes_a_step_jump_a_pole() {
    let t: Vec<f64> = (1..30).map(f64::from).collect();
    for unit in [1e-6, 1.0, 1e3, 1e9] {
        let y: Vec<f64> = t.iter().map(|c| unit * (7.0 * c / (4.0 + c) + 0.05 * c.cos())).collect();
        let (start, truth) = ([unit, 1.0], [6.99815 * unit, 4.00411]);
        assert_fitted(&solve(&Curve::Saturation.misfit(&t, &y), &start).unwrap(), &truth);
        assert_fitted(&solve(&Curve::Saturation.fit(2, &t, &y), &start).unwrap(), &truth);
    }
}

#[test]
fn a_variable_may_end_fifty_orders_below_its_start() {
    let f = Curve::Growth.fit(2, &[1990.0, 2000.0, 2010.0, 2020.0], &[10.0, 18.0, 33.0, 60.0]);
    assert_fitted(&solve(&f, &[1.0, 0.0]).unwrap(), &[1.56134e-51, 0.0599410]);
}

#[test]
fn a_dose_response_curve_is_fitted_from_ones() {
    let t = [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0];
    let f = Curve::DoseResponse.fit(4, &t, &[5.0, 7.0, 22.0, 60.0, 92.0, 96.0, 99.0, 99.0]);
    let mut s = solve(&f, &[1.0; 4]).unwrap();
    // The curve is the same with its ends exchanged, and the exponent negated.
    if s.x[1] < 0.0 {
        s.x = vec![s.x[3], -s.x[1], s.x[2], s.x[0]];
    }
    assert_fitted(&s, &[4.57593, 1.70995, 0.240896, 98.6998]);
}

/// Linear least squares whose rows are (coefficients by variable, target).
fn linear(rows: Vec<(Vec<(usize, f64)>, f64)>) -> impl Objective {
    varying_squares!(rows, |(row, _)| row.iter().map(|entry| entry.0), |x, (row, target)| {
        [x.iter().zip(row).map(|(&x, entry)| x * entry.1).sum::<T>() - *target]
    })
}

/// Rows in all of `n` overlapping bumps, which fit two peaks with ripples.
fn bumps(rows: usize, n: usize) -> impl Objective {
    let bump = |t: f64, centre: f64, width: f64| (-((t - centre) / width).powi(2)).exp();
    let row = |t: f64| {
        let entries = (0..n).map(|j| (j, bump(t, j as f64 / (n - 1) as f64, 2.0 / n as f64)));
        (entries.collect(), bump(t, 0.3, 0.1) + bump(t, 0.7, 0.15) + 0.02 * (90.0 * t).sin())
    };
    linear((0..rows).map(|i| row(i as f64 / (rows - 1) as f64)).collect())
}

#[test]
fn bounded_linear_least_squares_has_no_cliff_in_its_size() {
    for n in [8, 12, 13, 24, 25, 40, 60] {
        let (f, solver) = (bumps(100, n), Drsom::new().bounds(&vec![0.0; n], &vec![f64::MAX; n]));
        let (s, mut g) = (solver.solve(&f, &vec![0.0; n]).unwrap(), vec![0.0; n]);
        f.gradient(&s.x, &mut g);
        let is_optimal = s.x.iter().zip(&g).all(|(&x, &g)| g > -1e-6 && (x == 0.0 || g < 1e-6));
        assert!(s.converged() && is_optimal && s.iterations <= 25, "n = {n}\n{s}");
    }
}

#[test]
fn rows_in_all_of_many_variables_are_factorised() {
    let s = solve(&bumps(1000, 100), &[0.0; 100]).unwrap();
    assert!(s.converged() && s.structure.factorisations > 0 && s.iterations <= 40, "{s}");
}

#[test]
fn one_row_in_every_variable_takes_no_dense_matrix() {
    let n = 30_000;
    let mut rows: Vec<_> = (1..n).map(|i| (vec![(i - 1, -1.0), (i, 1.0)], 1.0)).collect();
    rows.push(((0..n).map(|i| (i, 1.0)).collect(), 0.0));
    let s = solve(&linear(rows), &vec![0.0; n]).unwrap();
    let middle = 0.5 * (n - 1) as f64;
    let is_right = s.x.iter().enumerate().all(|(i, x)| (x - (i as f64 - middle)).abs() < 1e-2);
    assert!(s.converged() && is_right, "{s}");
}
