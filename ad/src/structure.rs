//! What a sum of terms shows of itself, so that a solver can assemble its curvature.

use crate::Loss;
use std::ops::Range;

/// The parts of an objective, as `+` joined them.
#[derive(Default)]
pub struct Structure<'a> {
    /// The sums of terms and of squares.
    pub sums: Vec<Box<dyn Sum + 'a>>,
    /// The number of parts that show no terms.
    pub opaque_parts: usize,
    /// The time of a Hessian product over that of a gradient, in the dearest part that knows it; or 0.
    pub product_cost: f64,
    /// Set if other processes hold further terms. It replaces numbers by their sums over all.
    pub add_across_processes: Option<Reduction<'a>>,
    /// Set on every one of those processes but the first.
    pub is_follower: bool,
    /// If set beforehand, it receives the Hessian product of each part that shows no terms.
    pub opaque_products: Option<Vec<Product<'a>>>,
}

type Reduction<'a> = Box<dyn Fn(&mut [f64]) + 'a>;
/// (x, v, out) ↦ out = H v.
type Product<'a> = Box<dyn Fn(&[f64], &[f64], &mut [f64]) + 'a>;

/// One sum, term by term.
pub trait Sum: Sync {
    /// The number of terms.
    fn terms(&self) -> usize;

    /// R, if each term is half the square of R residuals.
    fn residuals(&self) -> Option<usize>;

    /// Calls `visit` with the K variables of each of these terms, in order. K may vary.
    fn variables(&self, terms: Range<usize>, visit: &mut dyn FnMut(&[usize]));

    /// Fills `out` with a matrix for each of these terms, end to end and row by row, on the calling
    /// thread. With residuals it is their R × K Jacobian, times √ρ′ under a loss; without, the
    /// term's K × K Hessian.
    fn matrices(&self, x: &[f64], terms: Range<usize>, out: &mut [f64]);

    /// For few variables: fills `out` with the sum's gradient, and then the lower triangle of its
    /// curvature, row by row. Returns its value.
    fn expand(&self, x: &[f64], order: Order, out: &mut [f64]) -> f64;

    /// Whether `expand` gives the very bits of the sum's own value and gradient.
    fn expands_its_gradient(&self, x: &[f64]) -> bool;

    /// Whether it is one process's share of a larger sum.
    fn is_shared(&self) -> bool {
        false
    }

    /// Does the work of [`matrices`](Self::matrices) at `x` that cannot leave the solver's thread.
    /// Call it there before the terms are shared out.
    fn prepare(&self, _x: &[f64]) {}

    /// The loss, and how many of a term's residuals it takes together: all R of them, or one.
    fn loss(&self) -> Option<(Loss, usize)> {
        None
    }

    /// Fills `out` with the R residuals of each of these terms, which no loss has weighted.
    fn raw_residuals(&self, _x: &[f64], _terms: Range<usize>, out: &mut [f64]) {
        out.fill(f64::NAN);
    }
}

/// ρ, ρ′ and ρ″ at s = ‖r‖².
#[inline]
pub fn loss_derivatives(loss: Loss, s: f64) -> [f64; 3] {
    loss.derivatives(s)
}

/// The curvature of an expansion.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Order {
    /// JᵀJ, weighted by ρ′. Only for residuals.
    GaussNewton,
    /// The Hessian.
    Exact,
}

/// The number of entries in a lower triangle of so many rows.
#[inline]
pub fn triangle_len(rows: usize) -> usize {
    rows * (rows + 1) / 2
}
