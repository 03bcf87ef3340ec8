use crate::choices::Curvature;
use crate::covariance::CovarianceError;
use drsom_ad::ObjectiveError;

/// Why a call could not start. A run that has started ends with a [`Status`](crate::Status) instead.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The start has no entries.
    #[error("the start is empty; give one number for each variable")]
    EmptyStart,
    /// An entry of the start is NaN or infinite.
    #[error("the start is not finite: x[{index}] is {value}")]
    #[non_exhaustive]
    NonFiniteStart {
        /// The first such entry.
        index: usize,
        /// Its value.
        value: f64,
    },
    /// The objective is NaN or infinite at the start.
    #[error(
        "the objective's value is not finite at the start: f is {value}; start inside its domain"
    )]
    #[non_exhaustive]
    NonFiniteValue {
        /// Its value.
        value: f64,
    },
    /// The gradient is NaN or infinite at the start.
    #[error(
        "the gradient is not finite at the start: g[{index}] is {value}; start where f is smooth"
    )]
    #[non_exhaustive]
    NonFiniteGradient {
        /// The first such component.
        index: usize,
        /// Its value.
        value: f64,
    },
    /// An option is out of its range.
    #[error("the option {name} is {value}, but must be {requirement}")]
    #[non_exhaustive]
    InvalidOption {
        /// The option.
        name: &'static str,
        /// The value that it was given.
        value: f64,
        /// What it must be.
        requirement: &'static str,
    },
    /// The bounds do not have one entry for each variable.
    #[error("there are {lower} lower bounds and {upper} upper ones, but x has length {len}")]
    #[non_exhaustive]
    BoundsLength {
        /// The number of lower bounds.
        lower: usize,
        /// The number of upper bounds.
        upper: usize,
        /// The length of x.
        len: usize,
    },
    /// A variable's bounds are crossed or NaN, or leave it no finite value.
    #[error("variable {index} has the bounds [{lower}, {upper}], with no number between them")]
    #[non_exhaustive]
    InvalidBounds {
        /// The first such variable.
        index: usize,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// A fixed variable is past the end of x.
    #[error("variable {index} is fixed, but x has length {len}")]
    #[non_exhaustive]
    FixedOutOfRange {
        /// The variable.
        index: usize,
        /// The length of x.
        len: usize,
    },
    /// A stretch of [`unit_vectors`](crate::Drsom::unit_vectors) cannot keep length 1.
    #[error("the unit vector x[{stretch:?}] {fault}")]
    #[non_exhaustive]
    InvalidUnitVector {
        /// The first such stretch.
        stretch: std::ops::Range<usize>,
        /// What is wrong with it.
        fault: &'static str,
    },
    /// The objective cannot supply the curvature that was asked for.
    #[error("Curvature::{curvature:?} needs {needs}; Curvature::Auto works with any objective")]
    #[non_exhaustive]
    UnsupportedCurvature {
        /// The mode.
        curvature: Curvature,
        /// What the objective lacks.
        needs: &'static str,
    },
    /// The objective cannot be evaluated at the start.
    #[error(transparent)]
    Objective(#[from] ObjectiveError),
    /// There are no error bars to give. This lets `?` pass on both kinds of error.
    #[error(transparent)]
    Covariance(#[from] CovarianceError),
    /// Another process that shares the objective could not start.
    #[error(
        "another process that shares this objective could not start; its error gives the cause"
    )]
    OtherProcess,
    /// The processes that share the objective were given different starts or options.
    #[error(
        "the processes that share this objective must have the same start, options and warm start"
    )]
    ProcessesDiffer,
}

/// Checks that a point has entries, and that they are finite.
pub(crate) fn check_point(x: &[f64]) -> Result<(), Error> {
    match first_non_finite(x) {
        _ if x.is_empty() => Err(Error::EmptyStart),
        Some((index, value)) => Err(Error::NonFiniteStart { index, value }),
        None => Ok(()),
    }
}

/// Checks the value and gradient just found. If they are not finite, a `failure` is the better cause.
pub(crate) fn check_evaluation(
    failure: impl FnOnce() -> Option<ObjectiveError>,
    value: f64,
    g: &[f64],
) -> Result<(), Error> {
    let error = match first_non_finite(g) {
        _ if !value.is_finite() => Error::NonFiniteValue { value },
        Some((index, value)) => Error::NonFiniteGradient { index, value },
        None => return Ok(()),
    };
    Err(failure().map_or(error, Error::Objective))
}

fn first_non_finite(values: &[f64]) -> Option<(usize, f64)> {
    values.iter().copied().enumerate().find(|(_, value)| !value.is_finite())
}
