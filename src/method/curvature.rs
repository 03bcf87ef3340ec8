//! Measures Q = VᵀHV, in each of the modes.

use super::evaluator::Flow;
use super::{Iteration, State};
use crate::linalg::{dot, update};
use crate::options::Curvature;
use drsom_ad::__private::{LEAST_SIZE, difference_step};
use drsom_ad::SecondOrder;
use rand::RngExt;
use std::f64::consts::TAU;

/// The relative step of a forward difference: √ε balances truncation against rounding.
const DIFFERENCE_STEP: f64 = 1.5e-8;
/// The relative radius of the interpolation circle: the same balance, allowing for a large f.
const INTERPOLATION_STEP: f64 = 1e-3;

impl State {
    /// The step along the unscaled `v` that moves x by the fraction `usual`.
    fn step_along(&self, v: &[f64], usual: f64) -> f64 {
        // A variable that started tiny is taken to be on a tiny scale.
        let least =
            |start: f64| if start.is_normal() { start.abs().min(LEAST_SIZE) } else { LEAST_SIZE };
        let sizes =
            self.here.x.iter().zip(&self.start.x).map(|(x, &start)| x.abs().max(least(start)));
        difference_step(sizes, v, self.relative_step.unwrap_or(usual))
    }
}

impl Iteration<'_, '_> {
    /// Puts every direction in the empty model. `for_products` says that those are the better
    /// source: they will be needed anyway, or there are many directions.
    pub(super) fn measure(&mut self, for_products: bool) -> Flow {
        let count = self.s.subspace.len();
        let on_plane = match self.s.options.curvature {
            Curvature::Interpolation => Self::by_interpolation,
            Curvature::HyperDual => Self::by_hyper_duals,
            Curvature::Auto
                if count == 2
                    && !for_products
                    && self.f.second_order() == SecondOrder::HyperDual =>
            {
                Self::by_hyper_duals
            }
            _ => return self.multiply(),
        };
        if count == 1 {
            self.unscale_plane(0, None);
            let [only, ..] = on_plane(self, false)?;
            self.push_row(0, &[only]);
        }
        let mut row = std::mem::take(&mut self.s.row);
        for i in 1..count {
            row.resize(i + 1, 0.0);
            for j in 0..i {
                self.unscale_plane(j, Some(i));
                let [first, mixed, second] = on_plane(self, true)?;
                (row[j], row[i]) = (mixed, second);
                if i == 1 {
                    self.push_row(0, &[first]);
                }
            }
            self.push_row(i, &row);
        }
        self.s.row = row;
        Ok(())
    }

    fn push_row(&mut self, i: usize, row: &[f64]) {
        self.s.model.push(dot(self.s.subspace.vector(i), &self.s.slope), row);
    }

    pub(super) fn has_exact_products(&self) -> bool {
        !matches!(self.s.options.curvature, Curvature::FiniteDifference | Curvature::Interpolation)
            && self.f.second_order() >= SecondOrder::ExactHvp
    }

    /// Finds the product of each direction that lacks one, and completes the model from them.
    pub(super) fn multiply(&mut self) -> Flow {
        let exact = self.has_exact_products();
        let s = &mut *self.s;
        let n = s.here.x.len();
        while s.subspace.multiplied() < s.subspace.len() {
            let first = s.subspace.multiplied();
            let count = if exact { (s.subspace.len() - first).min(2) } else { 1 };
            s.unscaled.resize(count * n, 0.0);
            for (j, out) in (first..).zip(s.unscaled.chunks_mut(n)) {
                update(out, s.subspace.vector(j), &s.scaling.unit, |_, v, unit| v * unit);
            }
            let t = if exact { 0.0 } else { s.step_along(&s.unscaled, DIFFERENCE_STEP) };
            let products = s.subspace.claim_products(count);
            if exact {
                s.budget.products(self.f, &s.here.x, &s.unscaled, products)?;
            } else {
                update(s.trial.moved(), &s.here.x, &s.unscaled, |_, x, v| x + t * v);
                s.budget.gradient(self.f, &mut s.trial)?;
                update(products, &s.trial.gradient, &s.here.gradient, |_, ahead, here| {
                    (ahead - here) / t
                });
            }
            products.chunks_mut(n).for_each(|product| s.scaling.multiply(product));
        }
        for j in s.model.len()..s.subspace.len() {
            let slope = dot(s.subspace.vector(j), &s.slope);
            s.model.push(slope, s.subspace.curvature_row(j));
        }
        Ok(())
    }

    /// Writes two basis vectors, unscaled, to `work` and `spare`. A missing one is zero.
    fn unscale_plane(&mut self, first: usize, second: Option<usize>) {
        let s = &mut *self.s;
        for (j, out) in [(Some(first), &mut s.work), (second, &mut s.spare)] {
            match j {
                Some(j) => {
                    update(out, s.subspace.vector(j), &s.scaling.unit, |_, v, unit| v * unit)
                }
                None => out.fill(0.0),
            }
        }
    }

    fn by_hyper_duals(&mut self, _is_plane: bool) -> Flow<[f64; 3]> {
        let s = &mut *self.s;
        s.budget.plane(self.f, &s.here.x, [&s.work, &s.spare])
    }

    /// Equations (9), on six points that divide a circle evenly from a random angle.
    ///
    /// Opposite points cancel the linear and cubic terms, leaving uᵀQu for three unit vectors u.
    /// These are 60° apart, so the system is as well poised as it can be.
    fn by_interpolation(&mut self, is_plane: bool) -> Flow<[f64; 3]> {
        let s = &mut *self.s;
        let first = if is_plane { s.random().random_range(0.0..TAU) } else { 0.0 };
        // The directions may see very different scales of x, so each gets a step of its own.
        let a = s.step_along(&s.work, INTERPOLATION_STEP);
        let b = if is_plane { s.step_along(&s.spare, INTERPOLATION_STEP) } else { 1.0 };
        // uᵀQu = mean + half_gap cos 2θ + mixed sin 2θ.
        let (mut mean, mut half_gap, mut mixed) = (0.0, 0.0, 0.0);
        for point in 0..3 {
            let (sin, cos) = (first + f64::from(point) * TAU / 6.0).sin_cos();
            let mut along = 0.0;
            for sign in [1.0, -1.0] {
                let trial = s.trial.moved();
                trial.copy_from_slice(&s.here.x);
                update(trial, &s.work, &s.spare, |x, u, v| x + sign * (a * cos * u + b * sin * v));
                along += s.budget.value(self.f, &s.trial.x)? - s.here.value;
            }
            if !is_plane {
                return Ok([along / a / a, 0.0, 0.0]);
            }
            mean += along / 3.0;
            half_gap += along * (cos * cos - sin * sin) * 2.0 / 3.0;
            mixed += along * (2.0 * sin * cos) * 2.0 / 3.0;
        }
        Ok([(mean + half_gap) / a / a, mixed / a / b, (mean - half_gap) / b / b])
    }

    /// Q on the plane of the gradient and `other`, with differences at `relative_step` if given.
    pub(crate) fn sample_plane(
        mut self,
        other: &[f64],
        relative_step: Option<f64>,
    ) -> Option<Vec<f64>> {
        let s = &mut *self.s;
        s.relative_step = relative_step;
        s.subspace.clear(other.len());
        s.model.clear();
        s.subspace.push(&s.here.gradient);
        s.subspace.push(other);
        self.measure(false).ok()?;
        Some(self.s.model.curvature().to_vec())
    }
}
