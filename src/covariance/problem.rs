//! The objective at its solution, and the choice of a method to invert its curvature.

use super::error::CovarianceError;
use super::inverse::Inverse;
use super::{curvature, jacobian};
use drsom_ad::__private::{Accuracy, Structure};
use drsom_ad::Objective;

/// Up to this many free variables the dense methods are used, for their accuracy.
const ALWAYS_DENSE: usize = 50;
/// So they are while their operations, about n² (m + n), are fewer than this: a tenth of a second.
const CHEAP: f64 = 2e8;
/// Beyond this many they take minutes, and are refused.
pub(super) const MOST_DENSE: usize = 2000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Model {
    Fit,
    KnownSigmas,
    Likelihood,
}

pub(super) struct Problem<'a> {
    pub model: Model,
    pub objective: &'a dyn Objective,
    pub parts: Structure<'a>,
    /// Their number, for a fit.
    pub residuals: Option<usize>,
    pub x: &'a [f64],
    pub bounds: &'a dyn Fn(usize) -> [f64; 2],
    pub value: f64,
    pub gradient: Vec<f64>,
    /// Set if derivatives are differences of values.
    pub accuracy: Option<Accuracy>,
}

pub(super) fn count_residuals(parts: &Structure<'_>) -> Result<usize, CovarianceError> {
    let counts = parts.sums.iter().map(|sum| Some(sum.terms() * sum.residuals()?));
    match counts.sum::<Option<usize>>() {
        Some(_) if parts.add_across_processes.is_some() => Err(CovarianceError::Distributed),
        Some(count) if parts.opaque_parts == 0 => Ok(count),
        _ => Err(CovarianceError::NotSquares),
    }
}

impl Problem<'_> {
    /// The inverse on the `free` variables. It is dense for at most `most_dense` of them.
    pub(super) fn invert(
        &self,
        free: &[usize],
        most_dense: usize,
    ) -> Result<Inverse, CovarianceError> {
        let n = free.len();
        let operations = (n as f64).powi(2) * (self.residuals.unwrap_or(0) + n) as f64;
        // One term in all the variables, as `residuals!` is, leaves nothing sparse.
        let mut widest = 0;
        for sum in self.parts.sums.iter().filter(|sum| sum.terms() == 1) {
            sum.variables(0..1, &mut |listed| widest = widest.max(listed.len()));
        }
        if n > most_dense || (n > ALWAYS_DENSE && operations > CHEAP && widest < self.x.len()) {
            #[cfg(feature = "sparse")]
            let found = super::sparse::invert(self, free);
            #[cfg(not(feature = "sparse"))]
            let found = Err(CovarianceError::TooLarge {
                variables: n,
                obstacle: "a sparse one needs drsom's feature `sparse`",
            });
            if n > most_dense || !matches!(found, Err(CovarianceError::TooLarge { .. })) {
                return found;
            }
        }
        match self.model {
            Model::Likelihood => curvature::invert(self, free),
            Model::Fit | Model::KnownSigmas => jacobian::invert(self, free),
        }
    }

    pub(super) fn has_loss(&self) -> bool {
        self.parts.sums.iter().any(|sum| sum.loss().is_some())
    }

    /// Twice the rise of f over one standard error, if the data fix `rank` directions.
    pub(super) fn variance(&self, rank: usize) -> f64 {
        match (self.model, self.residuals) {
            (Model::Fit, Some(m)) => 2.0 * (self.value / m.saturating_sub(rank) as f64),
            _ => 1.0,
        }
    }

    /// Slopes below this, per √Aᵢᵢ, are rounding.
    pub(super) fn rounding(&self, inverse: &Inverse, free: &[usize]) -> f64 {
        let effects: f64 = free.iter().map(|&i| inverse.norms[i] * self.x[i].abs()).sum();
        256.0 * f64::EPSILON * (effects + self.value.abs().sqrt())
    }
}
