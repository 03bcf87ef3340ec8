//! The one loop behind the paper's method and the default.
//!
//! point → directions → subspace → small model → step → trial point → verdict.
//!
//! Only this file sees all the stages. Each gets what it reads as arguments.

use super::evaluate::{Evaluator, Flow};
use super::inverse::{Form, Inverse, Learnt, Preconditioner};
use super::model::{
    Accuracy, Corrector, Directions, Kind, Meter, Model, Region, WholeSpace, calibrate,
};
use super::path::Path;
use super::site::Site;
use super::spending::{Effort, Order, Plan, Spending, Standing};
use super::step::{Leap, Search, Source, Trial, Trusted, Zeros};
use super::units::Units;
use super::verdict::{Criterion, Flats, Remaining, Saddle, Watch, check_bounded, is_still_falling};
use crate::choices::StepRule;
use crate::options::{Drsom, Ingredient};
use crate::solution::Status;
use crate::structure::Census;

/// At the iteration limit a verdict is still sought if the last step gained less than this share.
const NEARLY_DONE: f64 = 1e-6;

/// The stages, and the values that pass between them.
#[derive(Default)]
pub(super) struct Stages {
    pub learnt: Learnt,
    pub findings: Findings,
    spending: Spending,
    units: Units,
    /// Whether the units are those of the measured curvature alone.
    is_calibrated: bool,
    polish: Polish,
    region: Region,
    watch: Watch,
    model: Model,
    trial: Trial,

    directions: Directions,
    meter: Meter,
    corrector: Corrector,
    whole_space: WholeSpace,
    search: Search,
    trusted: Trusted,
    leap: Leap,
    zeros: Zeros,
    criterion: Criterion,
    saddle: Saddle,
    flats: Flats,
}

/// Whether the Newton step of a verdict has been taken.
#[derive(Clone, Copy, Default, PartialEq)]
enum Polish {
    #[default]
    None,
    /// Once, to look again at directions that seemed flat.
    Provisional,
    /// The point has converged.
    Final,
}

/// What the last look at a converged point found.
#[derive(Default)]
pub(super) struct Findings {
    pub lowest_curvature: Option<f64>,
    pub undetermined: Vec<usize>,
}

impl Stages {
    pub(super) fn reset(&mut self, options: &Drsom, census: Census, path: &Path, warm: bool) {
        self.learnt.reset(options, census, &path.here, warm);
        (self.findings, self.spending, self.zeros, self.polish) = Default::default();
        (self.region, self.watch) = (Region::new(options.rule()), Watch::new(&path.here));
        self.is_calibrated = false;
        self.units.reset(path.len());
        self.trial.reset(path.len());
        self.leap.reset(&path.here.x);
        self.whole_space.reset();
        self.criterion.reset();
    }

    /// Moves `path` to a better point, or ends the run.
    pub(super) fn advance(
        &mut self,
        f: Evaluator,
        options: &Drsom,
        path: &mut Path,
        supplied: Option<&mut Preconditioner>,
    ) -> Flow {
        self.spending.is_supplied = supplied.is_some();
        let mut iteration =
            Iteration { f, options, path, supplied, s: self, learns: options.is_adaptive() };
        iteration.find_next_point()?;
        let learns = iteration.learns && self.polish != Polish::Final;
        path.move_to(&mut self.trial.point);
        if learns {
            self.learnt.learn_from_step(path, &self.trial.point);
        }
        self.watch.observe(path, self.trial.ratio);
        if self.polish != Polish::Final {
            self.findings = Findings::default();
        }
        Ok(())
    }
}

/// How a trusted step ended.
enum Attempt {
    Stepped,
    NeedsModel(Effort),
}

struct Iteration<'a, 'f, 'p> {
    f: Evaluator<'f>,
    options: &'a Drsom,
    path: &'a Path,
    supplied: Option<&'a mut Preconditioner<'p>>,
    s: &'a mut Stages,
    /// Whether the memory has a use for this step.
    learns: bool,
}

// These borrow single fields, which a method could not.
macro_rules! site {
    ($self:ident) => {
        Site { options: $self.options, path: $self.path, units: &$self.s.units }
    };
}

macro_rules! inverse {
    ($self:ident) => {
        &mut Inverse { learnt: &mut $self.s.learnt, supplied: $self.supplied.as_deref_mut() }
    };
}

