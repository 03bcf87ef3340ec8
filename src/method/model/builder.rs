//! Builds each kind of model, and keeps the units and the region in step with it.

use super::calibration::calibrate;
use super::corrector::{Accuracy, Corrector, Goal};
use super::{Kind, Model, Region, Tools, WholeSpace};
use crate::method::evaluate::{Bounds, Evaluator, Flow};
use crate::method::inverse::{Form, Inverse, Learnt};
use crate::method::path::Path;
use crate::method::site::Site;
use crate::method::units::Units;
use crate::options::Drsom;

/// The picture of f near x: a model, the units that it is in, and how far it is trusted.
#[derive(Default)]
pub(crate) struct Local {
    pub units: Units,
    pub region: Region,
    pub model: Model,
    /// Whether the units are those of the measured curvature alone, as a verdict needs.
    pub is_calibrated: bool,
}

impl Local {
    pub(crate) fn reset(&mut self, options: &Drsom, n: usize) {
        (self.region, self.is_calibrated) = (Region::new(options.rule()), false);
        self.units.reset(n);
    }

    /// Takes the units from what has been `learnt`.
    pub(crate) fn refresh_units(&mut self, options: &Drsom, path: &Path, learnt: &Learnt) {
        let softness = learnt.diagonal.softness();
        if self.is_calibrated || learnt.structured.form().is_some() && options.scales_steps() {
            self.change_units(path, |units| units.choose_by_curvature(softness));
        } else if options.scales_steps() {
            self.change_units(path, |units| units.choose_warily(path, softness));
        }
    }

    /// Goes back to the units that the options ask steps to be measured in.
    pub(crate) fn drop_calibration(&mut self, path: &Path) {
        self.is_calibrated = false;
        self.change_units(path, |units| units.reset(path.len()));
    }

    /// The radius changes with the units, so that the last step keeps its share of it.
    fn change_units(&mut self, path: &Path, change: impl FnOnce(&mut Units)) {
        let before = self.units.length(&path.last_step);
        change(&mut self.units);
        self.region.rescale(self.units.length(&path.last_step) / before);
    }
}

/// The model that is wanted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Request {
    /// Algorithm 1's, on two directions.
    Plane,
    /// Algorithm 2's.
    Corrected(Accuracy),
    WholeSpace(Kind),
    /// The best for a verdict: of the whole space, or the corrector's with no region to speak of.
    Verdict {
        is_whole: bool,
    },
}

#[derive(Default)]
pub(crate) struct Builder {
    pub tools: Tools,
    corrector: Corrector,
    whole_space: WholeSpace,
    /// Whether the run has had a model, and so knows something of how far one holds.
    has_built: bool,
}

impl Builder {
    pub(crate) fn reset(&mut self) {
        self.has_built = false;
    }

    /// Leaves the model in `local`. False if it is less accurate than was asked.
    pub(crate) fn build(
        &mut self,
        f: &mut Evaluator,
        options: &Drsom,
        path: &Path,
        inverse: &mut Inverse,
        request: Request,
        local: &mut Local,
    ) -> Flow<bool> {
        let is_first = !std::mem::replace(&mut self.has_built, true) && path.iterations == 0;
        local.is_calibrated |= matches!(request, Request::Verdict { .. });
        let whole = match request {
            Request::WholeSpace(kind) => Some(kind),
            Request::Verdict { is_whole } => is_whole.then_some(Kind::Whole),
            _ => None,
        };
        if let Some(kind) = whole {
            self.measure_whole_space(f, options, path, inverse.learnt, kind, local)?;
            let site = Site { options, path, units: &local.units };
            local.region.size(site, is_first.then_some(&local.model.small));
            return Ok(true);
        }
        if let Request::Verdict { .. } = request {
            self.prepare_verdict(f, Site { options, path, units: &local.units }, inverse.learnt)?;
        }
        local.refresh_units(options, path, inverse.learnt);
        let Local { units, region, model, .. } = local;
        let (site, widens) = (Site { options, path, units }, request != Request::Plane);
        model.begin(site);
        self.tools.directions.choose(site, inverse, widens, model);
        self.tools.meter.measure(f, site, widens, model)?;
        region.size(site, is_first.then_some(&model.small));
        let goal = match request {
            Request::Corrected(accuracy) => Goal { region: *region, accuracy },
            Request::Verdict { .. } => {
                Goal { region: Region::around(site), accuracy: Accuracy::Thorough }
            }
            _ => return Ok(true),
        };
        self.corrector.widen(f, site, inverse, &mut self.tools, goal, model)
    }

    /// The Hessian itself, or JᵀJ, in the units that its own diagonal suggests.
    fn measure_whole_space(
        &mut self,
        f: &mut Evaluator,
        options: &Drsom,
        path: &Path,
        learnt: &mut Learnt,
        kind: Kind,
        local: &mut Local,
    ) -> Flow {
        let (whole_space, meter) = (&mut self.whole_space, &mut self.tools.meter);
        let site = Site { options, path, units: &local.units };
        let is_least_squares = learnt.structured.census.is_least_squares;
        whole_space.measure(f, site, meter, kind, is_least_squares, &mut local.model)?;
        if local.is_calibrated {
            learnt.diagonal.replace(whole_space.stiffness(site, &local.model));
        } else {
            learnt.diagonal.follow(whole_space.diagonal(&local.model));
        }
        learnt.structured.used.factorisations += usize::from(kind == Kind::GaussNewton);
        local.refresh_units(options, path, learnt);
        whole_space.convert(&local.units, &mut local.model);
        if local.is_calibrated {
            whole_space.sharpen(
                f,
                Site { options, path, units: &local.units },
                meter,
                &mut local.model,
            )?;
        }
        Ok(())
    }

    /// Makes sure that the approximation of H⁻¹ is blind to no variable and no soft direction.
    fn prepare_verdict(&mut self, f: &mut Evaluator, site: Site, learnt: &mut Learnt) -> Flow {
        if learnt.structured.undamp() {
            learnt.factor(f, site.path, Form::Factor)?;
        }
        if learnt.structured.form().is_none() || !learnt.structured.census.is_complete {
            calibrate(f, site, &mut self.tools.meter, &mut learnt.diagonal)?;
        }
        Ok(())
    }

    /// Readies the model for steps within the bounds.
    pub(crate) fn pin_blocked(&self, x: &[f64], bounds: &Bounds, local: &mut Local) {
        if local.model.kind != Kind::Partial {
            self.whole_space.pin_blocked(x, bounds, local.region, &mut local.model);
        }
    }
}
