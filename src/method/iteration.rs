//! The one loop behind the paper's method and the default.
//!
//! The account chooses a means; that gives a descent; the search tries its steps within the region.
//! A means that fails, or sees little left, hands over to a dearer one. Only this module sees all
//! the stages: each gets what it reads as arguments, and returns an outcome.

mod attempts;
mod ending;
mod models;

use super::account::{Account, Means, Purchase};
use super::contest::Mark;
use super::context::Context;
use super::evaluate::{Evaluator, Flow};
use super::inverse::{Form, Learnt, Preconditioner};
use super::model::{Corrector, Meter, Quadratic, WholeSpace};
use super::path::Path;
use super::region::Region;
use super::step::{Search, Trial, Zeros, first_damping};
use super::units::Units;
use super::verdict::{Criterion, Diagnosis, Findings, Trend, Watch};
use crate::choices::StepRule;
use crate::options::Drsom;
use crate::solution::Status;
use crate::structure::Census;

/// The stages, each with its own buffers.
#[derive(Default)]
pub(super) struct Stages {
    pub account: Account,
    pub learnt: Learnt,
    units: Units,
    region: Region,
    /// The multiplier that the region asks of the next factor.
    damping: f64,
    model: Quadratic,
    meter: Meter,
    corrector: Corrector,
    whole_space: WholeSpace,
    /// The direction of a descent that has but one.
    direction: Vec<f64>,
    search: Search,
    zeros: Zeros,
    trial: Trial,
    arrival: Arrival,
    watch: Watch,
    trend: Trend,
    criterion: Criterion,
    /// The variables whose derivatives were last found wrong, at a point that the run then left.
    sidestepped: Vec<usize>,
    pub findings: Findings,
    pub diagnosis: Option<Diagnosis>,
}

/// How a point was found.
#[derive(Clone, Copy, Default, PartialEq)]
enum Arrival {
    /// By a search, with this ρ.
    Searched(f64),
    /// As the start, or by values alone.
    #[default]
    Jumped,
    /// By the Newton step of a test for convergence that was met, so many times in a row.
    Polished(usize),
    /// By a hair's move from a point whose derivatives were wrong.
    Sidestepped,
}

impl Arrival {
    fn ratio(self) -> Option<f64> {
        if let Self::Searched(ratio) = self { Some(ratio) } else { None }
    }
}

/// How an attempt by one means ended.
enum Outcome {
    /// The trial holds the next point.
    Found(Arrival),
    /// It sees so little left that a verdict is due.
    Near,
    /// The test for convergence holds.
    Met,
    /// It does not, and this method takes no step on a verdict's model.
    Unmet,
    Failed,
}

impl Stages {
    pub(super) fn reset(&mut self, options: &Drsom, census: Census, path: &Path, warm: bool) {
        (self.findings, self.diagnosis, self.zeros, self.arrival, self.sidestepped) =
            Default::default();
        self.learnt.reset(options, census, &path.here, warm);
        self.units.reset(path.len());
        self.region = Region::new(options.rule());
        self.trial.point.reset(path.len());
        self.watch = Watch::new(&path.here);
        self.trend.reset(census.is_least_squares);
    }

    /// Moves `path` to a better point, or ends the run.
    pub(super) fn advance(
        &mut self,
        f: Evaluator,
        options: &Drsom,
        path: &mut Path,
        supplied: Option<&mut Preconditioner>,
    ) -> Flow {
        if supplied.is_some() {
            self.account.note_supplied_preconditioner();
        }
        let next = Iteration { f, options, path, supplied, s: self }.find_next_point();
        self.arrival = next.inspect_err(|&status| self.name_runaways(path, status))?;
        path.move_to(&mut self.trial.point);
        self.watch.observe(path, self.arrival.ratio().unwrap_or(0.0));
        let is_jtj = self.account.uses_whole_jtj(&self.learnt.structured.census);
        if options.is_adaptive() && !is_jtj && self.arrival != Arrival::Sidestepped {
            self.learnt.learn_from_step(path, &self.trial.point);
        }
        Ok(())
    }

    fn name_runaways(&mut self, path: &Path, status: Status) {
        let may_run_away =
            matches!(status, Status::Unbounded | Status::Runaway | Status::IterationLimit);
        if may_run_away && self.diagnosis.is_none() {
            self.diagnosis = self.trend.runaways(path, 0..path.len(), status);
        }
    }
}

struct Iteration<'a, 'f, 'p> {
    f: Evaluator<'f>,
    options: &'a Drsom,
    path: &'a Path,
    supplied: Option<&'a mut Preconditioner<'p>>,
    s: &'a mut Stages,
}

// These borrow single fields, which a method could not.
macro_rules! cx {
    ($self:ident) => {
        Context { options: $self.options, path: $self.path, units: &$self.s.units }
    };
}
use cx;

