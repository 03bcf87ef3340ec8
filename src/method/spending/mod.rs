//! The one place that decides what the next step may cost. It goes by counts and never by the
//! clock, so that runs repeat.

mod factors;
mod products;

pub(crate) use factors::Order;

use super::inverse::{Form, Learnt, Structured};
use super::model::{Kind, MOST_DIRECTIONS};
use super::path::Path;
use super::site::Site;
use super::step::Source;
use crate::choices::{Curvature, StepRule};
use crate::options::{Drsom, Ingredient};
use crate::structure::Census;
use factors::FactorAccount;
use products::ProductAccount;

/// Up to this many variables every model is of the whole space: that costs little more than growing
/// into it, and shows each variable's scale. With JᵀJ, which takes one pass, up to that many.
const FEW_VARIABLES: [usize; 2] = [8, 24];
/// JᵀJ gives way to the Hessian where two steps each gain less than this share of f, and the
/// second more than that share of the first: the slow convergence of large residuals.
const LARGE_RESIDUALS: (f64, f64) = (0.01, 0.1);
/// From this iteration on the Hessian is kept even where the region holds its steps back.
const LONG_VALLEY: usize = 100;
/// If f fell by more than this multiple of the prediction, the memory's curvature is far too high.
const TRUSTED_RATIO: f64 = 1.8;
/// If a factor lacks a part of the objective, a step cut below this fraction is blamed on that.
const SPOILT: f64 = 0.1;
/// Cheap steps converge linearly, so a run that has converged last gained less than this share of f.
const NEARLY_DONE: f64 = 1e-10;
/// A verdict that no step follows waits this many iterations, and one for each so many of the run.
const VERDICT_PAUSE: (usize, usize) = (2, 16);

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

/// What an iteration tries.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    /// Whether a trusted step comes before any model.
    pub trusts: bool,
    pub effort: Effort,
}

/// How the last steps went.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    pub is_idling: bool,
    /// ρ of the latest trial.
    pub ratio: f64,
    pub has_trust_region: bool,
}

/// A moment of the run.
#[derive(Clone, Copy, Default)]
struct Mark {
    iterations: usize,
    work: usize,
    value: f64,
}

impl Mark {
    fn of(path: &Path, work: usize) -> Self {
        Self { iterations: path.iterations, work, value: path.here.value }
    }
}

#[derive(Default)]
pub(crate) struct Spending {
    /// Whether the user's preconditioner takes the place of ours.
    is_supplied: bool,
    /// Whether models are of the whole space, and whether those hold JᵀJ.
    is_few: bool,
    uses_jacobians: bool,
    /// The iteration before which the Hessian is not tried again in place of JᵀJ.
    next_hessian: usize,
    factors: FactorAccount,
    products: ProductAccount,
    /// Whether the parts that show no terms have proved to spoil a factor's steps.
    misses_curvature: bool,
    next_verdict: usize,
}

impl Spending {
    /// Whether `n` variables get models of the whole space.
    pub(crate) fn are_few(options: &Drsom, n: usize, census: &Census) -> bool {
        n <= FEW_VARIABLES[usize::from(census.is_least_squares)]
            && options.uses(Ingredient::WholeSpace)
            && options.may_correct()
    }

    /// Takes stock before an iteration. `is_supplied` says that the user has a preconditioner,
    /// and `was_newton` that the region did not hold the last step back.
    pub(crate) fn begin_iteration(
        &mut self,
        options: &Drsom,
        path: &Path,
        census: &Census,
        is_supplied: bool,
        was_newton: bool,
    ) {
        self.is_supplied = is_supplied;
        self.is_few = Self::are_few(options, path.len(), census) && !is_supplied;
        let ([last, before], little) = (path.last_falls, LARGE_RESIDUALS.0 * path.here.value);
        let is_slow = before < little && last > LARGE_RESIDUALS.1 * before;
        // A valley that the region holds back is slow with the Hessian too, and that costs more.
        let was_exact = path.iterations > 0 && !self.uses_jacobians;
        let stays_exact = was_exact && (was_newton || path.iterations >= LONG_VALLEY);
        if was_exact && !stays_exact {
            self.next_hessian = (2 * path.iterations).min(LONG_VALLEY);
        }
        let is_exact = options.uses(Ingredient::BeyondGaussNewton)
            && last < little
            && (stays_exact || is_slow && path.iterations >= self.next_hessian);
        self.uses_jacobians = census.is_least_squares && !is_exact;
    }

