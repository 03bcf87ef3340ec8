//! Looks for negative curvature at a point that passes the test for convergence.

use crate::choices::StepRule;
use crate::linalg::{dot, largest, norm, update};
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::inverse::Inverse;
use crate::method::model::{DEPENDENT, FLAT, Kind, Meter, Model, Tools};
use crate::method::path::noise;
use crate::method::site::Site;
use crate::method::step::Trial;
use rand::RngExt;

/// The search ends once it could have missed negative curvature only with this probability.
const RISK: f64 = 0.01;
/// It takes at most this many products, and one more for each so many of the run's work.
const MOST_PRODUCTS: (usize, usize) = (16, 4);
/// A factor brings out the softest directions at once, and its solves are dear.
const MOST_WITH_FACTOR: usize = 4;
/// Curvature is negative below this share of the largest: with exact products, and with differences.
const RESOLUTIONS: [f64; 2] = [10.0 * FLAT, 1e-6];
const MOST_TRIALS: usize = 30;
/// What is left of the step after each.
const SHORTENING: f64 = 0.3;
/// The first step promises at least this multiple of f's noise, and any must gain that multiple.
const NOISES: (f64, f64) = (1e3, 1e-4);
/// A step must gain this share of its promise.
const KEPT_PROMISE: f64 = 0.1;

#[derive(Default)]
pub(crate) struct Saddle {
    vector: Vec<f64>,
}

/// The search ends with the `most` directions, or a residual as small as `conclusive`.
struct Goal {
    most: usize,
    conclusive: f64,
}

/// The least curvature of a model.
pub(crate) struct Least {
    /// In scaled variables, and in the user's.
    pub scaled: f64,
    pub unscaled: Option<f64>,
}

impl Saddle {
    /// Builds a model by Lanczos from a random vector b, which stands in for the gradient.
    ///
    /// While the model is convex its minimiser is that of conjugate gradients on H s = −b. The
    /// residual keeps all of b's part along an eigenvector of negative curvature, and that part is
    /// below t / √n only with probability about t. So a small residual rules such a vector out.
    pub(crate) fn explore(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        inverse: &mut Inverse,
        tools: &mut Tools,
        model: &mut Model,
    ) -> Flow {
        let (n, mut random) = (site.path.len(), site.path.random());
        model.begin(site);
        model.small.clear(None);
        model.slope.fill_with(|| random.random_range(-1.0..1.0));
        site.path.here.restrict(&mut model.slope);
        self.vector.clone_from(&model.slope);
        let conclusive = RISK * norm(&model.slope) / (n as f64).sqrt();
        // A start that is stationary already is likely a point of symmetry, and gets a full search.
        let most = match site.path.iterations {
            0 => n,
            _ if inverse.is_factor() => MOST_WITH_FACTOR,
            _ => MOST_PRODUCTS.0 + f.spent().work() / MOST_PRODUCTS.1,
        };
        if inverse.is_factor() {
            return self.grow_through_factor(
                f,
                site,
                inverse,
                tools,
                Goal { most, conclusive },
                model,
            );
        }
        self.grow_by_three_terms(f, site, &mut tools.meter, Goal { most, conclusive }, model)
    }

    /// Q is tridiagonal, and each direction shrinks the residual by its coupling over its pivot.
    fn grow_by_three_terms(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        meter: &mut Meter,
        goal: Goal,
        model: &mut Model,
    ) -> Flow {
        let slope = norm(&model.slope);
        let (mut residual, mut coupling, mut pivot) = (slope, 0.0, 1.0);
        while model.basis.len() < goal.most && model.basis.push(&self.vector) {
            meter.find_products(f, site, model)?;
            let (basis, k) = (&model.basis, model.small.len());
            let diagonal = dot(basis.vector(k), basis.product(k));
            model.small.push_chained(if k == 0 { slope } else { 0.0 }, coupling, diagonal);
            self.vector.copy_from_slice(basis.product(k));
            let (last, before) = (basis.vector(k), basis.vector(k.saturating_sub(1)));
            update(&mut self.vector, last, before, |hv, v, u| hv - diagonal * v - coupling * u);
            pivot = diagonal - coupling / pivot * coupling;
            let exhausted = DEPENDENT * (diagonal.abs() + coupling);
            coupling = norm(&self.vector);
            residual = if pivot > 0.0 { residual * (coupling / pivot) } else { f64::NAN };
            if residual <= goal.conclusive || coupling <= exhausted {
                break;
            }
        }
        Ok(())
    }

