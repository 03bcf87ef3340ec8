//! Bounds and fixed variables.

use crate::modes::MODES;
use crate::*;
use drsom::{Error, Workspace};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

const INF: f64 = f64::INFINITY;

/// Panics if it is evaluated outside the box.
struct Fenced<'a> {
    inner: &'a dyn Objective,
    lower: &'a [f64],
    upper: &'a [f64],
}

impl Fenced<'_> {
    fn at(&self, x: &[f64]) -> &dyn Objective {
        assert!((0..x.len()).all(|i| self.lower[i] <= x[i] && x[i] <= self.upper[i]), "{x:?}");
        self.inner
    }
}

impl Objective for Fenced<'_> {
    fn value(&self, x: &[f64]) -> f64 {
        self.at(x).value(x)
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
        self.at(x).gradient(x, g)
    }

    fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]) {
        self.at(x).hvp(x, v, out);
    }

    fn second_order(&self) -> drsom::SecondOrder {
        self.inner.second_order()
    }
}

/// A convex chain, whose gradient at `answer` is `pull`.
fn chain(answer: &[f64], pull: &[f64]) -> impl Objective + use<> {
    let n = answer.len();
    let link = |i: usize| (i, (i + 1) % n, [answer[i], answer[(i + 1) % n]], pull[i]);
    terms!((0..n).map(link).collect::<Vec<_>>(), |e| [e.0, e.1], |[a, b], &(_, _, [p, q], pull)| {
        0.1 * (a - p).cosh() + 2.0 * ((a - p) - (b - q)).powi(2) + pull * (a - p)
    })
}

#[test]
fn every_mode_reaches_the_known_answer_and_stays_inside() {
    for seed in 0..240 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let n = [1, 3, 7, 20, 90][rng.random_range(0..5)];
        let answer: Vec<f64> = (0..n).map(|_| rng.random_range(-2.0..2.0)).collect();
        let (mut lower, mut upper, mut pull) = (vec![-INF; n], vec![INF; n], vec![0.0; n]);
        let (mut at_lower, mut at_upper) = (Vec::new(), Vec::new());
        for (i, &x) in answer.iter().enumerate() {
            let gap = 10f64.powf(rng.random_range(-3.0..0.5));
            match rng.random_range(0..4) {
                0 => (lower[i], upper[i], pull[i], ()) = (x, x + gap, gap, at_lower.push(i)),
                1 => (upper[i], pull[i], ()) = (x, -gap, at_upper.push(i)),
                2 => (lower[i], upper[i]) = (x - gap, x + 1.0),
                _ => {}
            }
        }
        let start: Vec<f64> = (0..n).map(|_| rng.random_range(-4.0..4.0)).collect();
        let mut solver =
            if seed % 4 == 0 { Drsom::paper().escape_saddles(true) } else { Drsom::new() };
        if seed % 3 == 0 {
            solver = solver.gradient_tolerance(1e-9);
        }
        let solver = solver.bounds(&lower, &upper);
        let inner = chain(&answer, &pull);
        let fenced = Fenced { inner: &inner, lower: &lower, upper: &upper };
        let bare = Manual::new(|x, g| fenced.gradient(x, g));
        let runs = [
            solver.clone().curvature(MODES[seed as usize % 5]).solve(&fenced, &start),
            solver.solve(&bare, &start),
            solver.clone().structure(Structure::Factor).solve(&inner, &start),
        ];
        for s in runs.map(Result::unwrap) {
            let is_right = s.x.iter().zip(&answer).all(|(x, answer)| (x - answer).abs() < 1e-5);
            assert!(s.converged() && is_right, "seed {seed}: {s}");
            assert_eq!((&s.at_lower, &s.at_upper), (&at_lower, &at_upper), "seed {seed}");
            assert!(at_lower.iter().chain(&at_upper).all(|&i| s.x[i] == answer[i]));
        }
    }
}

#[test]
fn a_bound_keeps_a_run_on_its_side_of_a_pole() {
    let f = objective!(|x| x.iter().map(|&x| x + 1.0 / x).sum());
    for n in [1, 60] {
        let s = Drsom::new().bounds(&vec![0.0; n], &vec![INF; n]).solve(&f, &vec![5.0; n]);
        assert_converged_to(&s.unwrap(), 1.0, 1e-6);
    }
}

