//! The solver through its public API.

mod bounds;
mod control;
mod curves;
mod diagnostics;
mod hard_inputs;
mod modes;
mod random_problems;
mod statuses;
mod steps;
#[cfg(feature = "serde")]
mod stored;
mod structure;
mod theory;
mod unit_vectors;
mod verdict;

use drsom::prelude::*;

fn rosenbrock<T: Scalar>(x: &[T]) -> T {
    x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)).sum()
}

/// One type for all tests, since each use of the macro is compiled anew.
fn valley() -> impl Objective + Sync {
    objective!(rosenbrock)
}

fn valley_start(n: usize) -> Vec<f64> {
    [-1.2, 1.0].into_iter().cycle().take(n).collect()
}

fn norm(v: &[f64]) -> f64 {
    v.iter().fold(0.0, |norm, &v| norm.hypot(v))
}

#[track_caller]
fn assert_describes_its_point(f: &dyn Objective, s: &Solution) {
    let mut g = s.x.clone();
    assert_eq!(f.gradient(&s.x, &mut g), s.value, "{s}");
    approx::assert_relative_eq!(norm(&g), s.gradient_norm, max_relative = 1e-12, epsilon = 1e-300);
}

#[track_caller]
fn assert_converged_to(s: &Solution, x: f64, tolerance: f64) {
    assert!(s.converged() && s.x.iter().all(|found| (found - x).abs() <= tolerance), "{s}");
}
