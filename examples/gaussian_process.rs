//! Fits a Gaussian process by differentiating through nalgebra's Cholesky factorisation.

use drsom::prelude::*;
use nalgebra::{DMatrix, DVector, RealField, convert};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;

/// The covariance of the readings at `times`, from the logarithms of amplitude, length and noise.
fn covariance<T: RealField + Copy>(logs: &[T], times: &[f64]) -> DMatrix<T> {
    let [amplitude, length, noise] = [0, 1, 2].map(|i| logs[i].exp());
    DMatrix::from_fn(times.len(), times.len(), |i, j| {
        let gap = convert::<f64, T>(times[i] - times[j]) / length;
        let signal = amplitude.powi(2) * (gap.powi(2) * convert(-0.5)).exp();
        if i == j { signal + noise.powi(2) } else { signal }
    })
}

/// ½ yᵀK⁻¹y + ½ ln det K. It knows nothing of drsom.
fn negative_log_likelihood<T: RealField + Copy>(logs: &[T], times: &[f64], y: &DVector<f64>) -> T {
    // A NaN makes the solver try a shorter step.
    let Some(factor) = covariance(logs, times).cholesky() else { return convert(f64::NAN) };
    let y = y.map(convert::<f64, T>);
    (y.dot(&factor.solve(&y)) + factor.ln_determinant()) * convert(0.5)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let truth = [2.0, 0.8, 0.1].map(f64::ln);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let times: Vec<f64> = (0..80).map(|_| random.random_range(0.0..20.0)).collect();
    let white = DVector::from_fn(times.len(), |_, _| random.sample::<f64, _>(StandardNormal));
    let readings = covariance(&truth, &times).cholesky().ok_or("no factor")?.l() * white;

    let f = objective!(|logs| negative_log_likelihood(logs, &times, &readings));
    let s = solve(&f, &[0.0; 3])?;
    println!("{s}");
    assert!(s.converged());
    let errors = Covariance::of_likelihood(&f, &s)?.standard_errors();
    for (i, name) in ["amplitude", "length", "noise"].into_iter().enumerate() {
        let (found, percent) = (s.x[i].exp(), 100.0 * errors[i]);
        println!("{name:9} {found:.3} ± {percent:.0}%, truly {:.3}", truth[i].exp());
        assert!((s.x[i] - truth[i]).abs() < 4.0 * errors[i]);
    }
    Ok(())
}
