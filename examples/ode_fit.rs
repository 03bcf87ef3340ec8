//! Fits the rates of a predator-prey model by differentiating through its integrator.

use drsom::prelude::*;

const STEP: f64 = 0.05;

/// Prey and predators after each Runge-Kutta step.
fn simulate<T: Scalar>(rates: &[T]) -> impl Iterator<Item = [T; 2]> {
    let slope = |[prey, predators]: [T; 2]| {
        [prey * (rates[0] - rates[1] * predators), predators * (rates[3] * prey - rates[2])]
    };
    std::iter::successors(Some([T::one(); 2]), move |y| {
        let ahead = |k: [T; 2], time: f64| [y[0] + time * k[0], y[1] + time * k[1]];
        let k1 = slope(*y);
        let k2 = slope(ahead(k1, STEP / 2.0));
        let k3 = slope(ahead(k2, STEP / 2.0));
        let k4 = slope(ahead(k3, STEP));
        Some(ahead([0, 1].map(|i| k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]), STEP / 6.0))
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let truth = [1.5, 1.0, 3.0, 1.0];
    // 200 counts of each species, with errors of up to 0.05.
    let noise = (0..).map(|k| 0.05 * f64::from(k * k).sin());
    let counts = simulate(&truth).take(200).flatten();
    let seen: Vec<f64> = counts.zip(noise).map(|(count, error)| count + error).collect();

    let fit =
        residuals!(|rates| simulate(rates).flatten().zip(&seen).map(|(y, s)| y - s).collect());
    let s = solve(&fit, &[1.4, 0.9, 2.8, 1.1])?;
    let covariance = Covariance::of_fit(&fit, &s)?.named(["birth", "predation", "death", "growth"]);
    println!("{s}\n\n{covariance}\ntrue rates {truth:?}");

    let errors = covariance.standard_errors();
    assert!(s.converged() && (0..4).all(|i| (s.x[i] - truth[i]).abs() < 4.0 * errors[i]));
    Ok(())
}
