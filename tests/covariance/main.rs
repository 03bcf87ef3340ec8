//! Error bars, against closed forms and NIST's certified standard deviations.

mod limits;
mod losses;
mod spheres;

use approx::assert_relative_eq;
use drsom::CovarianceError;
use drsom::prelude::*;

/// The residual of one row, from up to eight variables.
#[derive(Clone, Copy)]
enum Curve {
    Line,
    /// b₀b₁ + b₂t, with a fourth variable that nothing uses.
    Product,
    Decay,
    Gauss,
    Lanczos,
    Misra,
    Rat42,
    /// With this many coefficients above the line, and one fewer below.
    Rational(usize),
}

impl Curve {
    fn at<T: Scalar>(self, b: [T; 8], t: f64) -> T {
        let decay = |i: usize| b[i] * (b[i + 1] * -t).exp();
        let peak = |i: usize| b[i] * (-((t - b[i + 1]) / b[i + 2]).powi(2)).exp();
        let polynomial = |c: &[T]| c.iter().rev().fold(T::zero(), |sum, &c| sum * t + c);
        match self {
            Self::Line => b[0] + b[1] * t,
            Self::Product => b[0] * b[1] + b[2] * t,
            Self::Decay => decay(0) + b[2],
            Self::Gauss => decay(0) + peak(2) + peak(5),
            Self::Lanczos => decay(0) + decay(2) + decay(4),
            Self::Misra => b[0] - decay(0),
            Self::Rat42 => b[0] / (1.0 + (b[1] - b[2] * t).exp()),
            Self::Rational(k) => polynomial(&b[..k]) / (1.0 + polynomial(&b[k..2 * k - 1]) * t),
        }
    }

    /// Each variable is measured in its entry of `units`, and each residual in `sigma`.
    fn fit(self, rows: &[(f64, f64)], units: &[f64], sigma: f64) -> impl Objective + use<> {
        let places: [usize; 8] = std::array::from_fn(|i| i.min(units.len() - 1));
        let units = places.map(|i| units[i]);
        squares!(rows.to_vec(), move |_| places, move |b, &(t, y)| {
            [(self.at(std::array::from_fn(|i| b[i] * units[i]), t) - y) / sigma]
        })
    }
}

/// The line through these is 1.3 + 0.8 t, with ‖r‖² = 1.8 and (JᵀJ)⁻¹ = [0.7, −0.3; −0.3, 0.2].
const ROWS: [(f64, f64); 4] = [(0.0, 1.0), (1.0, 3.0), (2.0, 2.0), (3.0, 4.0)];

fn line() -> impl Objective {
    Curve::Line.fit(&ROWS, &[1.0; 2], 1.0)
}

/// A solution that stands at exactly `x`.
fn at(f: &dyn Objective, x: &[f64]) -> Solution {
    Drsom::new().start(f, x).unwrap().stop()
}

#[track_caller]
fn assert_close<'a>(found: impl IntoIterator<Item = &'a f64>, expected: &[f64], tolerance: f64) {
    let found: Vec<f64> = found.into_iter().copied().collect();
    assert_relative_eq!(&found[..], expected, max_relative = tolerance, epsilon = 0.0);
}

#[test]
fn a_line_has_the_textbook_covariance_by_each_method() {
    let s = solve(&line(), &[0.0, 0.0]).unwrap();
    let fit = Covariance::of_fit(&line(), &s).unwrap();
    assert_close(&fit.matrix(), &[0.63, -0.27, -0.27, 0.18], 1e-9);
    assert_close(&fit.block(&[1, 0]), &[0.18, -0.27, -0.27, 0.63], 1e-9);
    assert_close(fit.correlations().row(0), &[1.0, -0.3 / 0.14f64.sqrt()], 1e-12);
    assert_eq!(fit.degrees_of_freedom(), Some(2));
    assert_relative_eq!(fit.variance_factor(), 0.9, max_relative = 1e-9);
    for unscaled in [Covariance::of_fit_with_known_sigmas, Covariance::of_likelihood] {
        assert_close(&unscaled(&line(), &s).unwrap().matrix(), &[0.7, -0.3, -0.3, 0.2], 1e-12);
    }
    assert_close(&hessian(&line(), &s.x), &[4.0, 6.0, 6.0, 14.0], 1e-15);
}

