//! The engines against each other, and against differences of f, on seeded random programs.

mod common;

use drsom_ad::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const OPERATIONS: usize = 47;

/// Each operation on arguments in [−1, 1], mapped well into its domain.
fn operate<T: Scalar>(operation: usize, a: T, b: T) -> T {
    let positive = a + 2.0;
    match operation {
        0 => a + b,
        1 => a - b,
        2 => a * b,
        3 => a / (b + 2.0),
        4 => 2.0 / positive - b / 3.0,
        5 => positive.recip(),
        6 => positive.sqrt(),
        7 => (-positive).cbrt(),
        8 => a.exp(),
        9 => a.exp2(),
        10 => a.exp_m1(),
        11 => positive.ln(),
        12 => positive.log(3.0),
        13 => positive.log2(),
        14 => positive.log10(),
        15 => positive.ln_1p(),
        16 => a.sin(),
        17 => a.cos(),
        18 => a.tan(),
        19 => (0.5 * a).asin(),
        20 => (0.5 * a).acos(),
        21 => a.atan(),
        22 => a.atan2(b + 2.0),
        23 => a.sinh(),
        24 => a.cosh(),
        25 => a.tanh(),
        26 => a.asinh(),
        27 => (a + 3.0).acosh(),
        28 => (0.5 * a).atanh(),
        29 => a.sph_j0() + (positive + 1.0).sph_j0(),
        30 => (0.6 + 0.3 * a).sph_j1() + (positive + 1.0).sph_j1(),
        31 => (0.8 + 0.1 * a).sph_j2() + (positive + 1.0).sph_j2(),
        32 => a.powi(3),
        33 => positive.powi(-2),
        34 => positive.powf(1.7),
        35 => positive.powd(b),
        36 => a.mul_add(b, a),
        37 => positive.hypot(b),
        38 => (-positive).abs(),
        39 => a.min(b + 3.0) * a.max(b + 3.0),
        40 => a.softplus(),
        41 => log_sum_exp(&[a, b]),
        42 => [a, b, T::one(), a].iter().sum(),
        43 => [a, b, positive].iter().product(),
        44 => (10.0 + a) % (4.0 + 0.1 * b),
        45 => 1.0 - a.sin_cos().0 * b.sin_cos().1,
        46 => ConstantMatrix::from_fn(2, 3, |i, j| (i + 2 * j) as f64 - 1.5)
            .dot(&[a, T::one(), b])
            .into_iter()
            .product(),
        _ => unreachable!(),
    }
}

/// Runs steps of (operation, earlier result, earlier result), squeezing each result into [−1, 1].
fn run<T: Scalar>(program: &[[usize; 3]], inputs: &[T]) -> T {
    let mut results = inputs.to_vec();
    for &[operation, a, b] in program {
        results.push(operate(operation, results[a], results[b]).sin());
    }
    results[inputs.len()..].iter().sum()
}

fn random_case<const N: usize>(seed: u64) -> (Vec<[usize; 3]>, [f64; N]) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let step =
        |k| [rng.random_range(0..OPERATIONS), rng.random_range(0..k), rng.random_range(0..k)];
    let program = (N..N + 8).map(step).collect();
    (program, std::array::from_fn(|_| rng.random_range(-0.9..0.9)))
}

fn assert_agreement<const N: usize>(
    program: &[[usize; 3]],
    x: [f64; N],
    reports: &[common::Report<N>],
) {
    let moved = |moves: &[(usize, f64)]| {
        let mut x = x;
        moves.iter().for_each(|&(i, by)| x[i] += by);
        run(program, &x)
    };
    let near = |a: f64, b: f64, tolerance: f64| (a - b).abs() <= tolerance * (1.0 + b.abs());
    let first = &reports[0];
    for i in 0..N {
        let slope = (moved(&[(i, 1e-6)]) - moved(&[(i, -1e-6)])) / 2e-6;
        assert!(near(first.gradient[i], slope, 1e-6), "{program:?} {first:?} {slope}");
        for j in 0..N {
            let h = 1e-4;
            let across = |by| moved(&[(i, by), (j, h)]) - moved(&[(i, by), (j, -h)]);
            let curvature = (across(h) - across(-h)) / (4.0 * h * h);
            assert!(
                near(first.hessian[i][j], curvature, 1e-3),
                "{program:?} {first:?} {curvature}"
            );
        }
    }
    for report in reports {
        assert_eq!(report.value, moved(&[]));
        let found = report.gradient.iter().chain(report.hessian.as_flattened());
        let expected = first.gradient.iter().chain(first.hessian.as_flattened());
        assert!(found.zip(expected).all(|(&a, &b)| near(a, b, 1e-11)), "{program:?} {report:?}");
    }
}

#[test]
fn three_variables() {
    for seed in 0..400 {
        let (program, x) = random_case(seed);
        // The infinite slope of √0 sends every other case to the careful pass.
        let square = (seed % 2) as f64;
        let reports = every_engine!(x, |[a, b, c]| run(&program, &[a, b, c])
            + (T::from(square).sqrt() - square));
        assert_agreement(&program, x, &reports);
    }
}

#[test]
fn more_variables_than_one_group_of_slopes() {
    for seed in 0..100 {
        let (program, x) = random_case(seed);
        let reports = every_engine!(x, |[a, b, c, d, e, f]| run(&program, &[a, b, c, d, e, f]));
        assert_agreement(&program, x, &reports);
    }
}

#[test]
fn intricate_rules_match_num_dual_at_ordinary_points() {
    macro_rules! compare {
        ($($name:ident)*) => {$(
            for x in [0.3, 0.9, 2.5].into_iter().filter(|&x: &f64| x.$name().is_finite()) {
                let (_, slope, curvature) = num_dual::second_derivative(|x| x.$name(), x);
                for report in every_engine!([x], |[x]| x.$name()) {
                    assert!(common::close(report.gradient[0], slope, 1e-11), "{report:?}");
                    assert!(common::close(report.hessian[0][0], curvature, 1e-10), "{report:?}");
                }
            }
        )*};
    }
    compare!(cbrt acos acosh tanh sph_j1 sph_j2);
}
