//! Measures Q = VᵀHV, in each of the modes.

use super::Quadratic;
use super::proposal::zeros;
use crate::choices::Curvature;
use crate::linalg::{dot, update};
use crate::method::context::Context;
use crate::method::evaluate::{Evaluator, Flow};
use crate::options::Drsom;
use drsom_ad::__private::{LEAST_SIZE, difference_step};
use drsom_ad::SecondOrder;
use rand::RngExt;
use std::f64::consts::TAU;

/// The relative step of a forward difference: √ε balances truncation against rounding.
const DIFFERENCE_STEP: f64 = 1.5e-8;
/// The relative radius of the interpolation circle: the same balance, allowing for a large f.
const INTERPOLATION_STEP: f64 = 1e-3;

#[derive(Default)]
pub(crate) struct Meter {
    /// Replaces the usual step of differences and interpolation, in a comparison of them.
    relative_step: Option<f64>,
    /// One or two basis vectors in the user's variables.
    unscaled: Vec<f64>,
    /// A point near x, and its gradient.
    moved: Vec<f64>,
    behind: Vec<f64>,
}

impl Meter {
    pub(crate) fn with_step(relative_step: Option<f64>) -> Self {
        Self { relative_step, ..Self::default() }
    }

    pub(crate) fn has_exact_products(f: &Evaluator, options: &Drsom) -> bool {
        !matches!(options.curvature, Curvature::FiniteDifference | Curvature::Interpolation)
            && f.second_order() >= SecondOrder::ExactHvp
    }

    /// Whether products come from the objective, and not from differences of its gradient.
    fn asks_objective(f: &Evaluator, options: &Drsom) -> bool {
        Self::has_exact_products(f, options) || f.is_black_box()
    }

    /// Fills an empty small model from its basis. `for_products` says that those are the better
    /// source: they will be needed anyway, or there are many directions.
    pub(crate) fn measure(
        &mut self,
        f: &mut Evaluator,
        cx: Context,
        for_products: bool,
        model: &mut Quadratic,
    ) -> Flow {
        let count = model.basis.len();
        let by_planes = match cx.options.curvature {
            Curvature::Interpolation => self.circles_fit(f, cx, model),
            Curvature::HyperDual => true,
            Curvature::Auto => {
                count == 2 && !for_products && f.second_order() == SecondOrder::HyperDual
            }
            _ => false,
        };
        if !by_planes {
            return self.multiply(f, cx, model);
        }
        if count == 1 {
            let [only, ..] = self.plane(f, cx, model, 0, None)?;
            model.push_row(&[only]);
        }
        for i in 1..count {
            let mut row = zeros(i + 1);
            for j in 0..i {
                let [first, mixed, second] = self.plane(f, cx, model, j, Some(i))?;
                (row[j], row[i]) = (mixed, second);
                if i == 1 {
                    model.push_row(&[first]);
                }
            }
            model.push_row(&row);
        }
        Ok(())
    }

    /// Finds the product of each direction that lacks one, and completes the model from them.
    pub(crate) fn multiply(
        &mut self,
        f: &mut Evaluator,
        cx: Context,
        model: &mut Quadratic,
    ) -> Flow {
        self.find_products(f, cx, model)?;
        for j in model.small.len()..model.basis.len() {
            let slope = dot(model.basis.vector(j), &model.slope);
            model.small.push(slope, model.basis.curvature_row(j));
        }
        Ok(())
    }

    /// The products alone.
    pub(crate) fn find_products(
        &mut self,
        f: &mut Evaluator,
        cx: Context,
        model: &mut Quadratic,
    ) -> Flow {
        let at_once = if Self::has_exact_products(f, cx.options) { 2 } else { 1 };
        let (is_whole, basis, n) = (model.is_whole(), &mut model.basis, cx.path.len());
        while basis.multiplied() < basis.len() {
            let first = basis.multiplied();
            let count = (basis.len() - first).min(at_once);
            self.unscaled.resize(count * n, 0.0);
            for (j, out) in (first..).zip(self.unscaled.chunks_mut(n)) {
                update(out, basis.vector(j), &cx.units.unit, |_, v, unit| v * unit);
            }
            let products = basis.claim_products(count);
            self.unscaled_products(f, cx, products)?;
            for product in products.chunks_mut(n) {
                // The whole space may include variables that a bound hardly holds.
                if !is_whole {
                    cx.path.here.restrict(product);
                }
                cx.units.multiply(product);
            }
        }
        Ok(())
    }

    /// Sets `out` to H `v` on the free variables, both in the user's units.
    pub(crate) fn product(
        &mut self,
        f: &mut Evaluator,
        cx: Context,
        v: &[f64],
        out: &mut [f64],
    ) -> Flow {
        v.clone_into(&mut self.unscaled);
        self.unscaled_products(f, cx, out)?;
        cx.path.here.restrict(out);
        Ok(())
    }

    fn unscaled_products(&mut self, f: &mut Evaluator, cx: Context, out: &mut [f64]) -> Flow {
        match Self::asks_objective(f, cx.options) {
            true => f.products(&cx.path.here, &self.unscaled, out),
            false => self.difference(f, cx, out),
        }
    }

