//! Builds the model of each means, and keeps the scale and the region in step with it.

use super::{Iteration, cx, inverse};
use crate::method::account::Means;
use crate::method::context::Context;
use crate::method::evaluate::Flow;
use crate::method::inverse::{Form, Inverse, LEAST_DAMPING, Learnt, calibrate};
use crate::method::model::Accuracy;
use crate::method::region::Region;
use drsom_ad::__private::Order;

/// μ for the first diagonal blocks. With far less, a point that its views hardly fix takes all the
/// blame for the cameras' errors.
const BLOCK_DAMPING: f64 = 3e-3;
/// The first radius, in sizes of x and in Cauchy steps. On JᵀJ it is MINPACK's. Exact curvature leads
/// fits astray on a long first step, and a short one is soon lengthened.
const FIRST_RADII: [[f64; 2]; 2] = [[100.0, f64::MAX], [1.0, 1.0]];

impl Iteration<'_, '_, '_> {
    /// Leaves the model of a step in `model`, and the region sized.
    pub(super) fn build(&mut self, means: Means) -> Flow {
        match means {
            Means::GaussNewton | Means::Hessian => self.build_whole(means)?,
            _ => {
                self.change_units(false);
                self.build_plane(means != Means::Plane)?;
            }
        }
        let first = FIRST_RADII[usize::from(means != Means::GaussNewton)];
        let first = [first[0], if self.path.iterations == 0 { first[1] } else { f64::MAX }];
        self.s.region.size(cx!(self), first, &self.s.model.small);
        match means {
            Means::Products => self.widen(self.s.region, Accuracy::Modest).map(drop),
            Means::AllProducts => self.widen(self.s.region, Accuracy::Thorough).map(drop),
            _ => Ok(()),
        }
    }

    /// Builds the best model, and applies the test for convergence.
    pub(super) fn judge(&mut self) -> Flow<bool> {
        let is_whole = self.s.account.judges_whole_space(cx!(self), self.now());
        let is_accurate = if is_whole {
            self.build_whole(Means::Verdict).map(|()| true)?
        } else {
            self.prepare_inverse()?;
            self.build_plane(true)?;
            self.widen(Region::around(cx!(self)), Accuracy::Thorough)?
        };
        self.s.criterion.read(cx!(self), &mut self.s.model);
        Ok(self.s.criterion.is_met(self.path, &self.s.learnt, is_whole, is_accurate))
    }

    /// Makes the terms' curvature at x, in this form, the base of the approximation of H⁻¹.
    pub(super) fn renew(&mut self, form: Form, damping: f64) -> Flow {
        self.s.account.note_new_base(self.now());
        let learnt = &mut self.s.learnt;
        // A factor knows more than old pairs do; diagonal blocks know less.
        if form != Form::Blocks || learnt.structured.form() != Some(form) {
            learnt.memory.clear();
        }
        learnt.structured.renew(&mut self.f, self.path, &mut learnt.diagonal, (form, damping))?;
        self.change_units(false);
        Ok(())
    }

    /// Blocks only precondition, so their μ does not follow the region. It falls as steps shrink.
    pub(super) fn renew_blocks(&mut self) -> Flow {
        let progress = (self.path.last_falls[0] / self.path.here.value).abs().min(1.0);
        self.renew(Form::Blocks, BLOCK_DAMPING * progress.sqrt().max(BLOCK_DAMPING))
    }

    /// Makes sure that the approximation of H⁻¹ is blind to no variable and no soft direction.
    pub(super) fn prepare_inverse(&mut self) -> Flow {
        if self.s.account.buys_factor_for_verdict(&self.s.learnt.structured, self.now()) {
            self.renew(Form::Factor, LEAST_DAMPING)?;
        }
        self.undamp()?;
        let matrix = &self.s.learnt.structured;
        if matrix.form().is_none() || !matrix.census.is_complete {
            calibrate(&mut self.f, cx!(self), &mut self.s.meter, &mut self.s.learnt.diagonal)?;
        }
        self.change_units(true);
        Ok(())
    }

    /// A factor hides the directions that are softer than its μD², and those that bounds had stopped.
    pub(super) fn undamp(&mut self) -> Flow {
        let Learnt { structured: matrix, diagonal, .. } = &mut self.s.learnt;
        let Some((form, damping)) = matrix.form().zip(matrix.damping()) else { return Ok(()) };
        let lags = matrix.fit_diagonal().is_some_and(|entries| diagonal.catch_up(entries));
        if lags || damping > 10.0 * LEAST_DAMPING || !self.f.domain.bounds.is_empty() {
            self.renew(form, LEAST_DAMPING)?;
        }
        Ok(())
    }

    fn build_plane(&mut self, will_widen: bool) -> Flow {
        self.s.model.begin_plane(cx!(self), &mut inverse!(self), will_widen);
        self.s.meter.measure(&mut self.f, cx!(self), will_widen, &mut self.s.model)
    }

    fn widen(&mut self, region: Region, accuracy: Accuracy) -> Flow<bool> {
        let (meter, model, goal) = (&mut self.s.meter, &mut self.s.model, (region, accuracy));
        self.s.corrector.widen(&mut self.f, cx!(self), &mut inverse!(self), meter, goal, model)
    }

    /// The Hessian itself, or JᵀJ, in the units that its own diagonal suggests.
    pub(super) fn build_whole(&mut self, means: Means) -> Flow {
        let (is_jtj, is_verdict) = (means == Means::GaussNewton, means == Means::Verdict);
        let is_one_pass = self.s.learnt.structured.census.is_least_squares && self.path.len() > 2;
        let order =
            if is_jtj { Some(Order::GaussNewton) } else { is_one_pass.then_some(Order::Exact) };
        let (whole, model) = (&mut self.s.whole_space, &mut self.s.model);
        whole.measure(&mut self.f, cx!(self), &mut self.s.meter, (order, is_verdict), model)?;
        let learnt = &mut self.s.learnt;
        match is_verdict {
            true => learnt.diagonal.settle(
                self.path,
                whole
                    .stiffness(cx!(self), model)
                    .collect::<smallvec::SmallVec<[_; 12]>>()
                    .into_iter(),
            ),
            false => learnt.diagonal.follow(self.path, whole.diagonal(model), is_jtj),
        }
        learnt.structured.used.factorisations += usize::from(is_jtj);
        self.change_units(is_verdict);
        self.s.whole_space.convert(cx!(self), &mut self.s.model);
        if is_verdict {
            self.s.model.sharpen(&mut self.f, cx!(self), &mut self.s.meter)?;
        }
        Ok(())
    }

    /// Takes the scale from the diagonal. One `for_verdict` must not depend on the user's units, even
    /// where the steps do. The radius changes with it, so that the last step keeps its share.
    pub(super) fn change_units(&mut self, for_verdict: bool) {
        let (path, units) = (self.path, &mut self.s.units);
        let before = units.length(&path.last_step);
        match for_verdict || self.options.scales_steps() {
            true => units.choose(path, self.s.learnt.diagonal.softness()),
            false => units.reset(path.len()),
        }
        self.s.region.rescale(units.length(&path.last_step) / before);
    }
}
