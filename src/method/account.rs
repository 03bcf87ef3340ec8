//! The one account. It prices every means in one unit, that of [`Census`], and decides which the
//! next step may use. It goes by counts and never by the clock, so that runs repeat.
//!
//! Nobody knows how many cheap steps are left, so this is the problem of renting skis: go on renting
//! until the rent paid would have bought the thing. That is never much worse than foresight.

use super::contest::{Contest, Mark};
use super::context::Context;
use super::inverse::{Analysis, Form, Learnt, Structured};
use super::model::MOST_DIRECTIONS;
use crate::choices::{Curvature, StepRule, Structure};
use crate::counts::Evaluations;
use crate::options::{Drsom, Ingredient};
use crate::structure::Census;
use drsom_ad::SecondOrder;

/// The solver's own work in a cheap step, for each variable.
const VECTOR_COST: f64 = 20.0;
/// What a value and a Hessian product cost, in cheap steps; and a whole Hessian, in steps on JᵀJ.
const VALUE: f64 = 0.3;
const PRODUCT: f64 = 2.0;
const HESSIAN: f64 = 3.0;
/// A Newton step is expected to take this many products, and one for each so many variables. On a
/// factor it takes that many.
const NEWTON_PRODUCTS: (f64, f64, f64) = (10.0, 6.0, 4.0);
/// What the algebra on a whole Hessian costs, for each n³; and the most variables that it may have.
const DENSE_COST: f64 = 0.1;
const MOST_DENSE: f64 = 1000.0;
/// A factor for the verdict alone may cost this share of the run.
const VERDICT: f64 = 0.5;
/// Any run takes this many cheap steps, so their rent is there to spend from the start.
const CREDIT: f64 = 16.0;
/// A step carries news across one term. So a sum takes that many more for each term that lies
/// between its variables furthest apart.
const CREDIT_PER_LINK: f64 = 2.0;
/// A matrix is kept until the steps on it have cost this many new ones.
const KEPT_FOR: f64 = 3.0;
/// JᵀJ holds while f moves by less than this share. It lacks curvature that matters only once steps
/// gain less than that share too; in the whole space, where the rest is cheap, less than the second.
const SETTLED: (f64, f64) = (1e-4, 1e-2);

/// Where a step comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Means {
    /// The approximation of H⁻¹, on trust.
    Memory,
    /// A new factor, damped to fit the region.
    Factor,
    /// Two directions, with measured curvature: the paper's Algorithm 1.
    Plane,
    /// The corrector's directions: its Algorithm 2.
    Products,
    /// The same, to full accuracy.
    AllProducts,
    /// JᵀJ on the whole space.
    GaussNewton,
    Hessian,
    /// The best model that there is, for the test of convergence.
    Verdict,
}

/// What to do about the terms' curvature before a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Purchase {
    Nothing,
    /// Find the cost of a factor, and then ask again.
    Analysis,
    New(Form),
    PutAside,
}

#[derive(Default)]
pub(crate) struct Account {
    /// What a cheap step costs: a gradient, and the solver's own work.
    step: f64,
    /// What an exact product costs, in those.
    product: f64,
    /// The products that a Newton step is expected to take.
    products: f64,
    /// Whether those are enough for the whole space.
    is_few: bool,
    /// Whole Hessians open a run until it has cost this much. They lead fits into better valleys.
    opening: f64,
    /// Whether the user's preconditioner takes the place of ours.
    is_supplied: bool,
    /// Whether a step has left f's domain.
    has_barrier: bool,
    /// A factor against a diagonal or blocks, and exact curvature against steps without.
    for_factor: Contest,
    for_products: Contest,
    /// When the base was last made.
    made: Mark,
    /// How often a kept factor has failed, and how many new ones go by before one is kept again.
    failures: u32,
    distrust: u32,
    /// What whole Hessians have cost beyond their count as assemblies.
    surcharge: f64,
    next_verdict: usize,
}

impl Account {
    pub(crate) fn new(options: &Drsom, n: usize, census: &Census, order: SecondOrder) -> Self {
        let products = (NEWTON_PRODUCTS.0 + n as f64 / NEWTON_PRODUCTS.1).min(n as f64);
        let is_few =
            products == n as f64 && options.uses(Ingredient::WholeSpace) && options.may_correct();
        let step = census.gradient_cost + VECTOR_COST * n as f64;
        let opening = if order >= SecondOrder::ExactHvp { CREDIT * step } else { 0.0 };
        Self { step, product: PRODUCT, products, is_few, opening, ..Self::default() }
    }

