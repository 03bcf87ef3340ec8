//! With few variables, the subspace is the whole space of those that are free.

use super::{Coefficients, Kind, Meter, Model, Region};
use crate::method::evaluate::{Bounds, Evaluator, Flow};
use crate::method::site::Site;
use crate::method::units::Units;
use crate::structure::{Expansion, parts};
use drsom_ad::__private::Order;

/// Along an axis with a slope and no curvature, a Newton step is taken to be this many sizes long.
const LONGEST_STEP: f64 = 100.0;

#[derive(Default)]
pub(crate) struct WholeSpace {
    /// The variable of each direction; empty once the directions are no longer axes.
    axes: Vec<usize>,
    /// The units that the model was measured in.
    units: Vec<f64>,
    expansion: Expansion,
}

impl WholeSpace {
    /// Measures a model of this kind on the axes. An objective that `is_least_squares` gives either
    /// kind in one pass.
    pub(crate) fn measure(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        meter: &mut Meter,
        kind: Kind,
        is_least_squares: bool,
        model: &mut Model,
    ) -> Flow {
        /// Beyond this, planes are too many, and products serve every mode.
        const MOST_BY_PLANES: usize = 8;
        let (here, unit) = (&site.path.here, &site.units.unit);
        self.axes.clear();
        self.axes.extend(here.free());
        self.units.clone_from(unit);
        model.begin(site);
        model.kind = kind;
        model.basis.push_axes(&self.axes);
        let order = if kind == Kind::GaussNewton { Order::GaussNewton } else { Order::Exact };
        let found = if order == Order::GaussNewton && here.gauss_newton.is_known() {
            Some(&here.gauss_newton)
        } else if order == Order::GaussNewton || is_least_squares && self.axes.len() > 2 {
            f.assembly(0, |f| self.expansion.measure(&parts(f), &here.x, order).is_finite())?;
            // Products are taken in scaled variables, where they may stay within range.
            let is_in_range = |&i: &usize| self.expansion.entry(i, i).is_normal();
            (order == Order::GaussNewton || self.axes.iter().all(is_in_range))
                .then_some(&self.expansion)
        } else {
            None
        };
        let Some(matrix) = found else {
            return match self.axes.len() {
                ..=MOST_BY_PLANES => meter.measure(f, site, true, model),
                _ => meter.multiply(f, site, model),
            };
        };
        for (k, &i) in self.axes.iter().enumerate() {
            let entry = |&j: &usize| matrix.entry(i, j) * unit[i] * unit[j];
            model.push_row(&self.axes[..=k].iter().map(entry).collect::<Coefficients>());
        }
        Ok(())
    }

    /// The entries (i, Hᵢᵢ) of the model just measured, in the user's units.
    pub(crate) fn diagonal(&self, model: &Model) -> impl Iterator<Item = (usize, f64)> + Clone {
        let entry =
            |(k, &i): (usize, &usize)| (i, model.small.entry(k, k) / self.units[i] / self.units[i]);
        self.axes.iter().enumerate().map(entry)
    }

    /// As [`diagonal`](Self::diagonal), but raised so that in its units no entry of the Hessian
    /// exceeds 1.
    pub(crate) fn stiffness(
        &self,
        site: Site,
        model: &Model,
    ) -> impl Iterator<Item = (usize, f64)> {
        let (small, path) = (&model.small, site.path);
        let floored = |(k, &i): (usize, &usize)| {
            let by_slope = small.slopes()[k].abs() / (LONGEST_STEP * path.size(i) / self.units[i]);
            // A variable may be small by chance, so its size counts only where it has no curvature.
            let own = small.entry(k, k).abs();
            if own == 0.0 && by_slope.is_finite() { by_slope } else { own }.sqrt()
        };
        let roots: Coefficients = self.axes.iter().enumerate().map(floored).collect();
        self.axes.iter().enumerate().map(move |(k, &i)| {
            let others = (0..roots.len()).filter(|&j| roots[j] > 0.0);
            let reach = others.map(|j| small.entry(k, j).abs() / roots[j]).fold(roots[k], f64::max);
            let scaled = reach * if roots[k] > 0.0 { roots[k] } else { reach };
            (i, scaled / self.units[i] / self.units[i])
        })
    }

    /// Takes the model just measured into new units.
    pub(crate) fn convert(&self, units: &Units, model: &mut Model) {
        let factors: Coefficients =
            self.axes.iter().map(|&i| units.unit[i] / self.units[i]).collect();
        model.small.rescale(&factors);
        self.axes.iter().zip(&*factors).for_each(|(&i, factor)| model.slope[i] *= factor);
    }

    /// Measures a nearly singular model again, along its own eigenvectors. Its entries cancel in
    /// the softest direction, whereas a product along that direction does not. This is what fits a
    /// line to timestamps.
    pub(crate) fn sharpen(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        meter: &mut Meter,
        model: &mut Model,
    ) -> Flow {
        if model.kind != Kind::Whole
            || !Meter::has_exact_products(f, site.options)
            || !model.small.has_unresolved_slope()
        {
            return Ok(());
        }
        // Softest last, since each row of Q comes from the later direction's product.
        let eigen = model.small.eigen();
        let mut order: Vec<usize> = (0..self.axes.len()).collect();
        order.sort_by(|&i, &j| eigen.values[j].abs().total_cmp(&eigen.values[i].abs()));
        let rows: Vec<f64> = order.iter().flat_map(|&i| eigen.vector(i)).copied().collect();
        model.basis.rotate_axes(&self.axes, &rows);
        model.small.clear(Some(site.path.here.value));
        self.axes.clear();
        meter.multiply(f, site, model)
    }

    /// Takes out of the model each variable that is on a bound and that its step would push across.
    pub(crate) fn pin_blocked(
        &self,
        x: &[f64],
        bounds: &Bounds,
        mut region: Region,
        model: &mut Model,
    ) {
        for _ in self.axes.iter().filter(|_| !bounds.is_empty()) {
            let step = region.propose(&mut model.small);
            let is_blocked =
                |k: &usize| bounds.blocks(self.axes[*k], x[self.axes[*k]], step.alpha[*k]);
            let blocked = (0..self.axes.len()).filter(is_blocked);
            match blocked.max_by(|&j, &k| step.alpha[j].abs().total_cmp(&step.alpha[k].abs())) {
                Some(k) => model.small.pin(k),
                None => break,
            }
        }
    }
}