impl Iteration<'_, '_, '_> {
    /// Leaves the next point in the trial.
    fn find_next_point(&mut self) -> Flow {
        if self.s.polish == Polish::Final {
            return Err(Status::Converged);
        }
        check_bounded(&mut self.f, self.path)?;
        if self.path.here.gradient_norm <= self.options.gradient_tolerance.unwrap_or(0.0) {
            return self.conclude(false);
        }
        let mut effort = match self.check_iteration_limit() {
            Err(_) if self.is_nearly_done() => Effort::Thorough,
            Err(status) => return Err(status),
            Ok(()) if self.take_shortcut()? => return Ok(()),
            Ok(()) => match self.step_on_trust()? {
                Attempt::Stepped => return Ok(()),
                Attempt::NeedsModel(effort) => effort,
            },
        };
        loop {
            if self.options.gradient_tolerance.is_some() {
                self.build_model(effort)?;
            } else if self.build_model_and_judge(&mut effort)? {
                return self.conclude(true);
            }
            self.check_iteration_limit()?;
            if self.s.watch.patience_is_spent(self.options.may_correct()) {
                return self.give_up();
            }
            if self.search(effort)? {
                return Ok(());
            }
            if !self.restart() {
                return self.give_up();
            }
            effort = Effort::Thorough;
        }
    }

    fn check_iteration_limit(&self) -> Flow {
        let is_reached = self.path.iterations >= self.options.max_iterations;
        if is_reached { Err(Status::IterationLimit) } else { Ok(()) }
    }

    fn is_nearly_done(&self) -> bool {
        let path = self.path;
        self.options.gradient_tolerance.is_none()
            && (path.last_falls[0] <= NEARLY_DONE * path.fall().max(path.here.value.abs())
                || Spending::judges_whole_space(site!(self)))
    }

    /// The steps that need no model.
    fn take_shortcut(&mut self) -> Flow<bool> {
        let (f, s) = (&mut self.f, &mut *self.s);
        let census = &s.learnt.structured.census;
        self.learns &= s
            .spending
            .whole_space(
                Site { options: self.options, path: self.path, units: &s.units },
                census,
                Effort::Plane,
            )
            .is_none();
        let is_free = !matches!(self.options.rule(), StepRule::FixedRadius(_));
        let leaps = self.options.uses(Ingredient::Leaps) && s.region.is_trust_region();
        Ok(leaps && s.leap.attempt(f, self.path, &mut s.trial)?
            || is_free && s.zeros.attempt(f, self.path, &mut s.trial)?)
    }

    /// Brings the approximation of H⁻¹ up to date, and decides what to try.
    fn plan(&mut self) -> Flow<Plan> {
        let is_idling = self.s.watch.is_idling();
        if self.whole_space(Effort::Corrected).is_some() {
            let effort = if is_idling { Effort::Thorough } else { Effort::Corrected };
            return Ok(Plan { trusts: false, effort });
        }
        loop {
            match self.s.spending.order(
                site!(self),
                &self.s.learnt.structured,
                self.f.spent().work(),
            ) {
                Order::Analyse { even_if_random } => {
                    self.s.learnt.structured.analyse(&self.f, self.path.len(), even_if_random);
                    continue;
                }
                Order::Make(form) => {
                    self.s.learnt.factor(&mut self.f, self.path, form)?;
                    self.refresh_units();
                }
                Order::Carry if self.s.learnt.structured.form().is_some() => {
                    self.s.learnt.structured.used.reuses += 1;
                }
                Order::Carry => {}
            }
            let standing = Standing {
                is_idling,
                ratio: self.s.trial.ratio,
                has_trust_region: self.s.region.is_trust_region(),
            };
            return Ok(self.s.spending.plan(
                site!(self),
                &self.s.learnt,
                standing,
                self.f.spent().work(),
            ));
        }
    }

    /// Tries a trusted step if the plan has one, and again on a new factor if a kept one fails.
    fn step_on_trust(&mut self) -> Flow<Attempt> {
        let Plan { trusts, effort } = self.plan()?;
        let aimed = if trusts { self.s.trusted.aim(site!(self), inverse!(self)) } else { None };
        let Some(full) = aimed else { return Ok(Attempt::NeedsModel(effort)) };
        let step = self.s.trusted.direction();
        let left = Remaining::new(full.decrease, step, &self.s.learnt);
        let source = self.s.spending.source(self.path, &self.s.learnt);
        if self.options.gradient_tolerance.is_none() && Criterion::is_near(self.path, left) {
            let needed = if self.options.may_correct() { Effort::Thorough } else { effort };
            return Ok(Attempt::NeedsModel(needed));
        }
        let (region, trial) = (&mut self.s.region, &mut self.s.trial);
        let taken = self.s.trusted.step(&mut self.f, site!(self), full, source, region, trial)?;
        let (fraction, ratio) = (taken.unwrap_or(0.0), self.s.trial.ratio);
        if self.s.spending.observe(&self.s.learnt.structured.census, source, fraction) {
            self.s.learnt.structured.adapt_damping(step, full.descent, fraction, ratio);
        }
        match taken {
            Some(_) => Ok(Attempt::Stepped),
            None if source == Source::KeptFactor => {
                self.s.learnt.structured.used.reuses -= 1;
                self.step_on_trust()
            }
            None => Ok(Attempt::NeedsModel(effort)),
        }
    }

    fn whole_space(&mut self, effort: Effort) -> Option<Kind> {
        self.s.spending.whole_space(site!(self), &self.s.learnt.structured.census, effort)
    }

    /// The model that this effort buys.
    fn build_model(&mut self, effort: Effort) -> Flow {
        match self.whole_space(effort) {
            Some(kind) => self.model_whole_space(kind),
            None => {
                self.refresh_units();
                let widens = effort != Effort::Plane && self.options.may_correct();
                let accuracy =
                    if effort == Effort::Thorough { Accuracy::Thorough } else { Accuracy::Modest };
                self.model_subspace(widens.then_some(accuracy), true).map(drop)
            }
        }
    }

    /// Algorithm 1's model, and Algorithm 2's if an `accuracy` is asked for. True if that was met.
    fn model_subspace(&mut self, accuracy: Option<Accuracy>, within_region: bool) -> Flow<bool> {
        let (site, widens) = (site!(self), accuracy.is_some());
        self.s.model.begin(site);
        self.s.directions.choose(site, inverse!(self), widens, &mut self.s.model);
        self.s.meter.measure(&mut self.f, site, widens, &mut self.s.model)?;
        let is_first = self.path.iterations == 0 && !self.s.watch.has_restarted();
        self.s.region.size(site, is_first.then_some(&self.s.model.small));
        let Some(accuracy) = accuracy else { return Ok(false) };
        let region = if within_region { self.s.region } else { Region::around(site) };
        self.s.corrector.widen(
            &mut self.f,
            site,
            inverse!(self),
            region,
            accuracy,
            &mut self.s.model,
        )
    }

    /// The Hessian itself, or JᵀJ, in the units that its own diagonal suggests.
    fn model_whole_space(&mut self, kind: Kind) -> Flow {
        self.s.whole_space.measure(&mut self.f, site!(self), kind, &mut self.s.model)?;
        let (whole_space, diagonal) = (&self.s.whole_space, &mut self.s.learnt.diagonal);
        if self.s.is_calibrated {
            diagonal.replace(whole_space.stiffness(site!(self), &self.s.model));
        } else {
            diagonal.follow(whole_space.diagonal(&self.s.model));
        }
        self.s.learnt.structured.used.factorisations += usize::from(kind == Kind::GaussNewton);
        self.refresh_units();
        self.s.whole_space.convert(&self.s.units, &mut self.s.model);
        if self.s.is_calibrated {
            self.s.whole_space.sharpen(&mut self.f, site!(self), &mut self.s.model)?;
        }
        let is_first = self.path.iterations == 0 && !self.s.watch.has_restarted();
        self.s.region.size(site!(self), is_first.then_some(&self.s.model.small));
        Ok(())
    }

    /// Changes the units, and the radius with them so that the last step keeps its share of it.
    fn refresh_units(&mut self) {
        let (s, last_step) = (&mut *self.s, &self.path.last_step);
        let has_structure = s.learnt.structured.form().is_some();
        let before = || s.units.length(last_step);
        if s.is_calibrated || has_structure && self.options.scales_steps() {
            let before = before();
            s.units.choose_by_curvature(s.learnt.diagonal.softness());
            s.region.rescale(s.units.length(last_step) / before);
        } else if self.options.scales_steps() {
            let before = before();
            s.units.choose_warily(self.path, s.learnt.diagonal.softness());
            s.region.rescale(s.units.length(last_step) / before);
        }
    }

    /// Builds the model for the next step, and says whether x has converged, with no tolerance.
    fn build_model_and_judge(&mut self, effort: &mut Effort) -> Flow<bool> {
        let steps_on_verdict = self.options.may_correct() && self.options.scales_steps();
        if *effort != Effort::Thorough || !steps_on_verdict {
            self.build_model(*effort)?;
            let s = &mut *self.s;
            let site = Site { options: self.options, path: self.path, units: &s.units };
            let seems_met = s.criterion.seems_met(site, &mut s.model, &s.learnt);
            if !seems_met || !steps_on_verdict && !s.spending.may_judge(self.path) {
                return Ok(false);
            }
        }
        let is_met = self.judge()?;
        if steps_on_verdict {
            *effort = Effort::Thorough;
        } else if !is_met {
            self.drop_calibration();
            self.build_model(*effort)?;
        }
        Ok(is_met)
    }

    /// Builds the best model, in units that come from the Hessian alone, and applies the test.
    fn judge(&mut self) -> Flow<bool> {
        let is_whole = Spending::judges_whole_space(site!(self));
        self.s.is_calibrated = true;
        let is_accurate = if is_whole {
            self.model_whole_space(Kind::Whole)?;
            true
        } else {
            if self.s.learnt.structured.undamp() {
                self.s.learnt.factor(&mut self.f, self.path, Form::Factor)?;
            }
            if self.s.learnt.structured.form().is_none()
                || !self.s.learnt.structured.census.is_complete
            {
                calibrate(
                    &mut self.f,
                    site!(self),
                    &mut self.s.meter,
                    &mut self.s.learnt.diagonal,
                )?;
            }
            self.refresh_units();
            self.model_subspace(Some(Accuracy::Thorough), false)?
        };
        Ok(self.s.criterion.is_met(site!(self), &mut self.s.model, &self.s.learnt, is_accurate))
    }

    /// Goes back to the units that the options ask steps to be measured in.
    fn drop_calibration(&mut self) {
        let (s, last_step) = (&mut *self.s, &self.path.last_step);
        let before = s.units.length(last_step);
        s.is_calibrated = false;
        s.units.reset(last_step.len());
        s.region.rescale(s.units.length(last_step) / before);
    }

    fn search(&mut self, effort: Effort) -> Flow<bool> {
        let s = &mut *self.s;
        if s.model.kind != Kind::Partial {
            s.whole_space.pin_blocked(&self.path.here.x, self.f.bounds, s.region, &mut s.model);
        }
        let site = Site { options: self.options, path: self.path, units: &s.units };
        s.search.run(
            &mut self.f,
            site,
            effort == Effort::Plane,
            &mut s.model,
            &mut s.region,
            &mut s.trial,
        )
    }

    /// Drops what may be misleading the method. False if that was done at this point already.
    fn restart(&mut self) -> bool {
        self.s.learnt.forget_pairs();
        self.s.region = Region::new(self.options.rule());
        self.s.watch.allow_restart()
    }

    /// Ends a run in which no step makes progress.
    fn give_up(&mut self) -> Flow {
        if is_still_falling(self.path) {
            return Err(Status::Unbounded);
        }
        let has_tolerance = self.options.gradient_tolerance.is_some();
        if !has_tolerance && (!self.s.is_calibrated || !self.f.bounds.is_empty()) && self.judge()? {
            return self.conclude(true);
        }
        match self.s.criterion.is_exhausted(
            &mut self.f,
            site!(self),
            &mut self.s.model,
            &self.s.learnt,
        )? {
            false => Err(Status::Stalled),
            true if has_tolerance => Err(Status::PrecisionLimit),
            true => self.conclude(true),
        }
    }

    /// Ends the run as converged, or leaves a lower point in the trial: one that a saddle or a
    /// plateau hid, or the last Newton step. The model is that of a verdict if x `was_judged`.
    fn conclude(&mut self, was_judged: bool) -> Flow {
        if self.options.escapes_saddles()
            && self.path.here.free_count() > 0
            && self.escape(was_judged)?
        {
            self.drop_calibration();
            self.restart();
            return self.check_iteration_limit();
        }
        // The step is known, costs one gradient, and often doubles the digits.
        let may_polish = was_judged && self.check_iteration_limit().is_ok();
        if !(may_polish && self.s.criterion.polish(&mut self.f, site!(self), &mut self.s.trial)?) {
            return Err(Status::Converged);
        }
        let looks_again = self.s.polish == Polish::None
            && !self.s.findings.undetermined.is_empty()
            && self.s.model.kind == Kind::Whole;
        self.s.polish = if looks_again { Polish::Provisional } else { Polish::Final };
        Ok(())
    }

    /// Looks for negative curvature, and along flat directions. True if the trial holds a lower point.
    fn escape(&mut self, was_judged: bool) -> Flow<bool> {
        if !Spending::judges_whole_space(site!(self)) {
            self.s.saddle.explore(&mut self.f, site!(self), inverse!(self), &mut self.s.model)?;
        } else if !was_judged {
            self.s.is_calibrated = true;
            self.model_whole_space(Kind::Whole)?;
        }
        let (f, site, model, trial) =
            (&mut self.f, site!(self), &mut self.s.model, &mut self.s.trial);
        let (lowest_curvature, escaped) = self.s.saddle.escape(f, site, model, trial)?;
        let undetermined =
            if escaped { None } else { self.s.flats.examine(f, site, model, trial)? };
        let has_escaped = undetermined.is_none();
        self.s.findings =
            Findings { lowest_curvature, undetermined: undetermined.unwrap_or_default() };
        Ok(has_escaped)
    }
}
