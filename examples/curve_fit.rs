//! Fits y = b₀ (1 − exp(−b₁ t)) to measurements. The parameters are a million times apart in size.

use drsom::prelude::*;

fn main() -> Result<(), drsom::Error> {
    // Synthetic: b = (240, 5.5e-4), with errors of up to 0.1.
    let measure = |t: f64| (t, 240.0 * (1.0 - (-5.5e-4 * t).exp()) + 0.1 * t.sin());
    let data: Vec<(f64, f64)> = (1..=40).map(|i| measure(50.0 * f64::from(i))).collect();

    let misfit = objective!(|b| data
        .iter()
        .map(|&(t, y)| (b[0] * (1.0 - (-b[1] * t).exp()) - y).powi(2))
        .sum::<T>());
    let s = solve(&misfit, &[500.0, 1e-4])?;
    println!("{s}");
    assert!(s.converged() && (s.x[0] / 240.0 - 1.0).abs() < 0.01);
    Ok(())
}
