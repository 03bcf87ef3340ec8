//! Chooses a method, and puts its result in the user's units.

use super::error::CovarianceError;
use super::inverse::Inverse;
use super::{curvature, jacobian};
use crate::solution::{Solution, Status};
use drsom_ad::__private::Structure;
use drsom_ad::Objective;
use ndarray::Array2;

/// Up to this many free variables the dense methods are used, for their accuracy.
const ALWAYS_DENSE: usize = 50;
/// So they are while their operations, about n² (m + n), are fewer than this: a tenth of a second.
const CHEAP: f64 = 2e8;
/// Beyond this many they take minutes, and are refused.
const MOST_DENSE: usize = 2000;
/// A variable whose whole value has less than this share of the strongest one's effect on f may lie
/// on a plateau.
const NEGLIGIBLE: f64 = 1e-8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Model {
    Fit,
    KnownSigmas,
    Likelihood,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Estimated,
    Undetermined,
    Fixed,
    AtLower,
    AtUpper,
}

#[derive(Clone)]
pub(super) struct Estimate {
    pub model: Model,
    pub x: Vec<f64>,
    pub value: f64,
    pub status: Status,
    pub roles: Vec<Role>,
    pub undetermined: Vec<usize>,
    pub degrees_of_freedom: Option<usize>,
    pub variance_factor: f64,
    inverse: Inverse,
}

impl Estimate {
    pub(super) fn new(
        objective: &dyn Objective,
        solution: &Solution,
        model: Model,
    ) -> Result<Self, CovarianceError> {
        let x = &solution.x[..];
        objective.check(x.len())?;
        let explained = |error| objective.failure().map_or(error, CovarianceError::Objective);
        let value = objective.value(x);
        if !value.is_finite() {
            return Err(explained(CovarianceError::NonFiniteValue { value }));
        }
        let mut roles = vec![Role::Estimated; x.len()];
        assign(&mut roles, &solution.at_lower, Role::AtLower);
        assign(&mut roles, &solution.at_upper, Role::AtUpper);
        assign(&mut roles, &solution.fixed, Role::Fixed);
        let mut found = invert(objective, x, &those(&roles, Role::Estimated), model);
        if matches!(found, Err(CovarianceError::NotAMinimum { .. })) && solution.converged() {
            // On a plateau the curvature is all rounding, and its sign means nothing.
            assign(&mut roles, &solution.undetermined, Role::Undetermined);
            found = invert(objective, x, &those(&roles, Role::Estimated), model);
        }
        let (inverse, residuals) = found.map_err(explained)?;
        assign(&mut roles, &inverse.flat, Role::Undetermined);
        let degrees_of_freedom = residuals.map(|m| m.saturating_sub(inverse.rank));
        let variance_factor = match (model, degrees_of_freedom) {
            (Model::Fit, Some(degrees)) => 2.0 * (value / degrees as f64),
            _ => 1.0,
        };
        let mut estimate = Self {
            model,
            x: x.to_vec(),
            value,
            status: solution.status,
            roles,
            undetermined: Vec::new(),
            degrees_of_freedom,
            variance_factor,
            inverse,
        };
        estimate.mark_plateaus(&solution.undetermined);
        estimate.undetermined = those(&estimate.roles, Role::Undetermined);
        Ok(estimate)
    }

    /// A column that is merely tiny looks like any other once it is scaled, as does the rate of a
    /// decay whose height is 10⁻¹⁷. The solver has tried values of f nearby, and its `suspects` are
    /// believed where the derivatives agree, or where a bound merely happens to hold them.
    fn mark_plateaus(&mut self, suspects: &[usize]) {
        let effect = |i: usize| self.inverse.norms[i] * self.x[i].abs();
        let estimated = those(&self.roles, Role::Estimated);
        let strongest = estimated.iter().map(|&i| effect(i)).fold(0.0, f64::max);
        let is_plateau = |&i: &usize| {
            let error = self.standard_error(i);
            let is_faint = error >= self.x[i].abs() || effect(i) <= NEGLIGIBLE * strongest;
            !error.is_finite() || is_faint && suspects.binary_search(&i).is_ok()
        };
        let mut plateaus: Vec<usize> = estimated.into_iter().filter(is_plateau).collect();
        let is_on_bound =
            |i: &&usize| matches!(self.roles.get(**i), Some(Role::AtLower | Role::AtUpper));
        plateaus.extend(suspects.iter().filter(is_on_bound));
        assign(&mut self.roles, &plateaus, Role::Undetermined);
    }

    /// What a scaled deviation is multiplied by. Its square may overflow.
    fn unit(&self, i: usize) -> f64 {
        self.variance_factor.sqrt() / self.inverse.norms[i]
    }

