//! The one loop behind the paper's method and the default.
//!
//! objective → gradient → subspace → small model → step → accept or reject.
//! [`State`] is the data; each stage is a module that adds methods to [`Iteration`].

mod corrector;
mod curvature;
mod directions;
mod evaluator;
mod longer_steps;
mod memory;
mod saddle;
mod scaling;
mod search;
mod state;
mod step_rule;
mod stopping;
mod subproblem;
mod subspace;
mod trusted;

pub(crate) use state::State;

use crate::linalg::update;
use crate::solution::Status;
use directions::Effort;
use drsom_ad::Objective;
use evaluator::Flow;
use std::ops::ControlFlow;

/// (x, r, out) ↦ out ≈ H⁻¹r.
pub(crate) type Preconditioner<'a> = dyn FnMut(&[f64], &[f64], &mut [f64]) + 'a;

/// A run's state, with what the caller lends it for one iteration.
pub(crate) struct Iteration<'a, 'p> {
    s: &'a mut State,
    f: &'a dyn Objective,
    preconditioner: Option<&'a mut Preconditioner<'p>>,
}

impl<'a, 'p> Iteration<'a, 'p> {
    pub(crate) fn new(
        s: &'a mut State,
        f: &'a dyn Objective,
        preconditioner: Option<&'a mut Preconditioner<'p>>,
    ) -> Self {
        Self { s, f, preconditioner }
    }

    /// Moves to a better point, or ends the run.
    pub(crate) fn advance(mut self) -> ControlFlow<Status> {
        if self.s.status.is_none() {
            match self.find_next_point() {
                Ok(()) => self.accept(),
                Err(status) => self.s.status = Some(status),
            }
        }
        self.s.status.map_or(ControlFlow::Continue(()), ControlFlow::Break)
    }

    /// Leaves the next point in `trial`.
    fn find_next_point(&mut self) -> Flow {
        self.check_bounded()?;
        if self.gradient_test_suffices() {
            return self.escape_or_converge();
        }
        if !self.gradient_is_small() {
            self.check_iteration_limit()?;
        }
        if self.leap()? {
            return Ok(());
        }
        let mut effort = self.choose_effort();
        if effort == Effort::Plane && self.may_trust() && self.try_trusted_step()? {
            return Ok(());
        }
        loop {
            self.build_model(effort)?;
            if self.gradient_is_small() && self.remaining_step().is_small {
                if effort == Effort::Thorough || !self.could_widen() {
                    return self.escape_or_converge();
                }
                effort = Effort::Thorough;
                continue;
            }
            self.check_iteration_limit()?;
            if self.patience_is_spent() {
                return self.give_up();
            }
            if self.search(effort)? {
                return Ok(());
            }
            if !self.s.restart() {
                return self.give_up();
            }
            effort = Effort::Thorough;
        }
    }

    /// Moves to `trial`, and learns from the step.
    fn accept(&mut self) {
        let learns = !self.spans_everything();
        let s = &mut *self.s;
        std::mem::swap(&mut s.here, &mut s.trial);
        update(&mut s.last_step, &s.here.x, &s.trial.x, |_, new, old| new - old);
        if learns && s.options.is_adaptive() {
            update(&mut s.work, &s.here.gradient, &s.trial.gradient, |_, new, old| new - old);
            s.memory.learn(&s.last_step, &s.work, &mut s.scaling);
        }
        s.iterations += 1;
        s.lowest_curvature = None;
        s.watch.observe(&s.here, &s.last_step, s.last_ratio);
        s.record();
    }
}
