//! Looks for negative curvature at a point that passes the test for convergence.

use super::Iteration;
use super::evaluator::Flow;
use super::stopping::noise;
use crate::linalg::{dot, norm, scale, update};
use crate::options::StepRule;
use crate::solution::Status;
use rand::RngExt;

/// The search ends once it could have missed negative curvature only with this probability.
const RISK: f64 = 0.01;
/// It takes at most this many products, and a quarter of the run's work more.
const BASE_STEPS: usize = 16;
const MOST_TRIALS: usize = 30;

impl Iteration<'_, '_> {
    /// Leaves a lower point in `trial` if x is a saddle, and otherwise ends the run as converged.
    pub(super) fn escape_or_converge(&mut self) -> Flow {
        if self.s.options.escapes_saddles()
            && let Some(curvature) = self.find_negative_curvature()?
            && self.follow(curvature)?
        {
            self.s.restart();
            return self.check_iteration_limit();
        }
        Err(Status::Converged)
    }

    /// Lanczos from a random unit vector b, which stands in for the gradient in the model.
    ///
    /// While the model is convex its minimiser is that of conjugate gradients on H s = −b. The
    /// residual keeps all of b's part along an eigenvector of negative curvature, and that part is
    /// below t / √n only with probability about t. So a small residual rules such a vector out.
    fn explore(&mut self) -> Flow {
        let s = &mut *self.s;
        let n = s.here.x.len();
        s.subspace.clear(n);
        s.model.clear();
        let mut random = s.random();
        s.slope.fill_with(|| random.random_range(-1.0..1.0));
        s.work.copy_from_slice(&s.slope);
        let conclusive = RISK * norm(&s.slope) / (n as f64).sqrt();
        // A start that is stationary already is likely a point of symmetry, and gets a full search.
        let most = if s.iterations == 0 { n } else { BASE_STEPS + s.budget.spent.work() / 4 };
        while self.s.subspace.len() < most && self.s.subspace.push(&self.s.work) {
            self.multiply()?;
            let s = &mut *self.s;
            if s.model.with_shift(0.0).is_some() {
                s.subspace.expand_product(&s.model.alpha, &mut s.work);
                update(&mut s.work, &s.slope, &s.slope, |hs, b, _| hs + b);
                if norm(&s.work) <= conclusive {
                    break;
                }
            }
            s.work.copy_from_slice(s.subspace.product(s.subspace.len() - 1));
        }
        let s = &mut *self.s;
        update(&mut s.slope, &s.here.gradient, &s.scaling.unit, |_, g, unit| g * unit);
        Ok(())
    }

    /// Leaves the direction of least curvature, pointing downhill, in the model's α.
    fn find_negative_curvature(&mut self) -> Flow<Option<f64>> {
        self.explore()?;
        let resolution = if self.has_exact_products() { 1e-13 } else { 1e-6 };
        let s = &mut *self.s;
        let (curvature, size) = s.model.least_curvature();
        s.subspace.expand(&s.model.alpha, &mut s.work);
        update(&mut s.spare, &s.work, &s.scaling.unit, |_, z, unit| z * unit);
        s.lowest_curvature = Some(curvature / dot(&s.spare, &s.spare)).filter(|c| c.is_finite());
        if dot(&s.work, &s.slope) > 0.0 {
            scale(&mut s.model.alpha, -1.0);
        }

        Ok((curvature < -resolution * size).then_some(curvature))
    }

    /// Shortens a step along α until f falls as the curvature promises.
    fn follow(&mut self, curvature: f64) -> Flow<bool> {
        let s = &mut *self.s;
        let slope = norm(&s.slope);
        let mut length = s.scaling.length(&s.here.x).max(1.0);
        let promise = |length: f64| -0.5 * curvature * length * length;
        // Start far enough out for f to show the fall.
        length = length.max((1e3 * noise(s.here.value) / promise(1.0)).sqrt());
        if let StepRule::FixedRadius(radius) = s.options.rule() {
            length = length.min(radius);
        }
        for _ in 0..MOST_TRIALS {
            // A fall that the remaining gradient could explain, as on a ring of minima, is no escape.
            let needed = 2.0 * slope * length + 1e-4 * noise(self.s.here.value);
            if promise(length) <= needed || !self.place_trial(length) {
                break;
            }
            let s = &mut *self.s;
            let fall = s.here.value - s.budget.value(self.f, &s.trial.x)?;
            if fall > needed.max(0.1 * promise(length)) && self.complete_trial()? {
                return Ok(true);
            }
            length *= 0.3;
        }
        Ok(false)
    }
}