    /// The kind of model for a step with this effort, if it is to be of the whole space.
    pub(crate) fn whole_space(&self, effort: Effort) -> Option<Kind> {
        let is_gauss_newton = self.uses_jacobians && effort != Effort::Thorough;
        self.is_few.then_some(if is_gauss_newton { Kind::GaussNewton } else { Kind::Whole })
    }

    /// Whether a run that has used up its iterations still gets a verdict.
    pub(crate) fn judges_at_the_limit(site: Site) -> bool {
        let path = site.path;
        let is_nearly_done =
            path.last_falls[0] <= NEARLY_DONE * path.fall().max(path.here.value.abs());
        site.options.gradient_tolerance.is_none()
            && (is_nearly_done || Self::judges_whole_space(site))
    }

    /// Whether a verdict, and the search for saddles, can afford the whole Hessian.
    pub(crate) fn judges_whole_space(site: Site) -> bool {
        let has_tolerance = site.options.gradient_tolerance.is_some();
        site.path.len() <= if has_tolerance { FEW_VARIABLES[0] } else { MOST_DIRECTIONS }
    }

    /// Whether a model may be made just for a verdict, by a method that would not step on it.
    pub(crate) fn may_judge(&mut self, path: &Path) -> bool {
        let may = path.iterations >= self.next_verdict;
        if may {
            self.next_verdict =
                path.iterations + VERDICT_PAUSE.0 + path.iterations / VERDICT_PAUSE.1;
        }
        may
    }

    /// What to do about the terms' curvature, after this much `work`.
    pub(crate) fn order(&mut self, site: Site, structured: &Structured, work: usize) -> Order {
        match structured.census.terms > 0.0 && !self.is_supplied && !self.is_few {
            true => self.factors.order(site, structured, Mark::of(site.path, work)),
            false => Order::Nothing,
        }
    }

    pub(crate) fn plan(
        &mut self,
        site: Site,
        learnt: &Learnt,
        standing: Standing,
        work: usize,
    ) -> Plan {
        let (options, path) = (site.options, site.path);
        let has_factor = learnt.structured.form() == Some(Form::Factor);
        let corrects = options.corrector.unwrap_or_else(|| match has_factor {
            true => self.misses_curvature,
            false if self.is_few => true,
            false => options.is_adaptive() && self.products.pay(site, Mark::of(path, work)),
        });
        let trusts = !corrects
            && !standing.is_idling
            && !self.is_supplied
            && options.uses(Ingredient::TrustedSteps)
            && (options.curvature, options.rule()) == (Curvature::Auto, StepRule::TrustRegion)
            && learnt.is_ready()
            && (has_factor || standing.has_trust_region && standing.ratio < TRUSTED_RATIO);
        let effort = match () {
            _ if standing.is_idling => Effort::Thorough,
            // With a factor, a few products make a Newton step.
            _ if corrects || has_factor && options.may_correct() => Effort::Corrected,
            _ => Effort::Plane,
        };
        Plan { trusts, effort }
    }

    pub(crate) fn source(&self, path: &Path, learnt: &Learnt) -> Source {
        match learnt.structured.form() {
            Some(Form::Factor) if self.factors.is_new(path) => Source::NewFactor,
            Some(Form::Factor) => Source::KeptFactor,
            _ => Source::Memory,
        }
    }

    /// Takes note of a trusted step, of which f accepted this `fraction`. True if it says something
    /// about the damping of the factor.
    pub(crate) fn observe(&mut self, census: &Census, source: Source, fraction: f64) -> bool {
        if source == Source::KeptFactor {
            self.factors.observe_kept(fraction);
        }
        self.misses_curvature |=
            source == Source::NewFactor && !census.is_complete && fraction < SPOILT;
        source == Source::NewFactor && !self.misses_curvature
    }
}