    /// H v ≈ (g(x + t v⁺) − g(x − t v⁻)) / t, where v⁻ is the part of v that has no room ahead.
    fn difference(&mut self, f: &mut Evaluator, cx: Context, out: &mut [f64]) -> Flow {
        let (here, v, bounds) = (&cx.path.here, &self.unscaled, &f.domain.bounds);
        let mut t = self.step_along(cx, v, DIFFERENCE_STEP);
        let fits = |i: usize, t: f64| bounds.allows(i, here.x[i] + t * v[i]);
        // A box may be narrower than the step.
        while t.is_normal()
            && !bounds.is_empty()
            && (0..v.len()).any(|i| !fits(i, t) && !fits(i, -t))
        {
            t *= 0.25;
        }
        self.moved.resize(v.len(), 0.0);
        let mut gradient_at = |sign: f64, g: &mut [f64]| {
            for (i, moved) in self.moved.iter_mut().enumerate() {
                let takes_part = fits(i, t) == (sign > 0.0);
                *moved = if takes_part { here.x[i] + sign * t * v[i] } else { here.x[i] };
            }
            f.domain.project(&mut self.moved);
            f.gradient(&self.moved, g)
        };
        gradient_at(1.0, out)?;
        let mut behind = &here.gradient;
        if !(0..v.len()).all(|i| fits(i, t)) {
            self.behind.resize(v.len(), 0.0);
            gradient_at(-1.0, &mut self.behind)?;
            behind = &self.behind;
        } else {
            here.held.iter().for_each(|&(i, slope)| out[i] -= slope);
        }
        update(out, behind, behind, |ahead, behind, _| (ahead - behind) / t);
        Ok(())
    }

    /// The step along the unscaled `v` that moves x by the fraction `usual`.
    fn step_along(&self, cx: Context, v: &[f64], usual: f64) -> f64 {
        // A variable that started tiny is taken to be on a tiny scale.
        let least =
            |start: f64| if start.is_normal() { start.abs().min(LEAST_SIZE) } else { LEAST_SIZE };
        let ends = cx.path.here.x.iter().zip(&cx.path.start.x);
        let sizes = ends.map(|(x, &start)| x.abs().max(least(start)));
        difference_step(sizes, v, self.relative_step.unwrap_or(usual))
    }

    /// Whether the interpolation points of every plane lie within the bounds.
    fn circles_fit(&mut self, f: &Evaluator, cx: Context, model: &Quadratic) -> bool {
        f.domain.bounds.is_empty()
            || (0..model.basis.len()).all(|j| {
                self.unscale(cx, model, j, None);
                let (x, v) = (&cx.path.here.x, &self.unscaled[..cx.path.len()]);
                let reach = 2.0 * self.step_along(cx, v, INTERPOLATION_STEP);
                let fits = |i: usize, t: f64| f.domain.bounds.allows(i, x[i] + t * v[i]);
                (0..v.len()).all(|i| fits(i, reach) && fits(i, -reach))
            })
    }

    /// Takes two basis vectors into the user's variables. A missing one is zero.
    fn unscale(&mut self, cx: Context, model: &Quadratic, first: usize, second: Option<usize>) {
        let n = cx.path.len();
        self.unscaled.resize(2 * n, 0.0);
        for (j, out) in [Some(first), second].into_iter().zip(self.unscaled.chunks_mut(n)) {
            match j {
                Some(j) => update(out, model.basis.vector(j), &cx.units.unit, |_, v, u| v * u),
                None => out.fill(0.0),
            }
        }
    }

    /// [uᵀHu, uᵀHv, vᵀHv] for two basis vectors.
    fn plane(
        &mut self,
        f: &mut Evaluator,
        cx: Context,
        model: &Quadratic,
        first: usize,
        second: Option<usize>,
    ) -> Flow<[f64; 3]> {
        self.unscale(cx, model, first, second);
        if cx.options.curvature == Curvature::Interpolation {
            self.interpolate(f, cx, second.is_some())
        } else {
            f.plane(&cx.path.here, self.unscaled.split_at(cx.path.len()).into())
        }
    }

    /// Equations (9), on six points that divide a circle evenly from a random angle.
    ///
    /// Opposite points cancel the linear and cubic terms, leaving uᵀQu for three unit vectors u.
    /// These are 60° apart, so the system is as well poised as it can be.
    fn interpolate(&mut self, f: &mut Evaluator, cx: Context, is_plane: bool) -> Flow<[f64; 3]> {
        let here = &cx.path.here;
        let (u, v) = self.unscaled.split_at(here.x.len());
        let first = if is_plane { cx.path.random().random_range(0.0..TAU) } else { 0.0 };
        // The directions may see very different scales of x, so each gets a step of its own.
        let a = self.step_along(cx, u, INTERPOLATION_STEP);
        let b = if is_plane { self.step_along(cx, v, INTERPOLATION_STEP) } else { 1.0 };
        // uᵀQu = mean + half_gap cos 2θ + mixed sin 2θ.
        let (mut mean, mut half_gap, mut mixed) = (0.0, 0.0, 0.0);
        for point in 0..3 {
            let (sin, cos) = (first + f64::from(point) * TAU / 6.0).sin_cos();
            let mut along = 0.0;
            for sign in [1.0, -1.0] {
                self.moved.clone_from(&here.x);
                update(&mut self.moved, u, v, |x, u, v| x + sign * (a * cos * u + b * sin * v));
                f.domain.project(&mut self.moved);
                along += f.value(&self.moved)? - here.value;
            }
            if !is_plane {
                return Ok([along / a / a, 0.0, 0.0]);
            }
            mean += along / 3.0;
            half_gap += along * (cos * cos - sin * sin) * 2.0 / 3.0;
            mixed += along * (2.0 * sin * cos) * 2.0 / 3.0;
        }
        Ok([(mean + half_gap) / a / a, mixed / a / b, (mean - half_gap) / b / b])
    }
}