    pub(crate) fn note_supplied_preconditioner(&mut self) {
        (self.is_supplied, self.is_few) = (true, false);
    }

    /// An objective may know that its products are dearer than usual.
    pub(crate) fn note_product_cost(&mut self, gradients: f64) {
        self.product = gradients.max(PRODUCT);
    }

    pub(crate) fn note_barrier(&mut self) {
        self.has_barrier = true;
    }

    pub(crate) fn note_new_base(&mut self, now: Mark) {
        (self.made, self.distrust) = (now, self.distrust.saturating_sub(1));
    }

    pub(crate) fn note_failure_of_kept_factor(&mut self) {
        self.failures += 1;
        self.distrust = 1 << self.failures.min(4);
    }

    /// Whether steps come from the whole of JᵀJ, so that nothing else need be learnt.
    pub(crate) fn uses_whole_jtj(&self, census: &Census) -> bool {
        self.is_few && census.is_least_squares
    }

    /// Whether a verdict, and the search for saddles, can afford the whole Hessian.
    pub(crate) fn judges_whole_space(&self, cx: Context, now: Mark) -> bool {
        let n = cx.path.len() as f64;
        let price = n * self.product * self.step + DENSE_COST * n * n * n;
        match cx.options.gradient_tolerance {
            Some(_) => self.products == n,
            None => cx.path.len() <= MOST_DIRECTIONS || price <= now.cost && n <= MOST_DENSE,
        }
    }

    /// A factor shows soft and free directions that products take long to find.
    pub(crate) fn buys_factor_for_verdict(&self, matrix: &Structured, now: Mark) -> bool {
        let Analysis::Feasible { cost, .. } = matrix.analysis else { return false };
        matrix.damping().is_none() && cost + matrix.census.assembly_cost <= VERDICT * now.cost
    }

    pub(crate) fn now(&self, cx: Context, spent: Evaluations, matrix: &Structured) -> Mark {
        let products = (spent.hessian_products + spent.hyper_dual_directions) as f64;
        let steps = spent.gradients as f64 + VALUE * spent.values as f64 + self.product * products;
        let assemblies = spent.assemblies as f64 * matrix.census.assembly_cost;
        let cost = steps * self.step + assemblies + matrix.spent + self.surcharge;
        Mark { cost, value: cx.path.here.value }
    }

    /// What a factor may cost before any cheap step has been tried. JᵀJ is known to beat those. The
    /// matrix of other terms may not, unless f has a barrier: cheap steps crush a mesh against it.
    fn credit(&self, cx: Context, census: &Census, diameter: f64) -> f64 {
        let weight = match () {
            _ if cx.options.structure == Structure::Factor => f64::INFINITY,
            _ if census.has_residuals => 1.5,
            _ if self.has_barrier => 12.0,
            _ => 0.0,
        };
        weight * (CREDIT + CREDIT_PER_LINK * diameter) * self.step
    }

    pub(crate) fn purchase(&mut self, cx: Context, matrix: &Structured, now: Mark) -> Purchase {
        let (census, choice) = (&matrix.census, cx.options.structure);
        if census.terms == 0.0 || self.is_supplied || self.is_few {
            return Purchase::Nothing;
        }
        // More terms for each variable condition a sum better, so that cheap steps go further.
        let rent = now.cost / (census.terms / cx.path.len() as f64).max(1.0);
        let price_of_analysis = match matrix.analysis {
            _ if choice == Structure::Blocks => None,
            Analysis::NotDone => Some(census.analysis_cost + census.assembly_cost),
            Analysis::Deferred { cost } => Some(cost),
            _ => None,
        };
        if price_of_analysis.is_some_and(|price| price <= rent + self.credit(cx, census, 0.0)) {
            return Purchase::Analysis;
        }
        // The blocks of JᵀJ change little. Those of other terms can mislead far from the answer.
        let has_blocks = choice == Structure::Blocks
            || matrix.analysis != Analysis::NotDone
                && (census.has_residuals || choice == Structure::Factor);
        // Beside conjugate gradients the cheap step is a product, and a factor saves no iterations:
        // it must cost less than their solves, or else a whole run's worth must have been spent.
        let iterates = choice == Structure::Auto && has_blocks && census.may_iterate();
        let (share, rounds) = match iterates {
            true => (2.0 * census.stored_product_cost() / self.step, 8.0),
            false => (1.0, 2.0),
        };
        let (form, price) = match matrix.analysis {
            Analysis::Feasible { cost, diameter }
                if cost + census.assembly_cost <= share * self.credit(cx, census, diameter)
                    || self.for_factor.is_dear(now, rounds * (cost + census.assembly_cost), 1) =>
            {
                (Form::Factor, cost + census.assembly_cost)
            }
            // Each solve costs more than the assembly.
            _ if iterates => (Form::Iterative, 0.0),
            _ if has_blocks => (Form::Blocks, KEPT_FOR * census.assembly_cost),
            _ => return Purchase::PutAside,
        };
        if matrix.form() != Some(form) {
            self.for_products = Contest::default();
            return Purchase::New(form);
        }
        let has_moved = self.distrust > 0 || self.made.value - now.value > SETTLED.0 * now.value;
        let is_stale =
            census.has_residuals && has_moved || !cx.options.uses(Ingredient::KeptFactors);
        let is_paid_off = now.cost - self.made.cost >= KEPT_FOR * price;
        if is_paid_off || form == Form::Factor && is_stale {
            Purchase::New(form)
        } else {
            Purchase::Nothing
        }
    }

