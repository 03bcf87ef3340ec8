//! Limits, callbacks, stepping, workspaces and the kinds of start.

use crate::*;
use drsom::Workspace;
use rayon::prelude::*;
use std::cell::Cell;
use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

#[test]
fn every_call_is_counted_and_held_to_the_limit() {
    let (inner, calls) = (valley(), Cell::new(0));
    let f = Manual::new(|x, g| {
        calls.set(calls.get() + 1);
        inner.gradient(x, g)
    });
    let f = f.with_hvp(|x, v, out| {
        calls.set(calls.get() + 1);
        inner.hvp(x, v, out);
    });
    for mode in [Curvature::Auto, Curvature::FiniteDifference, Curvature::Interpolation] {
        for limit in 1..120 {
            calls.set(0);
            let s = Drsom::new()
                .curvature(mode)
                .max_evaluations(limit)
                .solve(&f, &valley_start(20))
                .unwrap();
            assert_eq!((s.status, s.evaluations.total()), (Status::EvaluationLimit, calls.get()));
            assert!((limit - 1..=limit).contains(&calls.get()));
            assert_describes_its_point(&inner, &s);
        }
    }
}

#[test]
fn iteration_and_time_limits() {
    for limit in [0, 1, 8, 9] {
        let s = Drsom::new().max_iterations(limit).solve(&valley(), &valley_start(20)).unwrap();
        assert_eq!((s.status, s.iterations), (Status::IterationLimit, limit));
        assert_describes_its_point(&valley(), &s);
    }
    let s = Drsom::new().time_limit(Duration::ZERO).solve(&valley(), &[0.0; 2]).unwrap();
    assert_eq!((s.status, s.evaluations.total()), (Status::TimeLimit, 1));
    assert!(
        Drsom::new().time_limit(Duration::MAX).solve(&valley(), &[0.0; 2]).unwrap().converged()
    );
}

#[test]
fn a_callback_sees_each_iteration_and_stops_at_once() {
    let mut seen = Vec::new();
    let s = Drsom::new().history(true).solve_with(&valley(), &valley_start(20), |p| {
        seen.push((p.iteration, p.value, p.evaluations));
        if p.iteration == 5 { Break(()) } else { Continue(()) }
    });
    let s = s.unwrap();
    assert_eq!((s.status, seen.len(), seen[4]), (Status::Stopped, 5, (5, s.value, s.evaluations)));
    assert!(s.history[1..].iter().map(|r| (r.iteration, r.value, r.evaluations)).eq(seen));
    assert_eq!(s.history[0].value, valley().value(&valley_start(20)));
    assert_describes_its_point(&valley(), &s);
}

#[test]
fn stepping_by_hand_and_reusing_a_workspace_change_nothing() {
    let (f, mut workspace) = (valley(), Workspace::new());
    for n in [30, 2, 12, 12] {
        let plain = solve(&f, &valley_start(n)).unwrap();
        let mut run = Drsom::new().start_in(&mut workspace, &f, &valley_start(n)).unwrap();
        let steps = std::iter::from_fn(|| run.step().continue_value()).count();
        assert_eq!(run.step(), Break(Status::Converged));
        let s = run.stop();
        assert_eq!(
            (steps, s.x, s.evaluations, s.status),
            (plain.iterations, plain.x, plain.evaluations, plain.status)
        );
    }
}

/// Σ 10^(6i/n) (xᵢ − target)², and the weights.
fn graded(n: usize, target: f64) -> (impl Objective, Vec<f64>) {
    let weights: Vec<f64> = (0..n).map(|i| 10f64.powf(6.0 * i as f64 / n as f64)).collect();
    let own = weights.clone();
    (objective!(move |x| x.iter().zip(&own).map(|(x, w)| w * (x - target).powi(2)).sum()), weights)
}

#[test]
fn a_warm_start_saves_work_on_a_similar_problem() {
    let (solver, mut workspace) = (Drsom::new().gradient_tolerance(1e-6), Workspace::new());
    let first =
        solver.warm_start_in(&mut workspace, &graded(100, 1.0).0, &[0.0; 100]).unwrap().finish();
    let next = graded(100, 1.1).0;
    let warm = solver.warm_start_in(&mut workspace, &next, &first.x).unwrap().finish();
    assert_converged_to(&warm, 1.1, 1e-6);
    assert!(warm.evaluations.work() < solver.solve(&next, &first.x).unwrap().evaluations.work());
}

#[test]
fn a_preconditioner_supplies_the_direction_and_a_bad_one_is_passed_over() {
    let (f, weights) = graded(100, 1.0);
    for solver in [Drsom::new(), Drsom::paper()] {
        let run = solver.start(&f, &[0.0; 100]).unwrap();
        let s = run
            .preconditioner(|_, r, out| (0..100).for_each(|i| out[i] = r[i] / weights[i]))
            .finish();
        assert!(s.converged() && s.iterations <= 4, "{s}");
    }
    for factor in [0.0, -1.0, f64::NAN] {
        let f = valley();
        let run = Drsom::new().start(&f, &[0.0; 4]).unwrap();
        let s =
            run.preconditioner(|_, r, out| (0..4).for_each(|i| out[i] = factor * r[i])).finish();
        assert_converged_to(&s, 1.0, 1e-5);
    }
}

#[test]
fn solves_run_side_by_side_in_the_callers_pool() {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(3)
        .thread_name(|_| "own".into())
        .build()
        .unwrap();
    let items: Vec<usize> = (0..20_000).map(|k| k % 12).collect();
    let sum = terms!(&items, |&i| [i], |[x], &i| {
        assert!(i > 0 || std::thread::current().name() == Some("own"));
        1e-3 * (x - 1.0).cosh()
    });
    let f = sum + valley();
    let from = |k: i32| solve(&f, &[0.1 * f64::from(k); 12]).unwrap().x;
    let together: Vec<_> = pool.install(|| (0..8).into_par_iter().map(from).collect());
    assert_eq!(together, pool.install(|| (0..8).map(from).collect::<Vec<_>>()));
}

#[test]
fn starts_of_every_kind() {
    let expected = solve(&valley(), &[-1.2, 1.0]).unwrap().x;
    let table = ndarray::array![[9.0, 1.0], [9.0, -1.2]];
    assert_eq!(solve(&valley(), table.slice(ndarray::s![..;-1, 1])).unwrap().x, expected);
    assert_eq!(solve(&valley(), &nalgebra::Vector2::new(-1.2, 1.0)).unwrap().x, expected);
    assert_eq!(
        solve(&valley(), &nalgebra::DVector::from_vec(vec![-1.2, 1.0])).unwrap().x,
        expected
    );
}
