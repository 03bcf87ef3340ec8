//! Errors of reprojection, in pixels. A pose is a rotation vector and a shift.

use drsom::prelude::*;
use std::array::from_fn;

fn in_camera<T: Scalar>(pose: &[T], point: [T; 3]) -> [T; 3] {
    let turned = drsom::rotate([pose[0], pose[1], pose[2]], point);
    from_fn(|i| turned[i] + pose[3 + i])
}

fn on_image_plane<T: Scalar>(pose: &[T], point: [T; 3]) -> [T; 2] {
    let [x, y, z] = in_camera(pose, point);
    let nearness = 1.0 / z;
    [x * nearness, y * nearness]
}

/// A pose and a point, with known focal lengths.
pub fn pinhole<T: Scalar>([pose @ .., x, y, z]: [T; 9], &[u, v, fx, fy]: &[f64; 4]) -> [T; 2] {
    let [a, b] = on_image_plane(&pose, [x, y, z]);
    [a * fx - u, b * fy - v]
}

/// The same for a rectified pair of cameras.
pub fn stereo<T: Scalar>(
    [pose @ .., x, y, z]: [T; 9],
    &[left, right, v, focal, baseline]: &[f64; 5],
) -> [T; 3] {
    let [x, y, z] = in_camera(&pose, [x, y, z]);
    let gain = focal / z;
    [x * gain - left, (x - baseline) * gain - right, y * gain - v]
}

/// One lens with radial distortion for all frames, a pose and a point.
pub fn shared_lens<T: Scalar>(
    [focal, k1, k2, pose @ .., x, y, z]: [T; 12],
    &[u, v]: &[f64; 2],
) -> [T; 2] {
    let [a, b] = on_image_plane(&pose, [x, y, z]);
    let square = a * a + b * b;
    let gain = focal * (1.0 + square * (k1 + k2 * square));
    [gain * a - u, gain * b - v]
}

/// OpenCV's nine intrinsics and a pose, looking at a known corner of a board.
pub fn calibration<T: Scalar>(
    [fx, fy, cx, cy, k1, k2, p1, p2, k3, pose @ ..]: [T; 15],
    &[x, y, z, u, v]: &[f64; 5],
) -> [T; 2] {
    let [a, b] = on_image_plane(&pose, [x, y, z].map(T::from));
    let square = a * a + b * b;
    let gain = 1.0 + square * (k1 + square * (k2 + square * k3));
    [
        fx * (gain * a + 2.0 * p1 * a * b + p2 * (square + 2.0 * a * a)) + cx - u,
        fy * (gain * b + 2.0 * p2 * a * b + p1 * (square + 2.0 * b * b)) + cy - v,
    ]
}
