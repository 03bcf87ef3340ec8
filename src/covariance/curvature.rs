//! H⁻¹ by elimination with pivoting, telling flat directions from weakly curved ones.
//!
//! Where f is constant along a curve, H is singular only at the exact minimum. Six digits away its
//! least eigenvalue is ±10⁻⁶, more than a well-posed fit may have. So a weak curvature counts only
//! if it survives a Newton step in the stronger directions.
//!
//! nalgebra's Cholesky factor does not pivot, and on 500 variables its eigenvectors alone take twice
//! as long as all of this.

use super::dense::{Directions, Factored};
use super::error::CovarianceError;
use super::hessian::columns;
use super::inverse::{Inverse, usable_norm};
use super::problem::Problem;
use crate::linalg::{dot, norm, scale};
use drsom_ad::__private::axpy;
use drsom_ad::SecondOrder;

/// A scaled curvature below this is put to the test.
pub(super) const WEAK: f64 = 1e-3;
/// An error is taken to be up to this many times its estimate.
pub(super) const MARGIN: f64 = 4.0;
/// The error of the scaled Hessian, if it is exact but for rounding.
const ROUNDING: f64 = 256.0 * f64::EPSILON;
/// The same, if it comes from central differences: some hundreds of ε^⅔.
const DIFFERENCING: f64 = 1e-8;

/// The objective near x, in the scaled free variables.
pub(super) struct Scaled<'a> {
    pub of: &'a Problem<'a>,
    pub free: &'a [usize],
    /// One for each of those. A variable whose norm is infinite is held after all.
    pub norms: &'a [f64],
}

impl Scaled<'_> {
    fn added_to(&self, mut v: Vec<f64>, step: &[f64]) -> Vec<f64> {
        self.free.iter().enumerate().for_each(|(k, &i)| v[i] += step[k] / self.norms[k]);
        v
    }

    fn slopes(&self, v: &[f64]) -> Vec<f64> {
        let slope = |(&i, norm): (&usize, &f64)| if norm.is_finite() { v[i] / norm } else { 0.0 };
        self.free.iter().zip(self.norms).map(slope).collect()
    }

    pub(super) fn gradient(&self) -> Vec<f64> {
        self.slopes(&self.of.gradient)
    }

    /// How Hz changes when x moves by `step`; zero if that leaves the domain of f. It is cut
    /// down to [`WEAK`], so that a point far from any minimum does not pass for a flat one.
    pub(super) fn change(&self, z: &[f64], step: &[f64]) -> Vec<f64> {
        let Problem { objective, x, bounds, .. } = *self.of;
        let zeros = || vec![0.0; x.len()];
        let (v, mut before, mut after) = (self.added_to(zeros(), z), zeros(), zeros());
        let mut moved = self.added_to(x.to_vec(), step);
        self.free.iter().for_each(|&i| moved[i] = moved[i].max(bounds(i)[0]).min(bounds(i)[1]));
        objective.hvp(x, &v, &mut before);
        objective.hvp(&moved, &v, &mut after);
        axpy(-1.0, &before, &mut after);
        let mut change = self.slopes(&after);
        match norm(&change) {
            length if length.is_normal() => scale(&mut change, (WEAK * norm(z) / length).min(1.0)),
            _ => change.fill(0.0),
        }
        change
    }
}

pub(super) fn invert(of: &Problem<'_>, free: &[usize]) -> Result<Inverse, CovarianceError> {
    let Problem { objective, x, .. } = *of;
    let mut h = columns(objective, x, free);
    let is_bad = |&k: &usize| h[k].iter().any(|entry| !entry.is_finite());
    let on_diagonal = (0..free.len()).find(|&k| !h[k][k].is_finite());
    if let Some(k) = on_diagonal.or_else(|| (0..free.len()).find(is_bad)) {
        return Err(CovarianceError::NonFiniteDerivative { variable: free[k] });
    }
    let norms: Vec<f64> = (0..free.len()).map(|k| usable_norm(h[k][k].abs().sqrt())).collect();
    let is_exact = objective.second_order() > SecondOrder::Differenced;
    let mut rounding = if is_exact { ROUNDING } else { DIFFERENCING };
    rounding = of.accuracy.iter().fold(rounding, |least, known| least.max(known.curvature));
    for (i, j) in (0..free.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let [below, above] = [h[i][j], h[j][i]].map(|entry| entry / norms[i] / norms[j]);
        rounding = rounding.max(MARGIN * (below - above).abs().min(WEAK));
        (h[i][j], h[j][i]) = (below.midpoint(above), below.midpoint(above));
    }
    let found = eliminate(h, rounding, &Scaled { of, free, norms: &norms });
    let found = found.map_err(|k| CovarianceError::NotAMinimum { variable: free[k] })?;
    Ok(found.invert(Factored::Hessian, &norms, free, x.len()))
}

/// Fails with the place of a variable that a direction of negative curvature moves.
fn eliminate(mut h: Vec<Vec<f64>>, rounding: f64, f: &Scaled<'_>) -> Result<Directions, usize> {
    let (n, gradient) = (h.len(), f.gradient());
    let axis = |i: usize| (0..n).map(|j| f64::from(i == j)).collect();
    let (mut directions, mut open): (Vec<Vec<f64>>, Vec<usize>) =
        (0..n).map(|i| (axis(i), i)).unzip();
    let (mut found, mut newton) = (Directions::default(), vec![0.0; n]);
    while let Some(k) = open.iter().copied().max_by(|&i, &j| h[i][i].total_cmp(&h[j][j])) {
        open.retain(|&i| i != k);
        let (mut z, row) = (std::mem::take(&mut directions[k]), std::mem::take(&mut h[k]));
        let (curvature, length) = (row[k], norm(&z));
        if curvature < WEAK {
            let change = f.change(&z, &newton);
            let doubt = rounding * length * length + MARGIN * dot(&change, &z).abs();
            let noise = rounding * length + MARGIN * norm(&change);
            if curvature < -doubt {
                return Err(k);
            } else if curvature <= doubt {
                // As in xy, a direction with no curvature of its own may be half of a saddle.
                let allowed =
                    |i: usize| noise * norm(&directions[i]) + (doubt * h[i][i].abs()).sqrt();
                if open.iter().any(|&i| row[i].abs() > MARGIN * allowed(i)) {
                    return Err(k);
                }
                found.flat.push((z, noise));
                continue;
            }
        }
        for &i in &open {
            axpy(-row[i] / curvature, &row, &mut h[i]);
            axpy(-row[i] / curvature, &z, &mut directions[i]);
        }
        scale(&mut z, curvature.sqrt().recip());
        axpy(-dot(&gradient, &z), &z, &mut newton);
        found.curved.extend(z);
    }
    Ok(found)
}
