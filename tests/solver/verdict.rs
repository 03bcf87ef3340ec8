//! Ends that the derivatives alone would pass for minima, and what f leaves free.

use crate::curves::{Curve, assert_fitted};
use crate::*;

#[track_caller]
fn assert_blames(s: &Solution, variable: usize, words: &str) {
    let text = s.to_string();
    assert!(!s.converged() && s.suspects.contains(&variable), "{text}");
    assert!(text.contains(words) && text.contains(&format!("x[{variable}]")), "{text}");
}

#[test]
fn a_pole_is_named() {
    for idle in [0, 80] {
        let f = objective!(
            |x| (1.0 - x[0]).ln() + x[1..].iter().map(|&a| (a - 3.0).powi(2)).sum::<T>()
        );
        assert_blames(&solve(&f, &vec![0.0; 2 + idle]).unwrap(), 0, "pole");
    }
    // With a shape below 1, the likelihood grows without end as the location nears the least datum.
    let weibull = objective!(|p| {
        let term = |t: f64| {
            let z = ((t - p[1]) / p[2]).ln();
            (p[0] * z).exp() - (p[0] / p[2]).ln() - (p[0] - 1.0) * z
        };
        [1.0, 2.0, 4.0, 8.0, 15.0].into_iter().map(term).sum::<T>()
    });
    assert_blames(&solve(&weibull, &[1.0, 0.0, 1.0]).unwrap(), 1, "pole");
}

#[test]
fn the_edge_of_the_domain_is_named() {
    let (t, y) = ([1.0, 2.0, 3.0, 4.0, 5.0, 6.0], [-0.1, 0.4, 1.3, 1.8, 2.1, 2.3]);
    let s = solve(&Curve::Root.fit(2, &t, &y), &[1.0, 0.0]).unwrap();
    assert_blames(&s, 1, "edge");
}

#[test]
fn a_lost_derivative_is_named_even_at_the_centre_of_a_prior() {
    for n in [1, 5, 200] {
        let f = objective!(|x| {
            x.iter().map(|&x| 0.1 * (x - 1.0).powi(2)).sum::<T>() + (x[n / 2].re() - 3.0).powi(2)
        });
        let s = solve(&f, &vec![1.0; n]).unwrap();
        assert_blames(&s, n / 2, "contradict");
        assert_eq!(s.suspects.len(), 1);
    }
    let by_bisection = objective!(|a| {
        let (mut low, mut high) = (T::zero(), T::one() * 10.0);
        for _ in 0..60 {
            let y = 0.5 * (low + high);
            if y * y * y + y < a[0] { low = y } else { high = y }
        }
        (low - 2.0).powi(2) + 0.001 * (a[0] - 3.0).powi(2)
    });
    assert_blames(&solve(&by_bisection, &[3.0]).unwrap(), 0, "bisection");
}

#[test]
fn variables_that_run_away_are_named_and_squares_are_never_unbounded() {
    let t = [1.0, 2.0, 4.0, 8.0, 16.0];
    // A logarithm is the limit of c + a tᵇ as b → 0 and a, c → ∞.
    let s = solve(&Curve::Power.fit(3, &t, &[1.0, 0.8, 0.7, 0.6, 0.55]), &[1.0; 3]).unwrap();
    if s.converged() {
        assert_fitted(&s, &[0.553263, -0.594329, 0.444061]);
    } else {
        assert_eq!((s.status, &s.suspects[..]), (Status::Runaway, &[0, 2][..]), "{s}");
    }
    // Negative data, for a curve that is positive while it nears 0.
    let f = squares!([-1.0, -2.0], |_| [0], |[x], &y| [x.recip() - y]);
    let s = solve(&f, &[1.0]).unwrap();
    assert_eq!(s.status, Status::Runaway, "{s}");
    assert_blames(&s, 0, "run away");
}

#[test]
fn a_redundancy_along_a_curve_is_named_at_the_first_solve() {
    let t = [0.1, 0.3, 0.5, 1.0, 1.5, 2.0, 3.0];
    let (y, start) = ([1.2, 1.7, 1.9, 2.2, 2.5, 2.5, 2.4], [1.3, 0.6, 1.1, 0.7]);
    let (fit, misfit) = (Curve::Charging.fit(4, &t, &y), Curve::Charging.misfit(&t, &y));
    for f in [&fit as &dyn Objective, &misfit] {
        let s = solve(f, &start).unwrap();
        assert!(s.converged() && s.undetermined == [0, 1, 2] && s.free_directions == 1, "{s}");
    }
}

/// A strip of points in space, each at known distances from the next five, and started near them.
fn truss(points: usize) -> (impl Objective, Vec<f64>) {
    let at = |i: usize| [0.3 * i as f64, (2.0 * i as f64).sin(), (2.0 * i as f64).cos()];
    let bar = |i: usize, j: usize| (3 * i, 3 * j, norm(&[0, 1, 2].map(|k| at(i)[k] - at(j)[k])));
    let bars: Vec<_> =
        (0..points).flat_map(|i| (i + 1..points.min(i + 6)).map(move |j| bar(i, j))).collect();
    let ends = |&(i, j, _): &(usize, usize, f64)| [i, i + 1, i + 2, j, j + 1, j + 2];
    let f = squares!(bars, ends, |[a, b, c, x, y, z], bar| {
        let noise = 0.01 * ((bar.0 + 7 * bar.1) as f64).sin();
        [((a - x).powi(2) + (b - y).powi(2) + (c - z).powi(2)).sqrt() - bar.2 - noise]
    });
    (f, (0..points).flat_map(at).collect())
}

#[test]
fn free_directions_are_counted_and_weak_is_not_flat() {
    for points in [4, 12, 300] {
        let (f, start) = truss(points);
        let s = solve(&f, &start).unwrap();
        // Three shifts and three rotations.
        assert!(s.converged() && s.free_directions == 6, "{s}");
        assert!(s.undetermined.len() == start.len() && s.to_string().contains("6 free directions"));

        let s = Drsom::new().fixed(0..3).solve(&f, &start).unwrap();
        assert!(s.converged() && s.free_directions == 3, "{s}");
        // A long strip bends easily, but not freely.
        let s = Drsom::new().fixed(0..9).solve(&f, &start).unwrap();
        assert!(s.converged() && s.undetermined.is_empty() && s.free_directions == 0, "{s}");
    }
}