#[test]
fn errors_hold_over_timestamps_and_in_any_units() {
    // Centred on its mean time, the line has uncorrelated coefficients.
    let rows = ROWS.map(|(t, y)| (1.7e9 + 60.0 * t, y));
    let slope_error = 0.18f64.sqrt() / 60.0;
    let expected = [(0.9f64 / 4.0).sqrt().hypot((1.7e9 + 90.0) * slope_error), slope_error];
    for (units, sigma) in [([1.0, 1.0], 1.0), ([1e-100, 1e100], 1e30), ([1e120, 1e-7], 1e-40)] {
        let fit = Curve::Line.fit(&rows, &units, sigma);
        let x = [(1.3 - 1.7e9 * 0.8 / 60.0) / units[0], 0.8 / 60.0 / units[1]];
        let errors = Covariance::of_fit(&fit, &at(&fit, &x)).unwrap().standard_errors();
        assert_close(&errors, &[expected[0] / units[0], expected[1] / units[1]], 1e-7);
    }
}

#[test]
fn held_variables_are_left_out() {
    // With the slope held at 0.5, the intercept is the mean of y − t/2, and ‖r‖² = 2.25.
    let bounded = Drsom::new().bounds(&[-10.0, -10.0], &[10.0, 0.5]);
    for (solver, remark) in [(bounded, "at upper bound"), (Drsom::new().fixed([1]), "fixed")] {
        let s = solver.solve(&line(), &[0.0, 0.5]).unwrap();
        let covariance = Covariance::of_fit(&line(), &s).unwrap();
        assert_close(&covariance.matrix(), &[2.25 / 3.0 / 4.0, 0.0, 0.0, 0.0], 1e-9);
        assert!(covariance.to_string().contains(remark), "{covariance}");
    }
    let s = Drsom::new().fixed([0, 1]).solve(&line(), &[0.0, 0.5]).unwrap();
    assert_eq!(Covariance::of_fit(&line(), &s).unwrap().standard_errors(), [0.0; 2]);
    assert_eq!(Covariance::of_likelihood(&line(), &s).unwrap().standard_errors(), [0.0; 2]);
}

#[test]
fn variables_that_the_data_do_not_fix_are_named_and_spoil_no_other() {
    let fit = Curve::Product.fit(&ROWS.repeat(2), &[1e5, 1e-3, 1.0, 1.0], 1.0);
    // Off the minimum in the sixth digit, the Hessian has an eigenvalue of either sign.
    for miss in [0.0, 1e-6, -1e-6] {
        let s = at(&fit, &[2e-5 * (1.0 + miss), 650.0, 0.8, 7.0]);
        let both =
            [(Covariance::of_fit(&fit, &s), 0.06), (Covariance::of_likelihood(&fit, &s), 0.1)];
        for (covariance, variance) in both {
            let covariance = covariance.unwrap();
            assert_eq!(covariance.undetermined(), [0, 1, 3]);
            let (far, error) = (f64::INFINITY, f64::sqrt(variance));
            assert_close(&covariance.standard_errors(), &[far, far, error, far], 1e-5);
            assert!(covariance.matrix()[[0, 2]].is_nan());
        }
    }
}

#[test]
fn the_rate_of_a_decay_that_is_not_there_is_undetermined() {
    let rows: Vec<(f64, f64)> = (0..20).map(|i| (0.25 * f64::from(i), 0.3)).collect();
    let fit = Curve::Decay.fit(&rows, &[1.0; 3], 1.0);
    let s = solve(&fit, &[1.0, 1.0, 1.0]).unwrap();
    let covariance = Covariance::of_fit(&fit, &s).unwrap();
    assert!(covariance.undetermined().contains(&1), "{s}\n{covariance}");

    // A rate this high leaves only the first point, and its bound says nothing about it.
    let solver = Drsom::new().bounds(&[-1.0, 0.0, -1.0], &[1.0, 1e5, 1.0]);
    let s = solver.solve(&fit, &[0.5, 1e5, 0.5]).unwrap();
    assert_eq!(Covariance::of_fit(&fit, &s).unwrap().undetermined(), [1], "{s}");
}

#[test]
fn a_normal_sample_has_the_errors_of_its_fisher_information() {
    let nll = objective!(|p| {
        ROWS.iter().map(|&(_, y)| ((p[0] - y * 1e-9) / p[1]).powi(2) * 0.5 + p[1].ln()).sum::<T>()
    });
    let (s, sigma) = (solve(&nll, &[1e-9, 1e-9]).unwrap(), 1.25f64.sqrt() * 1e-9);
    let errors = Covariance::of_likelihood(&nll, &s).unwrap().standard_errors();
    assert_close(&errors, &[sigma / 2.0, sigma / 8f64.sqrt()], 1e-5);
    assert_eq!(Covariance::of_fit(&nll, &s).unwrap_err(), CovarianceError::NotSquares);
}

