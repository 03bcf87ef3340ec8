//! From directions to a quadratic model on their span, and from that to a step.

mod corrector;
mod curvature;
mod proposal;
mod subproblem;
mod subspace;
mod whole_space;

pub(crate) use corrector::{Accuracy, Corrector};
pub(crate) use curvature::Meter;
pub(crate) use proposal::{Coefficients, Forecast, Step};
pub(crate) use subproblem::{FLAT, Subproblem};
pub(crate) use subspace::{DEPENDENT, MOST as MOST_DIRECTIONS};
pub(crate) use whole_space::WholeSpace;

use super::context::Context;
use super::inverse::Inverse;
use super::region::Region;
use super::step::Descent;
use crate::linalg::{dot, sums, update};
use crate::options::Ingredient;
use subspace::Subspace;

/// m(α) = cᵀα + ½ αᵀQα on the span of V, with c = Vᵀg and Q = VᵀHV, in scaled variables.
#[derive(Default)]
pub(crate) struct Quadratic {
    pub basis: Subspace,
    pub small: Subproblem,
    /// g.
    pub slope: Vec<f64>,
    span: Span,
    /// Which direction is a random one, if the model was built to explore.
    pub random: usize,
    /// The variable of each direction, where the directions are axes.
    axes: Vec<usize>,
    /// `small` without some of its directions.
    face: Subproblem,
    direction: Vec<f64>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Span {
    #[default]
    Subspace,
    Whole,
}

impl Quadratic {
    /// Starts a model with no directions.
    pub(crate) fn begin(&mut self, cx: Context) {
        let here = &cx.path.here;
        (self.span, self.random) = (Span::Subspace, 0);
        self.axes.clear();
        self.basis.clear(here.x.len());
        self.small.clear(cx.options.is_adaptive().then_some(here.value));
        self.slope.resize(here.x.len(), 0.0);
        self.direction.resize(here.x.len(), 0.0);
        update(&mut self.slope, &here.gradient, &cx.units.unit, |_, g, unit| g * unit);
    }

    /// Starts one on the gradient, or its product with H⁻¹, and the last step. Through the memory,
    /// the directions of a corrector that `will_widen` it hold the last step already.
    pub(crate) fn begin_plane(&mut self, cx: Context, inverse: &mut Inverse, will_widen: bool) {
        self.begin(cx);
        let path = cx.path;
        let is_preconditioned = self.push_preconditioned(cx, inverse, &path.here.gradient);
        if !is_preconditioned {
            self.basis.push(&self.slope);
        }
        if cx.options.without != Some(Ingredient::Momentum)
            && !(will_widen && is_preconditioned && !inverse.is_factor())
        {
            update(&mut self.direction, &path.last_step, &cx.units.unit, |_, d, unit| d / unit);
            path.here.restrict(&mut self.direction);
            self.basis.push(&self.direction);
        }
    }

    /// Adds an estimate of H⁻¹r, for an unscaled `r`. False if there is none, or it is of no use.
    pub(crate) fn push_preconditioned(
        &mut self,
        cx: Context,
        inverse: &mut Inverse,
        r: &[f64],
    ) -> bool {
        inverse.apply(&cx.path.here, r, &mut self.direction) && dot(&self.direction, r) > 0.0 && {
            cx.units.divide(&mut self.direction);
            self.basis.push(&self.direction)
        }
    }

    /// Whether it has every direction in which x may move.
    pub(crate) fn is_whole(&self) -> bool {
        self.span == Span::Whole
    }

    /// Adds the next basis vector's row of Q, up to the diagonal.
    fn push_row(&mut self, row: &[f64]) {
        self.small.push(dot(self.basis.vector(self.small.len()), &self.slope), row);
    }

    /// Sets `out` to V α in the user's variables.
    pub(crate) fn expand(&self, cx: Context, alpha: &[f64], out: &mut [f64]) {
        self.basis.expand(alpha, out);
        cx.units.multiply(out);
    }

    /// vᵀHv, for a `v` in the user's variables that lies in the span.
    pub(crate) fn curvature_along(&self, cx: Context, v: &[f64]) -> f64 {
        let share =
            |j| sums(self.basis.vector(j), v, &cx.units.unit, |b, v, unit| [b * v / unit])[0];
        let alpha: Coefficients = (0..self.small.len()).map(share).collect();
        let row =
            |j: usize| (0..alpha.len()).map(|k| self.small.entry(j, k) * alpha[k]).sum::<f64>();
        (0..alpha.len()).map(|j| alpha[j] * row(j)).sum()
    }

    /// |Hᵢᵢ| in the user's variables; for a model from a random vector, roughly the norm of that row.
    pub(crate) fn axis_curvature(&self, cx: Context, i: usize) -> f64 {
        let (basis, unit) = (&self.basis, cx.units.unit[i]);
        let shares = (0..self.small.len()).map(|j| (j, basis.vector(j)[i])).filter(|s| s.1 != 0.0);
        let row = |(j, a): (usize, f64)| {
            shares.clone().map(|(k, b)| a * b * self.small.entry(j, k)).sum::<f64>()
        };
        let scaled = match self.span {
            Span::Subspace => basis.product(self.random)[i] * (self.slope.len() as f64).sqrt(),
            Span::Whole => shares.clone().map(row).sum(),
        };
        Some(scaled.abs() / unit / unit).filter(|c| !c.is_nan()).unwrap_or(f64::INFINITY)
    }
}

impl Descent for Quadratic {
    fn propose(&mut self, cx: Context, region: &mut Region, step: &mut [f64]) -> Forecast {
        let Step { alpha, forecast } = region.propose(&mut self.small);
        self.expand(cx, &alpha, step);
        forecast
    }

    fn invert(&mut self, cx: Context, shift: f64, v: &mut [f64]) -> Option<f64> {
        cx.units.multiply(v);
        let mut alpha: Coefficients =
            (0..self.small.len()).map(|j| dot(self.basis.vector(j), v)).collect();
        self.small.invert(shift, &mut alpha)?;
        self.expand(cx, &alpha, v);
        Some(1.0)
    }

    fn has_cheap_faces(&self) -> bool {
        !self.axes.is_empty()
    }

    fn on_face(&mut self, cx: Context, shift: f64, stopped: &[usize], step: &mut [f64]) -> bool {
        let stay = (0..self.axes.len()).filter(|&k| !stopped.contains(&self.axes[k]));
        self.face.restrict(&self.small, stay.clone());
        let found = match shift > 0.0 {
            true => self.face.with_shift(shift),
            false => self.face.convex_minimum(),
        };
        let Some(found) = found.filter(|found| !found.alpha.is_empty()) else { return false };
        let mut alpha = proposal::zeros(self.small.len());
        stay.zip(found.alpha).for_each(|(k, share)| alpha[k] = share);
        self.expand(cx, &alpha, step);
        true
    }
}
