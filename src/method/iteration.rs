//! The one loop behind the paper's method and the default.
//!
//! point → directions → subspace → small model → step → trial point → verdict.
//!
//! Only this file sees all the stages. Each gets what it reads as arguments.

use super::evaluate::{Evaluator, Flow};
use super::inverse::{Inverse, Learnt, Preconditioner};
use super::model::{Accuracy, Builder, Kind, Local, Region, Request};
use super::path::Path;
use super::site::Site;
use super::spending::{Effort, Order, Plan, Spending, Standing};
use super::step::{Leap, Search, Source, Trial, Trusted, Zeros};
use super::verdict::{Criterion, Flats, Remaining, Saddle, Watch, check_bounded, is_still_falling};
use crate::choices::StepRule;
use crate::options::{Drsom, Ingredient};
use crate::solution::Status;
use crate::structure::Census;

/// The stages, and the values that pass between them.
#[derive(Default)]
pub(super) struct Stages {
    pub learnt: Learnt,
    local: Local,
    trial: Trial,
    pub findings: Findings,
    polish: Polish,

    spending: Spending,
    builder: Builder,
    search: Search,
    trusted: Trusted,
    leap: Leap,
    zeros: Zeros,
    watch: Watch,
    criterion: Criterion,
    saddle: Saddle,
    flats: Flats,
}

/// What the last look at a converged point found.
#[derive(Default)]
pub(super) struct Findings {
    pub lowest_curvature: Option<f64>,
    pub undetermined: Vec<usize>,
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

impl Stages {
    pub(super) fn reset(&mut self, options: &Drsom, census: Census, path: &Path, warm: bool) {
        (self.findings, self.spending, self.zeros, self.polish) = Default::default();
        self.learnt.reset(options, census, &path.here, warm);
        self.local.reset(options, path.len());
        self.trial.reset(path.len());
        self.builder.reset();
        self.leap.reset(&path.here.x);
        self.watch = Watch::new(&path.here);
        self.criterion.reset();
    }

    /// Moves `path` to a better point, or ends the run.
    pub(super) fn advance(
        &mut self,
        mut f: Evaluator,
        options: &Drsom,
        path: &mut Path,
        supplied: Option<&mut Preconditioner>,
    ) -> Flow {
        if self.polish == Polish::Final {
            return Err(Status::Converged);
        }
        self.spending.begin_iteration(
            options,
            path,
            &self.learnt.structured.census,
            supplied.is_some(),
            self.search.was_newton,
        );
        f.expects_gauss_newton =
            self.spending.whole_space(Effort::Plane) == Some(Kind::GaussNewton);
        Iteration { f, options, path, supplied, s: self }.find_next_point()?;
        path.move_to(&mut self.trial.point);
        if self.polish != Polish::Final {
            self.findings = Findings::default();
            self.watch.observe(path, self.trial.ratio);
            if options.is_adaptive() && self.spending.whole_space(Effort::Plane).is_none() {
                self.learnt.learn_from_step(path, &self.trial.point);
            }
        }
        Ok(())
    }
}

struct Iteration<'a, 'f, 'p> {
    f: Evaluator<'f>,
    options: &'a Drsom,
    path: &'a Path,
    supplied: Option<&'a mut Preconditioner<'p>>,
    s: &'a mut Stages,
}

/// How the steps that need no model ended.
enum Attempt {
    Stepped,
    NeedsModel(Effort),
}

// These borrow single fields, which a method could not.
macro_rules! site {
    ($self:ident) => {
        Site { options: $self.options, path: $self.path, units: &$self.s.local.units }
    };
}

macro_rules! inverse {
    ($self:ident) => {
        &mut Inverse { learnt: &mut $self.s.learnt, supplied: $self.supplied.as_deref_mut() }
    };
}

