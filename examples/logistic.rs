//! Ridge logistic regression. The product with the features is one operation on the tape.

use drsom::prelude::*;
use ndarray::{Array1, Array2, ArrayView1};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

fn main() -> Result<(), drsom::Error> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let truth = Array1::linspace(-2.0, 2.0, 10);
    let features = Array2::from_shape_simple_fn((5000, 10), || random.random_range(-1.0..1.0));
    let draw =
        |score: f64| if random.random_bool(1.0 / (1.0 + (-score).exp())) { 1.0 } else { -1.0 };
    let labels: Array1<f64> = features.dot(&truth).mapv(draw);

    let features = ConstantMatrix::from(features);
    let loss = objective!(|w| {
        let misfit: T = features
            .dot(w)
            .iter()
            .zip(&labels)
            .map(|(score, label)| (-label * score).softplus())
            .sum();
        let w = ArrayView1::from(w);
        misfit + 0.5 * w.dot(&w)
    });
    let s = solve(&loss, &Array1::zeros(10))?;
    println!("{s}\ntrue weights {truth:.2}");
    assert!(
        s.converged() && s.x.iter().zip(&truth).all(|(found, truth)| (found - truth).abs() < 0.3)
    );
    Ok(())
}
