//! Where bounds, and the edges of f's domain, make an error bar mislead.

use super::inverse::Inverse;
use super::problem::{Model, Problem};

/// A slope that moves a variable by less than this share of its error presses it nowhere.
const UNFELT: f64 = 1e-6;
/// Errors that a bound shrinks by less than this factor are not worth a warning.
const SHRUNK: f64 = 1.2;
/// The variables on bounds are let go only if a dense matrix then stays this small, or as small.
const AFFORDABLE: usize = 400;
/// So many variables, those with the steepest slopes, are tried for an edge.
const MOST_TRIED: usize = 64;
/// A rise of f below this share of what an error bar promises shows the bar to be false.
const FALSE_RISE: f64 = 0.05;

/// The variables on their bounds, as they are once those are let go.
#[derive(Default)]
pub(super) struct Released {
    /// Nothing presses these against their bounds.
    pub loose: Vec<usize>,
    /// These are pressed, but the data cannot tell their bounds from their best values.
    pub within_reach: Vec<usize>,
}

/// Bounds within the data's reach, and the variable whose error they shrink most.
#[derive(Clone)]
pub(super) struct Shrinkage {
    pub bounded: Vec<usize>,
    pub variable: usize,
    /// By this factor.
    pub factor: f64,
}

impl Problem<'_> {
    fn invert_with(&self, free: &[usize], more: &[usize]) -> Option<Inverse> {
        let mut all = [free, more].concat();
        all.sort_unstable();
        let most_dense = AFFORDABLE.max(2 * free.len()).min(super::problem::MOST_DENSE);
        (!more.is_empty()).then(|| self.invert(&all, most_dense).ok())?
    }

    /// `held` is the inverse on the `free` variables.
    pub(super) fn release(&self, held: &Inverse, free: &[usize], bounded: &[usize]) -> Released {
        let (g, mut found) = (&self.gradient, Released::default());
        let Some(wide) = self.invert_with(free, bounded) else { return found };
        // The way still to go in the free variables explains a slope of at most this, per √Aᵢᵢ.
        let unsettled: f64 = free.iter().map(|&j| g[j].abs() * held.deviation(j)).sum();
        let deviation = self.variance(held.rank).sqrt();
        let unfelt = 2.0 * unsettled + self.rounding(held, free) + UNFELT * deviation;
        for &i in bounded {
            let error = self.accuracy.as_ref().map_or(0.0, |known| known.slopes[i]);
            // Twice the fall of f if the bound goes.
            let fall = (g[i] * wide.deviation(i).max(1.0 / wide.norms[i])).powi(2);
            if g[i].abs() <= unfelt * wide.norms[i] + error {
                found.loose.push(i);
            } else if fall <= self.reach(held.rank + 1, fall) {
                found.within_reach.push(i);
            }
        }
        found
    }

    /// The largest such `fall` that noise explains, 19 times in 20.
    fn reach(&self, rank: usize, fall: f64) -> f64 {
        let Some(m) = self.residuals.filter(|_| self.model == Model::Fit) else { return 4.0 };
        // Student's quantile is about 2 + 3/ν.
        match m.saturating_sub(rank) as f64 {
            0.0 => f64::INFINITY,
            degrees => (2.0 + 3.0 / degrees).powi(2) * (2.0 * self.value - fall) / degrees,
        }
    }

    pub(super) fn shrinkage(
        &self,
        held: &Inverse,
        free: &[usize],
        bounded: Vec<usize>,
    ) -> Option<Shrinkage> {
        let wide = self.invert_with(free, &bounded)?;
        let factor = |&i: &usize| match wide.flat.binary_search(&i) {
            Ok(_) => (i, f64::INFINITY),
            Err(_) => (i, wide.deviation(i) / held.deviation(i)),
        };
        let factors = free.iter().filter(|i| held.flat.binary_search(i).is_err()).map(factor);
        let (variable, factor) = factors.max_by(|a, b| a.1.total_cmp(&b.1))?;
        (factor > SHRUNK).then_some(Shrinkage { bounded, variable, factor })
    }

    /// The variables so near an edge or a cusp of f that its slopes there say nothing of one error
    /// away, as u is in √(t − u) at u = t. Over σ/√Aᵢᵢ, f should rise by σ²/2.
    pub(super) fn at_edges(&self, inverse: &Inverse, free: &[usize], variance: f64) -> Vec<usize> {
        let (deviation, mut tried, mut point) = (variance.sqrt(), free.to_vec(), self.x.to_vec());
        let slope = |i: usize| self.gradient[i].abs() / inverse.norms[i];
        let is_resolved = deviation.is_normal() && deviation > self.rounding(inverse, free);
        tried.retain(|i| is_resolved && inverse.flat.binary_search(i).is_err());
        tried.sort_by(|&i, &j| slope(j).total_cmp(&slope(i)));
        tried.truncate(MOST_TRIED);
        let mut rise = |i: usize, errors: f64| {
            let [lower, upper] = (self.bounds)(i);
            point[i] = self.x[i] + errors * deviation / inverse.norms[i];
            let value = (lower..=upper).contains(&point[i]).then(|| self.objective.value(&point));
            point[i] = self.x[i];
            value.filter(|value| value.is_finite()).map(|value| (value - self.value).abs())
        };
        tried.retain(|&i| {
            let is_pressed = slope(i) > 0.01 * deviation;
            (is_pressed || rise(i, 0.1).is_none() || rise(i, -0.1).is_none()) && {
                let highest =
                    [1.0, -1.0].into_iter().filter_map(|side| rise(i, side)).fold(0.0, f64::max);
                highest > 0.0 && highest < FALSE_RISE * 0.5 * variance
            }
        });
        tried
    }
}
