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
    println!("the outside crate converged");
    Ok(())
}
