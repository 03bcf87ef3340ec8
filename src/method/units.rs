//! The one scale: lengths are measured in the variables zᵢ = xᵢ / unitᵢ.

use super::path::Path;
use crate::linalg::{SAFE_SQUARES, largest, sums, typical, update};

#[derive(Default)]
pub(crate) struct Units {
    pub unit: Vec<f64>,
}

impl Units {
    /// The user's own.
    pub(crate) fn reset(&mut self, n: usize) {
        self.unit.clear();
        self.unit.resize(n, 1.0);
    }

    /// Gives each variable the unit of its `softness` 1 / Hᵢᵢ, so that the Hessian's diagonal is 1,
    /// whatever the user's units.
    pub(crate) fn choose(&mut self, path: &Path, softness: &[f64]) {
        update(&mut self.unit, softness, softness, |_, h, _| h.sqrt());
        self.keep_spheres_round(path);
    }

    /// One unit for all of a unit vector, so that its tangents stay tangents. Its last variable has
    /// no direction of its own.
    fn keep_spheres_round(&mut self, path: &Path) {
        for (stretch, _) in &path.here.spheres {
            let units = &mut self.unit[stretch.clone()];
            units.fill(typical(&units[..units.len() - 1]));
        }
    }

    /// vᵢ *= unitᵢ: scales a gradient, and unscales a step.
    pub(crate) fn multiply(&self, v: &mut [f64]) {
        update(v, &self.unit, &self.unit, |v, unit, _| v * unit);
    }

    /// vᵢ /= unitᵢ: scales a step, and unscales a gradient.
    pub(crate) fn divide(&self, v: &mut [f64]) {
        update(v, &self.unit, &self.unit, |v, unit, _| v / unit);
    }

    /// The length of `v` in scaled variables.
    pub(crate) fn length(&self, v: &[f64]) -> f64 {
        let [square] = sums(v, &self.unit, v, |v, unit, _| [(v / unit).powi(2)]);
        if SAFE_SQUARES.contains(&square) || square == 0.0 && largest(v) == 0.0 {
            return square.sqrt();
        }
        v.iter().zip(&self.unit).fold(0.0, |length, (v, unit)| f64::hypot(length, v / unit))
    }
}
