//! The one place that decides what the next step may cost. It goes by counts and never by the
//! clock, so that runs repeat. Costs are in the rough nanoseconds of [`Census`].

use super::inverse::{Analysis, Form, Learnt, Structured};
use super::model::{Kind, MOST_DIRECTIONS};
use super::path::Path;
use super::site::Site;
use super::step::Source;
use crate::choices::{Curvature, StepRule, Structure};
use crate::counts::Evaluations;
use crate::options::{Drsom, Ingredient};
use crate::structure::Census;
use crate::tune;

/// Up to this many variables every model is of the whole space: that costs little more than growing
/// into it, and shows each variable's scale. With JᵀJ, which takes one pass, up to that many.
const FEW_VARIABLES: [usize; 2] = [8, 24];
/// A product costs more than a gradient, so the corrector pays only once cheap iterations have
/// proved slow. A healthy run takes so many, and one for each so many variables, up to a limit.
const CHEAP_ITERATIONS: (usize, usize, usize) = (10, 6, 5000);
/// If f fell by more than this multiple of the prediction, the memory's curvature is far too high.
const TRUSTED_RATIO: f64 = 1.8;
/// The solver's own work in a cheap iteration, for each variable.
const VECTOR_COST: f64 = 10.0;

/// How much an iteration spends on its model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effort {
    /// Two directions, with measured curvature.
    Plane,
    /// Directions from the corrector, to a modest accuracy.
    Corrected,
    /// The best model that the options allow.
    Thorough,
}

/// What to do about the terms' curvature before a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    /// Go on with the base that there is, if any.
    Carry,
    /// Find the cost of a factor, and then ask again.
    Analyse {
        insists: bool,
    },
    Make(Form),
    /// Go back to the learnt diagonal.
    SetAside,
}

/// What an iteration tries.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    /// Whether a trusted step comes before any model.
    pub trusts: bool,
    pub effort: Effort,
}

/// A moment of the run.
#[derive(Clone, Copy, Default)]
struct Mark {
    iterations: usize,
    work: usize,
    value: f64,
}

#[derive(Default)]
pub(crate) struct Spending {
    /// Whether the user's preconditioner takes the place of ours.
    pub is_supplied: bool,
    /// When the present base was made.
    made: Mark,
    /// Whether the last trusted step was taken whole, and went about as predicted.
    went_well: bool,
    has_failed: bool,
    /// Whether JᵀJ has proved to converge slowly, as it does where residuals are large.
    needs_hessian: bool,
    /// The cost that must have been spent before a factor is tried again.
    retry_at: f64,
    /// The steps on new factors that had to be cut short, less those that did not.
    poor_steps: usize,
    /// The iteration before which no model is made just for a verdict.
    next_verdict: usize,
}

impl Spending {
    /// The kind of model if it is to be of the whole space, for a step with this effort.
    pub(crate) fn whole_space(
        &mut self,
        site: Site,
        census: &Census,
        effort: Effort,
    ) -> Option<Kind> {
        let (options, path) = (site.options, site.path);
        let is_fit = census.is_least_squares && options.may_use_structure();
        let is_few = path.len() <= FEW_VARIABLES[usize::from(is_fit)]
            && options.uses(Ingredient::WholeSpace)
            && options.may_correct()
            && !self.is_supplied;
        let [last, before] = path.last_falls;
        let is_near = last < tune!("GNNEAR", 0.01) * path.here.value;
        self.needs_hessian = is_near
            && (self.needs_hessian
                || last > tune!("GNSLOW", 0.1) * before
                    && before < tune!("GNNEAR", 0.01) * path.here.value);
        match is_few {
            true if is_fit && effort != Effort::Thorough && !self.needs_hessian => {
                Some(Kind::GaussNewton)
            }
            true => Some(Kind::Whole),
            false => None,
        }
    }

    /// Whether a verdict with no tolerance can afford the whole Hessian.
    pub(crate) fn judges_whole_space(path: &Path) -> bool {
        path.len() <= MOST_DIRECTIONS
    }

    /// Whether the search for saddles takes the whole Hessian, if it has none.
    pub(crate) fn explores_whole_space(site: Site) -> bool {
        let has_tolerance = site.options.gradient_tolerance.is_some();
        site.path.len() <= if has_tolerance { FEW_VARIABLES[0] } else { MOST_DIRECTIONS }
    }

    /// Whether a model may be made just for a verdict, by a method that would not step on it.
    pub(crate) fn may_judge(&mut self, path: &Path) -> bool {
        let may = path.iterations >= self.next_verdict;
        if may {
            self.next_verdict = path.iterations + 2 + path.iterations / 16;
        }
        may
    }