#[test]
fn what_has_no_covariance_gets_an_error_that_says_why() {
    let message = |found: Result<Covariance, CovarianceError>| found.unwrap_err().to_string();
    let two = Curve::Line.fit(&ROWS[..2], &[1.0; 2], 1.0);
    let s = at(&two, &[1.0, 2.0]);
    assert!(message(Covariance::of_fit(&two, &s)).starts_with("2 residuals for 2 free variables"));
    let known = Covariance::of_fit_with_known_sigmas(&two, &s).unwrap();
    assert_close(&known.matrix(), &[1.0, -1.0, -1.0, 2.0], 1e-14);

    let product = Curve::Product.fit(&ROWS, &[1.0; 3], 1.0);
    assert!(matches!(Covariance::of_fit(&product, &s), Err(CovarianceError::Objective(_))));
    for saddle in [[0.0, 0.0, 19.0 / 14.0], [0.1, 0.1, 1.0]] {
        let found = Covariance::of_likelihood(&product, &at(&product, &saddle));
        assert!(message(found).contains("not a minimum"));
    }
    let mut lost = s;
    lost.x[0] = f64::NAN;
    assert!(message(Covariance::of_fit(&line(), &lost)).starts_with("f is NaN"));
}

#[test]
fn the_table_reads_as_results() {
    let fit = Curve::Line.fit(&ROWS, &[1.0, 1e-9, 1.0], 1.0);
    let covariance = Covariance::of_fit(&fit, &at(&fit, &[1.3, 8e8, 5.0])).unwrap();
    let expected = "\
variable     value  standard error  corr. a
a            1.300           0.794
slope       8.00e8          4.24e8  -0.8018
x[2]      5.000000    undetermined
residual standard deviation 0.9487, degrees of freedom 2
the data do not fix x[2]
these errors hold only at a minimum, and the run ended Stopped";
    assert_eq!(covariance.named(["a", "slope"]).to_string(), expected);
}

#[test]
#[ignore = "needs DRSOM_NIST_DIR"]
fn nist_standard_deviations_have_six_digits_in_any_units() {
    let folder = std::env::var("DRSOM_NIST_DIR").expect("DRSOM_NIST_DIR names the folder");
    for (name, curve) in [
        ("Gauss1", Curve::Gauss),
        ("Kirby2", Curve::Rational(3)),
        ("Lanczos3", Curve::Lanczos),
        ("Misra1a", Curve::Misra),
        ("Rat42", Curve::Rat42),
        ("Thurber", Curve::Rational(4)),
    ] {
        let text = std::fs::read_to_string(format!("{folder}/{name}.dat")).unwrap();
        let numbers = |line: &str| -> Option<Vec<f64>> {
            line.rsplit('=').next()?.split_whitespace().map(|word| word.parse().ok()).collect()
        };
        // A parameter has two starts, its value and its deviation; an observation has y and t.
        let lines = |len| text.lines().filter_map(numbers).filter(move |row| row.len() == len);
        let rows: Vec<(f64, f64)> = lines(2).map(|row| (row[1], row[0])).collect();
        for (base, sigma, start) in [(1.0, 1.0, 0), (1.0, 1.0, 1), (-137.0f64, 1e-20, 1)] {
            let units: Vec<f64> = (-4..).zip(lines(4)).map(|(i, _)| base.powi(i)).collect();
            let column = |k: usize| lines(4).zip(&units).map(move |(row, unit)| row[k] / unit);
            let fit = curve.fit(&rows, &units, sigma);
            let s = solve(&fit, &column(start).collect::<Vec<_>>()).unwrap();
            let errors = Covariance::of_fit(&fit, &s).unwrap().standard_errors();
            let misses = errors.iter().zip(column(3)).map(|(e, c)| (e / c.abs() - 1.0).abs());
            let digits = -misses.max_by(f64::total_cmp).unwrap().log10();
            println!("{name}, start {start}, sigma {sigma:e}: {digits:.1} digits");
            assert!(digits >= 6.0, "{name}: {digits:.1} digits\n{s}");
        }
    }
}

/// Springs that measure differences of x, and pegs that measure single values, each with sigma 1.
fn network(springs: Vec<[usize; 2]>, pegs: Vec<usize>) -> impl Objective {
    let springs = springs.into_iter().map(|ends| (ends, 1.0));
    let items: Vec<_> = springs.chain(pegs.into_iter().map(|i| ([i, i], 0.0))).collect();
    squares!(items, |item| item.0, |[a, b], item| [a - b * item.1])
}

