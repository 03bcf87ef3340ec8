//! With few variables, the subspace is the whole space of those that may move.

use super::{Coefficients, Meter, Quadratic, Span};
use crate::linalg::{combine, tangent_entry};
use crate::method::context::Context;
use crate::method::evaluate::{Evaluator, Flow};
use crate::structure::{Expansion, parts};
use drsom_ad::__private::Order;

/// A bound hardly holds a variable that would cross it by less than this share of its size.
const HARDLY_HELD: f64 = 1e-6;
/// Along an axis with a slope and no curvature, a Newton step is taken to be this many sizes long.
const LONGEST_STEP: f64 = 100.0;
/// Beyond this many directions, planes are too many, and products serve every mode.
const MOST_BY_PLANES: usize = 8;

#[derive(Default)]
pub(crate) struct WholeSpace {
    /// The units that the model was measured in.
    units: Vec<f64>,
    expansion: Expansion,
}

impl WholeSpace {
    /// Measures the model on the axes: those of the variables that bounds hold too, if it is
    /// `with_held`. It comes from one pass over the terms if there is an `order` for that.
    pub(crate) fn measure(
        &mut self,
        f: &mut Evaluator,
        cx: Context,
        meter: &mut Meter,
        (order, with_held): (Option<Order>, bool),
        model: &mut Quadratic,
    ) -> Flow {
        let (here, unit) = (&cx.path.here, &cx.units.unit);
        self.units.clone_from(unit);
        model.begin(cx);
        model.span = Span::Whole;
        // A slope that is all but infinite would spoil the other variables' entries.
        let most = (here.value.abs() + cx.path.fall().abs()) / HARDLY_HELD.powi(3);
        let may_be_loose = |&(i, slope): &(usize, f64)| {
            with_held && !f.domain.bounds.fixes(i) && slope.abs() * cx.path.reach(i) <= most
        };
        let has_axis = |&i: &usize| match here.sphere_of(i) {
            Some(stretch) => i + 1 < stretch.end,
            None => here.held.iter().find(|held| held.0 == i).is_none_or(may_be_loose),
        };
        model.axes.extend((0..cx.path.len()).filter(has_axis));
        model.lay_axes(cx);
        let matrix = match order {
            Some(Order::GaussNewton) if here.gauss_newton.is_known() => Some(&here.gauss_newton),
            Some(order) => {
                f.assembly(0, |f| self.expansion.measure(&parts(f), &here.x, order).is_finite())?;
                // Products are taken in scaled variables, where they may stay within range.
                let is_in_range = |&i: &usize| self.expansion.entry(i, i).is_normal();
                (order == Order::GaussNewton || model.axes.iter().all(is_in_range))
                    .then_some(&self.expansion)
            }
            None => None,
        };
        let Some(matrix) = matrix else {
            return match model.axes.len() {
                ..=MOST_BY_PLANES => meter.measure(f, cx, true, model),
                _ => meter.multiply(f, cx, model),
            };
        };
        // A direction is an axis, or lies within one unit vector.
        let support = |i: usize| here.sphere_of(i).unwrap_or(i..i + 1);
        for (k, &i) in model.axes.iter().enumerate() {
            let entry = |(l, &j): (usize, &usize)| {
                let (u, v) = (model.basis.vector(k), model.basis.vector(l));
                let row = |a| support(j).map(|b| matrix.entry(a, b) * v[b]).sum::<f64>() * u[a];
                support(i).map(row).sum::<f64>() * unit[i] * unit[j]
            };
            let mut row: Coefficients = model.axes[..=k].iter().enumerate().map(entry).collect();
            if order == Some(Order::Exact) {
                let radial = here.spheres.iter().find(|sphere| sphere.0.contains(&i));
                row[k] -= radial.map_or(0.0, |sphere| sphere.1 * unit[i] * unit[i]);
            }
            let slope = support(i).map(|a| model.basis.vector(k)[a] * model.slope[a]).sum();
            model.small.push(slope, &row);
        }
        Ok(())
    }

    /// The entries (i, Hᵢᵢ) of the model just measured, in the user's units.
    pub(crate) fn diagonal(&self, model: &Quadratic) -> impl Iterator<Item = (usize, f64)> {
        let entry =
            |(k, &i): (usize, &usize)| (i, model.small.entry(k, k) / self.units[i] / self.units[i]);
        model.axes.iter().enumerate().map(entry)
    }

