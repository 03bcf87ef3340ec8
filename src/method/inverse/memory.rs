//! Limited-memory BFGS: corrects an approximation of H⁻¹ by recent pairs (s, H s).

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

    /// Remembers y ≈ H s. The `curvature` sᵀy must be positive, which keeps the result definite.
    pub(crate) fn push(&mut self, s: &[f64], y: &[f64], curvature: f64) {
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

    /// Replaces `v` by about H⁻¹v, where `base` does so without the pairs. This is the two-loop
    /// recursion, with each update fused with the next dot product.
    pub(crate) fn apply(&self, v: &mut [f64], base: impl FnOnce(&mut [f64])) {
        let pairs = &self.pairs[..self.len];
        let (Some(oldest), Some(newest)) = (pairs.first(), pairs.last()) else { return base(v) };
        let mut shares = [0.0; MOST_PAIRS];
        let mut product = dot(&newest.s, v);
        for (j, pair) in pairs.iter().enumerate().rev() {
            let share = pair.weight * product;
            shares[j] = share;
            let next = j.checked_sub(1).map_or(&pair.y, |older| &pairs[older].s);
            product = update_and_dot(v, &pair.y, next, |v, y, _| v - share * y);
        }
        base(v);
        product = update_and_dot(v, &oldest.y, &oldest.y, |v, _, _| v);
        for (j, pair) in pairs.iter().enumerate() {
            let share = shares[j] - pair.weight * product;
            let next = pairs.get(j + 1).map_or(&pair.s, |newer| &newer.y);
            product = update_and_dot(v, &pair.s, next, |v, s, _| v + share * s);
        }
    }
}
