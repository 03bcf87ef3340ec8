use crate::choices::{Curvature, StepRule, Structure};
use crate::error::Error;
use drsom_ad::SecondOrder;
use std::borrow::Borrow;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::time::Duration;

/// The method that the other options modify.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Method {
    Adaptive,
    Paper,
}

/// What the adaptive method adds to the paper's. Only the ablation switches one off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Ingredient {
    QuasiNewton,
    ExactPairs,
    Momentum,
    Scaling,
    WholeSpace,
    TrustedSteps,
    LongerSteps,
    Bends,
    KeptFactors,
    /// Exact curvature for steps, beyond a plane.
    Products,
}

/// `solver` less one ingredient.
pub fn without(solver: Drsom, ingredient: Ingredient) -> Drsom {
    Drsom { without: Some(ingredient), ..solver }
}

/// The bounds as they were given.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Limits {
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::numbers"))]
    pub lower: Vec<f64>,
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::numbers"))]
    pub upper: Vec<f64>,
}

/// The solver and its options.
///
/// ```
/// use drsom::prelude::*;
///
/// let solver = Drsom::new().gradient_tolerance(1e-10).max_iterations(100);
/// let s = solver.solve(&objective!(|x| x[0] - x[0].ln()), &[10.0])?;
/// assert_eq!(s.status, Status::Converged);
/// # Ok::<(), drsom::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[must_use]
pub struct Drsom {
    pub(crate) method: Method,

    pub(crate) gradient_tolerance: Option<f64>,
    pub(crate) max_iterations: usize,
    pub(crate) max_evaluations: Option<usize>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) curvature: Curvature,
    // These three are `None` where the method decides.
    pub(crate) step_rule: Option<StepRule>,
    pub(crate) corrector: Option<bool>,
    pub(crate) escape_saddles: Option<bool>,
    pub(crate) history: bool,
    pub(crate) seed: u64,
    pub(crate) structure: Structure,
    pub(crate) bounds: Option<Limits>,
    pub(crate) fixed: Vec<usize>,
    pub(crate) unit_vectors: Vec<Range<usize>>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) without: Option<Ingredient>,
}

impl Default for Drsom {
    fn default() -> Self {
        Self::new()
    }
}

impl Drsom {
    /// The best method that we know, which later releases may improve: a scaled trust region on a
    /// subspace that adapts, with a search for saddles. [`solve`](crate::solve) uses it.
    pub fn new() -> Self {
        Self {
            method: Method::Adaptive,
            gradient_tolerance: None,
            max_iterations: 20_000,
            max_evaluations: None,
            time_limit: None,
            curvature: Curvature::Auto,
            step_rule: None,
            corrector: None,
            escape_saddles: None,
            history: false,
            seed: 0,
            structure: Structure::Auto,
            bounds: None,
            fixed: Vec::new(),
            unit_vectors: Vec::new(),
            without: None,
        }
    }

    /// The method as published: the plane of the gradient and the last step, radius-free, with
    /// exact curvature, no corrector and no search for saddles.
    pub fn paper() -> Self {
        Self { method: Method::Paper, ..Self::new() }
    }

    /// Makes the test for convergence exactly ‖g‖₂ ≤ `tolerance`. Under bounds, g leaves out the
    /// slopes of the variables that are fixed or pressed against a bound.
    ///
    /// Without it, x must be a local minimum to about six digits, or as far as `f64` can tell. That
    /// test does not depend on the unit of f or of any variable.
    pub fn gradient_tolerance(self, tolerance: f64) -> Self {
        Self { gradient_tolerance: Some(tolerance), ..self }
    }

    /// Keeps each variable between its `lower` and `upper` bound, which may be infinite.
    ///
    /// The objective is never evaluated outside them, and a start outside is moved in.
    ///
    /// ```
    /// use drsom::prelude::*;
    ///
    /// let f = objective!(|x| x[0] + 1.0 / x[0] + x[1]);
    /// let s = Drsom::new().bounds(&[1e-9, 2.0], &[f64::INFINITY; 2]).solve(&f, &[5.0, 5.0])?;
    /// assert!((s.x[0] - 1.0).abs() < 1e-6);
    /// assert_eq!((s.x[1], s.at_lower), (2.0, vec![1]));
    /// # Ok::<(), drsom::Error>(())
    /// ```
    pub fn bounds<'l, 'u>(
        self,
        lower: impl IntoIterator<Item = &'l f64>,
        upper: impl IntoIterator<Item = &'u f64>,
    ) -> Self {
        let (lower, upper) =
            (lower.into_iter().copied().collect(), upper.into_iter().copied().collect());
        Self { bounds: Some(Limits { lower, upper }), ..self }
    }

