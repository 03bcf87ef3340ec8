//! When a factor is worth its cost. Costs are in the units of [`Census`](crate::structure::Census).
//!
//! Nobody knows how many cheap steps are left, so this is the problem of renting skis: go on renting
//! until the rent paid would have bought the thing. That is never much worse than foresight.

use super::Mark;
use crate::choices::Structure;
use crate::method::inverse::{Analysis, Form, Structured};
use crate::method::path::Path;
use crate::method::site::Site;
use crate::options::Ingredient;
use crate::structure::DENSE_UP_TO;

/// The solver's own work in a cheap iteration, for each variable.
const VECTOR_COST: f64 = 10.0;
/// A sum of squares with at most this many terms for each variable is nearly always badly
/// conditioned. It is factorised from the start, unless that costs more than so many evaluations.
const EAGER: (f64, f64) = (8.0, 300.0);
/// Any other sum first spends the cost of this many factors, since a run takes several.
const RENT: f64 = 4.0;
/// More terms condition a sum better, and make it dearer to assemble. So the rent grows with each
/// so many terms for a variable, up to that factor.
const REDUNDANCY: (f64, f64) = (2.0, 16.0);
/// A factor is kept until the steps on it have cost this many new ones.
const KEPT_FOR: f64 = 3.0;
/// A factor of JᵀJ is kept only while f stays within this share of its value there. Further off,
/// kept factors saved nothing on real graphs.
const NEAR: f64 = 1e-4;
/// Diagonal blocks change slowly, and are kept for this many times their cost.
const BLOCKS_KEPT_FOR: f64 = 8.0;
/// After kept factors have failed, at most this many new ones go by before one is kept again.
const LONGEST_DISTRUST: usize = 8;

/// What to do about the terms' curvature before a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    Nothing,
    /// Go on with the base that there is.
    Keep,
    /// Find the cost of a factor, and then ask again.
    Analyse {
        even_if_random: bool,
    },
    Make(Form),
}

#[derive(Default)]
pub(super) struct FactorAccount {
    /// When the base was last made.
    made: Option<Mark>,
    /// The factors that will not be kept, and the number of those after the next failure.
    distrust: usize,
    next_distrust: usize,
}

impl FactorAccount {
    pub(super) fn is_new(&self, path: &Path) -> bool {
        self.made.is_some_and(|made| made.iterations == path.iterations)
    }

    pub(super) fn observe_kept(&mut self, fraction: f64) {
        if fraction == 0.0 {
            self.distrust = self.next_distrust + 1;
            self.next_distrust = (2 * self.next_distrust + 1).min(LONGEST_DISTRUST);
        } else if fraction == 1.0 {
            self.next_distrust /= 2;
        }
    }

    pub(super) fn order(&mut self, site: Site, structured: &Structured, now: Mark) -> Order {
        let (options, census, n) = (site.options, &structured.census, site.path.len());
        let evaluation = census.gradient_cost + VECTOR_COST * n as f64;
        let (paid, redundancy) = (now.work as f64 * evaluation, census.terms / n as f64);
        let is_forced = options.structure == Structure::Factor;
        let is_eager = census.has_residuals && (redundancy <= EAGER.0 || n <= DENSE_UP_TO);
        let is_due = |cost: f64| match is_eager {
            _ if is_forced => true,
            true => paid + EAGER.1 * evaluation >= cost,
            false => paid >= RENT * cost * (redundancy / REDUNDANCY.0).clamp(1.0, REDUNDANCY.1),
        };
        let only_blocks = options.structure == Structure::Blocks;
        let (form, cost, solve_cost) = match structured.analysis {
            _ if only_blocks => (Form::Blocks, census.assembly_cost, 0.0),
            Analysis::NotDone if is_due(census.assembly_cost + census.analysis_cost) => {
                return Order::Analyse { even_if_random: is_forced };
            }
            Analysis::NotDone => return Order::Nothing,
            Analysis::Deferred { cost } if paid >= cost => {
                return Order::Analyse { even_if_random: true };
            }
            Analysis::Feasible { cost, solve_cost } if is_due(cost) => {
                (Form::Factor, cost, solve_cost)
            }
            // The blocks of JᵀJ change little. Those of other terms can mislead far from the answer.
            _ if census.has_residuals || is_forced => (Form::Blocks, census.assembly_cost, 0.0),
            _ => return Order::Nothing,
        };
        let is_kept = self.made.is_some_and(|made| {
            let since = (now.work - made.work) as f64 * (evaluation + solve_cost);
            match (structured.form(), form) {
                // The last one failed.
                (None, _) => since < KEPT_FOR * cost,
                (Some(Form::Blocks), Form::Blocks) => since < BLOCKS_KEPT_FOR * cost,
                (Some(Form::Factor), Form::Factor) => {
                    let is_far =
                        census.has_residuals && made.value - now.value > NEAR * now.value.abs();
                    options.uses(Ingredient::BeyondGaussNewton)
                        && self.distrust == 0
                        && !is_far
                        && since < KEPT_FOR * cost
                }
                _ => false,
            }
        });
        if is_kept {
            return if structured.form().is_some() { Order::Keep } else { Order::Nothing };
        }
        (self.made, self.distrust) = (Some(now), self.distrust.saturating_sub(1));
        Order::Make(form)
    }
}
