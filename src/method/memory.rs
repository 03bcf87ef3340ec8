//! Limited-memory BFGS: an approximate inverse Hessian from recent pairs (s, H s).

use crate::linalg::dot;
use drsom_ad::__private::{self as kernel, vectorized};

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

    /// Keeps the pair if its curvature is positive, which keeps the approximation definite.
    pub(crate) fn push(&mut self, s: &[f64], y: &[f64]) -> bool {
        let curvature = dot(s, y);
        if curvature <= 0.0 || !curvature.is_normal() {
            return false;
        }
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
        true
    }

    /// Replaces `v` by the approximation of H⁻¹v that starts from the diagonal matrix `initial`.
    pub(crate) fn apply(&self, initial: &[f64], v: &mut [f64]) {
        let pairs = &self.pairs[..self.len];
        vectorized(
            #[inline(always)]
            move || {
                let mut shares = [0.0; MOST_PAIRS];
                for (pair, share) in pairs.iter().zip(&mut shares).rev() {
                    *share = pair.weight * kernel::dot(&pair.s, v);
                    kernel::axpy(-*share, &pair.y, v);
                }
                v.iter_mut().zip(initial).for_each(|(v, h)| *v *= h);
                for (pair, share) in pairs.iter().zip(&shares) {
                    kernel::axpy(share - pair.weight * kernel::dot(&pair.y, v), &pair.s, v);
                }
            },
        );
    }
}
