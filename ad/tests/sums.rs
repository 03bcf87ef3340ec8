//! Least squares, losses, what sums show of their structure, and what a term may do.

mod common;

use common::{assert_first_order, assert_hessian, reports};
use drsom_ad::__private::{Order, Structure};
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

/// The value, gradient and lower triangle of the objective's only sum.
fn expansion(f: &dyn Objective, x: &[f64], order: Order) -> (f64, Vec<f64>) {
    let mut found = Structure::default();
    f.structure(&mut found);
    let mut out = vec![f64::NAN; x.len() * (x.len() + 3) / 2];
    (found.sums[0].expand(x, order, &mut out), out)
}

#[test]
fn an_expansion_sums_its_terms_whatever_they_list() {
    // r = ab − 2. On [1, 0] it is 4, with slopes (3, 2); on [1, 1] it is 7, with slopes (0, 6).
    for (common, twice) in [(1, 0), (70, 0), (40, 3), (500, 200)] {
        let lists = [vec![[1, 0]; common], vec![[1, 1]; twice]].concat();
        let f = squares!(lists, |&list| list, |[a, b], _| [a * b - 2.0]);
        let (c, t) = (common as f64, twice as f64);
        let expected = |bend: f64| {
            let curvature = [9.0 * c, (6.0 + 4.0 * bend) * c, 4.0 * c + (36.0 + 14.0 * bend) * t];
            (8.0 * c + 24.5 * t, [&[12.0 * c, 8.0 * c + 42.0 * t], &curvature[..]].concat())
        };
        assert_eq!(expansion(&f, &[2.0, 3.0], Order::GaussNewton), expected(0.0));
        assert_eq!(expansion(&f, &[2.0, 3.0], Order::Exact), expected(1.0));
    }
    // The slope of r² = x is 1 at 0, although that of r is infinite.
    let root = squares!([0, 1], |&i| [i], |[x], &i| [if i == 0 { x.sqrt() } else { x }]);
    assert_eq!(expansion(&root, &[0.0, 3.0], Order::GaussNewton).1[1..], [3.0, 0.0, 0.0, 1.0]);
}

#[test]
fn an_expansion_of_wide_terms_has_the_bits_of_the_gradient() {
    let times: Vec<f64> = (0..300).map(|i| f64::from(i).sin()).collect();
    let f = squares!(times, |_| [0, 1, 2, 3, 4], |b, &t| {
        [b[0] * (b[1] * t).exp() + if t > 0.0 { b[2] / (b[3] + t) } else { b[4] * t }]
    });
    let (f, x, mut g) = (f.loss(Loss::Cauchy(0.7)), [0.3, -1.1, 0.9, 2.2, 1.7], [0.0; 5]);
    let (value, found) = expansion(&f, &x, Order::GaussNewton);
    assert_eq!((value, &found[..5]), (f.gradient(&x, &mut g), &g[..]));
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
