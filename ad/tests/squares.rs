//! Least squares, losses, and what sums show of their structure.

mod common;

use common::{assert_first_order, assert_hessian, reports};
use drsom_ad::__private::Structure;
use drsom_ad::prelude::*;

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
