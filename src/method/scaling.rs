//! An estimate of the Hessian's diagonal, and the scaled variables zᵢ = xᵢ / unitᵢ that it gives.

use crate::linalg::{dot, largest, norm, update};

#[derive(Default)]
pub(crate) struct Scaling {
    /// Whether the variables may differ; if not, `inverse` is a multiple of the identity.
    diagonal: bool,
    /// Estimates 1 / Hᵢᵢ.
    pub inverse: Vec<f64>,
    pub unit: Vec<f64>,
    work: Vec<f64>,
    measured: bool,
}

impl Scaling {
    pub(crate) fn reset(&mut self, n: usize, diagonal: bool) {
        self.diagonal = diagonal;
        self.measured = false;
        for vector in [&mut self.inverse, &mut self.unit, &mut self.work] {
            vector.clear();
            vector.resize(n, 1.0);
        }
    }

    pub(crate) fn use_plain_units(&mut self) {
        self.unit.fill(1.0);
    }

    /// Learns from y ≈ H s with sᵀy > 0: the diagonal of the BFGS update of a diagonal matrix B,
    /// after sizing B so that yᵀB⁻¹y = sᵀy (Gilbert and Lemaréchal).
    pub(crate) fn learn(&mut self, s: &[f64], y: &[f64]) {
        let curvature = dot(s, y);
        update(&mut self.work, y, &self.inverse, |_, y, h| y * h);
        let size = curvature / dot(y, &self.work);
        if !size.is_normal() {
            return;
        }
        if !self.diagonal {
            return crate::linalg::scale(&mut self.inverse, size);
        }
        update(&mut self.work, s, &self.inverse, |_, s, h| s * s / h);
        let (per_total, per_curvature) = (1.0 / self.work.iter().sum::<f64>(), 1.0 / curvature);
        let th = crate::k!(TH, 1);
        for ((h, part), y) in self.inverse.iter_mut().zip(&self.work).zip(y) {
            let sized = *h * size;
            let factor = 1.0 + th * (y * sized * y * per_curvature - part * per_total);
            let new = sized / factor.max(0.1);
            *h = if new > 1e-290 && new < 1e290 { new } else { *h };
        }
    }

    pub(crate) fn measure(&mut self, diagonal: impl Iterator<Item = f64>, decay: f64) {
        self.work.clear();
        self.work.extend(diagonal.map(|d| if d.is_finite() { d.abs() } else { 0.0 }));
        let top = largest(&self.work);
        if !top.is_normal() {
            return;
        }
        for ((h, d), u) in self.inverse.iter_mut().zip(&self.work).zip(&mut self.unit) {
            let d = if self.measured {
                d.max(decay / (*u * *u))
            } else if d.is_normal() {
                *d
            } else {
                top
            };
            *h = 1.0 / d;
            *u = h.sqrt();
        }
        self.measured = true;
    }

    /// Takes the units from the latest estimate.
    pub(crate) fn refresh_units(&mut self) {
        let per_largest = 1.0 / largest(&self.inverse);
        update(&mut self.unit, &self.inverse, &self.inverse, |_, h, _| {
            (h * per_largest + 1e-200).sqrt()
        });
    }

    /// The length of `v` in scaled variables.
    pub(crate) fn length(&mut self, v: &[f64]) -> f64 {
        update(&mut self.work, v, &self.unit, |_, v, unit| v / unit);
        norm(&self.work)
    }
}