    /// The means to try first.
    pub(crate) fn means(&mut self, cx: Context, learnt: &Learnt, now: Mark) -> Means {
        let (options, path, matrix) = (cx.options, cx.path, &learnt.structured);
        let (has_factor, is_jtj) =
            (matrix.damping().is_some(), self.uses_whole_jtj(&matrix.census));
        let settled = if has_factor {
            SETTLED.0
        } else if is_jtj {
            SETTLED.1
        } else {
            f64::INFINITY
        };
        let may_buy = options.uses(Ingredient::Products)
            && (settled.is_infinite() || path.last_falls[0] < settled * path.here.value.abs());
        let may_trust = options.uses(Ingredient::TrustedSteps)
            && (options.curvature, options.rule()) == (Curvature::Auto, StepRule::TrustRegion)
            && !self.is_supplied;
        let cheap = match () {
            _ if is_jtj => Means::GaussNewton,
            _ if may_trust && has_factor && matrix.is_new(path) => Means::Factor,
            _ if may_trust && learnt.gives_lengths() => Means::Memory,
            _ => Means::Plane,
        };
        let mut is_dear = |price: f64, turn| may_buy && self.for_products.is_dear(now, price, turn);
        let product = self.product * self.step;
        if is_jtj {
            let step = self.step + matrix.census.assembly_cost;
            let is_exact = is_dear(HESSIAN * step, 2);
            self.surcharge += if is_exact { (HESSIAN - 1.0) * step } else { 0.0 };
            return if is_exact { Means::Hessian } else { cheap };
        }
        if self.is_few {
            let price = self.products * product + self.step;
            let is_forced = !may_trust || options.corrector == Some(true);
            let is_exact = is_forced || now.cost + price <= self.opening || is_dear(price, 1);
            return if is_exact { Means::Hessian } else { cheap };
        }
        let corrects = options.corrector.unwrap_or_else(|| match has_factor {
            // Only products see what a factor leaves out.
            true if !may_trust || cheap == Means::Factor && !matrix.census.is_complete => true,
            true => is_dear(NEWTON_PRODUCTS.2 * product, 2),
            // Where there can be a factor, that is the dear means.
            false if matches!(matrix.analysis, Analysis::Feasible { .. }) => false,
            false => is_dear(0.5 * self.products * self.product * self.step, 6),
        });
        if corrects { Means::Products } else { cheap }
    }

    /// The most thorough means of a step that the options allow.
    pub(crate) fn best(&self, options: &Drsom) -> Means {
        match () {
            _ if options.gradient_tolerance.is_none() && options.steps_on_verdicts() => {
                Means::Verdict
            }
            _ if self.is_few => Means::Hessian,
            _ if options.may_correct() => Means::AllProducts,
            _ => Means::Plane,
        }
    }

    /// Whether a verdict is due. A method that would not step on its model waits between them.
    pub(crate) fn may_judge(&mut self, cx: Context) -> bool {
        let iterations = cx.path.iterations;
        let is_due = cx.options.steps_on_verdicts() || iterations >= self.next_verdict;
        if is_due {
            self.next_verdict = iterations + 2 + iterations / 16;
        }
        is_due
    }
}