    /// Holds these variables at their starting values, in place of any named before.
    ///
    /// ```
    /// use drsom::prelude::*;
    ///
    /// let s = Drsom::new().fixed([0]).solve(&objective!(|x| (x[1] - x[0]).powi(2)), &[3.0, 0.0])?;
    /// assert!(s.x[0] == 3.0 && (s.x[1] - 3.0).abs() < 1e-9);
    /// # Ok::<(), drsom::Error>(())
    /// ```
    pub fn fixed(self, variables: impl IntoIterator<Item = impl Borrow<usize>>) -> Self {
        Self { fixed: variables.into_iter().map(|i| *i.borrow()).collect(), ..self }
    }

    /// Keeps each of these stretches of x at length 1, in place of any named before: quaternions,
    /// headings as (cos, sin), directions.
    ///
    /// Each is normalised at the start, and f is only evaluated where all have length 1, so it need
    /// not normalise. Stretches may not overlap or have finite bounds. One may be fixed as a whole.
    ///
    /// ```
    /// use drsom::prelude::*;
    ///
    /// let f = objective!(|x| -3.0 * x[0] - 4.0 * x[1]);
    /// let s = Drsom::new().unit_vectors(std::iter::once(0..2)).solve(&f, &[2.0, 0.0])?;
    /// assert!((s.x[0] - 0.6).abs() < 1e-9 && (s.x[1] - 0.8).abs() < 1e-9);
    /// # Ok::<(), drsom::Error>(())
    /// ```
    pub fn unit_vectors(self, stretches: impl IntoIterator<Item = Range<usize>>) -> Self {
        Self { unit_vectors: stretches.into_iter().collect(), ..self }
    }

    /// Overrides the choice of how to use a sum's terms. [`paper`](Self::paper) uses none.
    ///
    /// A [`Curvature`] other than `Auto` turns `Structure::Auto` off, so that modes can be compared.
    pub fn structure(self, structure: Structure) -> Self {
        Self { structure, ..self }
    }

    /// Limits the number of accepted steps, by default to 20,000.
    pub fn max_iterations(self, limit: usize) -> Self {
        Self { max_iterations: limit, ..self }
    }

    /// Limits [`Evaluations::total`](crate::Evaluations::total), which then never exceeds `limit`.
    pub fn max_evaluations(self, limit: usize) -> Self {
        Self { max_evaluations: Some(limit), ..self }
    }

    /// Limits the time since the run started. It is checked before every evaluation but the first.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Chooses how curvature is measured. With any mode but `Auto`, every iteration measures it.
    pub fn curvature(self, curvature: Curvature) -> Self {
        Self { curvature, ..self }
    }

    /// Chooses how the length of a step is controlled.
    pub fn step_rule(self, rule: StepRule) -> Self {
        // Text formats cannot store an infinity, and the largest number bounds just as little.
        let rule = if rule == StepRule::FixedRadius(f64::INFINITY) {
            StepRule::FixedRadius(f64::MAX)
        } else {
            rule
        };
        Self { step_rule: Some(rule), ..self }
    }

    /// Whether every iteration, or none, widens its subspace towards the Newton step.
    ///
    /// Unless told, [`new`](Self::new) does so where it pays and [`paper`](Self::paper) never.
    pub fn corrector(self, on: bool) -> Self {
        Self { corrector: Some(on), ..self }
    }

    /// Whether to search for negative curvature, and follow it, before reporting convergence.
    pub fn escape_saddles(self, on: bool) -> Self {
        Self { escape_saddles: Some(on), ..self }
    }

