//! Totals that are representable although a partial derivative is not, and smoothness that a root hides.

mod common;

use drsom_ad::prelude::*;
use drsom_ad::special::{erf, erfc, ln_gamma, ln_normal_cdf};

fn function<T: Scalar>(name: &str, x: T) -> T {
    match name {
        "log loss" => -(1.0 / (1.0 + (-x).exp())).ln(),
        "quotient" => (x / (x + x.exp())).ln(),
        "ln cosh" => x.cosh().ln(),
        "softplus" => x.exp().ln_1p(),
        "ln recip" => x.recip().ln(),
        "shrunk" => x * 1e-200 * 1e-200 * 1e300,
        "grown" => x * 1e200 * 1e200 * 1e-300,
        "cos root" => x.sqrt().cos(),
        "root squared" => (x * x).sqrt().powi(2),
        "j1" => x.sph_j1(),
        "j2" => x.sph_j2(),
        "erf" => erf(x),
        "erfc" => erfc(x),
        "ln gamma" => ln_gamma(x),
        _ => ln_normal_cdf(x),
    }
}

/// A name, x, and f, f′ and f″ there: by hand, or from mpmath at 60 digits.
const CASES: &[(&str, f64, [f64; 3])] = &[
    ("log loss", -400.0, [400.0, -1.0, 0.0]),
    ("log loss", -300.0, [300.0, -1.0, 0.0]),
    ("quotient", 400.0, [-394.008535452892, -0.9975, -6.25e-6]),
    ("ln cosh", 400.0, [399.30685281944005, 1.0, 0.0]),
    ("softplus", 400.0, [400.0, 1.0, 0.0]),
    ("ln recip", 1e200, [-460.51701859880916, -1e-200, 0.0]),
    ("shrunk", 1e200, [1e100, 1e-100, 0.0]),
    ("grown", 1e-300, [1e-200, 1e100, 0.0]),
    ("cos root", 0.0, [1.0, -0.5, 1.0 / 12.0]),
    ("root squared", 0.0, [0.0, 0.0, 2.0]),
    ("j1", 1e-7, [3.33333333333333e-8, 0.3333333333333323, -1.9999999999999974e-8]),
    ("j2", 1e-4, [6.666666661904762e-10, 1.3333333314285715e-5, 0.13333333276190476]),
    ("erf", -3.0, [-0.9999779095030014, 0.00013925305194674786, 0.0008355183116804871]),
    ("erfc", 20.0, [5.395865611607901e-176, -2.1610374743867984e-174, 8.644149897547193e-173]),
    ("ln gamma", 0.3, [1.0957979948180756, -3.502524222200133, 12.245364546107732]),
    ("ln gamma", 1e6, [12815504.569147611, 13.815510057964191, 1.0000005000001667e-6]),
    ("ln gamma", -2.3, [0.36956666345500805, 3.3173231575618227, 14.725912160961292]),
    ("ln Φ", -1e4, [-50000010.12927891, 10000.000099999997, -0.9999999900000006]),
    ("ln Φ", -5.1, [-15.588487091871466, 5.283287616909157, -0.9683611967489406]),
    ("ln Φ", -4.9, [-14.551182689355313, 5.089828600129883, -0.9661950380636992]),
    ("ln Φ", 0.7, [-0.2770239422771313, 0.41192475041929066, -0.45802932530149837]),
    ("ln Φ", 9.0, [-1.1285884059538405e-19, 1.0279773571668915e-18, -9.251796214502023e-18]),
];

#[test]
fn every_engine_is_right_in_the_tails() {
    for &(name, x, [value, slope, curvature]) in CASES {
        for report in every_engine!([x], |[x]| function(name, x)) {
            // A curvature that is a difference of far larger terms keeps their rounding.
            let bend = report.hessian[0][0];
            let tolerance = if name == "cos root" { 1e-6 } else { 1e-9 };
            let right = common::close(report.value, value, 1e-13)
                && common::close(report.gradient[0], slope, 1e-13)
                && (common::close(bend, curvature, tolerance)
                    || curvature == 0.0 && bend.abs() < 1e-14);
            assert!(right, "{name} at {x}: {report:?}");
        }
    }
}