    pub(super) fn standard_error(&self, i: usize) -> f64 {
        match self.roles[i] {
            Role::Estimated => self.unit(i) * self.inverse.scaled.diagonal(i).sqrt(),
            Role::Undetermined => f64::INFINITY,
            Role::Fixed | Role::AtLower | Role::AtUpper => 0.0,
        }
    }

    pub(super) fn covariances(&self, variables: &[usize]) -> Array2<f64> {
        self.block(variables, |i, j, scaled| match (scaled, self.roles[i], self.roles[j]) {
            (Some(scaled), ..) => self.unit(i) * self.unit(j) * scaled,
            (_, Role::Undetermined, _) if i == j => f64::INFINITY,
            (_, Role::Undetermined | Role::Estimated, Role::Undetermined | Role::Estimated) => {
                f64::NAN
            }
            _ => 0.0,
        })
    }

    pub(super) fn correlations(&self, variables: &[usize]) -> Array2<f64> {
        let variance = |i: usize| self.inverse.scaled.diagonal(i);
        self.block(variables, |i, j, scaled| {
            scaled.map_or(f64::NAN, |c| (c / (variance(i) * variance(j)).sqrt()).clamp(-1.0, 1.0))
        })
    }

    /// `entry` gets two variables and, if both are estimated, their entry in the scaled inverse.
    fn block(
        &self,
        variables: &[usize],
        entry: impl Fn(usize, usize, Option<f64>) -> f64,
    ) -> Array2<f64> {
        let mut estimated = Vec::new();
        let place = |&i: &usize| {
            assert!(i < self.x.len(), "no x[{i}]: there are {} variables", self.x.len());
            (self.roles[i] == Role::Estimated).then(|| {
                estimated.push(i);
                estimated.len() - 1
            })
        };
        let places: Vec<Option<usize>> = variables.iter().map(place).collect();
        let scaled = self.inverse.scaled.block(&estimated);
        Array2::from_shape_fn([variables.len(); 2], |(a, b)| {
            entry(variables[a], variables[b], places[a].zip(places[b]).map(|at| scaled[at]))
        })
    }
}

/// A `Solution` can be edited, so an index past the end is passed over.
fn assign(roles: &mut [Role], variables: &[usize], role: Role) {
    variables.iter().for_each(|&i| roles.get_mut(i).into_iter().for_each(|to| *to = role));
}

fn those(roles: &[Role], role: Role) -> Vec<usize> {
    (0..roles.len()).filter(|&i| roles[i] == role).collect()
}

/// The inverse on the `free` variables and, for a fit, the number of residuals.
fn invert(
    objective: &dyn Objective,
    x: &[f64],
    free: &[usize],
    model: Model,
) -> Result<(Inverse, Option<usize>), CovarianceError> {
    let (variables, parts) = (free.len(), crate::structure::parts(objective));
    let residuals = if model == Model::Likelihood { None } else { Some(count_residuals(&parts)?) };
    if let Some(residuals) = residuals.filter(|&m| model == Model::Fit && m <= variables) {
        return Err(CovarianceError::TooFewResiduals { residuals, variables });
    }
    let operations = (variables as f64).powi(2) * (residuals.unwrap_or(0) + variables) as f64;
    if variables > ALWAYS_DENSE && operations > CHEAP {
        match by_sparse_factor(objective, &parts, x, free, model) {
            Err(CovarianceError::TooLarge { .. }) if variables <= MOST_DENSE => {}
            found => return Ok((found?, residuals)),
        }
    }
    let inverse = match residuals {
        Some(residuals) => jacobian::invert(&parts.sums, residuals, x, free),
        None => curvature::invert(objective, x, free),
    };
    Ok((inverse?, residuals))
}

fn count_residuals(parts: &Structure<'_>) -> Result<usize, CovarianceError> {
    let counts = parts.sums.iter().map(|sum| Some(sum.terms() * sum.residuals()?));
    match counts.sum::<Option<usize>>() {
        Some(_) if parts.add_across_processes.is_some() => Err(CovarianceError::Distributed),
        Some(count) if parts.opaque_parts == 0 => Ok(count),
        _ => Err(CovarianceError::NotSquares),
    }
}

#[cfg(feature = "sparse")]
fn by_sparse_factor(
    objective: &dyn Objective,
    parts: &Structure<'_>,
    x: &[f64],
    free: &[usize],
    model: Model,
) -> Result<Inverse, CovarianceError> {
    super::sparse::invert(objective, parts, model == Model::Likelihood, x, free)
}

#[cfg(not(feature = "sparse"))]
fn by_sparse_factor(
    _: &dyn Objective,
    _: &Structure<'_>,
    _: &[f64],
    free: &[usize],
    _: Model,
) -> Result<Inverse, CovarianceError> {
    let obstacle = "a sparse one needs drsom's feature `sparse`";
    Err(CovarianceError::TooLarge { variables: free.len(), obstacle })
}
