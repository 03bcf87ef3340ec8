//! The one loop behind the paper's method and the default.
//!
//! objective → gradient → subspace → small model → step → accept or reject.
//! [`State`] is the data; each module adds one stage to [`Iteration`].

mod corrector;
mod curvature;
mod directions;
mod evaluator;
mod memory;
mod saddle;
mod scaling;
mod search;
mod state;
mod step_rule;
mod stopping;
mod subproblem;
mod subspace;

pub(crate) use state::State;

use crate::options::Ingredient;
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
    /// Moves to a better point, or ends the run.
    pub(crate) fn advance(
        s: &'a mut State,
        f: &'a dyn Objective,
        preconditioner: Option<&'a mut Preconditioner<'p>>,
    ) -> ControlFlow<Status> {
        if s.status.is_none() {
            let mut iteration = Iteration { s, f, preconditioner };
            match iteration.find_next_point() {
                Ok(()) => iteration.accept(),
                Err(status) => iteration.s.status = Some(status),
            }
        }
        s.status.map_or(ControlFlow::Continue(()), ControlFlow::Break)
    }

    /// Leaves the next point in `trial`.
    fn find_next_point(&mut self) -> Flow {
        self.check_bounded()?;
        if self.gradient_test_suffices() {
            return self.escape_or_converge();
        }
        let mut effort = self.choose_effort();
        if effort != Effort::Thorough {
            self.check_iteration_limit()?;
        }
        loop {
            self.build_model(effort)?;
            if self.default_test_holds() {
                return self.escape_or_converge();
            }
            self.check_iteration_limit()?;
            if !self.is_idle() && self.search(effort)? {
                return Ok(());
            }
            match effort {
                Effort::Thorough => return self.give_up(),
                Effort::Trusted => effort = Effort::Plane,
                Effort::Plane | Effort::Corrected => {
                    effort = Effort::Thorough;
                    self.s.forget();
                }
            }
        }
    }

    /// Moves to `trial`, and learns from the step.
    fn accept(&mut self) {
        let s = &mut *self.s;
        std::mem::swap(&mut s.here, &mut s.trial);
        crate::linalg::update(&mut s.last_step, &s.here.x, &s.trial.x, |_, new, old| new - old);
        if s.options.uses(Ingredient::QuasiNewton) || s.options.uses(Ingredient::Scaling) {
            crate::linalg::update(
                &mut s.work,
                &s.here.gradient,
                &s.trial.gradient,
                |_, new, old| new - old,
            );
            if s.memory.push(&s.last_step, &s.work) {
                s.scaling.learn(&s.last_step, &s.work);
            }
        }
        s.iterations += 1;
        s.lowest_curvature = None;
        s.watch.observe(&s.here);
        s.record();
    }
}
