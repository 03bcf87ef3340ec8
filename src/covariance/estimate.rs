//! Gives each variable its role, and puts the inverse in the user's units.

use super::error::CovarianceError;
use super::inverse::Inverse;
use super::limits::{Released, Shrinkage};
use super::problem::{MOST_DENSE, Model, Problem, count_residuals};
use super::sandwich::Pooled;
use super::spheres::{OnSpheres, Sphere, add_followers};
use crate::solution::{Solution, Status};
use crate::structure::parts;
use drsom_ad::__private::Session;
use drsom_ad::{Objective, SecondOrder};
use ndarray::Array2;

/// A variable whose whole value has less than this share of the strongest one's effect on f may lie
/// on a plateau.
const NEGLIGIBLE: f64 = 1e-8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Estimated,
    Undetermined,
    AtEdge,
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
    pub is_sandwich: bool,
    pub shrinkage: Option<Shrinkage>,
    inverse: Inverse,
}

impl Estimate {
    pub(super) fn new(
        objective: &dyn Objective,
        solution: &Solution,
        model: Model,
    ) -> Result<Self, CovarianceError> {
        let (x, mut roles) = (&solution.x[..], vec![Role::Estimated; solution.x.len()]);
        assign(&mut roles, &solution.at_lower, Role::AtLower);
        assign(&mut roles, &solution.at_upper, Role::AtUpper);
        assign(&mut roles, &solution.fixed, Role::Fixed);
        let bounds = |i: usize| {
            let given =
                solution.bounds.as_ref().and_then(|b| Some([*b.lower.get(i)?, *b.upper.get(i)?]));
            if roles[i] == Role::Fixed { [x[i]; 2] } else { given.unwrap_or([f64::MIN, f64::MAX]) }
        };
        let spheres = solution.unit_vectors.iter().filter_map(|s| Sphere::new(s.clone(), x));
        let mut spheres: Vec<Sphere> =
            spheres.filter(|s| roles[s.follower] != Role::Fixed).collect();
        spheres.sort_by_key(|sphere| sphere.follower);
        let stretches: Vec<_> = spheres.iter().map(|sphere| sphere.stretch.clone()).collect();
        let session = Session::begin(objective, x, &bounds, &stretches)?;
        let _entered = session.enter();

        let explained = |error| objective.failure().map_or(error, CovarianceError::Objective);
        // Such products are differences of the user's gradient, and know neither bounds nor spheres.
        let takes_differences =
            objective.second_order() == SecondOrder::Differenced && !session.is_differenced();
        let on_spheres = (!spheres.is_empty())
            .then(|| OnSpheres::new(objective, &spheres, x, takes_differences));
        let f = on_spheres.as_ref().map_or(objective, |f| f);
        let mut gradient = vec![0.0; x.len()];
        let value = f.gradient(x, &mut gradient);
        if !value.is_finite() {
            return Err(explained(CovarianceError::NonFiniteValue { value }));
        }
        let residuals = (model != Model::Likelihood).then(|| count_residuals(&parts(objective)));
        let problem = Problem {
            model,
            objective: f,
            parts: parts(f),
            residuals: residuals.transpose()?,
            x,
            bounds: &bounds,
            value,
            gradient,
            accuracy: session.accuracy(),
        };
        Self::of(&problem, solution, roles.clone(), &spheres, !takes_differences).map_err(explained)
    }

    fn of(
        problem: &Problem<'_>,
        solution: &Solution,
        mut roles: Vec<Role>,
        spheres: &[Sphere],
        may_release: bool,
    ) -> Result<Self, CovarianceError> {
        let &Problem { model, x, value, residuals, .. } = problem;
        let leaders = |roles: &[Role]| {
            let mut free = those(roles, &[Role::Estimated]);
            free.retain(|i| spheres.binary_search_by_key(i, |sphere| sphere.follower).is_err());
            free
        };
        let mut free = leaders(&roles);
        if let Some(residuals) = residuals.filter(|&m| model == Model::Fit && m <= free.len()) {
            return Err(CovarianceError::TooFewResiduals { residuals, variables: free.len() });
        }
        let mut inverse = match problem.invert(&free, MOST_DENSE) {
            // On a plateau the curvature is all rounding, and its sign means nothing.
            Err(CovarianceError::NotAMinimum { .. }) if solution.converged() => {
                assign(&mut roles, &solution.undetermined, Role::Undetermined);
                free = leaders(&roles);
                problem.invert(&free, MOST_DENSE)?
            }
            found => found?,
        };

        let bounded =
            those(&roles, if may_release { &[Role::AtLower, Role::AtUpper] } else { &[] });
        let Released { loose, within_reach } = problem.release(&inverse, &free, &bounded);
        if !loose.is_empty() {
            let mut widened = roles.clone();
            assign(&mut widened, &loose, Role::Estimated);
            if let Ok(found) = problem.invert(&leaders(&widened), MOST_DENSE) {
                (inverse, free, roles) = (found, leaders(&widened), widened);
            }
        }
        let shrinkage = problem.shrinkage(&inverse, &free, within_reach);

        let pooled =
            (model == Model::Fit && problem.has_loss()).then(|| Pooled::new(problem, inverse.rank));
        let variance_factor =
            pooled.as_ref().map_or(problem.variance(inverse.rank), Pooled::variance_factor);
        assign(&mut roles, &problem.at_edges(&inverse, &free, variance_factor), Role::AtEdge);
        pooled.iter().try_for_each(|pooled| pooled.fill(problem, &mut inverse))?;
        add_followers(&mut inverse, spheres, x, |i| roles[i] == Role::Estimated);
        assign(&mut roles, &inverse.flat, Role::Undetermined);
        let mut estimate = Self {
            model,
            x: x.to_vec(),
            value,
            status: solution.status,
            roles,
            undetermined: Vec::new(),
            degrees_of_freedom: residuals.map(|m| m.saturating_sub(inverse.rank)),
            variance_factor,
            is_sandwich: pooled.is_some(),
            shrinkage,
            inverse,
        };
        estimate.mark_plateaus(&solution.undetermined);
        estimate.undetermined = those(&estimate.roles, &[Role::Undetermined, Role::AtEdge]);
        Ok(estimate)
    }

    /// A column that is merely tiny looks like any other once it is scaled, as does the rate of a
    /// decay whose height is 10⁻¹⁷. The solver has tried values of f nearby, and its `suspects` are
    /// believed where the derivatives agree, or where a bound merely happens to hold them.
    fn mark_plateaus(&mut self, suspects: &[usize]) {
        let effect = |i: usize| self.inverse.norms[i] * self.x[i].abs();
        let estimated = those(&self.roles, &[Role::Estimated]);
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
            Role::Undetermined | Role::AtEdge => f64::INFINITY,
            Role::Fixed | Role::AtLower | Role::AtUpper => 0.0,
        }
    }

    pub(super) fn covariances(&self, variables: &[usize]) -> Array2<f64> {
        let is_held =
            |i: usize| matches!(self.roles[i], Role::Fixed | Role::AtLower | Role::AtUpper);
        self.block(variables, |i, j, scaled| match scaled {
            Some(scaled) => self.unit(i) * self.unit(j) * scaled,
            None if is_held(i) || is_held(j) => 0.0,
            None if i == j => f64::INFINITY,
            None => f64::NAN,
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

fn those(roles: &[Role], wanted: &[Role]) -> Vec<usize> {
    (0..roles.len()).filter(|&i| wanted.contains(&roles[i])).collect()
}