    pub(crate) fn plan(
        &self,
        site: Site,
        learnt: &Learnt,
        is_idling: bool,
        ratio: f64,
        has_region: bool,
    ) -> Plan {
        let (options, path) = (site.options, site.path);
        let (base, per, most) = CHEAP_ITERATIONS;
        let form = learnt.structured.form();
        let is_new_factor = self.source(path, learnt) == Source::NewFactor;
        let is_slow = match form {
            Some(Form::Factor) => {
                !is_new_factor
                    && tune!("CORR", 0.0) > 0.0
                    && path.last_falls[0] < tune!("CORR", 0.0) * path.here.value.abs()
            }
            _ => options.is_adaptive() && path.iterations >= (base + path.len() / per).min(most),
        };
        let effort = match options.corrector.unwrap_or(is_slow) {
            _ if is_idling => Effort::Thorough,
            true => Effort::Corrected,
            false => Effort::Plane,
        };
        let trusts = effort == Effort::Plane
            && may_trust(options)
            && !self.is_supplied
            && learnt.is_ready()
            && (form == Some(Form::Factor) || has_region && ratio < TRUSTED_RATIO);
        // A factor's direction deserves more than a plane if its own step fails.
        let widens = form == Some(Form::Factor) && effort == Effort::Plane && options.may_correct();
        Plan { trusts, effort: if widens { Effort::Corrected } else { effort } }
    }

    pub(crate) fn source(&self, path: &Path, learnt: &Learnt) -> Source {
        match learnt.structured.form() {
            Some(Form::Factor) if self.made.iterations == path.iterations => Source::NewFactor,
            Some(Form::Factor) => Source::KeptFactor,
            _ => Source::Memory,
        }
    }

    /// Whether a kept factor whose step has failed is to be replaced at once.
    pub(crate) fn wants_factor(&self, _site: Site, _learnt: &Learnt) -> bool {
        true
    }

    /// Takes note of a trusted step, of which f accepted this `fraction` with the `ratio` ρ.
    pub(crate) fn observe(&mut self, fraction: f64, ratio: f64, source: Source) {
        self.has_failed = fraction == 0.0;
        self.went_well = fraction == 1.0 && ratio > tune!("WELL", 0.5);
        if source == Source::NewFactor {
            self.poor_steps = if fraction < 1.0 {
                self.poor_steps + 1
            } else {
                self.poor_steps.saturating_sub(1)
            };
        }
    }

    pub(crate) fn order(
        &mut self,
        site: Site,
        structured: &Structured,
        spent: Evaluations,
    ) -> Order {
        let (options, path, census) = (site.options, site.path, &structured.census);
        if census.terms == 0.0 || self.is_supplied || !options.may_use_structure() {
            return Order::Carry;
        }
        let now = Mark { iterations: path.iterations, work: spent.work(), value: path.here.value };
        let evaluation = census.gradient_cost + VECTOR_COST * path.len() as f64;
        let total = now.work as f64 * evaluation;
        let forced = options.structure == Structure::Factor;
        // Residuals that barely outnumber their variables are nearly always badly conditioned.
        // Other sums first spend on cheap steps what a few factors would cost.
        let is_eager =
            census.has_residuals && census.terms <= tune!("REDUNDANT", 8.0) * path.len() as f64
 || census.has_residuals && path.len() <= 64;
        let is_due = |cost: f64| {
            let rent = if is_eager {
                cost - tune!("EAGER", 1000.0) * evaluation
            } else {
                tune!("RENT", 4.0) * cost * (census.terms / path.len() as f64 / 2.0).clamp(1.0, 16.0)
            };
            forced || total >= rent.max(self.retry_at)
        };
        let analysis = if options.structure == Structure::Blocks {
            Analysis::Declined
        } else {
            structured.analysis
        };
        let wanted = match analysis {
            Analysis::NotDone if is_due(census.assembly_cost + census.analysis_cost) => {
                return Order::Analyse { insists: forced };
            }
            Analysis::Deferred { cost } if total >= cost => {
                return Order::Analyse { insists: true };
            }
            Analysis::Feasible { cost, solve_cost } if is_due(cost) => {
                Some((Form::Factor, cost, solve_cost))
            }
            Analysis::NotDone => None,
            _ if census.has_residuals
                || census.is_shared
                || options.structure != Structure::Auto =>
            {
                Some((Form::Blocks, census.assembly_cost, 0.0))
            }
            _ => None,
        };
        let Some((form, cost, solve_cost)) = wanted else { return Order::Carry };
        let is_stale = structured.form() != Some(form) || {
            let since = (now.work - self.made.work) as f64 * (evaluation + solve_cost);
            match form {
                Form::Blocks => {
                    since >= tune!("BLOCKRENT", 8.0) * cost
                        && now.iterations >= self.made.iterations * 5 / 4
                }
                Form::Factor => {
                    let moved = self.made.value - now.value;
                    let is_far =
                        census.has_residuals && moved > tune!("FAR", 1e-4) * now.value.abs();
                    !options.uses(Ingredient::KeptFactors)
                        || self.has_failed || is_far
                        || !self.went_well && tune!("NEEDWELL", 0.0) > 0.0
                        || since >= tune!("KEEP", 3.0) * cost
                }
            }
        };
        if structured.form() == Some(Form::Factor)
            && !is_eager
            && !forced
            && self.poor_steps >= tune!("POOR", 1000.0) as usize
        {
            (self.poor_steps, self.retry_at) = (0, 4.0 * total);
            return Order::SetAside;
        }
        if !is_stale {
            return Order::Carry;
        }
        self.made = now;
        Order::Make(form)
    }
}

fn may_trust(options: &Drsom) -> bool {
    options.uses(Ingredient::TrustedSteps)
        && options.curvature == Curvature::Auto
        && options.rule() == StepRule::TrustRegion
}
