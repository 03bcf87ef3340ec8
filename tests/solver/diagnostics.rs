//! The derivative check and the comparison of modes.

use crate::*;

#[test]
fn the_check_names_the_wrong_component() {
    let (right, x) = (valley(), [0.3, -0.7, 1.9, 0.0, 1e-9]);
    assert!(check_derivatives(&right, &x).unwrap().passed());
    for index in 0..x.len() {
        let bad_gradient = Manual::new(|x, g| {
            let value = right.gradient(x, g);
            g[index] = 1.01 * g[index] + 0.1;
            value
        });
        let check = check_derivatives(&bad_gradient, &x).unwrap();
        assert!(!check.passed() && check.gradient.index == index && check.hvp.is_none(), "{check}");
        assert!(check.to_string().contains(&format!("WRONG: its worst component, [{index}]")));

        let bad_product = Manual::new(|x, g| right.gradient(x, g)).with_hvp(|x, v, out| {
            right.hvp(x, v, out);
            out[index] = if index == 0 { f64::NAN } else { 1.01 * out[index] };
        });
        let check = check_derivatives(&bad_product, &x).unwrap();
        assert!(!check.passed() && check.hvp.unwrap().index == index, "{check}");
    }
}

#[test]
fn the_comparison_shows_each_modes_order_of_error() {
    let f = objective!(|x| rosenbrock(x) + x[0].exp());
    let comparison = Drsom::paper().compare_curvature(&f, &valley_start(4)).unwrap();
    let [exact, hyper_dual, differenced, interpolated] = &comparison.modes[..] else { panic!() };
    assert!(comparison.modes.iter().all(|mode| mode.outcome.as_ref().unwrap().converged()));
    assert!(exact.model_error == Some(0.0) && hyper_dual.model_error.unwrap() < 1e-14);
    // Forward differences are first order in the step, and the symmetric interpolation second.
    for (mode, order) in [(differenced, 1), (interpolated, 2)] {
        assert!((1e-13..1e-5).contains(&mode.model_error.unwrap()));
        let [.., (_, fine), (_, coarse), _] = mode.error_by_step[..] else { panic!() };
        approx::assert_relative_eq!(coarse / fine, 10f64.powi(order), max_relative = 0.2);
    }
    assert_eq!(comparison.to_string().matches("Converged").count(), 4);
}

#[test]
fn the_comparison_reports_modes_that_cannot_run() {
    let f = Manual::new(|x, g| valley().gradient(x, g));
    let table = Drsom::new().compare_curvature(&f, &[0.0; 2]).unwrap().to_string();
    assert_eq!(["not run", "Converged", "unknown"].map(|word| table.matches(word).count()), [2; 3]);
}
