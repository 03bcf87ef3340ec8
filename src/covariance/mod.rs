//! Error bars: the inverse of JᵀJ or of the Hessian, on the free variables.
//!
//! Small problems go by `jacobian` or `curvature`, which end in `dense`; large ones by `sparse`.
//! Each gives an `Inverse` of a `problem`, which `spheres` has freed of unit vectors. `estimate`
//! has `limits` and `sandwich` correct it, and turns it into the user's units.

mod curvature;
mod dense;
mod error;
mod estimate;
mod hessian;
mod inverse;
mod jacobian;
mod limits;
mod problem;
mod sandwich;
#[cfg(feature = "sparse")]
mod sparse;
mod spheres;
mod table;

pub use error::CovarianceError;
pub use hessian::hessian;

use crate::solution::Solution;
use drsom_ad::Objective;
use estimate::Estimate;
use ndarray::Array2;
use problem::Model;
use std::fmt;

#[cfg(doctest)]
#[doc = include_str!("../../docs/from-scipy-and-ceres.md")]
struct FromScipyAndCeres;

#[cfg(doctest)]
#[doc = include_str!("../../docs/error-bars.md")]
struct ErrorBars;

#[cfg(doctest)]
#[doc = include_str!("../../docs/fits.md")]
struct Fits;

/// The uncertainty of a solution. It prints as a table of results.
///
/// Every index is that of `x`. A variable that is fixed, or pressed against a bound, is a constant:
/// its standard error and covariances are 0. One that the data do not fix has an infinite standard
/// error and NaN covariances, and the others' stay right. A unit vector varies only along its sphere.
///
/// ```
/// use drsom::prelude::*;
///
/// let rows = [(0.0, 1.0), (1.0, 3.0), (2.0, 2.0), (3.0, 4.0)];
/// let line = squares!(&rows, |_| [0, 1], |[a, b], &(t, y)| [a + b * t - y]);
/// let solution = solve(&line, &[0.0, 0.0])?;
/// let covariance = Covariance::of_fit(&line, &solution)?.named(["intercept", "slope"]);
/// assert!((covariance.standard_errors()[1] - 0.18f64.sqrt()).abs() < 1e-6);
/// println!("{covariance}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Covariance {
    estimate: Estimate,
    names: Vec<String>,
}

/// Each of these takes the objective that was solved, and fails with a [`CovarianceError`] that
/// names the cause. They work at `solution.x` whatever its status; the table notes one that is not
/// `Converged`.
impl Covariance {
    /// (JᵀJ)⁻¹ ‖r‖² / (m − n), for least squares with m residuals r, and n
    /// free variables. The noise is estimated from the residuals, as NIST and SciPy's `curve_fit` do.
    ///
    /// If the data fix fewer than n directions, their number takes the place of n. Under a loss it
    /// is the sandwich estimate, which an outlier does not inflate.
    pub fn of_fit<O: Objective + ?Sized>(
        fit: &O,
        solution: &Solution,
    ) -> Result<Self, CovarianceError> {
        Self::new(&fit, solution, Model::Fit)
    }

    /// (JᵀJ)⁻¹, for a fit whose residuals are each divided by their known standard deviation.
    pub fn of_fit_with_known_sigmas<O: Objective + ?Sized>(
        fit: &O,
        solution: &Solution,
    ) -> Result<Self, CovarianceError> {
        Self::new(&fit, solution, Model::KnownSigmas)
    }

    /// H⁻¹, the inverse of the observed information. The objective is −ln L, not twice that.
    pub fn of_likelihood<O: Objective + ?Sized>(
        negative_log_likelihood: &O,
        solution: &Solution,
    ) -> Result<Self, CovarianceError> {
        Self::new(&negative_log_likelihood, solution, Model::Likelihood)
    }

    fn new(f: &dyn Objective, solution: &Solution, model: Model) -> Result<Self, CovarianceError> {
        Ok(Self { estimate: Estimate::new(f, solution, model)?, names: Vec::new() })
    }
}

impl Covariance {
    /// Names the variables in the table, in order. Any that are left keep names such as `x[2]`.
    #[must_use]
    pub fn named(self, names: impl IntoIterator<Item = impl ToString>) -> Self {
        let names = names.into_iter().take(self.estimate.x.len()).map(|name| name.to_string());
        Self { names: names.collect(), ..self }
    }

    /// One standard deviation for each variable.
    pub fn standard_errors(&self) -> Vec<f64> {
        self.all().into_iter().map(|i| self.estimate.standard_error(i)).collect()
    }

    /// The covariances among the chosen variables, in the order given.
    ///
    /// On a large problem, variables that share a term cost a look-up, and others a sparse solve.
    ///
    /// # Panics
    /// If an index is past the end of x.
    pub fn block(&self, variables: &[usize]) -> Array2<f64> {
        self.estimate.covariances(variables)
    }

    /// All n × n covariances. On a large problem, ask for a [`block`](Self::block) instead.
    pub fn matrix(&self) -> Array2<f64> {
        self.block(&self.all())
    }

    /// All n × n correlations. They are NaN for a variable that is held, or that the data do not fix.
    pub fn correlations(&self) -> Array2<f64> {
        self.estimate.correlations(&self.all())
    }

    /// The variables with no error bar, in order: the data do not fix them, or f has an edge there.
    pub fn undetermined(&self) -> &[usize] {
        &self.estimate.undetermined
    }

    /// For a fit, the number of residuals less the number of directions that they fix.
    pub fn degrees_of_freedom(&self) -> Option<usize> {
        self.estimate.degrees_of_freedom
    }

    /// What the inverse is multiplied by: ‖r‖² / (m − n) from [`of_fit`](Self::of_fit), or else 1.
    ///
    /// Under a loss it is the variance of the noise that would give least squares such errors.
    pub fn variance_factor(&self) -> f64 {
        self.estimate.variance_factor
    }

    fn all(&self) -> Vec<usize> {
        (0..self.estimate.x.len()).collect()
    }
}

impl fmt::Display for Covariance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        table::write(f, &self.estimate, &self.names)
    }
}

impl fmt::Debug for Covariance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Covariance")
            .field("standard_errors", &self.standard_errors())
            .field("undetermined", &self.undetermined())
            .field("variance_factor", &self.variance_factor())
            .finish_non_exhaustive()
    }
}
