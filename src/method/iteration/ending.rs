//! How a run ends: the last step, the look at the values around its point, and giving up.

use super::{Arrival, Iteration, cx, inverse};
use crate::linalg::update;
use crate::method::account::Means;
use crate::method::context::Context;
use crate::method::evaluate::Flow;
use crate::method::inverse::Inverse;
use crate::method::model::Meter;
use crate::method::verdict::{Check, Diagnosis, Examination, Look, Symptom, explore, is_regular};
use crate::solution::Status;
use drsom_ad::__private::Scratch;
use drsom_ad::SecondOrder;

/// At a true minimum, however flat, the Newton step moves no variable by this share of it.
const STILL_MOVING: f64 = 1e-4;
/// In a narrow valley the first Newton step finds the floor, and only the second follows it.
const MOST_POLISHES: usize = 2;
/// A run is reviewed at this iteration, and whenever their number has doubled.
const FIRST_REVIEW: usize = 1024;

impl Iteration<'_, '_, '_> {
    /// Takes the Newton step of a test that was met.
    pub(super) fn polish_or_conclude(&mut self) -> Flow<Arrival> {
        let done = if let Arrival::Polished(count) = self.s.arrival { count } else { 0 };
        let may_polish = done < MOST_POLISHES && self.check_iteration_limit().is_ok();
        if may_polish && self.s.criterion.polish(&mut self.f, cx!(self), &mut self.s.trial)? {
            return Ok(Arrival::Polished(done + 1));
        }
        self.conclude()
    }

    /// Whether x has had that step, and it cannot have changed what the test's model shows.
    pub(super) fn is_settled(&mut self) -> bool {
        let model = &mut self.s.model;
        matches!(self.s.arrival, Arrival::Polished(_)) && (!model.is_whole() || is_regular(model))
    }

    /// Ends the run as converged, unless the values around x disagree, or show a lower point.
    pub(super) fn conclude(&mut self) -> Flow<Arrival> {
        let (has_tolerance, escapes) =
            (self.options.gradient_tolerance.is_some(), self.options.escapes_saddles());
        if self.path.here.freedoms() == 0 || has_tolerance && !escapes {
            return Err(Status::Converged);
        }
        let most_free = self.model_least_curvature()?;
        let may_step = self.check_iteration_limit().is_ok();
        let is_exact = self.s.model.is_whole()
            && self.f.second_order() == SecondOrder::HyperDual
            && Meter::has_exact_products(&self.f, self.options);
        let (cx, model) = (cx!(self), &mut self.s.model);
        let left = if has_tolerance { 0.0 } else { self.s.criterion.remaining().decrease };
        let [mut line, mut curvatures] = [(); 2].map(|()| Scratch::sized(self.path.len()));
        (0..line.len()).for_each(|i| curvatures[i] = model.axis_curvature(cx, i));
        if let Some(known) = self.s.learnt.structured.fit_diagonal().filter(|_| !model.is_whole()) {
            update(&mut curvatures, known, known, |estimate, known, _| estimate.max(known));
        }
        let mut look =
            Look::new(&mut self.f, cx, (&mut self.s.trial, &mut line), (&curvatures, left));
        if !has_tolerance {
            let is_excused = self.s.criterion.needs_excuse(self.path, &self.s.learnt);
            let why = if is_excused { Examination::Excused } else { Examination::Converged };
            let mut check = Check::new(&mut look, why, is_exact.then_some(model));
            if let Some(seen) = check.diagnose()? {
                let is_new = seen.symptom != Symptom::Edge && self.s.sidestepped != seen.variables;
                if is_new && may_step && check.step_aside()? {
                    self.s.sidestepped = seen.variables;
                    self.restart();
                    return Ok(Arrival::Sidestepped);
                }
                if seen.symptom != Symptom::BlindSpot {
                    return Err(self.blame(Some(seen)));
                }
            }
        }
        if !escapes {
            return Err(Status::Converged);
        }
        let Some(findings) = look.survey(model, most_free, is_exact)? else {
            self.restart();
            return self.check_iteration_limit().map(|()| Arrival::Jumped);
        };
        // Among many variables, a few that recede do not keep the others from a minimum.
        if !has_tolerance && model.is_whole() {
            let (step, x) = (self.s.criterion.remaining().step, &self.path.here.x);
            let is_moving = |&i: &usize| step[i].abs() > STILL_MOVING * x[i].abs();
            let undetermined = findings.undetermined.iter().copied().filter(is_moving);
            self.s.diagnosis = self.s.trend.runaways(self.path, undetermined, Status::Converged);
        }
        self.s.findings = findings;
        Err(if self.s.diagnosis.is_some() { Status::Runaway } else { Status::Converged })
    }

    /// Leaves a model that shows the least curvature, and returns how many directions may be free.
    fn model_least_curvature(&mut self) -> Flow<Option<usize>> {
        if self.options.gradient_tolerance.is_none() {
            if self.s.model.is_whole() {
                return Ok(None);
            }
        } else if self.s.account.judges_whole_space(cx!(self), self.now()) {
            return self.build_whole(Means::Verdict).map(|()| None);
        } else {
            self.undamp()?;
        }
        self.change_units(true);
        explore(&mut self.f, cx!(self), &mut inverse!(self), &mut self.s.meter, &mut self.s.model)
    }

    /// Ends a run in which no step by this `means` makes progress.
    pub(super) fn give_up(&mut self, means: Means) -> Flow<Arrival> {
        if self.s.trend.is_unbounded(self.path) {
            return Err(Status::Unbounded);
        }
        let has_tolerance = self.options.gradient_tolerance.is_some();
        if has_tolerance {
            self.s.criterion.read(cx!(self), &mut self.s.model);
        } else if means != Means::Verdict && self.judge()? {
            return self.conclude();
        }
        if self.s.criterion.is_exhausted(&mut self.f, cx!(self), &self.s.learnt)? {
            return if has_tolerance { Err(Status::PrecisionLimit) } else { self.conclude() };
        }
        let seen = self.diagnose(Examination::Stalled)?;
        let all = 0..self.path.len();
        Err(self.blame(seen.or_else(|| self.s.trend.runaways(self.path, all, Status::Stalled))))
    }

    /// Ends a long run that crawls on a wrong derivative, or after variables that run away.
    pub(super) fn review_long_run(&mut self) -> Flow {
        let (path, has_tolerance) = (self.path, self.options.gradient_tolerance.is_some());
        if has_tolerance || path.iterations < FIRST_REVIEW || !path.iterations.is_power_of_two() {
            return Ok(());
        }
        self.prepare_inverse()?;
        let seen = self.diagnose(Examination::Converged)?;
        // A bundle's far points may recede while the rest converges.
        let is_crawling =
            self.s.trend.is_crawling(path) && !self.s.learnt.structured.is_large_fit();
        let runaways = self.s.trend.runaways(path, 0..path.len(), Status::Runaway);
        match seen
            .filter(|seen| seen.symptom == Symptom::Contradiction)
            .or(runaways.filter(|_| is_crawling))
        {
            None => Ok(()),
            seen => Err(self.blame(seen)),
        }
    }

    /// Checks the gradient against the values, with no model at hand.
    fn diagnose(&mut self, why: Examination) -> Flow<Option<Diagnosis>> {
        let curvatures: Vec<f64> =
            self.s.learnt.diagonal.softness().iter().map(|h| 1.0 / h).collect();
        let (trial, line) = (&mut self.s.trial, &mut Scratch::sized(self.path.len()));
        let mut look = Look::new(&mut self.f, cx!(self), (trial, line), (&curvatures, 0.0));
        Check::new(&mut look, why, None).diagnose()
    }

    /// Keeps what was `seen` for the solution, and returns the status that goes with it.
    fn blame(&mut self, seen: Option<Diagnosis>) -> Status {
        let runs_away = seen.as_ref().is_some_and(|seen| seen.symptom == Symptom::Runaway);
        self.s.diagnosis = seen;
        if runs_away { Status::Runaway } else { Status::Stalled }
    }
}
