//! An attempt by each means: its descent, the search on that, and what the region learns.

use super::{Arrival, Iteration, Outcome, cx, inverse};
use crate::method::account::{Account, Means};
use crate::method::context::Context;
use crate::method::evaluate::Flow;
use crate::method::inverse::{Inverse, Learnt};
use crate::method::region::Region;
use crate::method::step::{Damped, Line, Manner, Success};
use crate::method::verdict::Remaining;
use crate::options::Ingredient;
use drsom_ad::SecondOrder;

const MOST_TRIALS: usize = 60;
/// A step that is not solved for the region may be this many radii long: on the memory, and on a factor.
const OVERREACH: [f64; 2] = [2.0, 4.0];
/// A Newton step is lengthened if ρ exceeds this; on x⁴ it is 1.2. One on a factor, if it exceeds that.
const FLATTER_THAN_MODEL: [f64; 2] = [1.1, 1.4];

impl Iteration<'_, '_, '_> {
    pub(super) fn attempt(&mut self, means: Means) -> Flow<Outcome> {
        match means {
            Means::Memory => self.step_on_memory(),
            Means::Factor => self.step_on_factor(),
            Means::Verdict => self.judge_or_step(),
            _ => self.step_on_model(means),
        }
    }

    fn step_on_memory(&mut self) -> Flow<Outcome> {
        let (plan, at_limit) =
            ((self.s.region, self.manner(Means::Memory)), self.check_iteration_limit());
        let is_partial = !inverse!(self).is_factor();
        let Some(mut line) = Line::aim(cx!(self), inverse!(self), &mut self.s.direction) else {
            return Ok(Outcome::Failed);
        };
        let left =
            Remaining { decrease: line.full.decrease, step: line.uphill }.doubted(is_partial);
        if is_near(cx!(self), left, line.learnt(), &mut self.s.account) {
            return Ok(Outcome::Near);
        }
        at_limit?;
        let found =
            self.s.search.run(&mut self.f, cx!(self), &mut line, plan, &mut self.s.trial)?;
        // Its errors are the approximation's own, and say little of how far a measured model holds.
        found.inspect(|found| self.s.region.accept(found.length, 1.0));
        Ok(self.outcome(found))
    }

    fn step_on_factor(&mut self) -> Flow<Outcome> {
        let (matrix, direction) = (&mut self.s.learnt.structured, &mut self.s.direction);
        let Some(full) = Damped::solve(cx!(self), matrix, direction) else {
            return Ok(Outcome::Failed);
        };
        let left = Remaining { decrease: full.decrease, step: &self.s.direction };
        if is_near(cx!(self), left, &self.s.learnt, &mut self.s.account) {
            return Ok(Outcome::Near);
        }
        self.check_iteration_limit()?;
        let plan = (self.s.region, self.manner(Means::Factor));
        let damped =
            &mut Damped::new(&mut self.s.learnt.structured, (&mut self.s.direction, full), plan.0);
        let found = self.s.search.run(&mut self.f, cx!(self), damped, plan, &mut self.s.trial)?;
        if let Some(found) = found {
            (self.s.region, self.s.damping) = damped.learn(cx!(self), found);
        }
        Ok(self.outcome(found))
    }

    fn step_on_model(&mut self, means: Means) -> Flow<Outcome> {
        self.build(means)?;
        if self.options.gradient_tolerance.is_none() {
            let left = self.s.criterion.read(cx!(self), &mut self.s.model);
            if is_near(cx!(self), left, &self.s.learnt, &mut self.s.account) {
                return Ok(Outcome::Near);
            }
        }
        self.search_model(self.manner(means))
    }

    fn judge_or_step(&mut self) -> Flow<Outcome> {
        if self.judge()? {
            return Ok(Outcome::Met);
        }
        if !self.options.steps_on_verdicts() {
            return Ok(Outcome::Unmet);
        }
        let mut manner = self.manner(Means::Verdict);
        if self.s.criterion.remaining().is_rounding(self.path, &self.s.learnt) {
            manner.most_trials = 1;
        }
        // Failures of cheaper models must not hold back the best one.
        let length = self.s.criterion.length().min(Region::around(cx!(self)).radius());
        if length > 0.0 && self.s.region.adapts() {
            self.s.region.accept(length, 1.0);
        }
        self.search_model(manner)
    }

    fn search_model(&mut self, manner: Manner) -> Flow<Outcome> {
        self.check_iteration_limit()?;
        if self.s.watch.patience_is_spent(self.options.may_correct()) {
            return Ok(Outcome::Failed);
        }
        let (model, plan) = (&mut self.s.model, (self.s.region, manner));
        let found = self.s.search.run(&mut self.f, cx!(self), model, plan, &mut self.s.trial)?;
        if let Some(Success { length, ratio, region, .. }) = found {
            self.s.region = region;
            self.s.region.accept(length, ratio);
        }
        Ok(self.outcome(found))
    }

    fn outcome(&mut self, found: Option<Success>) -> Outcome {
        let Some(found) = found else { return Outcome::Failed };
        if found.met_barrier {
            self.s.account.note_barrier();
        }
        Outcome::Found(Arrival::Searched(found.ratio))
    }

    fn manner(&self, means: Means) -> Manner {
        let (matrix, last) = (&self.s.learnt.structured, self.s.arrival.ratio().unwrap_or(1.0));
        let lengthens = self.options.uses(Ingredient::LongerSteps);
        let is_jtj =
            matches!(means, Means::Factor | Means::GaussNewton) && matrix.census.is_least_squares;
        // A gradient yields the value too. It is taken at once where acceptance is likely, or where
        // the value alone is no cheaper.
        let with_gradient = match means {
            _ if self.f.is_black_box() => 0,
            _ if self.f.second_order() != SecondOrder::HyperDual => MOST_TRIALS,
            Means::Memory | Means::Factor => 1,
            Means::Plane => usize::from((0.5..FLATTER_THAN_MODEL[0]).contains(&last)),
            Means::GaussNewton => usize::from(last > 0.5),
            _ => 0,
        };
        let measured = Manner {
            most_trials: MOST_TRIALS,
            overreach: 1.0,
            with_gradient,
            with_gauss_newton: means != Means::Verdict
                && self.s.account.uses_whole_jtj(&matrix.census),
            is_dear: false,
            bends: is_jtj && self.options.uses(Ingredient::Bends) && self.s.region.adapts(),
            lengthens_above: if lengthens { FLATTER_THAN_MODEL[0] } else { f64::INFINITY },
            widens: lengthens,
        };
        let unlengthened = Manner { lengthens_above: f64::INFINITY, widens: false, ..measured };
        match means {
            // A new JᵀJ costs little more than the values that a longer step would take.
            Means::GaussNewton => unlengthened,
            Means::Memory => {
                let most_trials = if matrix.damping().is_some() { 2 } else { 4 };
                Manner { most_trials, overreach: OVERREACH[0], ..unlengthened }
            }
            Means::Factor => {
                let lengthens_above = measured.lengthens_above.max(FLATTER_THAN_MODEL[1]);
                Manner { overreach: OVERREACH[1], is_dear: true, lengthens_above, ..unlengthened }
            }
            _ => measured,
        }
    }
}

fn is_near(cx: Context, left: Remaining, learnt: &Learnt, account: &mut Account) -> bool {
    cx.options.gradient_tolerance.is_none()
        && left.is_near(cx.path, learnt)
        && account.may_judge(cx)
}
