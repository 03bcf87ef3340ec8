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

struct Misfit {
    observed: Vec<[f64; 2]>,
}

impl Model for Misfit {
    fn evaluate<T: Scalar>(&self, rates: &[T]) -> T {
        simulate(rates)
            .zip(&self.observed)
            .map(|(y, seen)| (y[0] - seen[0]).powi(2) + (y[1] - seen[1]).powi(2))
            .sum()
    }
}

fn main() -> Result<(), drsom::Error> {
    let truth = [1.5, 1.0, 3.0, 1.0];
    let misfit = Misfit { observed: simulate(&truth).take(100).collect() };
    let s = solve(&misfit.objective(), &[1.2, 0.8, 2.5, 1.2])?;
    println!("{s}\ntrue rates   {truth:?}");
    assert!(
        s.converged() && s.x.iter().zip(truth).all(|(found, truth)| (found - truth).abs() < 1e-5)
    );
    Ok(())
}
