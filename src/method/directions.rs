//! Chooses the subspace, and builds the model on it.

use super::Iteration;
use super::evaluator::Flow;
use super::step_rule::Region;
use crate::k;
use crate::linalg::{dot, norm, update};
use crate::options::{Curvature, Ingredient, Method};

/// How much an iteration spends on its model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effort {
    /// The quasi-Newton direction, with the curvature that the memory implies.
    Trusted,
    /// Two directions, with measured curvature.
    Plane,
    /// The plane, widened by the corrector.
    Corrected,
    /// The best model that the options allow, for a verdict.
    Thorough,
}

impl Iteration<'_, '_> {
    pub(super) fn choose_effort(&self) -> Effort {
        let s = &*self.s;
        if self.gradient_is_small() || self.is_idle() {
            return Effort::Thorough;
        }
        let n = s.here.x.len() as f64;
        let pays = n <= k!(DENSE, 8)
            || (n <= k!(CN, 2000) && s.iterations as f64 >= k!(WARM, 0))
            || s.iterations as f64 >= k!(LATE, 1e9);
        if s.options.corrector.unwrap_or(s.options.method == Method::Adaptive && pays) {
            return Effort::Corrected;
        }
        let may_trust = s.options.uses(Ingredient::TrustedSteps)
            && s.options.uses(Ingredient::QuasiNewton)
            && s.options.curvature == Curvature::Auto
            && self.preconditioner.is_none()
            && !s.memory.is_empty();
        let predicted_well = (k!(TLO, 0.1)..k!(THI, 1.8)).contains(&s.last_outcome.ratio);
        if may_trust && predicted_well { Effort::Trusted } else { Effort::Plane }
    }

    pub(super) fn build_model(&mut self, effort: Effort) -> Flow {
        let s = &mut *self.s;
        let n = s.here.x.len();
        let corrects = match effort {
            Effort::Trusted | Effort::Plane => false,
            Effort::Corrected => true,
            Effort::Thorough => s.options.corrector.unwrap_or(s.options.method == Method::Adaptive),
        };
        s.subspace.clear(n);
        s.model.clear();
        if corrects && s.shapes_region() && n as f64 <= k!(DENSE, 8) {
            return self.dense();
        }
        if s.shapes_region() {
            let before = s.scaling.length(&s.last_step);
            s.scaling.refresh_units();
            s.region.rescale(s.scaling.length(&s.last_step) / before);
        }
        update(&mut s.slope, &s.here.gradient, &s.scaling.unit, |_, g, unit| g * unit);

        s.work.copy_from_slice(&s.slope);
        let quasi_newton = self.precondition();
        let s = &mut *self.s;
        let _ = quasi_newton && s.subspace.push(&s.spare) || s.subspace.push(&s.slope);
        if effort == Effort::Trusted && quasi_newton && s.subspace.len() == 1 {
            // The memory's model has its minimum at the full step.
            let slope = dot(s.subspace.vector(0), &s.slope);
            s.model.push(slope, &[slope / norm(&s.spare)]);
            return Ok(());
        }
        if s.options.without != Some(Ingredient::Momentum)
            && (!corrects || k!(MOM, 1) > 0.0 || s.options.method == Method::Paper)
        {
            update(&mut s.spare, &s.last_step, &s.scaling.unit, |_, d, unit| d / unit);
            s.subspace.push(&s.spare);
        }
        self.measure_plane(corrects)?;
        self.size_region();
        if corrects { self.correct(effort == Effort::Thorough) } else { Ok(()) }
    }

    fn dense(&mut self) -> Flow {
        let s = &mut *self.s;
        let n = s.here.x.len();
        let mut h = vec![0.0; n * n];
        let mut id = vec![0.0; n * n];
        (0..n).for_each(|i| id[i * n + i] = 1.0);
        for (v, out) in id.chunks(2 * n).zip(h.chunks_mut(2 * n)) {
            s.budget.products(self.f, &s.here.x, v, out)?;
        }
        let before = s.scaling.length(&s.last_step);
        s.scaling.measure((0..n).map(|i| h[i * n + i]), k!(DECAY, 0.36));
        if k!(RESC, 0) > 0.0 {
            s.region.rescale(s.scaling.length(&s.last_step) / before);
        }
        update(&mut s.slope, &s.here.gradient, &s.scaling.unit, |_, g, unit| g * unit);
        for i in 0..n {
            s.subspace.push(&id[i * n..][..n]);
            let u = &s.scaling.unit;
            let row: Vec<f64> = (0..=i).map(|j| h[i * n + j] * u[i] * u[j]).collect();
            s.model.push(s.slope[i], &row);
        }
        self.size_region();
        Ok(())
    }

    /// Writes the preconditioned `work` to `spare`, both scaled. False if there is none to be had.
    pub(super) fn precondition(&mut self) -> bool {
        let s = &mut *self.s;
        if let Some(preconditioner) = &mut self.preconditioner {
            s.unscaled.resize(s.work.len(), 0.0);
            update(&mut s.unscaled, &s.work, &s.scaling.unit, |_, r, unit| r / unit);
            s.spare.fill(0.0);
            preconditioner(&s.here.x, &s.unscaled, &mut s.spare);
        } else if s.options.uses(Ingredient::QuasiNewton) && !s.memory.is_empty() {
            update(&mut s.spare, &s.work, &s.scaling.unit, |_, r, unit| r / unit);
            s.memory.apply(&s.scaling.inverse, &mut s.spare);
        } else {
            return false;
        }
        update(&mut s.spare, &s.scaling.unit, &s.scaling.unit, |p, unit, _| p / unit);
        let alignment = dot(&s.spare, &s.work);
        alignment > 0.0 && alignment.is_finite()
    }

    /// The first radius.
    fn size_region(&mut self) {
        let s = &mut *self.s;
        if matches!(s.region, Region::Unsized) {
            let size = s.scaling.length(&s.here.x);
            let unit = 1.0 / crate::linalg::largest(&s.scaling.unit);
            let radius = k!(R0, 1) * if size > 0.0 { size } else { unit };
            let g = norm(&s.slope);
            let top = crate::linalg::largest(s.model.curvature());
            let radius =
                if top > 0.0 && k!(RC, 0) > 0.0 { radius.min(k!(RC, 0) * g / top) } else { radius };
            s.region = Region::Trust { radius };
        }
    }
}
