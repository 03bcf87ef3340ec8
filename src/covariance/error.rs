use drsom_ad::ObjectiveError;

/// Why a [`Covariance`](crate::Covariance) cannot be given.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CovarianceError {
    /// Some part of the objective shows no residuals.
    #[error(
        "the covariance of a fit needs its residuals, so every part of the objective must be \
         written with squares!, residuals! or BlackBox::residuals; for a negative log-likelihood use Covariance::of_likelihood"
    )]
    NotSquares,
    /// The residuals are too few to estimate their variance.
    #[error(
        "{residuals} residuals for {variables} free variables leave no degrees of freedom to \
         estimate the noise; add data, or divide each residual by its sigma and use \
         Covariance::of_fit_with_known_sigmas"
    )]
    #[non_exhaustive]
    TooFewResiduals {
        /// How many there are.
        residuals: usize,
        /// How many variables are neither fixed nor on a bound.
        variables: usize,
    },
    /// The Hessian has a negative eigenvalue.
    #[error(
        "the point is a saddle or a maximum, not a minimum: f curves down along a direction that \
         moves x[{variable}]; check the sign of f, and the solution's status"
    )]
    #[non_exhaustive]
    NotAMinimum {
        /// A variable that the direction moves.
        variable: usize,
    },
    /// f is NaN or infinite at the solution.
    #[error("f is {value} at the solution; pass the objective that was solved")]
    #[non_exhaustive]
    NonFiniteValue {
        /// Its value.
        value: f64,
    },
    /// A derivative is NaN or infinite at the solution.
    #[error("a derivative by x[{variable}] is not finite at the solution; fix that variable")]
    #[non_exhaustive]
    NonFiniteDerivative {
        /// The first such variable.
        variable: usize,
    },
    /// The problem is too large for a dense matrix, and no sparse factor can be had.
    #[error("{variables} free variables are too many for a dense covariance, and {obstacle}")]
    #[non_exhaustive]
    TooLarge {
        /// How many variables are neither fixed nor on a bound.
        variables: usize,
        /// What rules out a sparse factor.
        obstacle: &'static str,
    },
    /// Other processes hold some of the residuals.
    #[error(
        "the residuals are shared out among processes; use Covariance::of_likelihood, and multiply \
         by 2f / (m − n) if the sigmas are not known"
    )]
    Distributed,
    /// The objective cannot be evaluated at the solution.
    #[error(transparent)]
    Objective(#[from] ObjectiveError),
}
