//! Points where naive derivative rules fail, and misuse that must not give a wrong number.

mod common;

use common::{assert_first_order, assert_hessian};
use drsom_ad::ObjectiveError;
use drsom_ad::prelude::*;
use std::any::Any;
use std::cell::RefCell;
use std::f64::consts::FRAC_PI_2;
use std::panic::{AssertUnwindSafe, catch_unwind};

#[test]
fn powers_near_zero() {
    let power = |x: f64, p: f64| every_engine!([x], |[x]| x.powf(p));
    assert_first_order(&power(0.0, 1.5), 0.0, [0.0]);
    assert_first_order(&power(1e-130, 0.5), 1e-65, [5e64]);
    assert_first_order(&power(0.0, 0.0), 1.0, [0.0]);
    assert_first_order(&power(0.0, 1.0), 0.0, [1.0]);
    assert_first_order(&power(1e-200, 2.0), 0.0, [2e-200]);
    assert_hessian(&power(0.0, 2.0), [[2.0]]);
    for (n, slope, curvature) in [(0, 0.0, 0.0), (1, 1.0, 0.0), (2, 0.0, 2.0), (3, 0.0, 0.0)] {
        let reports = every_engine!([0.0], |[x]| x.powi(n));
        assert_first_order(&reports, 0f64.powi(n), [slope]);
        assert_hessian(&reports, [[curvature]]);
    }
}

#[test]
fn saturated_functions_are_flat() {
    let tanh = every_engine!([800.0], |[x]| x.tanh());
    let logistic = every_engine!([-800.0], |[x]| 1.0 - 1.0 / (1.0 + (-x).exp()));
    for reports in [tanh, logistic] {
        assert_first_order(&reports, 1.0, [0.0]);
        assert_hessian(&reports, [[0.0]]);
    }
}

#[test]
fn atan2_on_an_axis() {
    let reports = every_engine!([1.0, 0.0], |[y, x]| y.atan2(x));
    assert_first_order(&reports, FRAC_PI_2, [0.0, -1.0]);
    assert_hessian(&reports, [[0.0, 1.0], [1.0, 0.0]]);
}

#[test]
fn a_constant_exponent_allows_a_negative_base() {
    let reports = every_engine!([-2.0], |[x]| x.powd(T::from(2.0)));
    assert_first_order(&reports, 4.0, [-4.0]);
    assert_hessian(&reports, [[2.0]]);
}

#[test]
fn a_zero_base_is_flat_in_its_exponent() {
    assert_first_order(&every_engine!([0.0, 3.0], |[a, b]| a.powd(b)), 0.0, [0.0, 0.0]);
}

#[test]
fn a_constant_poisons_nothing() {
    let reports = every_engine!([3.0], |[x]| x + T::from(1.0).acos() + T::from(0.0).sqrt());
    assert_first_order(&reports, 3.0, [1.0]);
    assert_hessian(&reports, [[0.0]]);
}

#[test]
fn an_unused_nan_has_no_effect() {
    let reports = every_engine!([-3.0, 2.0], |[a, b]| (a.ln() * b + a).max(a * b));
    assert_first_order(&reports, -6.0, [2.0, -3.0]);
    assert_hessian(&reports, [[0.0, 1.0], [1.0, 0.0]]);
}

#[test]
fn an_infinite_slope_stays_with_its_variable() {
    let reports = every_engine!([0.0, 3.0], |[a, b]| a.sqrt() + b * b);
    assert_first_order(&reports, 9.0, [f64::INFINITY, 6.0]);
}

#[test]
fn branches_follow_the_current_point() {
    let whole = objective!(|x| if x[0] < 0.0 { T::from(0.0) } else { x[0] });
    let term = terms!([0], |&i| [i], |[x], _| if x < 0.0 { T::from(0.0) } else { x });
    for (f, len) in [(&whole as &dyn Objective, 1), (&whole, 9), (&term, 1)] {
        assert_first_order(&common::reports("below", f, [-1.0], len), 0.0, [0.0]);
        assert_first_order(&common::reports("above", f, [2.0], len), 2.0, [1.0]);
    }
}

