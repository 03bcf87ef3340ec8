//! Stretches of x that keep length 1.

use crate::*;
use std::ops::Range;

fn triples(count: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).map(|i| 3 * i..3 * i + 3)
}

/// Σ i xᵢ², which refuses points off the sphere. Its least value there is 1, at ±e₁.
fn rayleigh_quotient() -> impl Objective {
    objective!(|x| {
        assert!((x.iter().map(|x| x.re() * x.re()).sum::<f64>() - 1.0).abs() < 1e-12);
        x.iter().zip(1..).map(|(&x, i)| x * x * f64::from(i)).sum::<T>()
    })
}

#[test]
fn every_mode_stays_on_the_sphere_and_finds_the_least_eigenvalue() {
    let modes = [
        Curvature::Auto,
        Curvature::ExactHvp,
        Curvature::HyperDual,
        Curvature::FiniteDifference,
        Curvature::Interpolation,
    ];
    for (n, solver) in [2, 5, 80].into_iter().flat_map(|n| [(n, Drsom::new()), (n, Drsom::paper())])
    {
        for mode in modes {
            let solver = solver.clone().curvature(mode).unit_vectors(std::iter::once(0..n));
            let s = solver.solve(&rayleigh_quotient(), &vec![7.0; n]).unwrap();
            assert!(s.converged() && (s.value - 1.0).abs() < 1e-10, "{mode:?}\n{s}");
            assert!(s.undetermined.is_empty() && s.gradient_norm < 1e-4, "{mode:?}\n{s}");
        }
    }
}

#[test]
fn a_saddle_that_only_the_spheres_curvature_makes_is_left() {
    for n in [3, 80] {
        // f is convex in space. On the sphere, e₂ is stationary and falls towards e₁.
        let start: Vec<f64> = (0..n).map(|i| f64::from(i == 1)).collect();
        let solver = Drsom::new().unit_vectors(std::iter::once(0..n));
        let s = solver.solve(&rayleigh_quotient(), &start).unwrap();
        assert!(s.converged() && (s.value - 1.0).abs() < 1e-10, "{s}");
    }
}

/// A chain of directions, each known only by its difference from the one before.
fn chain(count: usize) -> (impl Objective, Vec<f64>) {
    let at = |i: usize| {
        let (turn, tilt) = (0.1 * i as f64, 0.5 * (0.03 * i as f64).sin());
        [turn.cos() * tilt.cos(), turn.sin() * tilt.cos(), tilt.sin()]
    };
    let links: Vec<_> =
        (1..count).map(|i| (3 * i, [0, 1, 2].map(|k| at(i)[k] - at(i - 1)[k]))).collect();
    let ends = |&(i, _): &(usize, [f64; 3])| [i - 3, i - 2, i - 1, i, i + 1, i + 2];
    let f = squares!(links, ends, |[a, b, c, x, y, z], (_, d)| {
        [x - a - d[0], y - b - d[1], z - c - d[2]]
    });
    (f, (0..count).flat_map(at).collect())
}

#[test]
fn a_factor_works_in_the_tangent_space_beside_a_fixed_stretch() {
    for count in [3, 15, 2000] {
        let (f, truth) = chain(count);
        let bent = |(i, x): (usize, &f64)| if i < 3 { *x } else { 3.0 * x + (i as f64).sin() };
        let start: Vec<f64> = truth.iter().enumerate().map(bent).collect();
        let s = Drsom::new().unit_vectors(triples(count)).fixed(0..3).solve(&f, &start).unwrap();
        assert!(s.converged() && s.undetermined.is_empty() && s.iterations < 30, "{s}");
        assert!(s.structure.factorisations > 0 && s.x[..3] == truth[..3], "{s}");
        assert!(s.x.iter().zip(&truth).all(|(x, truth)| (x - truth).abs() < 1e-7), "{s}");
    }
}

#[test]
fn bounds_act_on_the_other_variables() {
    // The nearest point to (3, 4) on a circle whose radius is at most 2.
    let f = objective!(|x| (x[2] * x[0] - 3.0).powi(2) + (x[2] * x[1] - 4.0).powi(2));
    let (low, high) = (f64::NEG_INFINITY, f64::INFINITY);
    let solver = Drsom::new().unit_vectors(std::iter::once(0..2));
    let s =
        solver.bounds(&[low, low, 0.0], &[high, high, 2.0]).solve(&f, &[1.0, 0.0, 1.0]).unwrap();
    assert!(s.converged() && s.at_upper == [2], "{s}");
    approx::assert_abs_diff_eq!(s.x[..], [0.6, 0.8, 2.0], epsilon = 1e-8);
}

#[test]
fn a_stretch_that_cannot_keep_length_one_is_named() {
    let (start, high) = ([1.0, 1.0, 1.0, 0.0, 0.0], f64::INFINITY);
    let on = |stretches: &[(usize, usize)]| {
        Drsom::new().unit_vectors(stretches.iter().map(|&(first, end)| first..end))
    };
    let bounded = on(&[(0, 2)]).bounds(&[-high; 5], &[high, 9.0, high, high, high]);
    for (solver, cause) in [
        (on(&[(1, 3), (0, 2)]), "x[1..3] overlaps"),
        (on(&[(2, 2)]), "x[2..2] has no variables"),
        (on(&[(3, 5)]), "x[3..5] has length 0"),
        (on(&[(2, 6)]), "x[2..6] passes the end"),
        (on(&[(0, 3)]).fixed([1]), "x[0..3] is fixed in part"),
        (bounded, "x[0..2] has a finite bound"),
    ] {
        let error = solver.solve(&valley(), &start).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
