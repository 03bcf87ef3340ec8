//! The scaled variables zᵢ = xᵢ / unitᵢ, in which lengths are measured.

use super::path::Path;
use crate::linalg::{SAFE_SQUARES, greater, largest, lesser, sums, typical, update};

/// Units within this factor of the typical one count as equal.
const SAME_UNIT: f64 = 3.0;
/// Keeps the squares of scaled vectors within the range of `f64`.
const EXTREME: f64 = 1e100;

#[derive(Default)]
pub(crate) struct Units {
    pub unit: Vec<f64>,
}

impl Units {
    pub(crate) fn reset(&mut self, n: usize) {
        self.unit.clear();
        self.unit.resize(n, 1.0);
    }

    /// Gives each variable the median of three units: 1, that of its size, and that of its
    /// `softness` 1 / Hᵢᵢ. Either sign alone misleads: a variable may be small, or flat, by chance.
    pub(crate) fn choose_warily(&mut self, path: &Path, softness: &[f64]) {
        // The units hold the sizes meanwhile.
        update(&mut self.unit, &path.start.x, &path.here.x, |_, start, x| {
            greater(start.abs(), x.abs())
        });
        let (per_size, per_softness) = (1.0 / typical(&self.unit), 1.0 / typical(softness));
        update(&mut self.unit, softness, softness, |size, h, _| {
            let (by_curvature, by_size) = ((h * per_softness).sqrt(), size * per_size);
            let above = lesser(by_curvature, by_size) * (1.0 / SAME_UNIT);
            let below = greater(by_curvature, by_size) * SAME_UNIT;
            lesser(greater(above, 1.0), EXTREME) * greater(lesser(below, 1.0), 1.0 / EXTREME)
        });
    }

    /// Gives each variable the unit of its `softness` 1 / Hᵢᵢ, so that the Hessian's diagonal is
    /// even, whatever the user's units.
    pub(crate) fn choose_by_curvature(&mut self, softness: &[f64]) {
        let per_typical = 1.0 / typical(softness).sqrt();
        update(&mut self.unit, softness, softness, |_, h, _| {
            lesser(greater(h.sqrt() * per_typical, 1.0 / EXTREME), EXTREME)
        });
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
        self.norm(v, |v, unit| v / unit)
    }

    /// The length of a gradient in scaled variables.
    pub(crate) fn steepness(&self, g: &[f64]) -> f64 {
        self.norm(g, |g, unit| g * unit)
    }

    #[inline(always)]
    fn norm(&self, v: &[f64], scaled: impl Fn(f64, f64) -> f64) -> f64 {
        let [square] = sums(v, &self.unit, v, |v, unit, _| [scaled(v, unit).powi(2)]);
        if SAFE_SQUARES.contains(&square) || square == 0.0 && largest(v) == 0.0 {
            return square.sqrt();
        }
        v.iter()
            .zip(&self.unit)
            .fold(0.0, |length, (&v, &unit)| f64::hypot(length, scaled(v, unit)))
    }

    /// The length of x, now or at the start, whichever is greater.
    pub(crate) fn size_of(&self, path: &Path) -> f64 {
        self.length(&path.here.x).max(self.length(&path.start.x))
    }
}