fn chain(nodes: std::ops::Range<usize>) -> impl Iterator<Item = [usize; 2]> {
    nodes.skip(1).map(|i| [i - 1, i])
}

#[cfg(not(feature = "sparse"))]
#[test]
fn a_large_problem_asks_for_the_feature() {
    let walk = network(chain(0..3000).collect(), vec![0]);
    let error = Covariance::of_likelihood(&walk, &at(&walk, &[0.0; 3000])).unwrap_err();
    assert!(error.to_string().contains("feature `sparse`"), "{error}");
}

#[cfg(feature = "sparse")]
mod large {
    use super::*;

    #[test]
    fn a_random_walk_gains_variance_with_each_step_and_a_loose_one_has_none() {
        let (tied, n) = (4000, 6000);
        let walks = network(chain(0..tied).chain(chain(tied..n - 1)).collect(), Vec::new());
        let s = Drsom::new().fixed([0]).start(&walks, &vec![0.0; n]).unwrap().stop();
        for method in [Covariance::of_fit_with_known_sigmas, Covariance::of_likelihood] {
            let covariance = method(&walks, &s).unwrap();
            let steps: Vec<f64> = (0..tied).map(|i| (i as f64).sqrt()).collect();
            assert_close(&covariance.standard_errors()[..tied], &steps, 1e-7);
            assert_eq!(covariance.undetermined(), (tied..n).collect::<Vec<_>>());
            let expected = [7.0, 7.0, 7.0, 7.0, 3000.0, 3000.0, 7.0, 3000.0, 3001.0];
            assert_close(&covariance.block(&[7, 3000, 3001]), &expected, 1e-7);
        }
    }

    /// On a periodic grid with a peg at each node, the eigenvectors are waves.
    #[test]
    fn a_grid_has_the_covariances_of_its_fourier_series() {
        const SIDE: usize = 48;
        let node = |row: usize, column: usize| row % SIDE * SIDE + column % SIDE;
        let cells = || (0..SIDE).flat_map(|row| (0..SIDE).map(move |column| (row, column)));
        let springs =
            cells().flat_map(|(r, c)| [[node(r, c), node(r + 1, c)], [node(r, c), node(r, c + 1)]]);
        let grid = network(springs.collect(), (0..SIDE * SIDE).collect());
        let s = at(&grid, &[0.0; SIDE * SIDE]);
        let covariance = Covariance::of_fit_with_known_sigmas(&grid, &s).unwrap();
        let cos = |k: usize| (std::f64::consts::TAU * k as f64 / SIDE as f64).cos();
        for (down, across) in [(0, 0), (1, 0), (0, 1), (1, 1), (2, 3)] {
            let wave = |(p, q)| cos(p * down + q * across) / (5.0 - 2.0 * (cos(p) + cos(q)));
            let expected = cells().map(wave).sum::<f64>() / (SIDE * SIDE) as f64;
            for (r, c) in cells().step_by(7) {
                let found = covariance.block(&[node(r, c), node(r + down, c + across)])[[0, 1]];
                assert_relative_eq!(found, expected, max_relative = 1e-10);
            }
        }
    }

    #[test]
    fn a_curved_flat_direction_and_a_saddle_are_told_apart() {
        let n = 2500;
        let walk = network(chain(3..n).collect(), vec![3]);
        let product = Curve::Product.fit(&ROWS, &[1.0; 3], 1.0);
        let point = |head: [f64; 3]| head.into_iter().chain(vec![0.0; n - 3]).collect::<Vec<_>>();
        let sum = drsom::Plus::new(walk, product);
        for miss in [0.0, 1e-6, -1e-6] {
            let s = at(&sum, &point([2.0 + miss, 0.65, 0.8]));
            let covariance = Covariance::of_likelihood(&sum, &s).unwrap();
            assert_eq!(covariance.undetermined(), [0, 1]);
            assert_close(&covariance.standard_errors()[2..4], &[0.2f64.sqrt(), 1.0], 1e-5);
        }
        for saddle in [[0.0, 0.0, 19.0 / 14.0], [0.1, 0.1, 1.0]] {
            let found = Covariance::of_likelihood(&sum, &at(&sum, &point(saddle)));
            assert!(matches!(found, Err(CovarianceError::NotAMinimum { variable: 0..=2, .. })));
        }
    }
}
