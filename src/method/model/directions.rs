//! The first directions of a subspace: the gradient, or its product with H⁻¹, and the last step.

use super::Model;
use crate::linalg::{dot, update};
use crate::method::inverse::Inverse;
use crate::method::site::Site;
use crate::options::Ingredient;

#[derive(Default)]
pub(crate) struct Directions {
    direction: Vec<f64>,
}

impl Directions {
    /// Fills the basis of an empty model, which the corrector `will_widen` or not.
    pub(crate) fn choose(
        &mut self,
        site: Site,
        inverse: &mut Inverse,
        will_widen: bool,
        model: &mut Model,
    ) {
        let path = site.path;
        let preconditioned = self.push_preconditioned(site, inverse, &path.here.gradient, model);
        if !preconditioned {
            model.basis.push(&model.slope);
        }
        // Through the memory, the corrector's directions hold the last step already.
        if site.options.without != Some(Ingredient::Momentum) && !(will_widen && preconditioned) {
            update(&mut self.direction, &path.last_step, &site.units.unit, |_, d, unit| d / unit);
            path.here.restrict(&mut self.direction);
            model.basis.push(&self.direction);
        }
    }

    /// Adds an estimate of H⁻¹r, for an unscaled `r`. False if there is none, or it is of no use.
    pub(crate) fn push_preconditioned(
        &mut self,
        site: Site,
        inverse: &mut Inverse,
        r: &[f64],
        model: &mut Model,
    ) -> bool {
        self.direction.resize(r.len(), 0.0);
        inverse.apply(&site.path.here, r, &mut self.direction) && dot(&self.direction, r) > 0.0 && {
            site.units.divide(&mut self.direction);
            model.basis.push(&self.direction)
        }
    }
}
