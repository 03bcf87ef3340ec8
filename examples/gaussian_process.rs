//! Fits a Gaussian process to 500 readings. The Cholesky factorisation is differentiated as a whole.

use drsom::dense::Cholesky;
use drsom::prelude::*;
use ndarray::{Array1, Array2};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;
use std::f64::consts::TAU;

/// The covariance of the readings at `times`, from the logarithms of amplitude, length and noise.
fn covariance<T: Scalar>(logs: &[T], times: &Array1<f64>) -> Array2<T> {
    let [signal, length_squared, noise] = [0, 1, 2].map(|i| (2.0 * logs[i]).exp());
    let decay = -0.5 / length_squared;
    Array2::from_shape_fn((times.len(), times.len()), |(i, j)| {
        let shared = signal * (decay * (times[i] - times[j]).powi(2)).exp();
        if i == j { shared + noise } else { shared }
    })
}

/// ½ yᵀK⁻¹y + ½ ln det K.
fn negative_log_likelihood<T: Scalar>(logs: &[T], times: &Array1<f64>, y: &Array1<f64>) -> T {
    // A NaN makes the solver try a shorter step.
    let Some(root) = Cholesky::new(&covariance(logs, times)) else { return T::from(f64::NAN) };
    let y = y.mapv(T::from);
    0.5 * (y.dot(&root.solve(&y)) + root.ln_determinant())
}

/// A draw from the process: many waves whose frequencies follow its spectrum, and the noise.
fn draw(
    [amplitude, length, noise]: [f64; 3],
    times: &Array1<f64>,
    random: &mut Xoshiro256PlusPlus,
) -> Array1<f64> {
    const WAVES: usize = 2000;
    let mut readings = times.mapv(|_| noise * random.sample::<f64, _>(StandardNormal));
    for _ in 0..WAVES {
        let frequency = random.sample::<f64, _>(StandardNormal) / length;
        let (phase, height) =
            (random.random_range(0.0..TAU), amplitude * (2.0 / WAVES as f64).sqrt());
        readings.zip_mut_with(times, |y, t| *y += height * (frequency * t + phase).cos());
    }
    readings
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let truth = [2.0, 0.8, 0.1];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let times = Array1::from_shape_simple_fn(500, || random.random_range(0.0..50.0));
    let readings = draw(truth, &times, &mut random);

    let f = objective!(|logs| negative_log_likelihood(logs, &times, &readings));
    let s = solve(&f, &[0.0; 3])?;
    println!("{s}");
    assert!(s.converged());
    let errors = Covariance::of_likelihood(&f, &s)?.standard_errors();
    for (i, name) in ["amplitude", "length", "noise"].into_iter().enumerate() {
        let (found, percent) = (s.x[i].exp(), 100.0 * errors[i]);
        println!("{name:9} {found:.3} ± {percent:.0}%, truly {:.3}", truth[i]);
        assert!((s.x[i] - truth[i].ln()).abs() < 4.0 * errors[i]);
    }
    Ok(())
}
