//! Error bars of unit vectors.

use crate::*;

#[test]
fn a_mean_direction_has_errors_only_across_itself() {
    // Eight readings at the angle 0.1 from the third axis, evenly around it.
    let (sine, cosine) = 0.1f64.sin_cos();
    let readings: Vec<[f64; 3]> = (0..8)
        .map(|k| (f64::from(k) * std::f64::consts::FRAC_PI_4).sin_cos())
        .map(|(s, c)| [sine * c, sine * s, cosine])
        .collect();
    let fit = squares!(&readings, |_| [0, 1, 2], |[x, y, z], r| [x - r[0], y - r[1], z - r[2]]);
    let s = Drsom::new().unit_vectors(std::iter::once(0..3)).solve(&fit, &[1.0; 3]).unwrap();
    // JᵀJ is 8 I in the tangent plane, and 24 residuals fix two angles.
    let across = (8.0 * (2.0 - 2.0 * cosine) / 22.0 / 8.0).sqrt();
    let errors = Covariance::of_fit(&fit, &s).unwrap().standard_errors().to_vec();
    assert_relative_eq!(errors[..], [across, across, 0.0], epsilon = 1e-8);
}
