//! Inputs that break other optimisers. Most run with one variable and with many, since the solver
//! treats few variables differently.

use crate::*;
use drsom::Error;
use std::f64::consts::{FRAC_1_SQRT_2, PI};

/// The solutions of Σ f(xᵢ) for 1 and for 30 variables.
macro_rules! separable {
    ($solver:expr, $start:expr, |$x:ident| $term:expr) => {{
        let f = objective!(|x| x.iter().map(|&$x| $term).sum::<T>());
        [1, 30].map(|n| $solver.solve(&f, &vec![$start; n]).unwrap())
    }};
    ($start:expr, |$x:ident| $term:expr) => {
        separable!(Drsom::new(), $start, |$x| $term)
    };
}

#[test]
fn a_call_that_cannot_start_names_the_cause() {
    let root = objective!(|x| x[0] + x[1].sqrt());
    let message =
        |solver: Drsom, start: &[f64]| solver.solve(&root, start).unwrap_err().to_string();
    assert_eq!(solve(&root, &[]).unwrap_err(), Error::EmptyStart);
    assert!(message(Drsom::new(), &[1.0, f64::INFINITY]).contains("x[1] is inf"));
    assert!(message(Drsom::new(), &[1.0, -1.0]).contains("f is NaN"));
    assert!(message(Drsom::new(), &[1.0, 0.0]).contains("g[1] is inf"));
    for bad in [-1.0, f64::NAN] {
        assert!(
            message(Drsom::new().gradient_tolerance(bad), &[1.0; 2]).contains("gradient_tolerance")
        );
        assert!(
            message(Drsom::new().step_rule(StepRule::FixedRadius(bad)), &[1.0; 2])
                .contains("radius")
        );
    }
    assert!(message(Drsom::new().max_evaluations(0), &[1.0; 2]).contains("max_evaluations"));
    let beyond = root + terms!([0, 5], |&i| [i], |[x], _| x);
    assert!(solve(&beyond, &[1.0; 2]).unwrap_err().to_string().contains("term 1 uses variable 5"));
}

#[test]
fn a_start_at_the_minimum_takes_no_step() {
    for s in separable!(0.0, |x| x * x) {
        assert_eq!((s.status, s.iterations), (Status::Converged, 0));
        approx::assert_relative_eq!(s.lowest_curvature.unwrap(), 2.0, max_relative = 1e-12);
    }
}

#[test]
fn a_trial_outside_the_domain_is_rejected() {
    for solver in [Drsom::new(), Drsom::paper()] {
        separable!(solver, 10.0, |x| x - x.ln())
            .iter()
            .for_each(|s| assert_converged_to(s, 1.0, 1e-5));
    }
}

#[test]
fn offsets_and_scales_of_f_do_not_matter() {
    for (offset, scale) in
        [(1e20, 1.0), (0.0, 1e-12), (0.0, 1e12), (1.0, 1e-30), (0.0, 1e-200), (0.0, 1e200)]
    {
        for s in separable!(0.0, |x| offset + scale * (x - 1.0).powi(2)) {
            assert_converged_to(&s, 1.0, 1e-6);
        }
    }
    for (offset, scale) in [(1e20, 1.0), (0.0, 1e-20)] {
        let f = objective!(|x| offset + scale * rosenbrock(x));
        for n in [2, 20] {
            assert_converged_to(&solve(&f, &vec![0.0; n]).unwrap(), 1.0, 1e-4);
        }
    }
}

#[test]
fn the_gradient_guides_after_f_stops_changing() {
    let tight = Drsom::new().gradient_tolerance(1e-14);
    for offset in [0.0, 1.0] {
        separable!(tight, 3.0, |x| x.cos() + offset)
            .iter()
            .for_each(|s| assert_converged_to(s, PI, 1e-14));
    }
    separable!(tight, 0.7, |x| x.exp() - x - 1.0)
        .iter()
        .for_each(|s| assert_converged_to(s, 0.0, 1e-14));
}