    /// As [`diagonal`](Self::diagonal), but raised so that in its units no entry of the Hessian
    /// exceeds 1.
    pub(crate) fn stiffness(
        &self,
        cx: Context,
        model: &Quadratic,
    ) -> impl Iterator<Item = (usize, f64)> {
        let (small, path) = (&model.small, cx.path);
        let floored = |(k, &i): (usize, &usize)| {
            let by_slope = small.slopes()[k].abs() / (LONGEST_STEP * path.sizes[i] / self.units[i]);
            // A variable may be small by chance, so its size counts only where it has no curvature.
            let own = small.entry(k, k).abs();
            if own == 0.0 && by_slope.is_finite() { by_slope } else { own }.sqrt()
        };
        let roots: Coefficients = model.axes.iter().enumerate().map(floored).collect();
        model.axes.iter().enumerate().map(move |(k, &i)| {
            let others = (0..roots.len()).filter(|&j| roots[j] > 0.0);
            let reach = others.map(|j| small.entry(k, j).abs() / roots[j]).fold(roots[k], f64::max);
            let scaled = reach * if roots[k] > 0.0 { roots[k] } else { reach };
            (i, scaled / self.units[i] / self.units[i])
        })
    }

    /// Takes the model just measured into the units of `cx`, and leaves out the variables that are
    /// firmly held.
    pub(crate) fn convert(&self, cx: Context, model: &mut Quadratic) {
        let (here, unit) = (&cx.path.here, &cx.units.unit);
        let factors: Coefficients = model.axes.iter().map(|&i| unit[i] / self.units[i]).collect();
        model.small.rescale(&factors);
        (0..unit.len()).for_each(|i| model.slope[i] = here.gradient[i] * unit[i]);
        let is_firm = |k: usize| {
            let (i, curvature) = (model.axes[k], model.small.entry(k, k).abs());
            let size = HARDLY_HELD * cx.path.reach(i) / unit[i];
            here.held.iter().any(|&(j, slope)| j == i && slope.abs() * unit[i] > curvature * size)
        };
        if (0..model.axes.len()).any(is_firm) {
            let stay: Vec<usize> = (0..model.axes.len()).filter(|&k| !is_firm(k)).collect();
            model.face.restrict(&model.small, stay.iter().copied());
            std::mem::swap(&mut model.face, &mut model.small);
            model.axes = stay.iter().map(|&k| model.axes[k]).collect();
            model.lay_axes(cx);
        }
    }
}

impl Quadratic {
    /// Makes the axes the basis. Those within a unit vector turn into its tangents.
    fn lay_axes(&mut self, cx: Context) {
        let here = &cx.path.here;
        let vectors = self.basis.claim_vectors(self.axes.len());
        for (vector, &i) in vectors.chunks_mut(here.x.len()).zip(&self.axes) {
            vector[i] = 1.0;
            if let Some(s) = here.sphere_of(i) {
                let u = &here.x[s.clone()];
                s.clone().for_each(|j| vector[j] = tangent_entry(u, j - s.start, i - s.start));
            }
        }
    }

    /// Measures a nearly singular whole Hessian again, along its own eigenvectors. Its entries cancel
    /// in the softest direction, whereas a product along that direction does not. This is what fits
    /// a line to timestamps.
    pub(crate) fn sharpen(&mut self, f: &mut Evaluator, cx: Context, meter: &mut Meter) -> Flow {
        if !Meter::has_exact_products(f, cx.options) || !self.small.has_unresolved_slope() {
            return Ok(());
        }
        // Softest last, since each row of Q comes from the later direction's product.
        let (n, count, eigen) = (cx.path.len(), self.axes.len(), self.small.eigen());
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&i, &j| eigen.values[j].abs().total_cmp(&eigen.values[i].abs()));
        let axes: Vec<f64> = (0..count).flat_map(|k| self.basis.vector(k)).copied().collect();
        for (vector, k) in self.basis.claim_vectors(count).chunks_mut(n).zip(order) {
            combine(1.0, eigen.vector(k), &axes, vector);
        }
        self.small.clear(Some(cx.path.here.value));
        self.axes.clear();
        meter.multiply(f, cx, self)
    }
}
