//! A fit's derivatives at one point.

use super::form::Form;
use crate::kernels::{dot, vectorized};

/// The results r at x, and their Jacobian J.
#[derive(Default)]
pub(super) struct Linearisation {
    /// Empty unless the rest is complete.
    pub x: Vec<f64>,
    pub results: Vec<f64>,
    /// J, column by column.
    pub columns: Vec<f64>,
    /// Set if J is made of differences.
    pub accuracy: Option<Accuracy>,
}

/// The errors of derivatives that are differences.
#[derive(Clone)]
pub struct Accuracy {
    /// Of each entry of the gradient.
    pub slopes: Vec<f64>,
    /// Of each column of the Jacobian, in its norm.
    pub columns: Vec<f64>,
    /// Of f.
    pub noise: f64,
    /// Of the Hessian, relative to its diagonal.
    pub curvature: f64,
}

/// The Hessian at one point.
#[derive(Default)]
pub(super) struct Curvature {
    pub x: Vec<f64>,
    /// The products that have been asked for there.
    pub products: usize,
    /// All of it, once that is the cheaper way. Empty until then.
    pub matrix: Vec<f64>,
}

pub(super) fn is_same_point(a: &[f64], b: &[f64]) -> bool {
    !a.is_empty() && a.iter().map(|a| a.to_bits()).eq(b.iter().map(|b| b.to_bits()))
}

impl Linearisation {
    pub(super) fn column(&self, variable: usize) -> &[f64] {
        &self.columns[variable * self.results.len()..][..self.results.len()]
    }

    /// ∂f/∂r.
    pub(super) fn pulls(&self, form: Form) -> Vec<f64> {
        self.results.iter().map(|&r| form.pull(r)).collect()
    }

    /// Writes Jᵀw. A row of weight 0 adds nothing, even with an infinite slope.
    pub(super) fn transposed_times(&self, weights: &[f64], out: &mut [f64]) {
        for (i, out) in out.iter_mut().enumerate() {
            *out = dot(self.column(i), weights);
            if out.is_nan() {
                let rows = self.column(i).iter().zip(weights).filter(|(_, w)| **w != 0.0);
                *out = rows.map(|(slope, w)| slope * w).sum();
            }
        }
    }

    /// Writes the lower triangle of Jᵀ diag(ρ′) J, row by row. An infinite slope is left out, as it
    /// would hide what the other residuals say.
    pub(super) fn gauss_newton(&self, form: Form, out: &mut [f64]) {
        let weights: Vec<f64> = self.results.iter().map(|&r| form.weight(r)).collect();
        let (mut weighted, mut out) = (weights.clone(), out.iter_mut());
        for i in 0..self.x.len() {
            let rows = weighted.iter_mut().zip(self.column(i)).zip(&weights);
            rows.for_each(|((weighted, slope), weight)| *weighted = slope * weight);
            for (j, out) in (0..=i).zip(&mut out) {
                *out = vectorized(
                    #[inline(always)]
                    || dot(&weighted, self.column(j)),
                );
                if !out.is_finite() {
                    let products = weighted.iter().zip(self.column(j)).map(|(a, b)| a * b);
                    *out = products.filter(|product| product.is_finite()).sum();
                }
            }
        }
    }

    /// Writes diag(√ρ′) J, row by row.
    pub(super) fn weighted_rows(&self, form: Form, out: &mut [f64]) {
        let rows = out.chunks_mut(self.x.len()).zip(&self.results).enumerate();
        for (k, (row, &r)) in rows {
            let (root, slopes) = (form.weight(r).sqrt(), self.columns[k..].iter());
            let slopes = slopes.step_by(self.results.len());
            row.iter_mut().zip(slopes).for_each(|(out, slope)| *out = root * slope);
        }
    }
}
