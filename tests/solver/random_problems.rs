//! What must hold for any objective, scaling, start and options.

use crate::modes::MODES;
use crate::*;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

/// Smooth, kinked, unbounded, undefined in places, or overflowing.
fn shape<T: Scalar>(kind: usize, a: T, b: T) -> T {
    match kind {
        0 => (a - 1.0).powi(2),
        1 => (b - a * a).powi(2),
        2 => (a * b).cos(),
        3 => (a + b).cosh(),
        4 => a.hypot(1.0),
        5 => (a - b).powi(4),
        6 => (a * b).softplus(),
        7 => (a - 0.5).abs(),
        8 => a - (a + 3.0).ln(),
        9 => a * b,
        10 => (a + 4.0).sqrt(),
        _ => -(a * a).exp() + 1.0 / b,
    }
}

fn random_options(rng: &mut Xoshiro256PlusPlus) -> (Drsom, f64) {
    let mut solver = if rng.random_bool(0.7) { Drsom::new() } else { Drsom::paper() };
    let mut tolerance = f64::INFINITY;
    if rng.random_bool(0.5) {
        tolerance = [0.0, 1e-12, 1e-5, 1.0][rng.random_range(0..4)];
        solver = solver.gradient_tolerance(tolerance);
    }
    if rng.random_bool(0.5) {
        let rules = [
            StepRule::RadiusFree,
            StepRule::TrustRegion,
            StepRule::FixedRadius(10f64.powi(rng.random_range(-3..9))),
        ];
        solver = solver
            .curvature(MODES[rng.random_range(0..5)])
            .step_rule(rules[rng.random_range(0..3)]);
    }
    if rng.random_bool(0.3) {
        solver = solver.corrector(rng.random()).escape_saddles(rng.random());
    }
    (solver.max_iterations(rng.random_range(0..150)).seed(rng.random()), tolerance)
}

#[test]
fn a_solution_is_always_honest() {
    let mut converged = 0;
    for seed in 0..1500 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let n = rng.random_range(1..16);
        let kinds = rng.random_range(1..=12);
        let parts: Vec<[usize; 3]> = (0..2 * n)
            .map(|k| [rng.random_range(0..kinds), k % n, rng.random_range(0..n)])
            .collect();
        let range = [0, 3, 12, 150][rng.random_range(0..4)];
        let mut magnitude = || 10f64.powi(rng.random_range(-range..=range));
        let (scale, offset) = (magnitude(), magnitude());
        let units: Vec<f64> = (0..n).map(|_| magnitude()).collect();
        let f = objective!(|x| {
            let at = |i: usize| x[i] / units[i];
            offset + scale * parts.iter().map(|&[kind, i, j]| shape(kind, at(i), at(j))).sum::<T>()
        });
        let start: Vec<f64> =
            units.iter().map(|u| u * f64::from(rng.random_range(-6..=6)) / 3.0).collect();
        let (solver, tolerance) = random_options(&mut rng);

        let mut g = start.clone();
        let first = f.gradient(&start, &mut g);
        let Ok(s) = solver.solve(&f, &start) else {
            assert!(!(first + norm(&g)).is_finite(), "seed {seed}");
            continue;
        };
        assert_describes_its_point(&f, &s);
        assert!(s.value.is_finite() && s.x.iter().all(|x| x.is_finite()), "seed {seed}: {s}");
        assert!(s.value <= first + 1e-10 * first.abs() && s.iterations < 150, "seed {seed}: {s}");
        assert!(!s.converged() || s.gradient_norm <= tolerance, "seed {seed}: {s}");
        converged += usize::from(s.converged());
    }
    assert!(converged > 300);
}

/// Convex, with its minimum where every xᵢ is its unit.
#[test]
fn the_default_finds_the_minimum_in_any_units() {
    for seed in 0..200 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let n = rng.random_range(1..30);
        let units: Vec<f64> = (0..n).map(|_| 10f64.powf(rng.random_range(-8.0..8.0))).collect();
        let scale = 10f64.powi(rng.random_range(-15..5));
        let f = objective!(|x| {
            let at = |i: usize| x[i % n] / units[i % n];
            scale
                * (0..n)
                    .map(|i| (at(i) - 1.0).cosh() + 3.0 * (at(i) - at(i + 1)).powi(2))
                    .sum::<T>()
        });
        let start: Vec<f64> = units.iter().map(|u| u * rng.random_range(0.1..4.0)).collect();
        let s = solve(&f, &start).unwrap();
        assert!(matches!(s.status, Status::Converged | Status::PrecisionLimit), "seed {seed}: {s}");
        assert!(
            s.x.iter().zip(&units).all(|(x, u)| (x / u - 1.0).abs() < 1e-4),
            "seed {seed}: {s}"
        );
    }
}
