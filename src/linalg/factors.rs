//! A Cholesky factorisation that grows with its matrix.

use drsom_ad::__private::{axpy, dot};

/// Q + shift I = L D Lᵀ for the leading rows of Q, extended a row at a time.
#[derive(Default)]
pub(crate) struct Factors {
    shift: f64,
    /// Row by row, below the unit diagonal.
    lower: Vec<f64>,
    pivots: Vec<f64>,
    /// −L⁻¹c.
    forward: Vec<f64>,
}

impl Factors {
    pub(crate) fn clear(&mut self) {
        self.lower.clear();
        self.pivots.clear();
        self.forward.clear();
    }

    /// `None` unless the matrix is positive definite.
    pub(crate) fn extend(&mut self, q: &[f64], c: &[f64], shift: f64) -> Option<()> {
        if shift != self.shift {
            self.clear();
            self.shift = shift;
        }
        for i in self.pivots.len()..c.len() {
            let (entries, start) = (&q[i * (i + 1) / 2..][..=i], self.lower.len());
            self.lower.extend_from_slice(&entries[..i]);
            let (mut above, row) = self.lower.split_at_mut(start);
            for j in 0..i {
                let earlier = above.split_off_mut(..j)?;
                row[j] -= dot(earlier, row);
            }
            let mut pivot = entries[i] + shift;
            for (entry, earlier) in row.iter_mut().zip(&self.pivots) {
                let multiplier = *entry / earlier;
                pivot -= *entry * multiplier;
                *entry = multiplier;
            }
            if pivot <= 0.0 || pivot.is_nan() {
                self.lower.truncate(start);
                return None;
            }
            self.pivots.push(pivot);
            self.forward.push(-c[i] - dot(row, &self.forward));
        }
        Some(())
    }

    /// For each direction, the curvature and the slope that those before it leave unexplained.
    pub(crate) fn pivots(&self) -> impl Iterator<Item = (f64, f64)> {
        self.pivots.iter().copied().zip(self.forward.iter().copied())
    }

    /// Sets `alpha` to −(Q + shift I)⁻¹ c.
    pub(crate) fn solve(&self, alpha: &mut [f64]) {
        alpha.copy_from_slice(&self.forward);
        self.substitute_back(alpha);
    }

    /// Replaces `v` by (Q + shift I)⁻¹ v.
    pub(crate) fn solve_for(&self, v: &mut [f64]) {
        for i in 1..v.len() {
            v[i] -= dot(self.row(i), v);
        }
        self.substitute_back(v);
    }

    fn substitute_back(&self, v: &mut [f64]) {
        v.iter_mut().zip(&self.pivots).for_each(|(v, pivot)| *v /= pivot);
        for i in (1..v.len()).rev() {
            axpy(-v[i], self.row(i), v);
        }
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.lower[i * (i - 1) / 2..][..i]
    }
}