    /// After b itself, each direction is the residual through the factor.
    fn grow_through_factor(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        inverse: &mut Inverse,
        tools: &mut Tools,
        goal: Goal,
        model: &mut Model,
    ) -> Flow {
        let mut is_new = model.basis.push(&self.vector);
        while is_new {
            tools.meter.multiply(f, site, model)?;
            if let Some(step) = model.small.with_shift(0.0) {
                model.basis.expand_product(&step.alpha, &mut self.vector);
                update(&mut self.vector, &model.slope, &model.slope, |hs, b, _| hs + b);
                if norm(&self.vector) <= goal.conclusive {
                    break;
                }
            } else {
                self.vector.copy_from_slice(model.basis.product(model.basis.len() - 1));
            }
            site.units.divide(&mut self.vector);
            is_new = model.basis.len() < goal.most
                && tools.directions.push_preconditioned(site, inverse, &self.vector, model);
        }
        Ok(())
    }

    /// Follows the model's least curvature if it is negative. Returns that curvature, and
    /// whether `trial` holds a lower point.
    pub(crate) fn escape(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        model: &mut Model,
        trial: &mut Trial,
    ) -> Flow<(Least, bool)> {
        if model.small.len() == 0 {
            return Ok((Least { scaled: 0.0, unscaled: None }, false));
        }
        let (alpha, curvature) = model.small.least_curvature(model.kind == Kind::Partial);
        model.expand(site, &alpha, &mut self.vector);
        let unscaled = Some(curvature / dot(&self.vector, &self.vector)).filter(|c| c.is_finite());
        let lowest = Least { scaled: curvature, unscaled };
        let resolution = RESOLUTIONS[usize::from(!Meter::has_exact_products(f, site.options))];
        if curvature >= -resolution * largest(model.small.curvature()) {
            return Ok((lowest, false));
        }
        let downhill = if dot(&self.vector, &site.path.here.gradient) > 0.0 { -1.0 } else { 1.0 };
        // A bound may block one side.
        let escaped = self.follow(f, site, curvature, downhill, trial)?
            || !f.bounds.is_empty() && self.follow(f, site, curvature, -downhill, trial)?;
        Ok((lowest, escaped))
    }

    /// Shortens a step along `sign` times the vector in hand until f falls as the curvature promises.
    fn follow(
        &self,
        f: &mut Evaluator,
        site: Site,
        curvature: f64,
        sign: f64,
        trial: &mut Trial,
    ) -> Flow<bool> {
        let here = &site.path.here;
        let slope = site.units.steepness(&here.gradient);
        let promise = |length: f64| -0.5 * curvature * length * length;
        let visible = (NOISES.0 * noise(here.value) / promise(1.0)).sqrt();
        let mut length = site.units.length(&here.x).max(1.0).max(visible);
        if let StepRule::FixedRadius(radius) = site.options.rule() {
            length = length.min(radius / norm(&self.vector));
        }
        for _ in 0..MOST_TRIALS {
            // A fall that the remaining gradient could explain, as on a ring of minima, is no escape.
            let needed = 2.0 * slope * length + NOISES.1 * noise(here.value);
            if promise(length) <= needed
                || !trial.place(f.bounds, &here.x, sign * length, &self.vector)
            {
                break;
            }
            let kept = if trial.is_clipped { 0.0 } else { KEPT_PROMISE * promise(length) };
            if here.value - trial.value(f)? > needed.max(kept) && trial.complete(f)? {
                return Ok(true);
            }
            length *= SHORTENING;
        }
        Ok(false)
    }
}