    /// Whether to fill [`Solution::history`](crate::Solution::history). Off by default.
    pub fn history(self, on: bool) -> Self {
        Self { history: on, ..self }
    }

    /// Seeds the solver's random directions. The default is 0; equal seeds give equal runs.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    pub(crate) fn rule(&self) -> StepRule {
        self.step_rule.unwrap_or(match self.method {
            Method::Adaptive => StepRule::TrustRegion,
            Method::Paper => StepRule::RadiusFree,
        })
    }

    pub(crate) fn is_adaptive(&self) -> bool {
        self.method == Method::Adaptive
    }

    pub(crate) fn may_correct(&self) -> bool {
        self.corrector.unwrap_or(self.is_adaptive())
    }

    pub(crate) fn escapes_saddles(&self) -> bool {
        self.escape_saddles.unwrap_or(self.is_adaptive())
    }

    /// Whether steps are measured in scaled variables. A fixed radius is in the user's.
    pub(crate) fn scales_steps(&self) -> bool {
        self.uses(Ingredient::Scaling) && !matches!(self.rule(), StepRule::FixedRadius(_))
    }

    /// Whether a step may come from the model that was built for a verdict.
    pub(crate) fn steps_on_verdicts(&self) -> bool {
        self.may_correct() && self.scales_steps()
    }

    pub(crate) fn may_use_structure(&self) -> bool {
        self.is_adaptive()
            && match self.structure {
                Structure::Auto => self.curvature == Curvature::Auto,
                structure => structure != Structure::Off,
            }
    }

    pub(crate) fn uses(&self, ingredient: Ingredient) -> bool {
        self.is_adaptive() && self.without != Some(ingredient)
    }

    pub(crate) fn validate(&self, available: SecondOrder) -> Result<(), Error> {
        let invalid =
            |name, value, requirement| Err(Error::InvalidOption { name, value, requirement });
        let unsupported =
            |needs| Err(Error::UnsupportedCurvature { curvature: self.curvature, needs });
        if let Some(tolerance) =
            self.gradient_tolerance.filter(|t| !(0.0..f64::INFINITY).contains(t))
        {
            return invalid("gradient_tolerance", tolerance, "finite, and zero or more");
        }
        if let StepRule::FixedRadius(radius) = self.rule()
            && (radius <= 0.0 || radius.is_nan())
        {
            return invalid("step_rule's fixed radius", radius, "positive");
        }
        if self.max_evaluations == Some(0) {
            return invalid("max_evaluations", 0.0, "at least 1");
        }
        if let Some(limit) = self.time_limit.filter(|_| !crate::method::HAS_CLOCK) {
            return invalid(
                "time_limit",
                limit.as_secs_f64(),
                "left out on a target with no clock",
            );
        }
        match self.curvature {
            Curvature::HyperDual if available < SecondOrder::HyperDual => unsupported(
                "an objective made wholly of `objective!` and `terms!`, with no `Manual` part",
            ),
            Curvature::ExactHvp if available < SecondOrder::ExactHvp => {
                unsupported("exact Hessian products, which a `Manual` has only after `with_hvp`")
            }
            _ => Ok(()),
        }
    }

    /// A digest of `x` and of the options that steer a run, for processes to compare.
    pub(crate) fn fingerprint(&self, x: &[f64], warm: bool) -> u64 {
        let mut hasher = DefaultHasher::new();
        let rule = match self.rule() {
            StepRule::RadiusFree => 0.0,
            StepRule::TrustRegion => -1.0,
            StepRule::FixedRadius(radius) => radius,
        };
        (self.method, self.curvature, self.corrector, self.escapes_saddles(), self.seed, warm)
            .hash(&mut hasher);
        (rule.to_bits(), self.gradient_tolerance.map(f64::to_bits)).hash(&mut hasher);
        (self.max_iterations, self.max_evaluations, self.structure, &self.fixed).hash(&mut hasher);
        self.unit_vectors.hash(&mut hasher);
        let bounds = self.bounds.iter().flat_map(|limits| limits.lower.iter().chain(&limits.upper));
        x.iter().chain(bounds).fold(hasher.finish(), |digest, x| {
            (digest.rotate_left(29) ^ x.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        })
    }
}
