//! Rotations in three dimensions.

use crate::scalar::Scalar;

/// Below this squared angle, five terms of a series give two derivatives to rounding.
const SERIES_BELOW: f64 = 0.01;

/// Rotates `point` about `angle_axis`, anticlockwise, by that vector's length in radians.
///
/// It is smooth at the zero rotation, where the length itself has no derivative.
///
/// ```
/// let [x, y, z] = drsom_ad::rotate([0.0, 0.0, std::f64::consts::FRAC_PI_2], [1.0, 0.0, 0.0]);
/// assert!(x.abs() < 1e-15 && (y - 1.0).abs() < 1e-15 && z == 0.0);
/// ```
#[inline]
pub fn rotate<T: Scalar>(angle_axis: [T; 3], point: [T; 3]) -> [T; 3] {
    let [a, b, c] = angle_axis;
    let squared = a.powi(2) + b.powi(2) + c.powi(2);
    let is_small = squared < SERIES_BELOW;
    let (real, scale) = half_angle(squared, is_small);
    // The unit quaternion (w, v) takes p to p + 2 (w t + v × t), where t = v × p.
    let vector = [a * scale, b * scale, c * scale];
    let once = cross(vector, point);
    let twice = cross(vector, once);
    let mut turned = [
        point[0] + (real * once[0] + twice[0]) * 2.0,
        point[1] + (real * once[1] + twice[1]) * 2.0,
        point[2] + (real * once[2] + twice[2]) * 2.0,
    ];
    T::summarise(&mut turned, &[a, b, c, point[0], point[1], point[2]], is_small);
    turned
}

/// cos(θ/2) and sin(θ/2)/θ, which are smooth functions of θ².
#[inline(always)]
fn half_angle<T: Scalar>(squared: T, is_small: bool) -> (T, T) {
    if is_small {
        let u = squared * -0.25;
        let cosine = series(u, [1.0 / 2.0, 1.0 / 24.0, 1.0 / 720.0, 1.0 / 40_320.0]);
        (cosine, series(u, [1.0 / 6.0, 1.0 / 120.0, 1.0 / 5040.0, 1.0 / 362_880.0]) * 0.5)
    } else {
        let angle = squared.sqrt();
        let (sine, cosine) = (angle * 0.5).sin_cos();
        (cosine, sine / angle)
    }
}

#[inline(always)]
fn series<T: Scalar>(u: T, [a, b, c, d]: [f64; 4]) -> T {
    (((u * d + c) * u + b) * u + a) * u + 1.0
}

#[inline(always)]
fn cross<T: Scalar>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}