#[test]
fn a_norm_at_the_origin_has_the_subgradient_zero() {
    let hypot = every_engine!([0.0, 0.0], |[a, b]| a.hypot(b));
    assert_first_order(&hypot, 0.0, [0.0, 0.0]);
    assert_hessian(&hypot, [[0.0; 2]; 2]);
    assert_first_order(
        &every_engine!([0.0, 0.0], |[a, b]| (a * a + b * b).sqrt()),
        0.0,
        [0.0, 0.0],
    );
}

#[test]
fn a_variable_listed_twice_counts_twice() {
    let cube = terms!([()], |_| [0, 0], |[a, b], _| a * a * b);
    let reports = common::reports("terms", &cube, [2.0], 1);
    assert_first_order(&reports, 8.0, [12.0]);
    assert_hessian(&reports, [[12.0]]);
}

#[test]
fn constant_and_identity_objectives() {
    assert_first_order(&every_engine!([1.0, 2.0], |[_a, _b]| T::from(5.0)), 5.0, [0.0, 0.0]);
    assert_first_order(&every_engine!([1.0, 2.0], |[a, _b]| a), 1.0, [1.0, 0.0]);
}

#[test]
fn softplus_and_log_sum_exp_survive_large_arguments() {
    let softplus = |x: f64| every_engine!([x], |[x]| x.softplus());
    assert_first_order(&softplus(800.0), 800.0, [1.0]);
    assert_first_order(&softplus(-50.0), (-50f64).exp(), [(-50f64).exp()]);
    assert_hessian(&softplus(0.0), [[0.25]]);
    let reports = every_engine!([900.0, 900.0], |[a, b]| log_sum_exp(&[a, b]));
    assert_first_order(&reports, 900.0 + 2f64.ln(), [0.5, 0.5]);
    assert_hessian(&reports, [[0.25, -0.25], [-0.25, 0.25]]);
}

fn squares<T: Scalar>(x: &[T]) -> T {
    x.iter().map(|v| v * v).sum()
}

#[test]
fn differentiating_inside_an_objective() {
    let reports = every_engine!([2.0, 5.0], |[a, b]| {
        let before = a * b;
        let mut g = [0.0; 8];
        objective!(squares).gradient(&[1.5; 8], &mut g);
        before + g[7] * a * b
    });
    assert_first_order(&reports, 40.0, [20.0, 8.0]);
}

#[test]
fn an_evaluation_after_one_that_panicked() {
    let f = objective!(|x| {
        let sum = squares(x);
        assert!(sum < 100.0);
        sum
    });
    let mut g = [0.0; 8];
    assert!(catch_unwind(AssertUnwindSafe(|| f.gradient(&[9.0; 8], &mut g))).is_err());
    assert_eq!((f.gradient(&[1.0; 8], &mut g), g), (8.0, [2.0; 8]));
}

#[test]
fn a_variable_kept_from_an_earlier_evaluation_panics() {
    for len in [1, 9] {
        let kept: RefCell<Option<Box<dyn Any>>> = RefCell::new(None);
        let f = objective!(|x| match kept.replace(Some(Box::new(x[0]))) {
            Some(old) => *old.downcast::<T>().unwrap() * x[0],
            None => x[0],
        });
        let (x, mut g) = (vec![2.0; len], vec![0.0; len]);
        f.gradient(&x, &mut g);
        let panic = catch_unwind(AssertUnwindSafe(|| f.gradient(&x, &mut g))).unwrap_err();
        assert!(panic.downcast_ref::<&str>().unwrap().contains("outside the evaluation"));
    }
}

#[test]
fn a_full_tape_is_refused_by_name() {
    let (x, mut g) = (vec![1.0; 10_000], vec![0.0; 10_000]);
    let fits = objective!(squares).tape_limit(160_000);
    assert_eq!((fits.gradient(&x, &mut g), fits.failure()), (10_000.0, None));
    for limit in [159_999, 0] {
        let too_small = objective!(squares).tape_limit(limit);
        assert!(too_small.gradient(&x, &mut g).is_nan() && g[0].is_nan());
        assert!(matches!(too_small.failure(), Some(ObjectiveError::TapeFull { .. })));
    }
}

#[test]
fn an_index_past_the_end_is_named() {
    let f = terms!([0, usize::MAX, 7], |&i| [i], |[x], _| x);
    let expected = format!("term 1 uses variable {}, but x has length 3", usize::MAX);
    assert_eq!(f.check(3).unwrap_err().to_string(), expected);
}
