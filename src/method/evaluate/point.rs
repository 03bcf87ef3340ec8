use crate::linalg::zeroed;
use crate::structure::Expansion;

/// A point with its value and gradient.
#[derive(Default)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub value: f64,
    /// The projected gradient: 0 for the variables that are held.
    pub gradient: Vec<f64>,
    pub gradient_norm: f64,
    /// The variables that are fixed, or pressed against a bound, in order, each with its slope.
    pub held: Vec<(usize, f64)>,
    /// Whether `gradient` and `held` belong to `x`.
    pub has_gradient: bool,
    /// JᵀJ, if it came with the gradient.
    pub gauss_newton: Expansion,
}

impl Point {
    pub(crate) fn reset(&mut self, n: usize) {
        zeroed(&mut self.x, n);
        zeroed(&mut self.gradient, n);
        self.held.clear();
        self.has_gradient = false;
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.value.is_finite() && self.gradient_norm.is_finite()
    }

    /// Zeroes the entries of `v` for the variables that are held.
    pub(crate) fn restrict(&self, v: &mut [f64]) {
        self.held.iter().for_each(|&(i, _)| v[i] = 0.0);
    }

    /// The variables that are not held, in order.
    pub(crate) fn free(&self) -> impl Iterator<Item = usize> {
        let mut held = self.held.iter().peekable();
        (0..self.x.len()).filter(move |&i| held.next_if(|held| held.0 == i).is_none())
    }

    /// Whether each variable is held; empty if none is.
    pub(crate) fn held_mask(&self) -> Vec<bool> {
        let mut mask = vec![false; if self.held.is_empty() { 0 } else { self.x.len() }];
        self.held.iter().for_each(|&(i, _)| mask[i] = true);
        mask
    }

    pub(crate) fn free_count(&self) -> usize {
        self.x.len() - self.held.len()
    }
}
