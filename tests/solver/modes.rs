//! Every curvature mode with every step rule and every kind of objective.

use crate::*;
use drsom::Error;

pub const MODES: [Curvature; 5] = [
    Curvature::Auto,
    Curvature::HyperDual,
    Curvature::ExactHvp,
    Curvature::FiniteDifference,
    Curvature::Interpolation,
];

#[test]
fn each_combination_solves_or_is_refused() {
    for n in [2, 12] {
        let whole = valley();
        let sum = terms!((1..n).collect::<Vec<_>>(), |&i| [i - 1, i], |pair, _| rosenbrock(&pair));
        let bare = Manual::new(|x, g| whole.gradient(x, g));
        let full = bare.clone().with_hvp(|x, v, out| whole.hvp(x, v, out));
        let kinds: [(&dyn Objective, &[Curvature]); 4] =
            [(&whole, &[]), (&sum, &[]), (&full, &MODES[1..2]), (&bare, &MODES[1..3])];
        let methods = [
            Drsom::new(),
            Drsom::new().corrector(false),
            Drsom::paper(),
            Drsom::paper().corrector(true),
        ];
        for ((f, unsupported), method) in
            kinds.iter().flat_map(|kind| methods.iter().map(move |m| (kind, m)))
        {
            for mode in MODES {
                for rule in
                    [StepRule::RadiusFree, StepRule::TrustRegion, StepRule::FixedRadius(0.1)]
                {
                    let solver =
                        method.clone().curvature(mode).step_rule(rule).gradient_tolerance(1e-8);
                    match solver.solve(f, &vec![0.0; n]) {
                        Err(Error::UnsupportedCurvature { .. }) => {
                            assert!(unsupported.contains(&mode))
                        }
                        result => {
                            assert!(!unsupported.contains(&mode));
                            assert_converged_to(&result.unwrap(), 1.0, 1e-6);
                        }
                    }
                }
            }
        }
    }
}

#[test]
fn each_mode_uses_its_own_source() {
    let counts =
        MODES.map(|mode| Drsom::paper().curvature(mode).solve(&valley(), &[0.0; 6]).unwrap());
    let [_, hyper_dual, exact, differenced, interpolated] =
        counts.map(|s| (s.evaluations, s.iterations));
    assert!(
        hyper_dual.0.hessian_products == 0
            && hyper_dual.0.hyper_dual_directions >= 2 * hyper_dual.1
    );
    assert!(exact.0.hyper_dual_directions == 0 && exact.0.hessian_products >= 2 * exact.1);
    assert!(
        differenced.0.work() == differenced.0.gradients
            && differenced.0.gradients >= 3 * differenced.1
    );
    assert!(
        interpolated.0.work() == interpolated.0.gradients
            && interpolated.0.values >= 6 * interpolated.1
    );
}

#[test]
fn differences_follow_the_scale_of_x() {
    for unit in [1e-9, 1e9] {
        let f = objective!(|x| rosenbrock(&[x[0] / unit, x[1] / unit]));
        for mode in [Curvature::FiniteDifference, Curvature::Interpolation] {
            let s = Drsom::new().curvature(mode).solve(&f, &[-1.2 * unit, unit]).unwrap();
            assert!(s.iterations < 60 && (s.x[0] / unit - 1.0).abs() < 1e-5, "{s}");
        }
    }
}

#[test]
fn a_fixed_radius_bounds_every_step() {
    for method in [Drsom::new(), Drsom::paper()] {
        let mut last = valley_start(12);
        let solver = method.step_rule(StepRule::FixedRadius(0.05));
        let s = solver.solve_with(&valley(), &last.clone(), |p| {
            let step: Vec<f64> = p.x.iter().zip(&last).map(|(a, b)| a - b).collect();
            assert!(norm(&step) <= 0.05 * (1.0 + 1e-9));
            last = p.x.to_vec();
            std::ops::ControlFlow::Continue(())
        });
        assert!(s.unwrap().converged());
    }
}
