//! What `Converged` means with no tolerance, in the units that people use.

use crate::*;
use rayon::prelude::*;

/// The models share one use of each macro.
#[derive(Clone, Copy)]
enum Curve {
    Line,
    Decay,
    Peak,
    Product,
}

impl Curve {
    fn at<T: Scalar>(self, b: &[T], t: f64) -> T {
        match self {
            Self::Line => b[0] + b[1] * t,
            Self::Decay => b[0] * (-b[1] * t).exp() + b[2],
            Self::Peak => b[0] * (-0.5 * ((t - b[1]) / b[2]).powi(2)).exp(),
            Self::Product => b[0] * b[1] * t + b[2],
        }
    }

    /// The fits by `objective!` and by `squares!`.
    fn fit(self, data: &[(f64, f64)], start: &[f64]) -> [Solution; 2] {
        let last = start.len() - 1;
        let whole = objective!(|b| data.iter().map(|&(t, y)| (self.at(b, t) - y).powi(2)).sum());
        let by_rows = squares!(data, |_| [0, 1, last], |b, &(t, y)| [self.at(&b, t) - y]);
        [solve(&whole, start).unwrap(), solve(&by_rows, start).unwrap()]
    }

    fn sample(self, truth: &[f64], sites: impl Iterator<Item = f64>) -> Vec<(f64, f64)> {
        sites.map(|t| (t, self.at(truth, t))).collect()
    }
}

fn agrees(s: &Solution, truth: &[f64]) -> bool {
    s.x.iter().zip(truth).all(|(x, truth)| (x.abs() / truth - 1.0).abs() < 1e-6)
}

#[test]
fn a_line_over_timestamps_converges() {
    // The nearer the times, the fewer digits of the slope show above the rounding of f.
    for (spacing, error) in [(3600.0, 1e-6), (60.0, 1e-4), (1.0, 1e-3)] {
        let data = [(1.7e9, 20.0), (1.7e9 + spacing, 21.0), (1.7e9 + 2.0 * spacing, 23.0)];
        for s in Curve::Line.fit(&data, &[0.0; 2]) {
            let is_right = (s.x[1] * spacing / 1.5 - 1.0).abs() < error;
            assert!(s.converged() && is_right, "{s}");
            assert!(spacing < 3600.0 || s.undetermined.is_empty(), "{s}");
        }
    }
}

#[test]
fn huge_data_from_a_start_of_ones() {
    let truth = [2e9, 0.7, 3e8];
    let data = Curve::Decay.sample(&truth, (0..20).map(|i| 0.25 * f64::from(i)));
    for s in Curve::Decay.fit(&data, &[1.0; 3]) {
        assert!(s.converged() && agrees(&s, &truth), "{s}");
    }
}

#[test]
fn tiny_data_give_the_peak_or_say_that_they_do_not() {
    for size in [1e-44, 1e-20, 1e-9] {
        let truth = [1.2 * size, 1.4, 0.11];
        let data = Curve::Peak.sample(&truth, (0..100).map(|i| 1.0 + f64::from(i) / 99.0));
        let nothing: f64 = data.iter().map(|(_, y)| y * y).sum();
        for s in Curve::Peak.fit(&data, &[1.0, 0.0, 1.0]) {
            let is_named = !s.undetermined.is_empty() && s.value <= nothing * (1.0 + 1e-9);
            assert!(!s.converged() || agrees(&s, &truth) || is_named, "{size}: {s}");
        }
    }
}

#[test]
fn variables_that_the_data_do_not_fix_are_named() {
    let data = [(0.0, 1.0), (1.0, 3.1), (2.0, 4.9), (3.0, 7.2)];
    for s in Curve::Product.fit(&data, &[1.0, 3.0, 0.0]) {
        assert!(s.converged() && (s.x[0] * s.x[1] - 2.04).abs() < 1e-6, "{s}");
        assert!(s.undetermined == [0, 1] && s.to_string().contains("does not fix"), "{s}");
    }
    // The data rise and fall by turns, so the best decay is over before the second of them.
    let data = [(0.0, 5.0), (1.0, 0.8), (2.0, 1.2), (3.0, 0.9), (4.0, 1.1)];
    for s in Curve::Decay.fit(&data, &[4.0, 3.0, 1.0]) {
        assert!(s.converged() && (s.x[2] - 1.0).abs() < 1e-6 && s.undetermined == [1], "{s}");
    }
}

#[test]
fn rounding_far_above_the_last_place_is_no_stall() {
    // The offsets cancel, and leave their rounding in the value but not in the gradient.
    let f = objective!(|x| {
        let noisy = |(i, &x): (usize, &T)| ((x - 1.0).cosh() * (1 + i) as f64 + 1e7 * x) - 1e7 * x;
        x.iter().enumerate().map(noisy).sum::<T>() + (x[0] - x[1]).powi(2)
    });
    for n in [2, 20, 80] {
        assert_converged_to(&solve(&f, &valley_start(n)).unwrap(), 1.0, 1e-3);
    }
}

