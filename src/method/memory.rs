//! Limited-memory BFGS: an approximate inverse Hessian from recent pairs (s, H s).

use super::scaling::Scaling;
use crate::linalg::{dot, update_and_dot};

/// More pairs save a few evaluations, and cost more time than those.
const MOST_PAIRS: usize = 6;

#[derive(Default)]
pub(crate) struct Memory {
    /// Oldest first. Those from `len` on are spare buffers.
    pairs: Vec<Pair>,
    len: usize,
}

#[derive(Default)]
struct Pair {
    s: Vec<f64>,
    y: Vec<f64>,
    /// 1 / sᵀy.
    weight: f64,
}

impl Memory {
    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Learns from y ≈ H s if its curvature is positive, which keeps the approximation definite.
    /// `scaling` holds the approximation's diagonal start, and learns too.
    pub(crate) fn learn(&mut self, s: &[f64], y: &[f64], scaling: &mut Scaling) {
        let Some(curvature) = scaling.learn(s, y) else { return };
        if self.len == MOST_PAIRS {
            self.pairs[..self.len].rotate_left(1);
            self.len -= 1;
        } else if self.len == self.pairs.len() {
            self.pairs.push(Pair::default());
        }
        let pair = &mut self.pairs[self.len];
        s.clone_into(&mut pair.s);
        y.clone_into(&mut pair.y);
        pair.weight = 1.0 / curvature;
        self.len += 1;
    }

    /// Sets `out` to the approximation of H⁻¹v that starts from the diagonal matrix `initial`.
    /// This is the two-loop recursion, with each update fused with the next dot product.
    pub(crate) fn apply(&self, initial: &[f64], v: &[f64], out: &mut [f64]) {
        let pairs = &self.pairs[..self.len];
        out.copy_from_slice(v);
        let (Some(oldest), Some(newest)) = (pairs.first(), pairs.last()) else { return };
        let mut shares = [0.0; MOST_PAIRS];
        let mut product = dot(&newest.s, out);
        for (j, pair) in pairs.iter().enumerate().rev() {
            let share = pair.weight * product;
            shares[j] = share;
            product = match j.checked_sub(1) {
                Some(older) => {
                    update_and_dot(out, &pair.y, &pairs[older].s, |v, y, _| v - share * y)
                }
                None => update_and_dot(out, initial, &oldest.y, |v, h, y| (v - share * y) * h),
            };
        }
        for (j, pair) in pairs.iter().enumerate() {
            let share = shares[j] - pair.weight * product;
            let next = pairs.get(j + 1).map_or(&pair.s, |newer| &newer.y);
            product = update_and_dot(out, &pair.s, next, |v, s, _| v + share * s);
        }
    }
}
