//! Solves with a black box.

use super::*;
use std::cell::Cell;

/// The decay in these `units`: as residuals, and as the sum of their squares.
fn both<'a>(
    rows: &'a [(f64, f64)],
    units: [f64; 3],
    on_call: &'a dyn Fn(&[f64]),
) -> [Box<dyn Objective + 'a>; 2] {
    let misfits = move |p: &[f64]| {
        on_call(p);
        decay(&[0, 1, 2].map(|i| p[i] / units[i]), rows)
    };
    let value = move |p: &[f64]| misfits(p).iter().map(|r| 0.5 * r * r).sum();
    [Box::new(BlackBox::residuals(misfits)), Box::new(BlackBox::new(value))]
}

#[test]
fn a_fit_converges_in_any_units_with_every_call_counted() {
    let (rows, calls) = (readings(), Cell::new(0));
    let exact = by_rows(&rows, None);
    let expected = solve(&exact, &[1.0; 3]).unwrap();
    let errors = Covariance::of_likelihood(&exact, &expected).unwrap().standard_errors();
    let count = |_: &[f64]| calls.set(calls.get() + 1);
    for units in [[1.0; 3], [1e-8; 3], [1e8; 3], [1e8, 1e-8, 1.0], [1e-8, 1e8, 1e-4]] {
        for start in [[1.0, 1.0, 0.0], [2.0, 0.3, -1.0]] {
            for f in both(&rows, units, &count) {
                let plain = |v: &[f64]| [0, 1, 2].map(|i| v[i] / units[i]);
                calls.set(0);
                let s = solve(&f, &[0, 1, 2].map(|i| start[i] * units[i])).unwrap();
                assert!(s.converged() && s.undetermined.is_empty(), "{units:?}\n{s}");
                assert_near(&plain(&s.x), &expected.x, 1e-6);
                assert_eq!(s.evaluations.values, calls.get());
                let found = Covariance::of_likelihood(&f, &s).unwrap().standard_errors();
                assert_near(&plain(&found), &errors, 1e-4);
            }
        }
    }
}

#[test]
fn no_call_leaves_the_bounds_or_moves_a_fixed_variable() {
    let rows = readings();
    let (lower, upper) = ([0.0, 0.8, -1.0], [2.5, 5.0, 1.0]);
    for fixed in [vec![], vec![2]] {
        let solver = Drsom::new().bounds(&lower, &upper).fixed(&fixed);
        let watch = |p: &[f64]| {
            assert!((0..3).all(|i| (lower[i]..=upper[i]).contains(&p[i])), "called at {p:?}");
            assert!(fixed.is_empty() || p[2] == 0.25);
        };
        let expected = solver.solve(&by_rows(&rows, None), &[0.0, 5.0, 0.25]).unwrap();
        for f in both(&rows, [1.0; 3], &watch) {
            let s = solver.solve(&f, &[0.0, 5.0, 0.25]).unwrap();
            assert!(s.converged(), "{s}");
            assert_near(&s.x, &expected.x, 1e-6);
            assert_eq!((&s.at_lower, &s.at_upper), (&expected.at_lower, &expected.at_upper));
            Covariance::of_likelihood(&f, &s).unwrap();
        }
    }
}

#[test]
fn losses_and_error_bars_are_those_of_squares() {
    let rows = readings();
    for loss in LOSSES {
        let fit = BlackBox::residuals(|p: &[f64]| decay(p, &rows));
        let fit = loss.into_iter().fold(fit, BlackBox::loss);
        let (s, exact) = (solve(&fit, &[1.0; 3]).unwrap(), by_rows(&rows, loss));
        assert!(s.converged(), "{s}");
        assert_near(&s.x, &solve(&exact, &[1.0; 3]).unwrap().x, 1e-6);
        let [found, expected] = [Covariance::of_fit(&fit, &s), Covariance::of_fit(&exact, &s)];
        assert_near(&found.unwrap().matrix(), expected.unwrap().matrix().as_slice().unwrap(), 1e-6);
    }
}

#[test]
fn a_redundant_black_box_gets_no_error_bar_from_its_rounding() {
    let rows = readings();
    let fit = BlackBox::residuals(|p: &[f64]| decay(&[p[0] * p[3], p[1], p[2]], &rows));
    let s = solve(&fit, &[1.0, 1.0, 1.0, 2.0]).unwrap();
    assert!(s.converged(), "{s}");
    for method in [Covariance::of_fit, Covariance::of_likelihood] {
        assert_eq!(method(&fit, &s).unwrap().undetermined(), [0, 3]);
    }
}

