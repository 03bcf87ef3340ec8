//! A program outside the workspace, on the core of the API.

use drsom::prelude::*;

fn rosenbrock<T: Scalar>(x: &[T]) -> T {
    x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)).sum()
}

fn main() -> Result<(), drsom::Error> {
    let springs = vec![(0, 1, 0.0), (1, 2, 0.0)];
    let f = objective!(|x| rosenbrock(x))
        + terms!(&springs, |e| [e.0, e.1], |[a, b], e| (a - b - e.2).powi(2))
        + Manual::new(|x: &[f64], g: &mut [f64]| -> f64 {
            g[0] = 2.0 * (x[0] - 1.0);
            (x[0] - 1.0).powi(2)
        });
    let tuned = Drsom::new()
        .gradient_tolerance(1e-8)
        .max_iterations(500)
        .curvature(Curvature::FiniteDifference)
        .step_rule(StepRule::TrustRegion)
        .corrector(true)
        .escape_saddles(true);
    for s in
        [solve(&f, &[0.0; 3])?, tuned.solve(&f, &[0.0; 3])?, Drsom::paper().solve(&f, &[0.0; 3])?]
    {
        assert!(s.status == Status::Converged && s.x.iter().all(|x| (x - 1.0).abs() < 1e-5), "{s}");
    }
    // Too many variables for a dense factor, so this differs with the feature `sparse`.
    let chain =
        squares!((1..200).collect::<Vec<usize>>(), |&i| [i - 1, i], |[a, b], _| [b - a - 1.0]);
    let s = Drsom::new().fixed([0]).solve(&chain, &[0.0; 200])?;
    assert!(s.converged() && (s.x[199] - 199.0).abs() < 1e-3, "{s}");
    println!("the outside crate converged");
    Ok(())
}