impl Iteration<'_, '_, '_> {
    /// Leaves the next point in the trial. The paper's method takes no shortcut and trusts no step,
    /// so for it this is Algorithm 1: a model on the plane, and a search on that.
    fn find_next_point(&mut self) -> Flow {
        check_bounded(&mut self.f, self.path)?;
        if self.path.here.gradient_norm <= self.options.gradient_tolerance.unwrap_or(0.0) {
            return self.conclude(false);
        }
        let mut effort = match self.check_iteration_limit() {
            Err(_) if Spending::judges_at_the_limit(site!(self)) => Effort::Thorough,
            Err(status) => return Err(status),
            Ok(()) if self.take_shortcut()? => return Ok(()),
            Ok(()) => match self.step_on_trust()? {
                Attempt::Stepped => return Ok(()),
                Attempt::NeedsModel(effort) => effort,
            },
        };
        loop {
            if self.options.gradient_tolerance.is_some() {
                self.build_for(effort)?;
            } else if self.build_and_judge(&mut effort)? {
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

    /// The steps that need neither a model nor H⁻¹.
    fn take_shortcut(&mut self) -> Flow<bool> {
        let (f, s) = (&mut self.f, &mut *self.s);
        let leaps = self.options.uses(Ingredient::Leaps) && s.local.region.is_trust_region();
        let may_jump = !matches!(self.options.rule(), StepRule::FixedRadius(_));
        Ok(leaps && s.leap.attempt(f, self.path, &mut s.trial)?
            || may_jump && s.zeros.attempt(f, self.path, &mut s.trial)?)
    }

    /// Brings the approximation of H⁻¹ up to date, and decides what to try.
    fn plan(&mut self) -> Flow<Plan> {
        let work = self.f.spent().work();
        match self.s.spending.order(site!(self), &self.s.learnt.structured, work) {
            Order::Analyse { even_if_random } => {
                self.s.learnt.structured.analyse(&self.f, self.path.len(), even_if_random);
                return self.plan();
            }
            Order::Make(form) => {
                self.s.learnt.factor(&mut self.f, self.path, form)?;
                self.s.local.refresh_units(self.options, self.path, &self.s.learnt);
            }
            Order::Keep => self.s.learnt.structured.used.reuses += 1,
            Order::Nothing => {}
        }
        let standing = Standing {
            is_idling: self.s.watch.is_idling(),
            ratio: self.s.trial.ratio,
            has_trust_region: self.s.local.region.is_trust_region(),
        };
        Ok(self.s.spending.plan(site!(self), &self.s.learnt, standing, work))
    }

    /// Tries a trusted step if the plan has one, and again on a new factor if a kept one fails.
    fn step_on_trust(&mut self) -> Flow<Attempt> {
        let Plan { trusts, effort } = self.plan()?;
        let aimed = if trusts { self.s.trusted.aim(site!(self), inverse!(self)) } else { None };
        let Some(full) = aimed else { return Ok(Attempt::NeedsModel(effort)) };
        let step = self.s.trusted.direction();
        if self.options.gradient_tolerance.is_none()
            && Criterion::is_near(self.path, Remaining::new(full.decrease, step, &self.s.learnt))
        {
            let needed = if self.options.may_correct() { Effort::Thorough } else { effort };
            return Ok(Attempt::NeedsModel(needed));
        }
        let source = self.s.spending.source(self.path, &self.s.learnt);
        let (region, trial) = (&mut self.s.local.region, &mut self.s.trial);
        let taken = self.s.trusted.step(&mut self.f, site!(self), full, source, region, trial)?;
        let (fraction, structured) = (taken.unwrap_or(0.0), &mut self.s.learnt.structured);
        if self.s.spending.observe(&structured.census, source, fraction) {
            structured.adapt_damping(step, full.descent, fraction, self.s.trial.ratio);
        }
        match taken {
            Some(_) => Ok(Attempt::Stepped),
            None if source == Source::KeptFactor => {
                structured.used.reuses -= 1;
                self.step_on_trust()
            }
            None => Ok(Attempt::NeedsModel(effort)),
        }
    }

    fn build(&mut self, request: Request) -> Flow<bool> {
        self.s.builder.build(
            &mut self.f,
            self.options,
            self.path,
            inverse!(self),
            request,
            &mut self.s.local,
        )
    }

    /// The model that this effort buys.
    fn build_for(&mut self, effort: Effort) -> Flow {
        let request = match (self.s.spending.whole_space(effort), effort) {
            (Some(kind), _) => Request::WholeSpace(kind),
            _ if !self.options.may_correct() => Request::Plane,
            (_, Effort::Plane) => Request::Plane,
            (_, Effort::Corrected) => Request::Corrected(Accuracy::Modest),
            (_, Effort::Thorough) => Request::Corrected(Accuracy::Thorough),
        };
        self.build(request).map(drop)
    }

    /// Builds the model for the next step, and says whether x has converged, with no tolerance.
    fn build_and_judge(&mut self, effort: &mut Effort) -> Flow<bool> {
        let steps_on_verdict = self.options.may_correct() && self.options.scales_steps();
        if *effort != Effort::Thorough || !steps_on_verdict {
            self.build_for(*effort)?;
            let seems_met =
                self.s.criterion.seems_met(site!(self), &mut self.s.local.model, &self.s.learnt);
            if !seems_met || !steps_on_verdict && !self.s.spending.may_judge(self.path) {
                return Ok(false);
            }
        }
        let is_met = self.judge()?;
        if steps_on_verdict {
            *effort = Effort::Thorough;
        } else if !is_met {
            self.s.local.drop_calibration(self.path);
            self.build_for(*effort)?;
        }
        Ok(is_met)
    }

    /// Builds the best model, and applies the test for convergence.
    fn judge(&mut self) -> Flow<bool> {
        let is_accurate =
            self.build(Request::Verdict { is_whole: Spending::judges_whole_space(site!(self)) })?;
        Ok(self.s.criterion.is_met(
            site!(self),
            &mut self.s.local.model,
            &self.s.learnt,
            is_accurate,
        ))
    }

    fn search(&mut self, effort: Effort) -> Flow<bool> {
        self.s.builder.pin_blocked(&self.path.here.x, self.f.bounds, &mut self.s.local);
        let (model, region) = (&mut self.s.local.model, &mut self.s.local.region);
        self.s.search.run(
            &mut self.f,
            site!(self),
            effort == Effort::Plane,
            model,
            region,
            &mut self.s.trial,
        )
    }

    /// Drops what may be misleading the method. False if that was done at this point already.
    fn restart(&mut self) -> bool {
        self.s.learnt.forget_pairs();
        self.s.local.region = Region::new(self.options.rule());
        self.s.watch.allow_restart()
    }

    /// Ends a run in which no step makes progress.
    fn give_up(&mut self) -> Flow {
        if is_still_falling(self.path) {
            return Err(Status::Unbounded);
        }
        let has_tolerance = self.options.gradient_tolerance.is_some();
        // Bounds may have pinned variables of the last model.
        let lacks_verdict = !self.s.local.is_calibrated || !self.f.bounds.is_empty();
        if !has_tolerance && lacks_verdict && self.judge()? {
            return self.conclude(true);
        }
        match self.s.criterion.is_exhausted(
            &mut self.f,
            site!(self),
            &mut self.s.local.model,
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
        self.f.expects_gauss_newton = false;
        if self.options.escapes_saddles()
            && self.path.here.free_count() > 0
            && self.escape(was_judged)?
        {
            self.s.local.drop_calibration(self.path);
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
            && self.s.local.model.kind == Kind::Whole;
        self.s.polish = if looks_again { Polish::Provisional } else { Polish::Final };
        Ok(())
    }

    /// Looks for negative curvature, and along flat directions. True if the trial holds a lower point.
    fn escape(&mut self, was_judged: bool) -> Flow<bool> {
        if !Spending::judges_whole_space(site!(self)) {
            // Units keep the signs of the eigenvalues, and even ones let Lanczos end sooner.
            self.s.local.is_calibrated = true;
            self.s.local.refresh_units(self.options, self.path, &self.s.learnt);
            let (tools, model) = (&mut self.s.builder.tools, &mut self.s.local.model);
            self.s.saddle.explore(&mut self.f, site!(self), inverse!(self), tools, model)?;
        } else if !was_judged {
            self.build(Request::Verdict { is_whole: true })?;
        }
        let (f, site, model, trial) =
            (&mut self.f, site!(self), &mut self.s.local.model, &mut self.s.trial);
        let (least, escaped) = self.s.saddle.escape(f, site, model, trial)?;
        let undetermined = if escaped {
            None
        } else {
            self.s.flats.examine(f, site, model, least.scaled, trial)?
        };
        let has_escaped = undetermined.is_none();
        self.s.findings = Findings {
            lowest_curvature: least.unscaled,
            undetermined: undetermined.unwrap_or_default(),
        };
        Ok(has_escaped)
    }
}
