//! A Cholesky factorisation that grows with its matrix.

use drsom_ad::__private::{axpy, dot};
use std::ops::Range;

/// Q + shift I = L D Lᵀ for the leading rows of Q, extended a row at a time.
#[derive(Default)]
pub(crate) struct Factors {
    shift: f64,
    /// Row by row, from each one's first nonzero up to the unit diagonal. So a band stays a band.
    lower: Vec<f64>,
    rows: Vec<Row>,
    /// −L⁻¹c.
    forward: Vec<f64>,
}

struct Row {
    /// The column of its first entry, and its entries' places in `lower`.
    first: usize,
    places: Range<usize>,
    pivot: f64,
}

impl Factors {
    pub(crate) fn clear(&mut self) {
        self.lower.clear();
        self.rows.clear();
        self.forward.clear();
    }

    /// `None` unless the matrix is positive definite.
    pub(crate) fn extend(&mut self, q: &[f64], c: &[f64], shift: f64) -> Option<()> {
        if shift != self.shift {
            self.clear();
            self.shift = shift;
        }
        for i in self.rows.len()..c.len() {
            let (entries, start) = (&q[i * (i + 1) / 2..][..=i], self.lower.len());
            let first = entries[..i].iter().position(|&entry| entry != 0.0).unwrap_or(i);
            self.lower.extend_from_slice(&entries[first..i]);
            let (above, row) = self.lower.split_at_mut(start);
            for (j, earlier) in self.rows[first..].iter().enumerate().skip(1) {
                // Both stretches end at that row's diagonal.
                let shared = earlier.places.len().min(j);
                let theirs = &above[earlier.places.end - shared..earlier.places.end];
                row[j] -= dot(theirs, &row[j - shared..]);
            }
            let mut pivot = entries[i] + shift;
            for (entry, earlier) in row.iter_mut().zip(&self.rows[first..]) {
                let multiplier = *entry / earlier.pivot;
                pivot -= *entry * multiplier;
                *entry = multiplier;
            }
            if pivot <= 0.0 || pivot.is_nan() {
                self.lower.truncate(start);
                return None;
            }
            self.forward.push(-c[i] - dot(row, &self.forward[first..]));
            self.rows.push(Row { first, places: start..self.lower.len(), pivot });
        }
        Some(())
    }

    /// For each direction, the curvature and the slope that those before it leave unexplained.
    pub(crate) fn pivots(&self) -> impl Iterator<Item = (f64, f64)> {
        self.rows.iter().map(|row| row.pivot).zip(self.forward.iter().copied())
    }

    /// Sets `alpha` to −(Q + shift I)⁻¹ c.
    pub(crate) fn solve(&self, alpha: &mut [f64]) {
        alpha.copy_from_slice(&self.forward);
        self.substitute_back(alpha);
    }

    /// Replaces `v` by (Q + shift I)⁻¹ v.
    pub(crate) fn solve_for(&self, v: &mut [f64]) {
        self.substitute_forward(v);
        self.substitute_back(v);
    }

    /// vᵀ (Q + shift I)⁻¹ v, at half the cost of a solve. It overwrites `v`.
    pub(crate) fn inverse_form(&self, v: &mut [f64]) -> f64 {
        self.substitute_forward(v);
        v.iter().zip(&self.rows).map(|(v, row)| v / row.pivot * v).sum()
    }

    fn substitute_forward(&self, v: &mut [f64]) {
        for (i, row) in self.rows.iter().enumerate() {
            v[i] -= dot(&self.lower[row.places.clone()], &v[row.first..]);
        }
    }

    fn substitute_back(&self, v: &mut [f64]) {
        v.iter_mut().zip(&self.rows).for_each(|(v, row)| *v /= row.pivot);
        for (i, row) in self.rows.iter().enumerate().rev() {
            axpy(-v[i], &self.lower[row.places.clone()], &mut v[row.first..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};
    use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

    #[test]
    fn solves_hold_for_any_pattern_of_zeros() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        for _ in 0..300 {
            let (k, density) = (rng.random_range(1..=12), rng.random_range(0.0..1.0));
            let half = DMatrix::from_fn(k, k, |_, _| match rng.random_bool(0.5 * density) {
                true => rng.random_range(-1.0..1.0),
                false => 0.0,
            });
            let (q, shift) = (&half + half.transpose(), 2.0 * k as f64);
            let c = DVector::from_fn(k, |_, _| rng.random_range(-1.0..1.0));
            let packed: Vec<f64> =
                (0..k).flat_map(|i| q.column(i).as_slice()[..=i].to_vec()).collect();
            let expected = (q + DMatrix::identity(k, k) * shift).lu().solve(&c).unwrap();

            let (mut factors, mut alpha, mut solved) = (Factors::default(), c.clone(), c.clone());
            factors.extend(&packed, c.as_slice(), shift).unwrap();
            factors.solve(alpha.as_mut_slice());
            factors.solve_for(solved.as_mut_slice());
            assert!((alpha + &expected).norm() < 1e-14 && (solved - &expected).norm() < 1e-14);
            let form = factors.inverse_form(c.clone().as_mut_slice());
            assert!((form - c.dot(&expected)).abs() < 1e-14);
        }
    }
}