#[test]
fn no_drift_where_f_is_constant() {
    let spread = |n: usize| (0..n).map(|i| 1.0 + (7 * i % 40) as f64).collect();
    for counts in [vec![30.0, 50.0, 2.0], spread(8), spread(30), spread(120)] {
        let f = objective!(|p| {
            let total = log_sum_exp(p);
            p.iter().zip(&counts).map(|(&p, c)| (total - p) * c).sum()
        });
        let s = solve(&f, &vec![0.0; counts.len()]).unwrap();
        let is_right = (s.x[1] - s.x[0] - (counts[1] / counts[0]).ln()).abs() < 1e-6;
        assert!(s.converged() && is_right && s.x.iter().all(|p| p.abs() < 5.0), "{s}");
        assert!(counts.len() > 50 || s.undetermined.len() == counts.len(), "{s}");
    }
}

#[test]
fn entries_of_wildly_different_sizes_in_the_hessian() {
    let f = objective!(|x| x.iter().map(|&x| x.powi(4) + x).sum::<T>()
        + x[4] * x[1]
        + 1e-120 * x[4] * x[3]);
    let s = solve(&f, &[0.0; 7]).unwrap();
    assert!(s.converged() && (s.x[0] + 0.25f64.cbrt()).abs() < 1e-6, "{s}");
}

#[test]
fn where_the_curvature_seen_is_zero_values_decide() {
    let hidden = objective!(|x| x.iter().map(|&x| x.powi(4) - x.abs().powi(2)).sum());
    for n in [1, 3] {
        let s = solve(&hidden, &vec![0.0; n]).unwrap();
        assert!(s.converged() && (s.value + 0.25 * n as f64).abs() < 1e-9, "{s}");
    }
    assert!(solve(&hidden, &[0.0; 60]).unwrap().value < -14.999);
    let guarded = objective!(|x| {
        let angle = x[0].hypot(x[1]);
        let factor = if angle < 1e-12 { T::zero() } else { angle.sin() / angle };
        (x[0] * factor - 0.3).powi(2) + (x[1] * factor - 0.4).powi(2)
    });
    let s = solve(&guarded, &[0.0; 2]).unwrap();
    assert!(s.converged() && s.value < 1e-20, "{s}");
}

#[test]
fn many_variables_in_any_units() {
    for seed in 0..12 {
        let n = 60 + 20 * seed;
        let wave = |i: usize, rate: f64| (rate * (i * (seed + 1)) as f64).sin();
        let units: Vec<f64> = (0..n).map(|i| 10f64.powf(8.0 * wave(i, 1.7))).collect();
        let scale = 10f64.powi(7 * seed as i32 - 40);
        let f = objective!(|x| {
            let at = |i: usize| x[i % n] / units[i % n];
            scale
                * (0..n)
                    .map(|i| (at(i) - 1.0).cosh() + 3.0 * (at(i) - at(i + 1)).powi(2))
                    .sum::<T>()
        });
        // Every other start is all zeros, which shows no units.
        let start: Vec<f64> =
            (0..n).map(|i| (seed % 2) as f64 * units[i] * (2.0 + wave(i, 0.9))).collect();
        let s = solve(&f, &start).unwrap();
        assert!(
            s.converged() && s.x.iter().zip(&units).all(|(x, u)| (x / u - 1.0).abs() < 1e-4),
            "{seed}: {s}"
        );
    }
}

#[test]
fn large_sums_solve_side_by_side_as_they_do_one_by_one() {
    let n = 16_385;
    let f = terms!((1..n).collect::<Vec<_>>(), |&i| [i - 1, i], |pair, _| rosenbrock(&pair));
    let solver = Drsom::new().max_evaluations(600);
    let from = |k: i32| solver.solve(&f, &vec![-0.1 * f64::from(k); n]).unwrap().x;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    let together: Vec<_> = pool.install(|| (0..4).into_par_iter().map(from).collect());
    assert!(together == (0..4).map(from).collect::<Vec<_>>());
}

#[test]
fn the_users_error_ends_the_run() {
    let f = Manual::new(|x, g| {
        g[0] = -1.0;
        if x[0] > 500.0 { drsom::fail("the table ends at 500 K") } else { -x[0] }
    });
    let s = solve(&f, &[1.0]).unwrap();
    assert_eq!(
        (s.status, s.failure.unwrap().as_str()),
        (Status::ObjectiveFailed, "the table ends at 500 K")
    );
    assert!(solve(&f, &[600.0]).unwrap_err().to_string().contains("500 K"));
}
