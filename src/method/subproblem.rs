//! The small model m(α) = cᵀα + ½ αᵀQα, and its global minimisers.
//!
//! Every step solves (Q + λI) α = −c with Q + λI ⪰ 0: conditions (10) of the paper.

use crate::linalg::{Eigen, Factors, combine, dot, largest, norm, project, scale, zeroed};

#[derive(Default)]
pub(crate) struct Subproblem {
    c: Vec<f64>,
    /// The lower triangle of Q, row by row, so that a new direction only appends.
    q: Vec<f64>,
    factors: Factors,
    eigen: Eigen,
    /// c, and then α, in the basis of eigenvectors. Empty until Q is decomposed.
    rotated_c: Vec<f64>,
    rotated_alpha: Vec<f64>,
    /// The latest solution.
    pub alpha: Vec<f64>,
}

/// What the model says of a solution.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Proposal {
    pub shift: f64,
    pub length: f64,
    /// −cᵀα: the decrease to first order.
    pub descent: f64,
    /// −m(α).
    pub decrease: f64,
}

impl Proposal {
    /// Whether the shift is a fair part of the curvature along the step.
    pub(crate) fn is_held_back(&self) -> bool {
        self.shift * self.length * self.length > 0.01 * self.descent
    }
}

impl Subproblem {
    pub(crate) fn len(&self) -> usize {
        self.c.len()
    }

    pub(crate) fn clear(&mut self) {
        self.c.clear();
        self.q.clear();
        self.rotated_c.clear();
        self.factors.clear();
    }

    /// Adds a direction, with its slope and its row of Q up to the diagonal.
    pub(crate) fn push(&mut self, slope: f64, row: &[f64]) {
        self.c.push(slope);
        // Where curvature is infinite or undefined the model is linear, and the step rule bounds it.
        self.q.extend(row.iter().map(|&q| if q.is_finite() { q } else { 0.0 }));
        self.rotated_c.clear();
    }

    pub(crate) fn diagonal(&self) -> impl Iterator<Item = f64> {
        (0..self.len()).map(|i| self.q[i * (i + 3) / 2])
    }

    /// The lower triangle of Q.
    pub(crate) fn curvature(&self) -> &[f64] {
        &self.q
    }

