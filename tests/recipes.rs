//! The recipes of docs/objectives.md, and solves that start on another library's special case.

use approx::assert_abs_diff_eq;
use drsom::Scalar;
use drsom::prelude::*;
use nalgebra::{Matrix2, RealField, Rotation3, Vector3};

/// The y with y³ + y = a.
fn root<T: Scalar>(a: T) -> T {
    let mut y = T::from(bisect(|y| y.powi(3) + y - a.re()));
    for _ in 0..2 {
        y -= (y.powi(3) + y - a) / (3.0 * y.powi(2) + 1.0);
    }
    y
}

/// The zero of a function that rises from −100 to 100.
fn bisect(rising: impl Fn(f64) -> f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| {
        let middle = 0.5 * (low + high);
        if rising(middle) < 0.0 { (middle, high) } else { (low, middle) }
    };
    (0..70).fold((-100.0, 100.0), halve).0
}

#[test]
fn an_inner_solve() {
    let f = objective!(|x| (root(x[0]) - 2.0).powi(2) + 0.001 * (x[0] - 3.0).powi(2));
    let s = solve(&f, &[3.0]).unwrap();
    assert!(s.converged());
    assert_abs_diff_eq!(s.x[0], 9.074187, epsilon = 1e-5);
    // At a = 10, y = 2 and y′ = 1/13.
    let mut curvature = [0.0];
    f.hvp(&[10.0], &[1.0], &mut curvature);
    assert_abs_diff_eq!(curvature[0], 2.0 / 169.0 + 0.002, epsilon = 1e-14);
}

#[test]
fn an_l1_penalty_by_bounds() {
    fn misfit<T: Scalar>(w: &[T]) -> T {
        w.iter().zip([3.0, -0.5, -2.0, 0.9]).map(|(w, seen)| 0.5 * (w - seen).powi(2)).sum()
    }
    let (n, lambda) = (4, 1.0);
    let f = objective!(|x| {
        let w: Vec<T> = (0..n).map(|i| x[i] - x[n + i]).collect();
        misfit(&w) + lambda * x.iter().sum::<T>()
    });
    let (zeros, unlimited) = (vec![0.0; 2 * n], vec![f64::INFINITY; 2 * n]);
    let s = Drsom::new().bounds(&zeros, &unlimited).solve(&f, &zeros).unwrap();
    assert!(s.converged());
    // Each is moved towards 0 by λ, and the small ones reach it exactly.
    let w: Vec<f64> = (0..n).map(|i| s.x[i] - s.x[n + i]).collect();
    assert_abs_diff_eq!(w[..], [2.0, 0.0, -1.0, 0.0], epsilon = 1e-6);
    assert_eq!((w[1], w[3]), (0.0, 0.0));
}

#[test]
fn a_function_over_both_traits() {
    fn barrier<T: Scalar + RealField>(x: &[T]) -> T {
        let matrix = Matrix2::new(x[0], x[1], x[1], x[2]);
        2.0 * matrix.trace() - matrix.determinant().ln() + Scalar::max(x[1], 1.0)
    }
    let s = solve(&objective!(barrier), &[2.0, 0.5, 1.0]).unwrap();
    assert!(s.converged());
    assert_abs_diff_eq!(s.x[..], [0.5, 0.0, 0.5], epsilon = 1e-6);
}

#[test]
fn angles_leave_a_start_of_zero() {
    let truth: Vec<f64> = (0..60).map(|i| f64::from(i).sin()).collect();
    let f = objective!(|angles| {
        let misfit = |(&angle, truth): (&T, &f64)| {
            let turned = Rotation3::from_axis_angle(&Vector3::z_axis(), angle) * Vector3::x();
            (turned.x - truth.cos()).powi(2)
                + (turned.y - truth.sin()).powi(2)
                + 1e-9 * angle * angle
        };
        angles.iter().zip(&truth).map(misfit).sum()
    });
    let s = solve(&f, &[0.0; 60]).unwrap();
    assert!(s.converged());
    assert_abs_diff_eq!(s.x[..], truth[..], epsilon = 1e-5);
}
