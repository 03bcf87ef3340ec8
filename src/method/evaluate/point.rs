use super::spheres::make_tangent;
use crate::linalg::zeroed;
use crate::structure::Expansion;
use std::ops::Range;

/// Changes of f below this share of it may be rounding. It allows for some cancellation inside f.
const RELATIVE_NOISE: f64 = 1e-11;

/// A point with its value and gradient.
#[derive(Default)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub value: f64,
    /// The projected gradient: 0 for the variables that are held, and tangent to the spheres.
    pub gradient: Vec<f64>,
    pub gradient_norm: f64,
    /// The variables that are fixed, or pressed against a bound, in order, each with its slope.
    pub held: Vec<(usize, f64)>,
    /// The unit vectors that can move, in order, each with the slope along its radius.
    pub spheres: Vec<(Range<usize>, f64)>,
    /// Whether the rest belongs to `x`, and not only `value`.
    pub has_gradient: bool,
    /// JᵀJ, if it came with the gradient.
    pub gauss_newton: Expansion,
    /// How much a black box's values scatter here.
    pub scatter: f64,
    /// Whether the gradient comes from differences, and is within their error of 0.
    pub is_within_error: bool,
}

impl Point {
    pub(crate) fn reset(&mut self, n: usize) {
        zeroed(&mut self.x, n);
        zeroed(&mut self.gradient, n);
        self.has_gradient = false;
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.value.is_finite() && self.gradient_norm.is_finite()
    }

    /// Changes of f below this may be rounding.
    pub(crate) fn noise(&self) -> f64 {
        RELATIVE_NOISE * self.value.abs() + self.scatter
    }

    /// Takes from `v` all that x may not move along.
    pub(crate) fn restrict(&self, v: &mut [f64]) {
        self.held.iter().for_each(|&(i, _)| v[i] = 0.0);
        self.make_tangent(v);
    }

    pub(crate) fn make_tangent(&self, v: &mut [f64]) {
        for (stretch, _) in &self.spheres {
            make_tangent(&self.x[stretch.clone()], &mut v[stretch.clone()]);
        }
    }

    /// The unit vector that variable `i` is part of.
    pub(crate) fn sphere_of(&self, i: usize) -> Option<Range<usize>> {
        let next = self.spheres.partition_point(|(stretch, _)| stretch.end <= i);
        self.spheres.get(next).map(|sphere| sphere.0.clone()).filter(|s| s.contains(&i))
    }

    pub(crate) fn is_held(&self, i: usize) -> bool {
        self.held.binary_search_by_key(&i, |held| held.0).is_ok()
    }

    /// Whether each variable is held; empty if none is.
    pub(crate) fn held_mask(&self) -> Vec<bool> {
        let mut mask = vec![false; if self.held.is_empty() { 0 } else { self.x.len() }];
        self.held.iter().for_each(|&(i, _)| mask[i] = true);
        mask
    }

    /// The number of directions in which x may move.
    pub(crate) fn freedoms(&self) -> usize {
        self.x.len() - self.held.len() - self.spheres.len()
    }
}