    /// Multiplies each direction of a model not yet solved by its factor.
    pub(crate) fn rescale(&mut self, factors: &[f64]) {
        let places = (0..self.c.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        for ((i, j), q) in places.zip(&mut self.q) {
            *q = (*q * factors[i] * factors[j]).clamp(f64::MIN, f64::MAX);
        }
        self.c.iter_mut().zip(factors).for_each(|(c, factor)| *c *= factor);
    }

    /// About how far the model falls along its gradient.
    pub(crate) fn cauchy_length(&self) -> f64 {
        norm(&self.c) / largest(&self.q)
    }

    /// Sets α to the direction of least curvature. Returns that curvature, and the size of Q.
    /// For a large convex model both are estimates, by inverse iteration.
    pub(crate) fn least_curvature(&mut self) -> (f64, f64) {
        if self.len() > 8 && self.with_shift(0.0).is_some() {
            let mut curvature = 0.0;
            for _ in 0..6 {
                self.rotated_alpha.clone_from(&self.alpha);
                self.factors.solve_for(&mut self.alpha);
                let per_length = 1.0 / norm(&self.alpha);
                scale(&mut self.alpha, per_length);
                curvature = dot(&self.alpha, &self.rotated_alpha) * per_length;
            }
            return (curvature, largest(&self.q));
        }
        let least = self.eigen().least();
        self.eigen.vector(least).clone_into(&mut self.alpha);
        (self.eigen.values[least], largest(&self.eigen.values))
    }

    pub(crate) fn eigen(&mut self) -> &Eigen {
        if self.rotated_c.is_empty() {
            self.eigen.decompose(&self.q, self.c.len());
            self.rotated_c.resize(self.c.len(), 0.0);
            project(&self.eigen.vectors, &self.c, &mut self.rotated_c);
        }
        &self.eigen
    }

    /// The minimiser of m(α) + ½ `shift` ‖α‖², if Q + `shift` I is positive definite.
    /// With the shift of the last call, a new direction costs O(k²).
    pub(crate) fn with_shift(&mut self, shift: f64) -> Option<Proposal> {
        self.factors.extend(&self.q, &self.c, shift)?;
        self.factors.solve(&mut self.alpha);
        Some(self.proposal(shift)).filter(|p| p.length.is_finite())
    }

    /// The minimiser with the shift `margin` > 0 above the least that makes the model convex.
    pub(crate) fn with_margin(&mut self, margin: f64) -> Proposal {
        let floor = self.convex_shift();
        self.set_rotated(floor, margin);
        self.rotate_back(floor + margin)
    }

    /// The minimiser with no bound, counting negative curvature by its size. `None` if the model
    /// is empty or has no curvature.
    pub(crate) fn convex_minimum(&mut self) -> Option<Proposal> {
        let flat = f64::EPSILON * largest(&self.q);
        if flat == 0.0 {
            return None;
        }
        self.with_shift(0.0).or_else(|| {
            let margin = self.convex_shift().max(flat);
            Some(self.with_margin(margin))
        })
    }

    /// The minimiser in the ball ‖α‖ ≤ `radius`.
    pub(crate) fn in_ball(&mut self, radius: f64) -> Proposal {
        if let Some(newton) = self.with_shift(0.0).filter(|p| p.length <= radius) {
            return newton;
        }
        // λ = floor + margin, kept apart so that a tiny margin is not rounded away. No component
        // of α exceeds the radius, which bounds the margin from below. 1/‖α‖ is concave in it, so
        // from there Newton's method rises monotonically to the root.
        let floor = self.convex_shift();
        let bounds = self
            .rotated_c
            .iter()
            .zip(&self.eigen.values)
            .map(|(c, e)| c.abs() / radius - (e + floor));
        let mut margin = bounds.fold(0.0, f64::max);
        let mut length = self.set_rotated(floor, margin);
        for _ in 0..100 {
            if length <= radius * (1.0 + 1e-12) {
                break;
            }
            let parts =
                self.rotated_alpha.iter().zip(&self.eigen.values).filter(|(a, _)| **a != 0.0);
            let rate: f64 = parts.map(|(a, e)| (a / length).powi(2) / (e + floor + margin)).sum();
            margin += (length / radius - 1.0) / rate;
            length = self.set_rotated(floor, margin);
        }
        if margin == 0.0 && floor > 0.0 && length < radius {
            // The hard case: c has no part along the least eigenvector, which fills the step up.
            self.rotated_alpha[self.eigen.least()] =
                radius * (1.0 - (length / radius).powi(2)).sqrt();
        }
        self.rotate_back(floor + margin)
    }

    /// The least λ ≥ 0 with Q + λI ⪰ 0.
    fn convex_shift(&mut self) -> f64 {
        self.eigen().values.iter().fold(0.0, |shift, e| shift.max(-e))
    }

    /// Solves in the basis of eigenvectors, leaving out singular directions. Returns ‖α‖.
    fn set_rotated(&mut self, floor: f64, margin: f64) -> f64 {
        let pairs = self.rotated_c.iter().zip(&self.eigen.values);
        self.rotated_alpha.clear();
        self.rotated_alpha.extend(pairs.map(|(c, e)| {
            let curvature = e + floor + margin;
            if curvature > 0.0 { -c / curvature } else { 0.0 }
        }));
        norm(&self.rotated_alpha)
    }

    fn rotate_back(&mut self, shift: f64) -> Proposal {
        zeroed(&mut self.alpha, self.c.len());
        combine(1.0, &self.rotated_alpha, &self.eigen.vectors, &mut self.alpha);
        self.proposal(shift)
    }

    fn proposal(&self, shift: f64) -> Proposal {
        let (length, descent) = (norm(&self.alpha), -dot(&self.c, &self.alpha));
        // αᵀQα = descent − λ‖α‖², which gives −m(α) with no cancellation.
        Proposal { shift, length, descent, decrease: 0.5 * (descent + shift * length * length) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};
    use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

    /// Models with known eigenvalues: definite, indefinite, singular, and hard or nearly so.
    #[test]
    fn the_solution_in_a_ball_meets_the_conditions_for_a_global_minimum() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        for case in 0..3000 {
            let k = rng.random_range(1..=12);
            let size = 10f64.powi(rng.random_range(-100..100));
            let radius = 10f64.powf(rng.random_range(-4.0..4.0));
            let mut uniform = |_, _| rng.random_range(-1.0..1.0);
            let mut spectrum: DVector<f64> = DVector::from_fn(k, &mut uniform) * size;
            let mut rotated_c: DVector<f64> = DVector::from_fn(k, &mut uniform) * size;
            let rotation = if case % 7 == 0 {
                DMatrix::identity(k, k)
            } else {
                DMatrix::from_fn(k, k, uniform).qr().q()
            };
            let least = spectrum.imin();
            match case % 6 {
                0 => spectrum = spectrum.abs(),
                1 => rotated_c[least] = 0.0,
                2 => rotated_c[least] *= 1e-12,
                3 => rotated_c.fill(0.0),
                4 => spectrum.add_scalar_mut(-spectrum[least]),
                _ => {}
            }
            let q = &rotation * DMatrix::from_diagonal(&spectrum) * rotation.transpose();
            let c = &rotation * rotated_c;

            let mut model = Subproblem::default();
            for i in 0..k {
                model.push(c[i], &q.column(i).as_slice()[..=i]);
            }
            let found = model.in_ball(radius);
            let alpha = DVector::from_column_slice(&model.alpha);
            let residual = &q * &alpha + found.shift * &alpha + &c;
            assert!(residual.norm() <= 1e-10 * size * (1.0 + radius), "case {case}");
            assert!(
                found.shift >= 0.0 && spectrum.min() + found.shift >= -1e-12 * size,
                "case {case}"
            );
            assert!(alpha.norm() <= radius * (1.0 + 1e-10), "case {case}");
            assert!(found.shift == 0.0 || alpha.norm() >= radius * (1.0 - 1e-10), "case {case}");
            let value = c.dot(&alpha) + 0.5 * alpha.dot(&(&q * &alpha));
            assert!(
                (value + found.decrease).abs() <= 1e-10 * size * radius * (1.0 + radius),
                "case {case}"
            );
        }
    }
}
