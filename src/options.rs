use crate::error::Error;
use drsom_ad::SecondOrder;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

/// How the curvature of f on the subspace is measured.
///
/// The corrector and the saddle search need whole Hessian products. They take exact ones, except
/// under `FiniteDifference` and `Interpolation`, where they take differences of the gradient.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Curvature {
    /// The cheapest exact source that the objective has, or else differences of the gradient.
    #[default]
    Auto,
    /// One forward pass on hyper-dual numbers. Exact; not for a [`Manual`](crate::Manual).
    HyperDual,
    /// Exact Hessian-vector products.
    ExactHvp,
    /// One extra gradient for each direction.
    FiniteDifference,
    /// A quadratic fitted to values of f on a small circle.
    Interpolation,
}

/// How the length of a step is controlled.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum StepRule {
    /// An adaptive penalty on the step's length: rule (43) of the paper.
    RadiusFree,
    /// An adaptive bound on the step's length.
    TrustRegion,
    /// This bound on every step's 2-norm. A step that would not lower f is shortened.
    FixedRadius(f64),
}

/// The method that the other options modify.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Method {
    Adaptive,
    Paper,
}

/// What the adaptive method adds to the paper's. Only the ablation test switches one off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ingredient {
    QuasiNewton,
    ExactPairs,
    Momentum,
    Scaling,
    WholeSpace,
    TrustedSteps,
    LongerSteps,
    Leaps,
    Settling,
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
            without: None,
        }
    }

    /// The method as published: the plane of the gradient and the last step, radius-free, with
    /// exact curvature, no corrector and no search for saddles.
    pub fn paper() -> Self {
        Self { method: Method::Paper, ..Self::new() }
    }

    /// Makes the test for convergence exactly ‖g‖₂ ≤ `tolerance`.
    ///
    /// Without it, ‖g‖₂ must be at most 1e-6 and the local model must see no large step left.
    pub fn gradient_tolerance(self, tolerance: f64) -> Self {
        Self { gradient_tolerance: Some(tolerance), ..self }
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
        (self.max_iterations, self.max_evaluations).hash(&mut hasher);
        x.iter().fold(hasher.finish(), |digest, x| {
            (digest.rotate_left(29) ^ x.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        })
    }
}
