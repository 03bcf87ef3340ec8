use crate::progress::Record;
use std::fmt;
use std::time::Duration;

/// Why a run ended. Its `Display` says what to do about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Status {
    /// The test for convergence holds at `x`.
    Converged,
    /// f kept falling while x or −f grew beyond all proportion to the start.
    Unbounded,
    /// Rounding hides any further progress, and the test for convergence does not hold.
    PrecisionLimit,
    /// The derivatives promise a decrease that f does not deliver.
    Stalled,
    /// `max_iterations` was reached.
    IterationLimit,
    /// `max_evaluations` was reached.
    EvaluationLimit,
    /// `time_limit` was reached.
    TimeLimit,
    /// The callback or the caller ended the run.
    Stopped,
    /// The objective could not be evaluated; [`Solution::failure`] says why.
    ObjectiveFailed,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Converged => "converged",
            Self::Unbounded => "unbounded: f keeps falling with no minimum in sight; check its sign, or add a penalty",
            Self::PrecisionLimit => {
                "at the limit of precision: rounding hides further progress before the tolerance \
                 is met; x is probably as good as f allows, so loosen gradient_tolerance"
            }
            Self::Stalled => {
                "stalled: f does not fall where its gradient says it should; f may have a kink or \
                 the edge of its domain here, or a Manual gradient may be wrong: check it with \
                 check_derivatives"
            }
            Self::IterationLimit => "iteration limit reached: raise max_iterations, or start again from x",
            Self::EvaluationLimit => "evaluation limit reached: raise max_evaluations, or start again from x",
            Self::TimeLimit => "time limit reached: raise time_limit, or start again from x",
            Self::Stopped => "stopped by the caller",
            Self::ObjectiveFailed => "the objective could not be evaluated",
        })
    }
}

/// How often the objective was evaluated, rejected steps and finite differences included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Evaluations {
    /// Evaluations of f alone.
    pub values: usize,
    /// Evaluations of f with its gradient.
    pub gradients: usize,
    /// Hessian-vector products; a sweep that yields two counts two.
    pub hessian_products: usize,
    /// Directions in hyper-dual passes; a pass over a plane counts two.
    pub hyper_dual_directions: usize,
}

impl Evaluations {
    /// All that involve derivatives.
    pub fn work(&self) -> usize {
        self.gradients + self.hessian_products + self.hyper_dual_directions
    }

    /// All of them.
    pub fn total(&self) -> usize {
        self.values + self.work()
    }
}

impl fmt::Display for Evaluations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { values, gradients, hessian_products, hyper_dual_directions } = self;
        write!(
            f,
            "{values} values, {gradients} gradients, {hessian_products} Hessian products, \
             {hyper_dual_directions} hyper-dual directions"
        )
    }
}

/// The best point of a run, and why the run ended. Read `status` before relying on `x`.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Solution {
    /// The point.
    pub x: Vec<f64>,
    /// f at `x`.
    pub value: f64,
    /// The 2-norm of the gradient at `x`.
    pub gradient_norm: f64,
    /// The number of accepted steps.
    pub iterations: usize,
    /// Why the run ended.
    pub status: Status,
    /// What the run cost.
    pub evaluations: Evaluations,
    /// How long it took.
    pub elapsed: Duration,
    /// The lowest vᵀHv / vᵀv that the saddle search saw at `x`, if it ran there. This bounds the
    /// Hessian's least eigenvalue from above.
    pub lowest_curvature: Option<f64>,
    /// The cause of [`Status::ObjectiveFailed`].
    pub failure: Option<String>,
    /// The start and each iteration, if [`Drsom::history`](crate::Drsom::history) is on.
    pub history: Vec<Record>,
}

impl Solution {
    /// Whether the status is [`Status::Converged`].
    pub fn converged(&self) -> bool {
        self.status == Status::Converged
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 8;
        write!(f, "status       {}", self.status)?;
        if let Some(cause) = &self.failure {
            write!(f, ": {cause}")?;
        }
        write!(f, "\nx            [")?;
        for (i, x) in self.x.iter().take(SHOWN).enumerate() {
            write!(f, "{}{x:.6e}", if i == 0 { "" } else { ", " })?;
        }
        if self.x.len() > SHOWN {
            write!(f, ", and {} more", self.x.len() - SHOWN)?;
        }
        writeln!(f, "]\nf            {:.9e}\n|g|          {:.2e}", self.value, self.gradient_norm)?;
        if let Some(curvature) = self.lowest_curvature {
            writeln!(f, "curvature    {curvature:.2e} (lowest seen)")?;
        }
        writeln!(f, "iterations   {} in {:.2?}", self.iterations, self.elapsed)?;
        write!(f, "evaluations  {}", self.evaluations)
    }
}
