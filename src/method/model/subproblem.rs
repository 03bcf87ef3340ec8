//! The small model m(α) = cᵀα + ½ αᵀQα, and its global minimisers.
//!
//! Every step solves (Q + λI) α = −c with Q + λI ⪰ 0: conditions (10) of the paper.

use super::proposal::{Coefficients, Forecast, Step, zeros};
use crate::linalg::{Eigen, Factors, combine, dot, largest, norm, project, scale};

/// Curvature below this share of the largest may be rounding.
pub(crate) const FLAT: f64 = 1e-14;
/// A pivot overstates the least eigenvalue, so it raises suspicion this much sooner.
const PIVOT_SLACK: f64 = 1e3;
/// Beyond this order, inverse iteration finds the least curvature sooner than a decomposition. A
/// model of the whole space is decomposed a little longer, since its answer is then exact.
const DECOMPOSED_UP_TO: [usize; 2] = [8, 3];
/// It takes at most so many steps, and ends with one that changes the curvature by that share.
const INVERSE_ITERATIONS: (usize, f64) = (6, 0.02);
/// From this order on, a step on the ball's edge is sought by at most so many factorisations.
const FACTORED_FROM: usize = 4;
const MOST_FACTORISATIONS: usize = 14;
/// The length of a step on the ball's edge is found to this accuracy, in at most so many steps.
const EDGE: (f64, usize) = (1e-11, 100);
/// The default's radius is a guess, so on a convex model its steps may fall short of the edge by
/// twice this share. On others a small change of λ can turn the step.
const ROUGH_EDGE: f64 = 0.01;

#[derive(Default)]
pub(crate) struct Subproblem {
    c: Vec<f64>,
    /// The lower triangle of Q, row by row, so that a new direction only appends.
    q: Vec<f64>,
    /// |f|, which shows how much rounding c may carry; `None` takes c as exact.
    value: Option<f64>,
    factors: Factors,
    eigen: Eigen,
    /// c in the basis of eigenvectors. Empty until Q is decomposed.
    rotated_c: Vec<f64>,
    /// The eigenvalues that steps use: those of flat directions are mended.
    curvatures: Vec<f64>,
}

impl Subproblem {
    pub(crate) fn len(&self) -> usize {
        self.c.len()
    }

    /// Empties the model. Given the `value` of f, its steps avoid directions in which both the
    /// slope and the curvature are rounding.
    pub(crate) fn clear(&mut self, value: Option<f64>) {
        self.value = value.map(f64::abs);
        self.c.clear();
        self.q.clear();
        self.forget_solutions();
    }

