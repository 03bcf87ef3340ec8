//! Algorithm 2: widens the subspace by the residual r = g + (H + λI) s of its step s.
//!
//! r is the part of H s outside the subspace, so without a preconditioner this adds the paper's
//! Krylov direction.

use super::Iteration;
use super::evaluator::Flow;
use super::subproblem::Proposal;
use crate::k;
use crate::linalg::{norm, update};
use crate::options::Ingredient;

impl Iteration<'_, '_> {
    pub(super) fn correct(&mut self, thorough: bool) -> Flow {
        if self.s.subspace.is_full() {
            return Ok(());
        }
        self.multiply()?;
        let s = &mut *self.s;
        let n = s.here.x.len();
        let slope = norm(&s.slope);
        let relative = s.here.gradient_norm / s.watch.largest_gradient;
        let forcing = if thorough {
            k!(THOR, 1e-6)
        } else {
            k!(ETA, 0.1).min(k!(ETAC, 1) * relative.powf(k!(ETAP, 0.5))).max(k!(ETAMIN, 0))
        };
        let enough = 0.3 * s.options.gradient_tolerance.unwrap_or(0.0);
        let learns = s.options.uses(Ingredient::ExactPairs) && k!(PAIRS, 1) > 0.0;
        for v in &mut s.pair {
            crate::linalg::zeroed(v, n);
        }
        let mut step = s.region.propose(&mut s.model);
        let mut previous: Vec<f64> = Vec::new();
        loop {
            let s = &mut *self.s;
            s.work.copy_from_slice(&s.slope);
            s.subspace.add_product(&s.model.alpha, step.shift, &mut s.work);
            let residual = norm(&s.work);
            update(&mut s.spare, &s.work, &s.scaling.unit, |_, r, unit| r / unit);
            let forcing =
                if step.shift > 0.0 && !thorough { forcing.max(k!(ETAB, 0.1)) } else { forcing };
            let done = residual <= forcing * slope
                || !residual.is_finite()
                || norm(&s.spare) <= enough
                || s.subspace.is_full();
            if learns && !(done && previous.is_empty()) {
                previous.resize(s.model.len(), 0.0);
                update(&mut previous, &s.model.alpha, &s.model.alpha, |old, new, _| new - old);
                let [ds, dy] = &mut s.pair;
                s.subspace.expand(&previous, ds);
                dy.fill(0.0);
                s.subspace.add_product(&previous, 0.0, dy);
                update(ds, &s.scaling.unit, &s.scaling.unit, |v, u, _| v * u);
                update(dy, &s.scaling.unit, &s.scaling.unit, |v, u, _| v / u);
                if (k!(PAIRS, 1) == 2.0 && crate::linalg::dot(ds, dy) > 0.0
                    || s.memory.push(ds, dy))
                    && k!(PLEARN, 1) > 0.0
                {
                    s.scaling.learn(ds, dy);
                }
                previous.clone_from(&s.model.alpha);
            }
            if done {
                return Ok(());
            }
            let preconditioned = self.precondition();
            let s = &mut *self.s;
            if !(preconditioned && s.subspace.push(&s.spare) || s.subspace.push(&s.work)) {
                return Ok(());
            }
            self.multiply()?;
            step = self.revise(&step);
        }
    }

    /// The step after a new direction. Keeping λ is much cheaper than finding it anew, and serves
    /// while the step stays near the region.
    fn revise(&mut self, step: &Proposal) -> Proposal {
        let s = &mut *self.s;
        let limit = k!(SLACK, 1.5) * s.region.radius();
        s.model
            .with_shift(step.shift)
            .filter(|p| p.length <= limit)
            .unwrap_or_else(|| s.region.propose(&mut s.model))
    }
}
