use crate::counts::{Evaluations, StructureUse};
use crate::options::Limits;
use crate::progress::Record;
use std::fmt;
use std::ops::Range;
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
    /// Rounding hides any further progress, and ‖g‖ is above the `gradient_tolerance` given.
    PrecisionLimit,
    /// The values of f do not bear out its derivatives; [`Solution::diagnosis`] says how.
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
    /// f falls ever less, while [`Solution::suspects`] grow without end.
    Runaway,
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
            Self::Runaway => "runaway: f has no minimum this way, only a limit at infinity",
        })
    }
}

/// The best point of a run, and why the run ended. Read `status` before relying on `x`.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Solution {
    /// The point.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::numbers"))]
    pub x: Vec<f64>,
    /// f at `x`.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::number"))]
    pub value: f64,
    /// The 2-norm of the gradient at `x`, without the slopes of the variables that bounds hold.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::number"))]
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
    /// The variables that are [`fixed`](crate::Drsom::fixed), or whose bounds are equal. This list
    /// and the next three are in order.
    #[cfg_attr(feature = "serde", serde(default))]
    pub fixed: Vec<usize>,
    /// The others that equal their lower bound.
    #[cfg_attr(feature = "serde", serde(default))]
    pub at_lower: Vec<usize>,
    /// The others that equal their upper bound.
    #[cfg_attr(feature = "serde", serde(default))]
    pub at_upper: Vec<usize>,
    /// The variables that f does not fix at a converged `x`: alone or together, they can move
    /// without changing it, to second order. The search for saddles finds them, and beyond 50
    /// variables it can miss some.
    #[cfg_attr(feature = "serde", serde(default))]
    pub undetermined: Vec<usize>,
    /// How the run used the terms of its sums.
    #[cfg_attr(feature = "serde", serde(default))]
    pub structure: StructureUse,
    /// In how many independent directions the [`undetermined`](Self::undetermined) variables can
    /// move, such as 7 for a bundle that nothing holds. Beyond 50 variables there may be more.
    #[cfg_attr(feature = "serde", serde(default))]
    pub free_directions: usize,
    /// What a run that did not converge saw, in words: a pole or an edge, values that contradict a
    /// derivative, a kink, or variables that run away.
    #[cfg_attr(feature = "serde", serde(default))]
    pub diagnosis: Option<String>,
    /// The variables that the [`diagnosis`](Self::diagnosis) is about, in order. Of very many, only
    /// the first may be listed.
    #[cfg_attr(feature = "serde", serde(default))]
    pub suspects: Vec<usize>,
    /// The bounds of the run, for error bars.
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) bounds: Option<Limits>,
    /// The stretches of x that kept length 1.
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) unit_vectors: Vec<Range<usize>>,
}

impl Solution {
    /// Whether the status is [`Status::Converged`].
    pub fn converged(&self) -> bool {
        self.status == Status::Converged
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.status, &self.diagnosis) {
            (Status::Stalled, Some(seen)) => write!(f, "status       stalled: {seen}")?,
            (status, Some(seen)) => write!(f, "status       {status}\n             {seen}")?,
            (status, None) => write!(f, "status       {status}")?,
        }
        if let Some(cause) = &self.failure {
            write!(f, ": {cause}")?;
        }
        write!(f, "\nx            [{}", first_few(self.x.iter().map(|x| format!("{x:.6e}"))))?;
        let free = match self.free_directions {
            0 => String::new(),
            1 => ", which can move in 1 free direction".into(),
            count => format!(", which can move in {count} free directions"),
        };
        let free = format!(": the objective does not fix these{free}");
        writeln!(f, "]\nf            {:.9e}\n|g|          {:.2e}", self.value, self.gradient_norm)?;
        for (title, variables, remark) in [
            ("fixed", &self.fixed, ""),
            ("lower bound", &self.at_lower, ""),
            ("upper bound", &self.at_upper, ""),
            ("undetermined", &self.undetermined, &free),
        ] {
            if !variables.is_empty() {
                writeln!(f, "{title:13}{}{remark}", name_variables(variables))?;
            }
        }
        if let Some(curvature) = self.lowest_curvature {
            writeln!(f, "curvature    {curvature:.2e} (lowest seen)")?;
        }
        writeln!(f, "iterations   {} in {:.2?}", self.iterations, self.elapsed)?;
        if self.structure != StructureUse::default() {
            writeln!(f, "structure    {}", self.structure)?;
        }
        write!(f, "evaluations  {}", self.evaluations)
    }
}

pub(crate) fn name_variables(variables: &[usize]) -> String {
    first_few(variables.iter().map(|i| format!("x[{i}]")))
}

/// The first few of a list, and a count of the rest.
fn first_few(all: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 8;
    let more = all.len().saturating_sub(SHOWN);
    let shown = all.take(SHOWN).collect::<Vec<_>>().join(", ");
    if more > 0 { format!("{shown}, and {more} more") } else { shown }
}
