//! The solver's inside: how a run begins and ends. `iteration.rs` has the loop.

mod account;
mod contest;
mod context;
mod evaluate;
mod inverse;
mod iteration;
mod model;
mod path;
mod region;
mod step;
mod units;
mod verdict;

pub(crate) use evaluate::HAS_CLOCK;
pub(crate) use inverse::Preconditioner;

use crate::error::{Error, check_evaluation, check_point};
use crate::options::Drsom;
use crate::progress::{Progress, Record};
use crate::solution::{Solution, Status};
use crate::structure::{Census, parts};
use account::Account;
use context::Context;
use drsom_ad::__private::Session;
use drsom_ad::Objective;
use evaluate::{Budget, Clock, Domain, Evaluator};
use iteration::Stages;
use model::{Meter, Quadratic};
use path::Path;
use std::ops::ControlFlow;
use std::time::Duration;
use units::Units;

/// Everything that a run keeps between iterations.
#[derive(Default)]
pub(crate) struct Solver {
    pub status: Option<Status>,
    options: Drsom,
    budget: Budget,
    domain: Domain,
    path: Path,
    stages: Stages,
    history: Vec<Record>,
    /// The number of variables that the stages have learnt about, for a warm start.
    learnt: usize,
}

impl Solver {
    /// Checks the call, and evaluates the start.
    pub(crate) fn begin(
        &mut self,
        options: &Drsom,
        f: &dyn Objective,
        start: &mut dyn Iterator<Item = f64>,
        warm: bool,
    ) -> Result<(), Error> {
        self.budget = Budget { clock: Clock::start(), ..Budget::default() };
        self.path.start.x.clear();
        self.path.start.x.extend(start);
        let n = self.path.start.x.len();
        let warm = warm && n == self.learnt && options.is_adaptive();
        self.admit(options, f, warm)?;
        let _entered = self.budget.session.enter();

        let census = Some(Census::of(&parts(f))).filter(|_| options.may_use_structure());
        let census = census.unwrap_or_default();
        let Path { start, here, .. } = &mut self.path;
        here.reset(n);
        here.x.copy_from_slice(&start.x);
        self.stages.account = Account::new(options, n, &census, f.second_order());
        let with_jtj =
            self.stages.account.uses_whole_jtj(&census) && options.max_evaluations.is_none();
        // No limit is set yet, so an early end is the objective's failure.
        let _ = Evaluator::new(f, &mut self.budget, &self.domain).complete(here, with_jtj);
        check_evaluation(|| self.budget.failure.take(), here.value, &here.gradient)?;
        self.stages.account.note_product_cost(parts(f).product_cost);
        self.budget.max_evaluations = options.max_evaluations;
        let timed = f.consensus(options.time_limit.is_some().into()) != 0;
        self.budget.time_limit = timed.then(|| options.time_limit.unwrap_or(Duration::MAX));

        self.options.clone_from(options);
        self.path.begin(options.seed);
        self.stages.reset(options, census, &self.path, warm);
        (self.status, self.learnt) = (None, if options.is_adaptive() { n } else { 0 });
        self.history.clear();
        self.record();
        Ok(())
    }

    /// Every process makes the same calls here whatever it finds, so that none is left waiting.
    fn admit(&mut self, options: &Drsom, f: &dyn Objective, warm: bool) -> Result<(), Error> {
        let x = &mut self.path.start.x;
        let own = (options.validate(f.second_order()).and(check_point(x)))
            .and_then(|()| self.domain.reset(options, x));
        let bounds = |i: usize| self.domain.bounds.of(i);
        let checked = match own {
            Ok(()) => Session::begin(f, x, &bounds, &self.domain.spheres.0),
            Err(_) => f.check(x.len()).map(|()| Session::default()),
        };
        let own = own.and(checked.map_err(Error::from));
        let any_failed = f.consensus(own.is_err().into()) != 0;
        self.budget.session = own?;
        if any_failed {
            return Err(Error::OtherProcess);
        }
        // The largest digest and the least are equal only if all are.
        let digest = options.fingerprint(x, warm);
        if f.consensus(digest) == !f.consensus(!digest) {
            Ok(())
        } else {
            Err(Error::ProcessesDiffer)
        }
    }

    /// Moves to a better point, or ends the run.
    pub(crate) fn advance(
        &mut self,
        f: &dyn Objective,
        preconditioner: Option<&mut Preconditioner>,
    ) -> ControlFlow<Status> {
        if self.status.is_none() {
            let _entered = self.budget.session.enter();
            let f = Evaluator::new(f, &mut self.budget, &self.domain);
            match self.stages.advance(f, &self.options, &mut self.path, preconditioner) {
                Ok(()) => self.record(),
                Err(status) => self.status = Some(status),
            }
        }
        self.status.map_or(ControlFlow::Continue(()), ControlFlow::Break)
    }

    /// Q on the plane of the gradient and `other`, with differences at `relative_step` if given.
    pub(crate) fn sample_plane(
        &mut self,
        f: &dyn Objective,
        other: &[f64],
        relative_step: Option<f64>,
    ) -> Option<Vec<f64>> {
        let (mut units, mut model, mut other) =
            (Units::default(), Quadratic::default(), other.to_vec());
        units.reset(other.len());
        let cx = Context { options: &self.options, path: &self.path, units: &units };
        self.path.here.restrict(&mut other);
        model.begin(cx);
        model.basis.push(&self.path.here.gradient);
        model.basis.push(&other);
        let _entered = self.budget.session.enter();
        let f = &mut Evaluator::new(f, &mut self.budget, &self.domain);
        Meter::with_step(relative_step).measure(f, cx, false, &mut model).ok()?;
        Some(model.small.curvature().to_vec())
    }

    fn record(&mut self) {
        if self.options.history {
            self.history.push(self.progress().record());
        }
    }

    pub(crate) fn progress(&self) -> Progress<'_> {
        let here = &self.path.here;
        Progress {
            iteration: self.path.iterations,
            x: &here.x,
            value: here.value,
            gradient: &here.gradient,
            gradient_norm: here.gradient_norm,
            evaluations: self.budget.spent,
            elapsed: self.budget.clock.elapsed(),
        }
    }

    pub(crate) fn solution(&mut self) -> Solution {
        let (status, path) = (self.status.unwrap_or(Status::Stopped), &self.path);
        // Steps too small for f to judge may have crept uphill.
        let regressed = status != Status::Converged && path.fall() < 0.0;
        let best = if regressed { &path.start } else { &path.here };
        let [fixed, at_lower, at_upper] = self.domain.bounds.classify(&best.x);
        let findings = std::mem::take(&mut self.stages.findings);
        let diagnosis = self.stages.diagnosis.take();
        Solution {
            x: best.x.clone(),
            value: best.value,
            gradient_norm: best.gradient_norm,
            iterations: path.iterations,
            status,
            evaluations: self.budget.spent,
            elapsed: self.budget.clock.elapsed(),
            lowest_curvature: findings.lowest_curvature.filter(|_| !regressed),
            failure: self.budget.failure.as_ref().map(ToString::to_string),
            history: std::mem::take(&mut self.history),
            fixed,
            at_lower,
            at_upper,
            undetermined: findings.undetermined,
            free_directions: findings.free_directions,
            diagnosis: diagnosis.as_ref().map(ToString::to_string),
            suspects: diagnosis.map_or(Vec::new(), |diagnosis| diagnosis.variables),
            structure: self.stages.learnt.structured.used,
            bounds: self.options.bounds.clone(),
            unit_vectors: self.options.unit_vectors.clone(),
        }
    }
}
