//! The model of *Bundle Adjustment in the Large* (Agarwal, Snavely, Seitz and Szeliski).

use drsom::prelude::*;
use std::array::from_fn;

pub struct Scene {
    pub cameras: usize,
    pub views: Vec<View>,
    /// For each camera a rotation vector, a shift, a focal length and two coefficients of radial
    /// distortion. Then three coordinates for each point.
    pub start: Vec<f64>,
}

/// Where a camera saw a point. Each is named by its first variable.
#[derive(Clone, Copy)]
pub struct View {
    pub camera: usize,
    pub point: usize,
    pub pixel: [f64; 2],
}

impl View {
    pub fn variables(&self) -> [usize; 12] {
        from_fn(|k| if k < 9 { self.camera + k } else { self.point + k - 9 })
    }

    pub fn residuals<T: Scalar>(&self, [camera @ .., x, y, z]: [T; 12]) -> [T; 2] {
        let [u, v] = project(camera, [x, y, z]);
        [u - self.pixel[0], v - self.pixel[1]]
    }
}

/// The pixel at which a camera sees a point. It looks along its −z axis.
pub fn project<T: Scalar>(camera: [T; 9], point: [T; 3]) -> [T; 2] {
    let [wx, wy, wz, tx, ty, tz, focal, k1, k2] = camera;
    let [x, y, z] = drsom::rotate([wx, wy, wz], point);
    let nearness = -1.0 / (z + tz);
    let (u, v) = ((x + tx) * nearness, (y + ty) * nearness);
    let square = u * u + v * v;
    let gain = focal * (1.0 + square * (k1 + k2 * square));
    [gain * u, gain * v]
}

/// ½ Σ ‖r‖² over the views, in pixels. Nothing is held, so the whole scene can move and scale.
pub fn misfit(views: Vec<View>, loss: Option<Loss>) -> impl Objective {
    let sum = squares!(views, |view| view.variables(), |v, view| view.residuals(v));
    if let Some(loss) = loss { sum.loss(loss) } else { sum }
}

pub fn objective(scene: &Scene, loss: Option<Loss>) -> impl Objective + use<> {
    misfit(scene.views.clone(), loss)
}
