//! Measures Q = VᵀHV, in each of the modes.

use super::Iteration;
use super::evaluator::Flow;
use crate::linalg::{dot, update};
use crate::options::Curvature;
use drsom_ad::__private::difference_step;
use drsom_ad::SecondOrder;
use rand::RngExt;
use std::f64::consts::TAU;

/// The relative step of a forward difference: √ε balances truncation against rounding.
pub(crate) const DIFFERENCE_STEP: f64 = 1.5e-8;
/// The relative radius of the interpolation circle: about ε^¼, for the same balance.
pub(crate) const INTERPOLATION_STEP: f64 = 1e-4;

impl Iteration<'_, '_> {
    /// Puts the first one or two directions in the model. `for_corrector` says that their products
    /// will be needed anyway.
    pub(super) fn measure_plane(&mut self, for_corrector: bool) -> Flow {
        let plane = self.s.subspace.len() == 2;
        let q = match self.s.options.curvature {
            _ if self.s.subspace.len() == 0 => return Ok(()),
            Curvature::Interpolation => self.by_interpolation()?,
            Curvature::HyperDual => self.by_hyper_duals()?,
            Curvature::Auto
                if plane && !for_corrector && self.f.second_order() == SecondOrder::HyperDual =>
            {
                self.by_hyper_duals()?
            }
            _ => return self.multiply(),
        };
        let s = &mut *self.s;
        for (j, row) in [&q[..1], &q[1..]].into_iter().enumerate().take(s.subspace.len()) {
            s.model.push(dot(s.subspace.vector(j), &s.slope), row);
        }
        Ok(())
    }

    pub(super) fn has_exact_products(&self) -> bool {
        !matches!(self.s.options.curvature, Curvature::FiniteDifference | Curvature::Interpolation)
            && self.f.second_order() >= SecondOrder::ExactHvp
    }

    /// Finds the product of each direction that lacks one, and extends the model from them.
    pub(super) fn multiply(&mut self) -> Flow {
        let exact = self.has_exact_products();
        let s = &mut *self.s;
        let (n, first) = (s.here.x.len(), s.subspace.multiplied());
        if first == 0 {
            s.model.clear();
        }
        while s.subspace.multiplied() < s.subspace.len() {
            let count = if exact { (s.subspace.len() - s.subspace.multiplied()).min(2) } else { 1 };
            let (vectors, products) = s.subspace.claim_products(count);
            s.unscaled.resize(vectors.len(), 0.0);
            for (out, vector) in s.unscaled.chunks_mut(n).zip(vectors.chunks(n)) {
                update(out, vector, &s.scaling.unit, |_, v, unit| v * unit);
            }
            if exact {
                s.budget.products(self.f, &s.here.x, &s.unscaled, products)?;
            } else {
                let t = difference_step(&s.here.x, &s.unscaled, DIFFERENCE_STEP);
                update(&mut s.trial.x, &s.here.x, &s.unscaled, |_, x, v| x + t * v);
                s.budget.gradient(self.f, &mut s.trial)?;
                update(products, &s.trial.gradient, &s.here.gradient, |_, ahead, here| {
                    (ahead - here) / t
                });
            }
            for product in products.chunks_mut(n) {
                update(product, &s.scaling.unit, &s.scaling.unit, |p, unit, _| p * unit);
            }
        }
        for j in first..s.subspace.len() {
            let slope = dot(s.subspace.vector(j), &s.slope);
            s.model.push(slope, s.subspace.curvature_row(j));
        }
        Ok(())
    }

    /// Writes the plane's directions, unscaled, to `work` and `spare`. A missing one is zero.
    fn unscale_plane(&mut self) {
        let s = &mut *self.s;
        s.spare.fill(0.0);
        for (j, out) in [&mut s.work, &mut s.spare].into_iter().enumerate().take(s.subspace.len()) {
            update(out, s.subspace.vector(j), &s.scaling.unit, |_, v, unit| v * unit);
        }
    }

    fn by_hyper_duals(&mut self) -> Flow<[f64; 3]> {
        self.unscale_plane();
        let s = &mut *self.s;
        s.budget.plane(self.f, &s.here.x, [&s.work, &s.spare])
    }

    /// Equations (9), on six points that divide a circle evenly from a random angle.
    ///
    /// Opposite points cancel the model's linear and cubic terms, leaving uᵀQu for three unit
    /// vectors u. These are 60° apart, so the system is as well poised as it can be.
    fn by_interpolation(&mut self) -> Flow<[f64; 3]> {
        self.unscale_plane();
        let s = &mut *self.s;
        let plane = s.subspace.len() == 2;
        let first = if plane { s.random().random_range(0.0..TAU) } else { 0.0 };
        let step = |v: &[f64]| difference_step(&s.here.x, v, INTERPOLATION_STEP);
        // The directions may see very different scales of x, so each gets a step of its own.
        let (a, b) = (step(&s.work), if plane { step(&s.spare) } else { 1.0 });
        // uᵀQu = mean + half_gap cos 2θ + mixed sin 2θ.
        let (mut mean, mut half_gap, mut mixed) = (0.0, 0.0, 0.0);
        for point in 0..3 {
            let (sin, cos) = (first + f64::from(point) * TAU / 6.0).sin_cos();
            let mut along = 0.0;
            for sign in [1.0, -1.0] {
                s.trial.x.copy_from_slice(&s.here.x);
                update(&mut s.trial.x, &s.work, &s.spare, |x, u, v| {
                    x + sign * (a * cos * u + b * sin * v)
                });
                along += s.budget.value(self.f, &s.trial.x)? - s.here.value;
            }
            if !plane {
                return Ok([along / a / a, 0.0, 0.0]);
            }
            mean += along / 3.0;
            half_gap += along * (cos * cos - sin * sin) * 2.0 / 3.0;
            mixed += along * (2.0 * sin * cos) * 2.0 / 3.0;
        }
        Ok([(mean + half_gap) / a / a, mixed / a / b, (mean - half_gap) / b / b])
    }
}