#[test]
fn a_tolerance_of_zero_ends_soon_and_says_why() {
    let inexact = objective!(|x| rosenbrock(x) + 1e-9 * x[0].sin());
    for (f, n) in [(&valley() as &dyn Objective, 2), (&inexact, 2), (&inexact, 20)] {
        let s = Drsom::new().gradient_tolerance(0.0).solve(f, &vec![0.0; n]).unwrap();
        let expected =
            if s.gradient_norm == 0.0 { Status::Converged } else { Status::PrecisionLimit };
        assert!(s.status == expected && s.iterations < 200 && (s.x[0] - 1.0).abs() < 1e-8, "{s}");
    }
}

#[test]
fn unbounded_objectives_are_named_soon() {
    let mut solutions = Vec::new();
    for solver in [Drsom::new(), Drsom::paper()] {
        solutions.extend(separable!(solver, 0.0, |x| -x));
        solutions.extend(separable!(solver, -1.0, |x| x.powi(3)));
    }
    solutions.extend(separable!(0.0, |x| -x.exp()));
    solutions.extend(separable!(0.0, |x| -x * x));
    solutions.extend(separable!(1.0, |x| -x.ln()));
    for slant in [0.0, 1.0] {
        solutions.push(
            solve(&objective!(|x| (x[1] - slant * x[0]).powi(2) - x[0]), &[0.0, 1.0]).unwrap(),
        );
    }
    for s in solutions {
        assert!(s.status == Status::Unbounded && s.iterations < 200 && s.value.is_finite(), "{s}");
    }
}

#[test]
fn a_far_minimum_is_not_unbounded() {
    for far in [1e14, 1e20] {
        for s in separable!(0.0, |x| 0.5 * x * x - far * x) {
            assert!(s.status != Status::Unbounded && (s.x[0] / far - 1.0).abs() < 1e-12, "{s}");
        }
    }
}

#[test]
fn saddles_are_left() {
    let f = objective!(|x| {
        let (y, rest) = x.split_last().unwrap();
        rest.iter().zip(1..).map(|(x, i)| f64::from(i) * x * x).sum::<T>() - y * y + y.powi(4)
    });
    for (n, first) in [(2, 0.0), (2, 1.0), (100, 0.0), (100, 1.0)] {
        let mut start = vec![0.0; n];
        start[0] = first;
        for solver in [Drsom::new(), Drsom::paper().escape_saddles(true)] {
            let s = solver.solve(&f, &start).unwrap();
            assert!(
                s.converged() && (s.value + 0.25).abs() < 1e-9 && s.lowest_curvature > Some(0.0),
                "{s}"
            );
        }
    }
    let stuck = Drsom::new().escape_saddles(false).solve(&f, &[0.0; 2]).unwrap();
    assert_eq!((stuck.status, stuck.value, stuck.lowest_curvature), (Status::Converged, 0.0, None));
    assert_eq!(
        Drsom::new().max_iterations(0).solve(&f, &[0.0; 2]).unwrap().status,
        Status::IterationLimit
    );
}

#[test]
fn negative_curvature_is_followed_downhill() {
    separable!(0.1, |x| x.powi(4) - x * x)
        .iter()
        .for_each(|s| assert_converged_to(s, FRAC_1_SQRT_2, 1e-6));
}

#[test]
fn no_curvature_does_not_mean_unbounded() {
    separable!(1e6, |x| (1.0 + x * x).sqrt())
        .iter()
        .for_each(|s| assert_converged_to(s, 0.0, 1e-6));
    for start in [0.0, -3e9] {
        let huber = separable!(start, |x| {
            let r = (x - 1e5).abs();
            if r < 1.0 { 0.5 * r * r } else { r - 0.5 }
        });
        huber.iter().for_each(|s| assert_converged_to(s, 1e5, 1e-6));
    }
}

