//! The gradient and the whole curvature of sums in few variables, from one pass over each.

use crate::linalg::zeroed;
use drsom_ad::__private::{Order, Scratch, Structure, axpy, triangle_len};

#[derive(Default)]
pub(crate) struct Expansion {
    /// The gradient, the lower triangle of the curvature row by row, and f. Empty if not known.
    numbers: Vec<f64>,
    n: usize,
}

impl Expansion {
    /// Returns f, which is NaN if a term failed.
    pub(crate) fn measure(&mut self, parts: &Structure, x: &[f64], order: Order) -> f64 {
        let len = x.len() + triangle_len(x.len());
        self.n = x.len();
        zeroed(&mut self.numbers, len + 1);
        let (total, value) = self.numbers.split_at_mut(len);
        if let [first, others @ ..] = &parts.sums[..] {
            value[0] = first.expand(x, order, total);
            for sum in others {
                let mut own = Scratch::sized(len);
                value[0] += sum.expand(x, order, &mut own);
                axpy(1.0, &own, total);
            }
        }
        if let Some(add) = &parts.add_across_processes {
            add(&mut self.numbers);
        }
        self.numbers[len]
    }

    pub(crate) fn forget(&mut self) {
        self.numbers.clear();
    }

    pub(crate) fn is_known(&self) -> bool {
        !self.numbers.is_empty()
    }

    pub(crate) fn gradient(&self) -> &[f64] {
        &self.numbers[..self.n]
    }

    pub(crate) fn entry(&self, i: usize, j: usize) -> f64 {
        self.numbers[self.n + triangle_len(i.max(j)) + i.min(j)]
    }
}
