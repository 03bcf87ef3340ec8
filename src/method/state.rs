//! Everything that a run keeps between iterations, and how a run begins and ends.

use super::evaluator::{Budget, Point};
use super::longer_steps::Landmark;
use super::memory::Memory;
use super::scaling::Scaling;

use super::step_rule::Region;
use super::stopping::Watch;
use super::subproblem::Subproblem;
use super::subspace::Subspace;
use crate::error::{Error, check_evaluation, check_point};
use crate::linalg::zeroed;
use crate::options::{Drsom, Ingredient, StepRule};
use crate::progress::{Progress, Record};
use crate::solution::{Solution, Status};
use drsom_ad::Objective;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use std::time::Duration;

#[derive(Default)]
pub(crate) struct State {
    pub(super) options: Drsom,
    /// Replaces the usual step of differences and interpolation, in a comparison of them.
    pub(super) relative_step: Option<f64>,
    pub(super) budget: Budget,
    pub(super) iterations: usize,
    pub status: Option<Status>,
    history: Vec<Record>,

    /// Its gradient is not kept.
    pub(super) start: Point,
    pub(super) here: Point,
    pub(super) trial: Point,
    pub(super) last_step: Vec<f64>,
    pub(super) landmark: Landmark,
    /// ρ of the latest trial; 0 before any.
    pub(super) last_ratio: f64,
    pub(super) lowest_curvature: Option<f64>,
    pub(super) watch: Watch,

    pub(super) scaling: Scaling,
    pub(super) memory: Memory,
    pub(super) region: Region,
    pub(super) subspace: Subspace,
    pub(super) model: Subproblem,

    /// The gradient in scaled variables.
    pub(super) slope: Vec<f64>,
    /// Two vectors that hold nothing from one stage to the next.
    pub(super) work: Vec<f64>,
    pub(super) spare: Vec<f64>,
    /// One or two basis vectors in the user's variables, for the objective.
    pub(super) unscaled: Vec<f64>,
    /// A row of Q in the making.
    pub(super) row: Vec<f64>,
    /// The corrector's step, and its product with H.
    pub(super) corrected: [Vec<f64>; 2],
}

impl State {
    /// Checks the call, and evaluates the start.
    pub(crate) fn begin(
        &mut self,
        options: &Drsom,
        f: &dyn Objective,
        start: &mut dyn Iterator<Item = f64>,
        warm: bool,
    ) -> Result<(), Error> {
        self.budget = Budget::default();
        self.start.x.clear();
        self.start.x.extend(start);
        let n = self.start.x.len();
        let warm =
            warm && n == self.here.x.len() && options.is_adaptive() && self.options.is_adaptive();
        self.admit(options, f, warm)?;

        self.options = options.clone();
        (self.iterations, self.status, self.lowest_curvature) = (0, None, None);
        self.last_ratio = 0.0;
        self.region = Region::new(options.rule());
        self.history.clear();
        self.here.x.clone_from(&self.start.x);
        let Self { here, trial, last_step, slope, work, spare, .. } = self;
        for vector in
            [&mut here.gradient, &mut trial.x, &mut trial.gradient, last_step, slope, work, spare]
        {
            zeroed(vector, n);
        }
        if !warm {
            self.memory.clear();
            self.scaling.reset(n, options.uses(Ingredient::Scaling));
        }
        self.scaling.unit.fill(1.0);

        // No limit is set yet, so an early end is the objective's failure, which is named below.
        let _ = self.budget.gradient(f, &mut self.here);
        check_evaluation(f, self.here.value, &self.here.gradient)?;
        self.budget.max_evaluations = options.max_evaluations.unwrap_or(usize::MAX);
        let timed = f.consensus(options.time_limit.is_some().into()) != 0;
        self.budget.time_limit = timed.then(|| options.time_limit.unwrap_or(Duration::MAX));
        (self.start.value, self.start.gradient_norm) = (self.here.value, self.here.gradient_norm);
        self.watch = Watch::new(&self.here);
        self.landmark.begin(&self.here.x);
        if !warm {
            self.scaling.guess(&self.here.x, &self.here.gradient);
        }
        self.record();
        Ok(())
    }

    /// Every process makes the same calls here whatever it finds, so that none is left waiting.
    fn admit(&self, options: &Drsom, f: &dyn Objective, warm: bool) -> Result<(), Error> {
        let x = &self.start.x;
        let own = options
            .validate(f.second_order())
            .and(check_point(x))
            .and(f.check(x.len()).map_err(Error::from));
        let any_failed = f.consensus(own.is_err().into()) != 0;
        own?;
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

    /// Whether lengths are measured in scaled variables. A fixed radius is in the user's.
    pub(super) fn shapes_region(&self) -> bool {
        self.options.uses(Ingredient::Scaling)
            && !matches!(self.options.rule(), StepRule::FixedRadius(_))
    }

    /// Drops what may be misleading the method. False if that was done at this point already.
    pub(super) fn restart(&mut self) -> bool {
        self.memory.clear();
        self.region = Region::new(self.options.rule());
        self.watch.allow_restart()
    }

    /// A generator that depends only on the seed and the iteration.
    pub(super) fn random(&self) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(
            self.options.seed ^ (self.iterations as u64).rotate_left(32),
        )
    }

    pub(super) fn record(&mut self) {
        if self.options.history {
            self.history.push(self.progress().record());
        }
    }

    pub(crate) fn progress(&self) -> Progress<'_> {
        Progress {
            iteration: self.iterations,
            x: &self.here.x,
            value: self.here.value,
            gradient: &self.here.gradient,
            gradient_norm: self.here.gradient_norm,
            evaluations: self.budget.spent,
            elapsed: self.budget.started.elapsed(),
        }
    }

    pub(crate) fn solution(&mut self) -> Solution {
        let status = self.status.unwrap_or(Status::Stopped);
        // Steps too small for f to judge may have crept uphill.
        let regressed = status != Status::Converged && self.here.value > self.start.value;
        let best = if regressed { &self.start } else { &self.here };
        Solution {
            x: best.x.clone(),
            value: best.value,
            gradient_norm: best.gradient_norm,
            iterations: self.iterations,
            status,
            evaluations: self.budget.spent,
            elapsed: self.budget.started.elapsed(),
            lowest_curvature: self.lowest_curvature.filter(|_| !regressed),
            failure: self.budget.failure.as_ref().map(ToString::to_string),
            history: std::mem::take(&mut self.history),
        }
    }
}
