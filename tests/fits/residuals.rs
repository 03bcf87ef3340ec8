use super::*;
use std::cell::Cell;

/// One macro for many tests: the closure's copies are most of the time that they take to compile.
fn decay_fit<'a>(
    rows: &'a [(f64, f64)],
    loss: Option<Loss>,
    on_call: &'a dyn Fn(f64) -> usize,
) -> impl Objective {
    let fit = residuals!(move |p| decay(p, &rows[on_call(p[0].re())..]));
    match loss {
        Some(loss) => fit.loss(loss),
        None => fit,
    }
}

#[test]
fn it_is_the_same_fit_as_squares_under_each_loss() {
    let (rows, x) = (readings(), [2.9, 0.75, 0.52]);
    for loss in LOSSES {
        let (whole, rowwise) = (decay_fit(&rows, loss, &|_| 0), by_rows(&rows, loss));
        assert_near(&[whole.value(&x)], &[rowwise.value(&x)], 1e-14);
        assert_near(&gradient(&whole, &x), &gradient(&rowwise, &x), 1e-13);
        assert_near(&hessian(&whole, &x), hessian(&rowwise, &x).as_slice().unwrap(), 1e-13);

        let (s, expected) =
            (solve(&whole, &[1.0; 3]).unwrap(), solve(&rowwise, &[1.0; 3]).unwrap());
        assert!(s.converged(), "{s}");
        assert_near(&s.x, &expected.x, 1e-6);
        for method in [Covariance::of_fit::<dyn Objective>, Covariance::of_likelihood] {
            let [found, expected] = [method(&whole, &s), method(&rowwise, &s)].map(Result::unwrap);
            assert_near(&found.matrix(), expected.matrix().as_slice().unwrap(), 1e-10);
        }
    }
}

#[test]
fn a_changing_number_of_residuals_is_an_error_that_says_so() {
    let (rows, skipped) = (readings(), Cell::new(0));
    let on_call = |height: f64| if height > 2.0 { 1 } else { skipped.get() };
    let fit = decay_fit(&rows, None, &on_call);
    let s = solve(&fit, &[1.0; 3]).unwrap();
    assert_eq!(s.status, Status::ObjectiveFailed);
    assert!(s.failure.unwrap().contains("number of residuals changed from 12 to 11"));

    // From one solve to the next it may change.
    skipped.set(1);
    assert!(solve(&fit, &[1.0; 3]).unwrap().converged());
    let error = solve(&decay_fit(&rows, Some(Loss::Huber(0.0)), &|_| 0), &[1.0; 3]).unwrap_err();
    assert!(error.to_string().contains("must be positive"), "{error}");
}

#[test]
fn hundreds_of_variables_are_fitted_beside_a_sum_of_squares() {
    // Running totals of x³ should count 8, 16, …; the rows ask for x = 2 as well.
    let n = 300;
    let totals = residuals!(|x| {
        let mut total = T::zero();
        let misfit = |&x: &T| {
            total += x.powi(3) - 8.0;
            total
        };
        x.iter().map(misfit).collect()
    });
    let rows: Vec<usize> = (0..n).collect();
    let sum = &totals + squares!(&rows, |&i| [i], |[x], _| [x - 2.0]);
    let factored = Drsom::new().structure(Structure::Factor).solve(&sum, &vec![1.0; n]).unwrap();
    assert!(factored.structure.factorisations > 0, "{factored}");
    let s = solve(&sum, &vec![1.0; n]).unwrap();
    for s in [&s, &factored] {
        assert!(s.converged(), "{s}");
        assert_near(&s.x, &vec![2.0; n], 1e-7);
    }

    // Alone, 12 xᵢ is a difference of two totals, each with an error of 1.
    let errors = Covariance::of_fit_with_known_sigmas(&totals, &s).unwrap().standard_errors();
    let expected: Vec<f64> =
        (0..n).map(|i| if i == 0 { 1.0 } else { 2f64.sqrt() } / 12.0).collect();
    assert_near(&errors, &expected, 1e-6);
}

#[test]
fn a_row_at_a_root_of_zero_has_its_true_slopes() {
    fn misfits<T: Scalar>(p: &[T]) -> Vec<T> {
        [0.0, 1.0, 4.0].iter().map(|&t| (p[0] * t).sqrt() + p[1] - 1.0 - 3.0 * t.sqrt()).collect()
    }
    let fit = residuals!(misfits);
    // The residuals are −1, −2 and −3, and their slopes by p₀ are 0, ¼ and ½.
    assert_near(&gradient(&fit, &[4.0, 0.0]), &[-2.0, -6.0], 1e-15);
    assert_near(&solve(&fit, &[4.0, 0.0]).unwrap().x, &[9.0, 1.0], 1e-7);
}

#[test]
fn a_shortcut_at_zero_hides_no_slope() {
    // nalgebra returns a constant for a rotation by 0.
    let fit = residuals!(|p| {
        let turn = nalgebra::Rotation3::from_scaled_axis(nalgebra::Vector3::new(p[0], p[1], p[2]));
        vec![turn[(1, 0)] - 0.6, turn[(0, 2)], turn[(2, 1)]]
    });
    assert_near(&gradient(&fit, &[0.0; 3]), &[0.0, 0.0, -0.6], 1e-9);
}
