//! The symmetric Dirichlet energy of a map from a triangle mesh to the plane.

use drsom::prelude::*;
use nalgebra::Vector3;
use std::array::from_fn;

pub struct Surface {
    pub triangles: Vec<Triangle>,
    /// Two coordinates for each vertex.
    pub start: Vec<f64>,
}

/// A triangle at rest has its corners at (0, 0), (base, 0) and (base × lean, height).
#[derive(Clone, Copy)]
pub struct Triangle {
    pub corners: [usize; 3],
    pub area: f64,
    per_base: f64,
    per_height: f64,
    lean: f64,
}

impl Triangle {
    pub fn new(corners: [usize; 3], positions: [[f64; 3]; 3]) -> Self {
        let [a, b, c] = positions.map(Vector3::from);
        let (base, area) = ((b - a).norm(), 0.5 * (b - a).cross(&(c - a)).norm());
        let lean = (b - a).dot(&(c - a)) / (base * base);
        Self { corners, area, per_base: 1.0 / base, per_height: 0.5 * base / area, lean }
    }

    pub fn variables(&self) -> [usize; 6] {
        from_fn(|k| 2 * self.corners[k / 2] + k % 2)
    }

    /// A (‖J‖² + ‖J⁻¹‖²), for the area A and the map's Jacobian J; ∞ if the triangle is flipped.
    pub fn energy<T: Scalar>(&self, [ax, ay, bx, by, cx, cy]: [T; 6]) -> T {
        let (p, q) = ((bx - ax) * self.per_base, (by - ay) * self.per_base);
        let r = (cx - ax - (bx - ax) * self.lean) * self.per_height;
        let s = (cy - ay - (by - ay) * self.lean) * self.per_height;
        let determinant = p * s - q * r;
        if determinant <= 0.0 {
            return T::from(f64::INFINITY);
        }
        self.area * (p * p + q * q + r * r + s * s) * (1.0 + determinant.powi(-2))
    }
}

/// Nothing is held, so the whole map can move and turn.
pub fn objective(surface: &Surface) -> impl Objective + use<> {
    terms!(surface.triangles.clone(), |t| t.variables(), |v, t| t.energy(v))
}
