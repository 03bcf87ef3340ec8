//! Runs one problem in every curvature mode, and with no derivatives at all.

use crate::choices::Curvature;
use crate::error::Error;
use crate::linalg::largest;
use crate::method::Solver;
use crate::options::Drsom;
use crate::solution::Solution;
use drsom_ad::{BlackBox, Objective, SecondOrder, fail};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use std::fmt;

const MODES: [Curvature; 4] = [
    Curvature::ExactHvp,
    Curvature::HyperDual,
    Curvature::FiniteDifference,
    Curvature::Interpolation,
];

/// The result of [`Drsom::compare_curvature`] or [`Drsom::compare_derivatives`]. It prints as a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// One for each mode.
    pub modes: Vec<ModeReport>,
    /// From `compare_derivatives`, the run on values of f alone, with a history.
    pub values_alone: Option<Result<Solution, Error>>,
}

/// How one curvature mode fared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModeReport {
    /// The mode.
    pub curvature: Curvature,
    /// Its run, with a history; or why the objective does not support it.
    pub outcome: Result<Solution, Error>,
    /// The error of its 2×2 model, relative to the exact model's largest entry, if there is one.
    ///
    /// All modes are measured at the first iterate, on the plane of the gradient and a random
    /// direction.
    pub model_error: Option<f64>,
    /// Pairs of a relative step and the model's error with it, for the modes that take a step.
    pub error_by_step: Vec<(f64, f64)>,
}

impl Drsom {
    /// Solves in each curvature mode, with the other options as they are.
    ///
    /// [`Drsom::paper`] shows the modes best, since it takes all its curvature from the 2×2 model.
    ///
    /// ```
    /// use drsom::prelude::*;
    ///
    /// let f = objective!(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
    /// println!("{}", Drsom::paper().compare_curvature(&f, &[-1.2, 1.0])?);
    /// # Ok::<(), drsom::Error>(())
    /// ```
    ///
    /// # Errors
    /// If no run can start.
    pub fn compare_curvature<'x, O: Objective + ?Sized>(
        &self,
        objective: &O,
        start: impl IntoIterator<Item = &'x f64>,
    ) -> Result<Comparison, Error> {
        self.compare(&objective, &start.into_iter().copied().collect::<Vec<_>>())
    }

    /// As [`compare_curvature`](Self::compare_curvature), with one more run that takes no derivative
    /// from the objective: it treats f as a [`BlackBox`]. There a gradient costs up to 2n values.
    ///
    /// ```
    /// use drsom::prelude::*;
    ///
    /// let comparison = Drsom::new().compare_derivatives(&objective!(|x| x[0].cosh()), &[2.0])?;
    /// println!("{comparison}");
    /// assert!(comparison.values_alone.unwrap()?.x[0].abs() < 1e-6);
    /// # Ok::<(), drsom::Error>(())
    /// ```
    ///
    /// # Errors
    /// If no run can start.
    pub fn compare_derivatives<'x, O: Objective + ?Sized>(
        &self,
        objective: &O,
        start: impl IntoIterator<Item = &'x f64>,
    ) -> Result<Comparison, Error> {
        let start: Vec<f64> = start.into_iter().copied().collect();
        let modes = self.compare(&objective, &start)?;
        let values = BlackBox::new(|x: &[f64]| match objective.value(x) {
            value if value.is_nan() => objective.failure().map_or(value, fail),
            value => value,
        });
        let outcome = self.clone().curvature(Curvature::Auto).history(true).solve(&values, &start);
        Ok(Comparison { values_alone: Some(outcome), ..modes })
    }

    fn compare(&self, f: &dyn Objective, start: &[f64]) -> Result<Comparison, Error> {
        // A start is often special, all zeros say, so the models are compared a step later.
        let x = self.clone().curvature(Curvature::Auto).max_iterations(1).solve(f, start)?.x;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let other: Vec<f64> = x.iter().map(|_| random.random_range(-1.0..1.0)).collect();
        let model = |mode, step| {
            let mut solver = Solver::default();
            let (bounds, fixed) = (self.bounds.clone(), self.fixed.clone());
            let options = Self { bounds, fixed, ..Self::paper().curvature(mode).seed(self.seed) };
            solver.begin(&options, f, &mut x.iter().copied(), false).ok()?;
            solver.sample_plane(f, &other, step)
        };
        let exact =
            model(Curvature::ExactHvp, None).filter(|_| f.second_order() >= SecondOrder::ExactHvp);
        let error = |mode, step| {
            let (exact, found) = (exact.as_ref()?, model(mode, step)?);
            let gaps: Vec<f64> = found.iter().zip(exact).map(|(a, b)| a - b).collect();
            Some(largest(&gaps) / largest(exact).max(f64::MIN_POSITIVE))
        };
        let report = |curvature| {
            let takes_step =
                matches!(curvature, Curvature::FiniteDifference | Curvature::Interpolation);
            let steps = (-14..0).filter(|_| takes_step).map(|power| 10f64.powi(power));
            ModeReport {
                curvature,
                outcome: self.clone().curvature(curvature).history(true).solve(f, start),
                model_error: error(curvature, None),
                error_by_step: steps
                    .filter_map(|h| Some((h, error(curvature, Some(h))?)))
                    .collect(),
            }
        };
        Ok(Comparison { modes: MODES.map(report).into(), values_alone: None })
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "mode              status           iterations   values  gradients  second order       \
             time       |g|  model error"
        )?;
        let modes =
            self.modes.iter().map(|m| (format!("{:?}", m.curvature), &m.outcome, m.model_error));
        let alone = self.values_alone.iter().map(|outcome| ("values alone".into(), outcome, None));
        for (name, outcome, model_error) in modes.chain(alone) {
            write!(f, "\n{name:18}")?;
            let s = match outcome {
                Ok(solution) => solution,
                Err(error) => {
                    write!(f, "not run: {error}")?;
                    continue;
                }
            };
            let (status, count) = (format!("{:?}", s.status), s.evaluations);
            let second_order = count.work() - count.gradients;
            let error = model_error.map_or("unknown".into(), |error| format!("{error:.1e}"));
            write!(
                f,
                "{status:16} {:10} {:8} {:10} {second_order:13} {:>10.1?} {:9.1e} {error:>12}",
                s.iterations, count.values, count.gradients, s.elapsed, s.gradient_norm
            )?;
        }
        Ok(())
    }
}
