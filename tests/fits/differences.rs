//! The derivatives of a black box, at single points.

use super::*;

const UNITS: [f64; 7] = [1e-30, 1e-8, 1e-3, 1.0, 1e3, 1e8, 1e14];

#[test]
fn slopes_and_curvature_hold_in_any_units_also_at_zero() {
    let rows = readings();
    let exact = by_rows(&rows, None);
    for x in [[2.0, 0.5, 0.3], [2.0, 0.0, 0.0], [1.0, 1e-16, -1e-13]] {
        let (g, h) = (gradient(&exact, &x), hessian(&exact, &x));
        for (k, unit) in UNITS.into_iter().enumerate() {
            let units = [UNITS[(k + 3) % UNITS.len()], unit, unit];
            let scaled = |v: &[f64]| [0, 1, 2].map(|i| v[i] * units[i]);
            let misfits = |p: &[f64]| decay(&[0, 1, 2].map(|i| p[i] / units[i]), &rows);
            let value = |p: &[f64]| misfits(p).iter().map(|r| 0.5 * r * r).sum();
            let both: [&dyn Objective; 2] = [&BlackBox::residuals(&misfits), &BlackBox::new(value)];
            for f in both.into_iter().filter(|_| unit < 1e14 || x[1] != 1e-16) {
                let found = hessian(f, &scaled(&x));
                let found = found.indexed_iter().map(|((i, j), h)| h * units[i] * units[j]);
                let found: Vec<f64> = found.collect();
                let misses = [
                    miss(&scaled(&gradient(f, &scaled(&x))), &g),
                    miss(&found, h.as_slice().unwrap()),
                ];
                assert!(misses[0] < 2e-8 && misses[1] < 1e-5, "{x:?} in {units:?}: {misses:?}");
            }
        }
    }
}

#[test]
fn a_narrow_peak_far_from_zero_gets_a_step_of_its_own_width() {
    for centre in [1e3, 1e6, 1e9] {
        let peak = |x: &[f64]| (-(x[0] - centre).powi(2)).exp();
        let slope = -(-0.25f64).exp();
        assert_near(&gradient(&BlackBox::new(peak), &[centre + 0.5]), &[slope], 1e-6);
        let fit = BlackBox::residuals(|x: &[f64]| vec![peak(x), 1.0]);
        assert_near(&gradient(&fit, &[centre + 0.5]), &[-slope * slope], 1e-6);
    }
}

#[test]
fn noise_lengthens_the_steps() {
    let smooth = |x: &[f64]| x[0].exp() * x[1].sin();
    let jitter = |x: &[f64]| (1e13 * x[0] + 3e13 * x[1]).sin();
    let kinds: [(Value, f64); 4] = [
        (&|x| smooth(x) + 1e-9 * jitter(x), 2e-5),
        (&|x| f64::from((x[0] as f32).exp() * (x[1] as f32).sin()), 5e-4),
        (&|x| (smooth(x) * 1e6).round() / 1e6, 2e-3),
        (&|x| smooth(x) + 1e8, 2e-4),
    ];
    for (kind, (noisy, tolerance)) in kinds.into_iter().enumerate() {
        let mut worst = 0.0;
        for x in (0..200).map(|k| [0.01 * f64::from(k), 1.0 + 0.003 * f64::from(k)]) {
            let exact = [smooth(&x), x[0].exp() * x[1].cos()];
            worst = miss(&gradient(&BlackBox::new(noisy), &x), &exact).max(worst);
        }
        assert!(worst < tolerance, "kind {kind}: {worst:e}");
    }
}

#[test]
fn the_edge_of_the_domain_is_treated_as_a_bound() {
    for side in [1.0, -1.0] {
        let f = BlackBox::new(|x: &[f64]| if side * x[0] < 0.0 { f64::NAN } else { x[0].exp() });
        assert_near(&gradient(&f, &[0.0]), &[1.0], 1e-8);
        assert_near(&hessian(&f, &[0.0]), &[1.0], 1e-2);
    }
    assert_near(&gradient(&BlackBox::new(|x: &[f64]| x[0].ln()), &[1e-40]), &[1e40], 1e-7);
}