#[test]
fn flat_minima_converge() {
    for s in separable!(1.3, |x| x.powi(4)).iter().chain(&separable!(1.3, |x| x.powi(10))) {
        assert_converged_to(s, 0.0, 1e-3);
    }
    let ring = objective!(|x| (x.iter().map(|x| x * x).sum::<T>() - 2.0).powi(2));
    let redundant =
        objective!(|x| (0..9).map(f64::from).map(|t| (x[0] * x[1] * t - t.sin()).powi(2)).sum());
    for (f, n) in [(&ring as &dyn Objective, 3), (&ring, 30), (&redundant, 2), (&redundant, 12)] {
        let s = solve(f, &valley_start(n)).unwrap();
        assert!(s.converged() && s.iterations < 60, "{s}");
    }
}

#[test]
fn a_kink_ends_soon_and_honestly() {
    for (start, kink) in [(1.0, 0.0), (0.7, 0.0), (1.0, 0.3)] {
        let with_zero_slope = separable!(start, |x| (x - kink).abs());
        let without = separable!(start, |x| if x < kink { 2.0 * (kink - x) } else { x - kink });
        for s in with_zero_slope.iter().chain(&without) {
            assert!((s.x[0] - kink).abs() < 1e-9 && s.iterations < 300, "{s}");
            assert_eq!(s.converged(), s.gradient_norm <= 1e-6, "{s}");
        }
    }
}

#[test]
fn a_wrong_gradient_is_not_converged() {
    for (scale, n) in [(1.0, 1), (1.0, 30), (1e-12, 2)] {
        let wrong = Manual::new(|x, g| {
            g.iter_mut().zip(x).for_each(|(g, x)| *g = -2.0 * scale * x);
            scale * norm(x).powi(2)
        });
        for solver in [Drsom::new(), Drsom::paper()] {
            let s = solver.solve(&wrong, &vec![1.0; n]).unwrap();
            assert!(s.status == Status::Stalled && s.value <= wrong.value(&vec![1.0; n]), "{s}");
            assert!(s.to_string().contains("check_derivatives"));
            assert_describes_its_point(&wrong, &s);
        }
    }
}

#[test]
fn infinite_curvature_at_the_start_is_passed() {
    separable!(0.0, |x| x.powf(1.5) - 1.5 * x)
        .iter()
        .for_each(|s| assert_converged_to(s, 1.0, 1e-5));
}

#[test]
fn a_full_tape_ends_the_run_by_name() {
    // Too many variables to go on without a tape. A term has five edges, at 16 bytes an edge for a
    // gradient and more for a product.
    let limited = |bytes| solve(&objective!(rosenbrock).tape_limit(bytes), &valley_start(400));
    assert!(limited(1000).unwrap_err().to_string().contains("tape outgrew"));
    let s = limited(399 * 5 * 16).unwrap();
    assert!(s.status == Status::ObjectiveFailed && s.to_string().contains("tape outgrew"), "{s}");
}

#[test]
fn solving_inside_an_objective_and_after_a_panic() {
    let outer = objective!(|x| {
        assert!(x[0] < 50.0);
        let inner = solve(&valley(), &[0.0; 10]).unwrap().x[0];
        x.iter().map(|&x| x * x - 4.0 * inner * x).sum()
    });
    assert!(std::panic::catch_unwind(|| solve(&outer, &[99.0; 10])).is_err());
    assert_converged_to(&solve(&outer, &[0.0; 10]).unwrap(), 2.0, 1e-4);
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let items: Vec<usize> = (0..40_000).map(|k| k % 1000).collect();
    let f = terms!(&items, |&i| [i, (i + 1) % 1000], |[a, b], &i| (a * b - 1.0).powi(2)
        + (a - (i as f64).cos()).powi(2));
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let s = pool.install(|| solve(&f, &[0.5; 1000])).unwrap();
        (s.x, s.value, s.evaluations, s.status)
    };
    let one = on(1);
    assert!(one.3 == Status::Converged && one == on(2) && one == on(5));
}