#[test]
fn many_bounds_change_in_one_iteration() {
    let f = chain(&[1.0; 500], &[-3.0; 500]);
    let s = Drsom::new().bounds(&[0.0; 500], &[1.0; 500]).solve(&f, &[-7.0; 500]).unwrap();
    assert!(s.converged() && s.at_upper.len() == 500 && s.iterations <= 5, "{s}");
    assert_eq!(s.gradient_norm, 0.0);
}

#[test]
fn a_maximum_on_a_bound_and_an_infinite_slope_there() {
    let f = objective!(|x| x[0].sqrt() - x[1..].iter().map(|x| x * x).sum::<T>());
    for (n, lower, upper) in [(2, 0.0, 1.0), (2, -1.0, 0.0), (60, 0.0, 1.0)] {
        let (mut lower, mut upper, mut start) = (vec![lower; n], vec![upper; n], vec![0.0; n]);
        (lower[0], upper[0], start[0]) = (0.0, INF, 4.0);
        let s = Drsom::new().bounds(&lower, &upper).solve(&f, &start).unwrap();
        assert!(s.converged() && s.x[0] == 0.0 && s.value == 1.0 - n as f64, "{s}");
    }
}

#[test]
fn an_infinite_slope_of_mixed_signs_is_held_on_its_bound() {
    // The data bend upwards, so the best share of the root is none, and the line is y = 5t − 5.
    let data = [1.0, 2.0, 3.0, 4.0].map(|t| (t, t * t));
    let f = squares!(data, |_| [0, 1, 2], |[a, b, c], &(t, y)| [(a * t).sqrt() + b * t + c - y]);
    let s = Drsom::new().bounds(&[0.0, -INF, -INF], &[INF; 3]).solve(&f, &[1.0; 3]).unwrap();
    assert!(s.converged() && s.at_lower == [0] && s.iterations < 50, "{s}");
    assert!((s.x[1] - 5.0).abs() + (s.x[2] + 5.0).abs() < 1e-6, "{s}");
}

#[test]
fn fixed_variables_keep_their_values_through_steps_and_warm_starts() {
    let (f, mut workspace) = (valley(), Workspace::new());
    for (n, first) in [(2, 0.5), (2, 0.7), (12, 1.0), (12, 1.0)] {
        let mut start = vec![0.0; n];
        start[0] = first;
        let mut run = Drsom::new().fixed([0]).warm_start_in(&mut workspace, &f, &start).unwrap();
        while run.step().is_continue() {
            assert_eq!((run.progress().x[0], run.progress().gradient[0]), (first, 0.0));
        }
        let s = run.finish();
        assert!(s.converged() && s.fixed == [0] && (s.x[1] - first * first).abs() < 1e-6, "{s}");
    }
    let s = Drsom::new().fixed(0..2).solve(&f, &[3.0, 4.0]).unwrap();
    assert_eq!((s.status, s.x, s.iterations), (Status::Converged, vec![3.0, 4.0], 0));
}

#[test]
fn infinite_bounds_change_nothing() {
    let plain = solve(&valley(), &valley_start(20)).unwrap();
    let s = Drsom::new().bounds(&[-INF; 20], &[INF; 20]).solve(&valley(), &valley_start(20));
    assert_eq!(s.map(|s| (s.x, s.evaluations)), Ok((plain.x, plain.evaluations)));
}

#[test]
fn bad_bounds_name_the_variable() {
    let error = |solver: Drsom| solver.solve(&valley(), &[0.0; 2]).unwrap_err();
    for (lower, upper) in [(2.0, 1.0), (f64::NAN, 1.0), (0.0, f64::NAN), (INF, INF)] {
        let error = error(Drsom::new().bounds(&[0.0, lower], &[1.0, upper]));
        assert!(matches!(error, Error::InvalidBounds { index: 1, .. }));
        assert!(error.to_string().contains("variable 1"));
    }
    assert!(error(Drsom::new().bounds(&[0.0; 2], &[1.0; 3])).to_string().contains("3 upper"));
    assert!(error(Drsom::new().fixed([0, 2])).to_string().contains("variable 2"));
}
