//! Fits two decays on a background, in seconds and counts, with bounds and error bars.

use drsom::prelude::*;

struct Bin {
    time: f64,
    counts: f64,
    sigma: f64,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Synthetic: 5,000 counts, 70% with a lifetime of 2 ns and the rest 9 ns. Too much
    // background was subtracted, so the fit would like a negative one.
    let measure = |i: u32| {
        let time = 0.25e-9 * f64::from(i);
        let mean = 5000.0 * (0.7 * (-time / 2e-9).exp() + 0.3 * (-time / 9e-9).exp());
        let noise = std::f64::consts::SQRT_2 * f64::from(i * i).cos();
        Bin { time, counts: mean + mean.sqrt() * noise - 3.0, sigma: mean.sqrt() }
    };
    let bins: Vec<Bin> = (0..160).map(measure).collect();

    let fit =
        squares!(&bins, |_| [0, 1, 2, 3, 4], |[height, share, fast, slow, background], bin| {
            let left = share * (-bin.time / fast).exp() + (1.0 - share) * (-bin.time / slow).exp();
            [(height * left + background - bin.counts) / bin.sigma]
        });
    let far = f64::INFINITY;
    let s = Drsom::new()
        .bounds(&[0.0, 0.0, 1e-10, 1e-10, 0.0], &[far, 1.0, far, far, far])
        .solve(&fit, &[4000.0, 0.5, 1e-9, 2e-8, 10.0])?;

    let errors = Covariance::of_fit_with_known_sigmas(&fit, &s)?.named([
        "height",
        "share",
        "fast",
        "slow",
        "background",
    ]);
    println!("{}\n{errors}", s.status);
    assert!(s.converged() && (s.x[2] - 2e-9).abs() < 3.0 * errors.standard_errors()[2]);
    Ok(())
}
