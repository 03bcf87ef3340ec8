//! Least squares, losses, what sums show of their structure, and what a term may do.

mod common;

use common::{assert_first_order, assert_hessian, reports};
use drsom_ad::__private::Structure;
use drsom_ad::prelude::*;
use rayon::prelude::*;
use std::array::from_fn;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The matrices of the objective's only sum, which fill `len` numbers.
fn matrices(f: &dyn Objective, x: &[f64], len: usize) -> Vec<f64> {
    let mut found = Structure::default();
    f.structure(&mut found);
    let mut out = vec![f64::NAN; len];
    found.sums[0].matrices(x, 0..found.sums[0].terms(), &mut out);
    out
}

#[test]
fn squares_have_exact_derivatives_and_show_their_jacobian() {
    let f = squares!([2.0], |_| [0, 1], |[a, b], y| [a * b - y, a]);
    let found = reports("squares", &f, [2.0, 3.0], 2);
    assert_first_order(&found, 10.0, [14.0, 8.0]);
    assert_hessian(&found, [[10.0, 10.0], [10.0, 4.0]]);
    assert_eq!(matrices(&f, &[2.0, 3.0], 4), [3.0, 2.0, 1.0, 0.0]);
    assert_eq!((&f + &f).value(&[2.0, 3.0]), 20.0);
}

#[test]
fn terms_show_their_hessians() {
    let f = terms!([1.0, 2.0], |_| [1, 0], |[a, b], w| a * a * b * w);
    assert_eq!(matrices(&f, &[5.0, 3.0], 8), [10.0, 6.0, 6.0, 0.0, 20.0, 12.0, 12.0, 0.0]);
}

#[test]
fn losses_follow_their_formulas() {
    let fit = |loss| squares!([()], |_| [0], |[r], _| [r]).loss(loss);
    // ½ ρ(r²) with its two derivatives in r, at r = 4.
    for (loss, value, slope, curvature) in [
        (Loss::Huber(5.0), 8.0, 4.0, 1.0),
        (Loss::Huber(2.0), 6.0, 2.0, 0.0),
        (Loss::SoftL1(3.0), 6.0, 2.4, 0.216),
        (Loss::Cauchy(2.0), 2.0 * 5f64.ln(), 0.8, -0.12),
        (Loss::SoftL1(1e200), 8.0, 4.0, 1.0),
        (Loss::Cauchy(1e200), 8.0, 4.0, 1.0),
    ] {
        let found = reports("loss", &fit(loss), [4.0], 1);
        assert_first_order(&found, value, [slope]);
        assert_hessian(&found, [[curvature]]);
        approx::assert_relative_eq!(matrices(&fit(loss), &[4.0], 1)[0], (slope / 4.0).sqrt());
    }
    for scale in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let message = fit(Loss::Cauchy(scale)).check(1).unwrap_err().to_string();
        assert!(message.contains("scale of the loss Cauchy("), "{message}");
    }
}

