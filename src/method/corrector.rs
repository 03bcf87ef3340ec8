//! Algorithm 2: widens the subspace by the residual r = g + (H + λI) s of its step s.
//!
//! r is the part of H s outside the subspace, so without a preconditioner this adds the paper's
//! Krylov direction.

use super::Iteration;
use super::directions::Effort;
use super::evaluator::Flow;
use super::subproblem::Proposal;
use crate::linalg::{norm, update, zeroed};
use crate::options::Ingredient;
use std::mem::swap;

impl Iteration<'_, '_> {
    pub(super) fn correct(&mut self, effort: Effort) -> Flow {
        if self.s.subspace.is_full() {
            return Ok(());
        }
        self.multiply()?;
        let s = &mut *self.s;
        s.corrected.iter_mut().for_each(|v| zeroed(v, s.slope.len()));
        let slope = norm(&s.slope);
        let enough = 0.3 * s.options.gradient_tolerance.unwrap_or(0.0);
        let mut step = s.region.propose(&mut s.model);
        loop {
            self.advance_corrected_step();
            let forcing = self.forcing(effort, &step);
            let s = &mut *self.s;
            let [vector, product] = &s.corrected;
            s.work.copy_from_slice(&s.slope);
            update(&mut s.work, vector, product, |g, s, hs| g + hs + step.shift * s);
            let residual = norm(&s.work);
            s.scaling.divide(&mut s.work);
            if residual <= forcing * slope || !residual.is_finite() || norm(&s.work) <= enough {
                return Ok(());
            }
            if !self.push_preconditioned() {
                let s = &mut *self.s;
                s.scaling.multiply(&mut s.work);
                if !s.subspace.push(&s.work) {
                    return Ok(());
                }
            }
            self.multiply()?;
            if self.s.subspace.is_full() {
                return Ok(());
            }
            step = self.revise(&step);
        }
    }

    /// How small ‖r‖ / ‖g‖ must become.
    fn forcing(&self, effort: Effort, step: &Proposal) -> f64 {
        let s = &*self.s;
        let progress = s.here.gradient_norm / s.watch.largest_gradient;
        match effort {
            Effort::Thorough => 1e-6,
            // Where the region holds the step back, accuracy is wasted: the paper's test λ > √ε.
            _ if step.is_held_back() => 0.2,
            // ‖r‖ = O(‖g‖²) = O(‖s‖²) is the paper's condition (18), for quadratic convergence.
            _ if !s.options.is_adaptive() => progress.min(s.here.gradient_norm).clamp(1e-12, 0.1),
            _ => progress.sqrt().clamp(1e-3, 0.1),
        }
    }

    /// Sets `corrected` to the model's step s and H s. Their change is an exact pair for the memory.
    fn advance_corrected_step(&mut self) {
        let s = &mut *self.s;
        s.subspace.expand(&s.model.alpha, &mut s.work);
        s.subspace.expand_product(&s.model.alpha, &mut s.spare);
        let [vector, product] = &mut s.corrected;
        if s.options.uses(Ingredient::ExactPairs) {
            update(vector, &s.work, &s.scaling.unit, |old, new, unit| (new - old) * unit);
            update(product, &s.spare, &s.scaling.unit, |old, new, unit| (new - old) / unit);
            s.memory.learn(vector, product, &mut s.scaling);
        }
        swap(vector, &mut s.work);
        swap(product, &mut s.spare);
    }

    /// The step after a new direction. Keeping λ is much cheaper than finding it anew, and serves
    /// while the step stays near the region.
    fn revise(&mut self, step: &Proposal) -> Proposal {
        let s = &mut *self.s;
        let limit = 2.0 * s.region.radius();
        s.model
            .with_shift(step.shift)
            .filter(|p| p.length <= limit)
            .unwrap_or_else(|| s.region.propose(&mut s.model))
    }
}
