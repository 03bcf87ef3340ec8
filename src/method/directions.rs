//! Chooses the subspace, and builds the model on it.

use super::Iteration;
use super::evaluator::Flow;
use super::step_rule::Region;
use crate::linalg::{dot, update};
use crate::options::Ingredient;

/// Up to this many variables the corrector takes the whole space at once: that costs little more
/// than growing into it, and shows each variable's scale.
const FEW_VARIABLES: usize = 8;

/// How much an iteration spends on its model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effort {
    /// Two directions, with measured curvature.
    Plane,
    /// Directions from the corrector, to a modest accuracy.
    Corrected,
    /// The best model that the options allow, for a verdict.
    Thorough,
}

impl Iteration<'_, '_> {
    pub(super) fn choose_effort(&self) -> Effort {
        let s = &*self.s;
        // A product costs more than a gradient, so the corrector pays only once cheap iterations
        // have proved slow; and the more variables, the more of those a healthy run takes.
        let cheap_iterations = (10 + s.here.x.len() / 6).min(5000);
        let pays = s.options.is_adaptive() && s.iterations >= cheap_iterations;
        if s.watch.is_idling(s.iterations) {
            Effort::Thorough
        } else if self.spans_everything() || s.options.corrector.unwrap_or(pays) {
            Effort::Corrected
        } else {
            Effort::Plane
        }
    }

    pub(super) fn spans_everything(&self) -> bool {
        let s = &*self.s;
        s.here.x.len() <= FEW_VARIABLES
            && s.options.uses(Ingredient::WholeSpace)
            && s.options.may_correct()
            && self.preconditioner.is_none()
    }

    /// Whether more effort could give a better model than the present one.
    pub(super) fn could_widen(&self) -> bool {
        self.s.options.may_correct() && self.s.model.len() < self.s.here.x.len().max(2)
    }

    pub(super) fn build_model(&mut self, effort: Effort) -> Flow {
        self.s.subspace.clear(self.s.here.x.len());
        self.s.model.clear();
        if self.spans_everything() {
            return self.model_whole_space();
        }
        self.refresh_units();
        let s = &mut *self.s;
        update(&mut s.slope, &s.here.gradient, &s.scaling.unit, |_, g, unit| g * unit);
        s.work.copy_from_slice(&s.here.gradient);
        let preconditioned = self.push_preconditioned();
        let s = &mut *self.s;
        if !preconditioned {
            s.subspace.push(&s.slope);
        }

        // Through the memory, the corrector's directions hold the last step already.
        let corrects = effort != Effort::Plane && s.options.may_correct();
        if s.options.without != Some(Ingredient::Momentum) && !(corrects && preconditioned) {
            update(&mut s.spare, &s.last_step, &s.scaling.unit, |_, d, unit| d / unit);
            s.subspace.push(&s.spare);
        }
        self.measure(corrects)?;
        self.size_region();
        if corrects { self.correct(effort) } else { Ok(()) }
    }

    /// The Hessian itself, in the units that its own diagonal suggests.
    fn model_whole_space(&mut self) -> Flow {
        let s = &mut *self.s;
        update(&mut s.slope, &s.here.gradient, &s.scaling.unit, |_, g, unit| g * unit);
        s.subspace.push_axes();
        self.measure(true)?;
        let s = &mut *self.s;
        s.scaling.measure(s.model.diagonal());
        s.work.copy_from_slice(&s.scaling.unit);
        self.refresh_units();
        let s = &mut *self.s;
        s.work.iter_mut().zip(&s.scaling.unit).for_each(|(old, new)| *old = new / *old);
        s.model.rescale(&s.work);
        self.size_region();
        Ok(())
    }

    /// Changes the units, and the radius with them so that the last step keeps its share of it.
    fn refresh_units(&mut self) {
        let s = &mut *self.s;
        if s.shapes_region() {
            let before = s.scaling.length(&s.last_step);
            s.scaling.refresh_units(&s.start.x, &s.here.x);
            s.region.rescale(s.scaling.length(&s.last_step) / before);
        }
    }

    /// Adds an estimate of H⁻¹r to the subspace, for the unscaled r in `work`, and leaves it in
    /// `spare`. False if there is no estimate, or it is of no use.
    pub(super) fn push_preconditioned(&mut self) -> bool {
        let s = &mut *self.s;
        if let Some(preconditioner) = &mut self.preconditioner {
            s.spare.fill(0.0);
            preconditioner(&s.here.x, &s.work, &mut s.spare);
        } else if s.options.uses(Ingredient::QuasiNewton) && !s.memory.is_empty() {
            s.memory.apply(&s.scaling.inverse, &s.work, &mut s.spare);
        } else {
            return false;
        }
        let aligned = dot(&s.spare, &s.work) > 0.0;
        s.scaling.divide(&mut s.spare);
        aligned && s.subspace.push(&s.spare)
    }

    /// A first radius: the size of x, and at the start no more than the Cauchy step's length.
    /// Fits go astray when the first step is long, and a short one is soon lengthened.
    fn size_region(&mut self) {
        let s = &mut *self.s;
        if matches!(s.region, Region::Unsized) {
            let size = s.scaling.length(&s.here.x);
            let mut radius = size.max(1.0);
            if s.iterations == 0 && !s.watch.has_restarted() {
                radius = radius.min(s.model.cauchy_length().max(1e-6 * size));
            }
            s.region = Region::Trust { radius };
        }
    }
}