#[test]
fn minima_at_zero_and_of_zero_are_reached() {
    let rosenbrock = |x: &[f64]| -> f64 {
        x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)).sum()
    };
    let cases: [(Value, &[f64], f64); 6] = [
        (&rosenbrock, &[-1.2, 1.0], 1.0),
        (&rosenbrock, &[0.0; 20], 1.0),
        (&|x| x[0] * x[0] + 3.0 * x[1] * x[1] + x[0] * x[1], &[1.0, -2.0], 0.0),
        (&|x| 2.0 - x[0].cos() - (x[0] + x[1]).cos(), &[0.5, 0.5], 0.0),
        (&|x| x[0].exp() - x[0] + x[1].cosh(), &[3.0, -2.0], 0.0),
        (&|x| (x[0] * x[1] - 1.0).powi(2) + (x[0] - 1.0).powi(2), &[0.0, 0.0], 1.0),
    ];
    for (f, start, least) in cases {
        let s = solve(&BlackBox::new(f), start).unwrap();
        assert!(s.converged() && s.x.iter().all(|x| (x - least).abs() < 1e-6), "{s}");
    }
}

#[test]
fn an_exact_zero_in_a_corner_is_converged() {
    // Below 1e-16 the sines vanish beside the cosines, so the steps must not shrink that far.
    let f = BlackBox::new(|x: &[f64]| {
        let total: f64 = x.iter().map(|x| x.cos()).sum();
        let misfit =
            |(i, x): (u8, &f64)| total + f64::from(i) * (x.cos() + x.sin()) - f64::from(10 + i);
        (1..).zip(x).map(|entry| misfit(entry).powi(2)).sum()
    });
    let s = Drsom::new().bounds(&[0.0; 10], &[3.0; 10]).solve(&f, &[0.1; 10]).unwrap();
    assert!(s.converged() && s.value < 1e-20, "{s}");
}

#[test]
fn a_fit_in_single_precision_converges_to_the_digits_that_it_has() {
    let rows = readings();
    let expected = solve(&by_rows(&rows, None), &[1.0; 3]).unwrap().x;
    let misfits = |p: &[f64]| -> Vec<f64> {
        let [a, k, c] = [0, 1, 2].map(|i| p[i] as f32);
        rows.iter().map(|&(t, y)| f64::from(a * (-k * t as f32).exp() + c) - y).collect()
    };
    let value = |p: &[f64]| misfits(p).iter().map(|r| r * r).sum();
    let both: [&dyn Objective; 2] = [&BlackBox::residuals(&misfits), &BlackBox::new(value)];
    for f in both {
        let s = solve(f, &[1.0; 3]).unwrap();
        assert!(s.converged(), "{s}");
        assert_near(&s.x, &expected, 1e-4);
    }
}

#[test]
fn a_limit_on_evaluations_holds_for_the_calls() {
    let (rows, calls) = (readings(), Cell::new(0));
    let count = |_: &[f64]| calls.set(calls.get() + 1);
    for limit in [40, 47, 55] {
        for f in both(&rows, [1.0; 3], &count) {
            calls.set(0);
            let s = Drsom::new().max_evaluations(limit).solve(&f, &[9.0, 4.0, -3.0]).unwrap();
            assert!(s.status == Status::EvaluationLimit && calls.get() <= limit, "{s}");
        }
    }
}

#[test]
fn a_failure_inside_ends_the_solve_with_its_message() {
    let f = BlackBox::new(|x: &[f64]| if x[0] > 2.0 { drsom::fail("too hot") } else { -x[0] });
    assert_eq!(solve(&f, &[1.0]).unwrap().failure.as_deref(), Some("too hot"));
    let ragged = BlackBox::residuals(|x: &[f64]| vec![x[0]; if x[0] > 1.0 { 3 } else { 2 }]);
    let error = solve(&ragged, &[1.0]).unwrap_err();
    assert!(error.to_string().contains("changed from 2 to 3"), "{error}");
}

#[test]
fn a_comparison_takes_a_black_box_and_sets_derivatives_against_values_alone() {
    let rows = readings();
    let exact = by_rows(&rows, None);
    let expected = solve(&exact, &[1.0; 3]).unwrap().x;
    let with_derivatives = Drsom::new().compare_derivatives(&exact, &[1.0; 3]).unwrap();
    assert!(with_derivatives.to_string().contains("\nvalues alone      Converged"));
    assert_near(&with_derivatives.values_alone.unwrap().unwrap().x, &expected, 1e-6);

    for f in both(&rows, [1.0; 3], &|_| ()) {
        let comparison = Drsom::new().compare_curvature(&f, &[1.0; 3]).unwrap();
        let runs: Vec<_> = comparison.modes.iter().flat_map(|mode| &mode.outcome).collect();
        assert!(runs.len() == 2 && runs.iter().all(|s| s.converged()), "{comparison}");
        runs.iter().for_each(|s| assert_near(&s.x, &expected, 1e-5));
    }
}