#[test]
fn matrices_of_varying_sizes_stand_end_to_end() {
    let rows = [vec![1], vec![], vec![0, 1, 2], vec![2]];
    let x = [2.0, 3.0, 5.0];
    let f = varying_squares!(&rows, |row| row, |v, _| [v.iter().product(), v.iter().sum()]);
    assert_eq!(matrices(&f, &x, 10), [1.0, 1.0, 15.0, 10.0, 6.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
    let shift = Box::new([0]);
    let f = varying_terms!(&rows, move |row| row.iter().map(|i| i + shift[0]), |v, _| v
        .iter()
        .product());
    assert_eq!(matrices(&f, &x, 11), [0.0, 0.0, 5.0, 3.0, 5.0, 0.0, 2.0, 3.0, 2.0, 0.0, 0.0]);
    assert_eq!(f.check(2).unwrap_err().to_string(), "term 2 uses variable 2, but x has length 2");
}

#[test]
fn matrices_are_mended_at_hard_points() {
    let f = squares!([()], |_| [0, 1], |[a, b], _| [(a * a).sqrt() + b, a.ln().max(b)]);
    assert_eq!(matrices(&f, &[0.0, 3.0], 4), [0.0, 1.0, 0.0, 1.0]);
    let f = terms!([()], |_| [0, 1], |[a, b], _| (-a).ln().max(a * b));
    assert_eq!(matrices(&f, &[2.0, 3.0], 4), [0.0, 1.0, 1.0, 0.0]);
}

fn gradient<const N: usize>(f: &dyn Objective, x: [f64; N]) -> [f64; N] {
    let mut g = [0.0; N];
    f.gradient(&x, &mut g);
    g
}

#[test]
fn a_variable_kept_from_one_term_for_another_panics() {
    macro_rules! with_previous {
        ($x:expr) => {{
            thread_local!(static KEPT: Cell<Option<T>> = const { Cell::new(None) });
            KEPT.replace(Some($x)).unwrap_or($x) * $x
        }};
    }
    let narrow = terms!([0, 1], |&i| [i], |[x], _| with_previous!(x));
    let wide = terms!([0, 1], |&i| [i; 9], |x, _| with_previous!(x[0]));
    for f in [&narrow as &dyn Objective, &wide] {
        let panic = catch_unwind(AssertUnwindSafe(|| gradient(f, [2.0, 2.0]))).unwrap_err();
        assert!(panic.downcast_ref::<&str>().unwrap().contains("outside the evaluation"));
    }
}

/// A kept constant gives the probe a false shape, so these terms get no program.
#[test]
fn a_constant_may_be_kept_and_terms_without_a_program_have_the_same_bits() {
    fn term<T: Scalar>(v: &[T], c: T) -> T {
        (v[0] * c - v[1]).exp() / (v[2] * v[2] + v[0]).sqrt() - v[1] / v[2]
    }
    let fresh = varying_terms!([0, 1, 2], |&i| i..i + 3, |v, _| term(v, T::from(0.3)));
    let kept = varying_terms!([0, 1, 2], |&i| i..i + 3, |v, _| {
        static KEPT: OnceLock<T> = OnceLock::new();
        term(v, *KEPT.get_or_init(|| T::from(0.3)))
    });
    let x = [0.7, 0.2, 1.3, 0.9, 1.1];
    kept.gradient(&x, &mut [0.0; 5]);
    assert_eq!(gradient(&kept, x), gradient(&fresh, x));
    assert_eq!(matrices(&kept, &x, 27), matrices(&fresh, &x, 27));
}

#[test]
fn a_term_follows_state_that_changes_between_calls() {
    let chosen = AtomicUsize::new(0);
    let f = terms!([()], |_| from_fn::<_, 9, _>(|k| k), |v, _| v[chosen.load(Relaxed)] * 2.0);
    for k in 0..9 {
        chosen.store(k, Relaxed);
        assert_eq!(gradient(&f, [0.0; 9]), from_fn(|i| if i == k { 2.0 } else { 0.0 }));
    }
}

#[test]
fn a_term_may_differentiate_and_use_rayon() {
    let inner = varying_terms!([3.0, 4.0], |_| 0..1, |v, w| v[0] * v[0] * w);
    let nesting = varying_terms!([1.0, 2.0], |_| 0..2, |v, &w| {
        v[0] * w + v[1] * gradient(&inner, [w])[0] + 5.0 * v[0] * v[1]
    });
    assert_eq!(gradient(&nesting, [1.0, 2.0]), [23.0, 52.0]);

    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let spread = varying_terms!([()], |_| 0..2, |v, _| {
        pool.install(|| (1..5).into_par_iter().map(|i| v[0] * v[1] * f64::from(i)).sum::<T>())
    });
    assert_eq!(gradient(&spread, [2.0, 3.0]), [30.0, 20.0]);
}

#[test]
fn a_term_with_more_constants_than_a_program_takes() {
    let f = varying_terms!([2000, 40_000], |_| [0], |v, &len| (0..len).map(|_| v[0] * 2.0).sum());
    assert_eq!(gradient(&f, [1.0]), [84_000.0]);
}