macro_rules! inverse {
    ($self:ident) => {
        Inverse { learnt: &mut $self.s.learnt, supplied: $self.supplied.as_deref_mut() }
    };
}
use inverse;

impl Iteration<'_, '_, '_> {
    /// Leaves the next point in the trial. The paper's method always has the means `Plane`, so for
    /// it this is Algorithm 1.
    fn find_next_point(&mut self) -> Flow<Arrival> {
        self.s.trend.check(&mut self.f, self.path)?;
        self.review_long_run()?;
        if self.is_within_tolerance() || self.is_settled() {
            return self.conclude();
        }
        if self.try_zeros()? {
            return Ok(Arrival::Jumped);
        }
        let (mut means, mut has_restarted) = (self.choose_means()?, false);
        loop {
            means = match (self.attempt(means)?, means) {
                (Outcome::Found(arrival), _) => return Ok(arrival),
                (Outcome::Met, _) => return self.polish_or_conclude(),
                (Outcome::Near, _) => Means::Verdict,
                (Outcome::Unmet, _) => self.s.account.best(self.options),
                (Outcome::Failed, Means::Memory) => self.replace_memory()?,
                (Outcome::Failed, Means::Verdict) => return self.give_up(means),
                (Outcome::Failed, _) if has_restarted => return self.give_up(means),
                (Outcome::Failed, _) => {
                    has_restarted = true;
                    self.restart();
                    self.s.account.best(self.options)
                }
            };
        }
    }

    fn now(&self) -> Mark {
        self.s.account.now(cx!(self), self.f.spent(), &self.s.learnt.structured)
    }

    fn is_within_tolerance(&self) -> bool {
        let (here, tolerance) = (&self.path.here, self.options.gradient_tolerance);
        here.freedoms() == 0 || tolerance.is_some_and(|tolerance| here.gradient_norm <= tolerance)
    }

    fn try_zeros(&mut self) -> Flow<bool> {
        Ok(self.options.gradient_tolerance.is_none()
            && self.may_jump()
            && self.s.zeros.attempt(&mut self.f, self.path, &mut self.s.trial)?)
    }

    /// Whether a step that no region bounds is allowed.
    fn may_jump(&self) -> bool {
        !matches!(self.options.rule(), StepRule::FixedRadius(_))
            && self.check_iteration_limit().is_ok()
    }

    fn check_iteration_limit(&self) -> Flow {
        let is_reached = self.path.iterations >= self.options.max_iterations;
        if is_reached { Err(Status::IterationLimit) } else { Ok(()) }
    }

    /// Brings the approximation of H⁻¹ up to date, and decides what to try first.
    fn choose_means(&mut self) -> Flow<Means> {
        if self.options.gradient_tolerance.is_some() {
            self.check_iteration_limit()?;
        } else if matches!(self.s.arrival, Arrival::Polished(_) | Arrival::Sidestepped)
            || self.path.here.gradient_norm == 0.0
        {
            return Ok(Means::Verdict);
        }
        let now = self.now();
        let matrix = &mut self.s.learnt.structured;
        match self.s.account.purchase(cx!(self), matrix, now) {
            Purchase::Analysis => {
                matrix.analyse(&self.f, self.path);
                return self.choose_means();
            }
            Purchase::New(Form::Blocks) => self.renew_blocks()?,
            // The region of cheap steps says nothing of a factor's.
            Purchase::New(form) if matrix.damping().is_none() => {
                self.s.damping = first_damping(matrix);
                self.restart();
                self.renew(form, self.s.damping)?;
            }
            Purchase::New(form) => self.renew(form, self.s.damping)?,
            Purchase::PutAside => matrix.put_aside(),
            Purchase::Nothing => matrix.used.reuses += usize::from(matrix.form().is_some()),
        }
        if self.s.watch.is_idling() {
            return Ok(self.s.account.best(self.options));
        }
        Ok(self.s.account.means(cx!(self), &self.s.learnt, now))
    }

    /// The means after the approximation of H⁻¹ has failed: a new factor for a kept one, or else
    /// measured curvature.
    fn replace_memory(&mut self) -> Flow<Means> {
        let matrix = &mut self.s.learnt.structured;
        let Some(form) = matrix.damping().and(matrix.form()) else { return Ok(Means::Plane) };
        matrix.used.reuses -= 1;
        let means = if matrix.census.is_complete { Means::Factor } else { Means::Products };
        self.s.account.note_failure_of_kept_factor();
        self.renew(form, self.s.damping).map(|()| means)
    }

    /// Drops what may be misleading the method.
    fn restart(&mut self) {
        self.s.learnt.memory.clear();
        self.s.region = Region::new(self.options.rule());
    }
}