    fn forget_solutions(&mut self) {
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

    /// Adds a direction whose row is 0 but for its `coupling` to the last one and its `diagonal`.
    pub(crate) fn push_chained(&mut self, slope: f64, coupling: f64, diagonal: f64) {
        let earlier = self.len();
        self.q.resize(self.q.len() + earlier.saturating_sub(1), 0.0);
        self.push(slope, &[coupling, diagonal][usize::from(earlier == 0)..]);
    }

    pub(crate) fn entry(&self, i: usize, j: usize) -> f64 {
        let (i, j) = (i.max(j), i.min(j));
        self.q[i * (i + 1) / 2 + j]
    }

    pub(crate) fn slopes(&self) -> &[f64] {
        &self.c
    }

    /// The lower triangle of Q.
    pub(crate) fn curvature(&self) -> &[f64] {
        &self.q
    }

    /// Multiplies each direction by its factor.
    pub(crate) fn rescale(&mut self, factors: &[f64]) {
        let places = (0..self.c.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        for ((i, j), q) in places.zip(&mut self.q) {
            *q = (*q * factors[i] * factors[j]).clamp(f64::MIN, f64::MAX);
        }
        self.c.iter_mut().zip(factors).for_each(|(c, factor)| *c *= factor);
        self.forget_solutions();
    }

    /// Becomes `whole` on those of its directions that are to `stay`.
    pub(crate) fn restrict(&mut self, whole: &Self, stay: impl Iterator<Item = usize> + Clone) {
        self.clear(whole.value);
        for (k, i) in stay.clone().enumerate() {
            self.c.push(whole.c[i]);
            self.q.extend(stay.clone().take(k + 1).map(|j| whole.entry(i, j)));
        }
    }

    /// About how far the model falls along its gradient.
    pub(crate) fn cauchy_length(&self) -> f64 {
        norm(&self.c) / largest(&self.q)
    }

    /// The slope that rounding can give a flat direction. In a sum of squares, the terms of a
    /// slope add up to at most √(2 f Qᵢᵢ) in size.
    fn slope_noise(&self) -> f64 {
        const ULPS: f64 = 32.0 * f64::EPSILON;
        self.value.map_or(0.0, |f| ULPS * (f.sqrt() * largest(&self.q).sqrt() + norm(&self.c)))
    }

    /// Of Q's Cholesky factor; 0 if there is none. It overstates the least eigenvalue.
    pub(crate) fn least_pivot(&mut self) -> f64 {
        let found = self.factors.extend(&self.q, &self.c, 0.0);
        found.map_or(0.0, |()| self.factors.pivots().map(|p| p.0).fold(f64::INFINITY, f64::min))
    }

    /// Whether a direction has a slope, and so little curvature that rounding may hide it.
    pub(crate) fn has_unresolved_slope(&mut self) -> bool {
        let flat = FLAT * largest(&self.q);
        self.least_pivot() <= PIVOT_SLACK * flat && {
            let noise = self.slope_noise();
            self.eigen();
            let mut directions = self.eigen.values.iter().zip(&self.rotated_c);
            directions.any(|(value, c)| value.abs() <= 10.0 * flat && c.abs() > noise)
        }
    }

    /// The direction of least curvature, and that curvature. For a convex model that is large, or
    /// `is_partial`, both are estimates, by inverse iteration.
    pub(crate) fn least_curvature(&mut self, is_partial: bool) -> (Coefficients, f64) {
        if self.len() > DECOMPOSED_UP_TO[usize::from(is_partial)]
            && let Some(Step { mut alpha, .. }) =
                self.with_shift(0.0).filter(|s| s.forecast.length > 0.0)
        {
            let mut curvature = 0.0;
            for _ in 0..INVERSE_ITERATIONS.0 {
                let before = alpha.clone();
                self.factors.solve_for(&mut alpha);
                let per_length = 1.0 / norm(&alpha);
                scale(&mut alpha, per_length);
                let former = std::mem::replace(&mut curvature, dot(&alpha, &before) * per_length);
                if (former - curvature).abs() <= INVERSE_ITERATIONS.1 * curvature {
                    break;
                }
            }
            return (alpha, curvature);
        }
        let least = self.eigen().least();
        (Coefficients::from(self.eigen.vector(least)), self.eigen.values[least])
    }

    pub(crate) fn eigen(&mut self) -> &Eigen {
        if self.rotated_c.is_empty() {
            self.eigen.decompose(&self.q, self.c.len());
            self.rotated_c.resize(self.c.len(), 0.0);
            project(&self.eigen.vectors, &self.c, &mut self.rotated_c);
            self.curvatures.clone_from(&self.eigen.values);
            let (flat, noise) = (FLAT * largest(&self.q), self.slope_noise());
            for (curvature, c) in self.curvatures.iter_mut().zip(&mut self.rotated_c) {
                if self.value.is_some() && curvature.abs() <= flat && c.abs() <= noise {
                    (*curvature, *c) = (flat, 0.0);
                }
            }
        }
        &self.eigen
    }

    /// The minimiser of m(α) + ½ `shift` ‖α‖², if Q + `shift` I is positive definite.
    /// With the shift of the last call, a new direction costs O(k²).
    pub(crate) fn with_shift(&mut self, shift: f64) -> Option<Step> {
        self.factors.extend(&self.q, &self.c, shift)?;
        let mut alpha = zeros(self.len());
        self.factors.solve(&mut alpha);
        Some(self.step(alpha, shift)).filter(|step| step.forecast.length.is_finite())
    }

    /// Replaces `v` by (Q + `shift` I)⁻¹ v, if that matrix is positive definite.
    pub(crate) fn invert(&mut self, shift: f64, v: &mut [f64]) -> Option<()> {
        self.factors.extend(&self.q, &self.c, shift).map(|()| self.factors.solve_for(v))
    }

    /// The minimiser with no shift, unless that divides rounding by rounding.
    fn newton(&mut self) -> Option<Step> {
        let step = self.with_shift(0.0)?;
        let suspect = PIVOT_SLACK * FLAT * largest(&self.q);
        let is_noise =
            |(pivot, slope): (f64, f64)| pivot <= suspect && slope.abs() < self.slope_noise();
        (!self.factors.pivots().any(is_noise)).then_some(step)
    }

    /// The minimiser with the shift `margin` > 0 above the least that makes the model convex.
    pub(crate) fn with_margin(&mut self, margin: f64) -> Step {
        let floor = self.convex_shift();
        self.rotate_back(&self.rotated(floor, margin), floor + margin)
    }

    /// The minimiser with no bound, counting negative curvature by its size. `None` if the model
    /// is empty or has no curvature.
    pub(crate) fn convex_minimum(&mut self) -> Option<Step> {
        let least = f64::EPSILON.powi(2) * largest(&self.q);
        if least == 0.0 {
            return None;
        }
        self.newton().or_else(|| {
            self.eigen();
            let pairs = self.rotated_c.iter().zip(&self.curvatures);
            let rotated: Coefficients = pairs.map(|(c, e)| -c / e.abs().max(least)).collect();
            Some(self.rotate_back(&rotated, 0.0))
        })
    }

    /// The minimiser in the ball ‖α‖ ≤ `radius`.
    pub(crate) fn in_ball(&mut self, radius: f64) -> Step {
        let newton = match self.newton() {
            Some(step) if step.forecast.length <= radius => return step,
            outside => outside,
        };
        // Once Q is decomposed, another radius costs next to nothing.
        if self.len() >= FACTORED_FROM
            && self.rotated_c.is_empty()
            && let Some(step) = self.on_edge(radius, newton)
        {
            return step;
        }
        // λ = floor + margin, kept apart so that a tiny margin is not rounded away. No component
        // of α exceeds the radius, which bounds the margin from below. 1/‖α‖ is concave in it, so
        // from there Newton's method rises monotonically to the root.
        let floor = self.convex_shift();
        let pairs = self.rotated_c.iter().zip(&self.curvatures);
        let mut margin = pairs.map(|(c, e)| c.abs() / radius - (e + floor)).fold(0.0, f64::max);
        let mut alpha = self.rotated(floor, margin);
        let mut length = norm(&alpha);
        for _ in 0..EDGE.1 {
            if length <= radius * (1.0 + EDGE.0) {
                break;
            }
            let parts = alpha.iter().zip(&self.curvatures).filter(|(a, _)| **a != 0.0);
            let rate: f64 = parts.map(|(a, e)| (a / length).powi(2) / (e + floor + margin)).sum();
            margin += (length / radius - 1.0) / rate;
            alpha = self.rotated(floor, margin);
            length = norm(&alpha);
        }
        if margin == 0.0 && floor > 0.0 && length < radius {
            // The hard case: c has no part along the least eigenvector, which fills the step up.
            let least = self.curvatures.iter().position(|&e| e == -floor).unwrap_or(0);
            alpha[least] = radius * (1.0 - (length / radius).powi(2)).sqrt();
        }
        self.rotate_back(&alpha, floor + margin)
    }

    /// Moré and Sorensen's iteration for λ, at a tenth of the cost of a decomposition. It gives up
    /// near the hard case, and where λ is too small to keep rounding out of the step.
    fn on_edge(&mut self, radius: f64, newton: Option<Step>) -> Option<Step> {
        let slack = if self.value.is_some() && newton.is_some() { ROUGH_EDGE } else { 0.0 };
        let (size, radius) = (largest(&self.q), radius * (1.0 - slack));
        let least_diagonal = (0..self.len()).map(|i| self.entry(i, i)).fold(0.0, f64::min);
        let (mut below, mut above) =
            (-least_diagonal, norm(&self.c) / radius + self.len() as f64 * size);
        let mut latest = newton;
        for _ in 0..MOST_FACTORISATIONS {
            let mut shift = f64::NAN;
            if let Some(Step { ref alpha, forecast: Forecast { shift: last, length, .. } }) = latest
            {
                if (length / radius - 1.0).abs() <= EDGE.0.max(slack) {
                    return latest.filter(|_| last > PIVOT_SLACK * FLAT * size);
                }
                *(if length > radius { &mut below } else { &mut above }) = last;
                let form = self.factors.inverse_form(&mut alpha.clone());
                shift = last + (length / radius - 1.0) * length * (length / form);
            }
            if !(below < shift && shift < above) {
                shift = (below.sqrt() * above.sqrt()).max(below + 0.01 * (above - below));
            }
            latest = self.with_shift(shift);
            if latest.is_none() {
                below = shift;
            }
        }
        None
    }

    /// The least λ ≥ 0 with Q + λI ⪰ 0.
    fn convex_shift(&mut self) -> f64 {
        self.eigen();
        self.curvatures.iter().fold(0.0, |shift, e| shift.max(-e))
    }

    /// Solves in the basis of eigenvectors, leaving out singular directions.
    fn rotated(&self, floor: f64, margin: f64) -> Coefficients {
        let solve = |(c, e): (&f64, &f64)| {
            let curvature = e + floor + margin;
            if curvature > 0.0 { -c / curvature } else { 0.0 }
        };
        self.rotated_c.iter().zip(&self.curvatures).map(solve).collect()
    }

    fn rotate_back(&self, rotated: &[f64], shift: f64) -> Step {
        let mut alpha = zeros(self.len());
        combine(1.0, rotated, &self.eigen.vectors, &mut alpha);
        self.step(alpha, shift)
    }

    fn step(&self, alpha: Coefficients, shift: f64) -> Step {
        let (length, descent) = (norm(&alpha), -dot(&self.c, &alpha));
        // αᵀQα = descent − λ‖α‖², which gives −m(α) with no cancellation.
        let decrease = 0.5 * (descent + shift * length * length);
        Step { alpha, forecast: Forecast { shift, length, descent, decrease } }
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
            let Step { alpha, forecast: found } = model.in_ball(radius);
            let alpha = DVector::from_column_slice(&alpha);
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
