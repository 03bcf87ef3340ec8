//! The covariance of a fit under a loss: A⁻¹ B A⁻¹.
//!
//! A residual r pulls with ψ = ρ′r, whose derivative is Ψ′ = ρ′ I + 2ρ″ r rᵀ. Then A = Σ JᵀΨ′J is
//! the fit's stiffness, and B = Σ Jᵀψ ψᵀJ the scatter of the pulls. Two corrections make it hold on
//! few data. A fit absorbs the share h of a row's noise, its leverage, so B gets h times the mean
//! ψ² back. And the mean Ψ′ is itself an estimate, with a relative variance v: Huber's factor
//! (1 + n v)² undoes its bias, and 1 + 2v allows for its scatter.

use super::dense::Dense;
use super::error::CovarianceError;
use super::inverse::Inverse;
use super::jacobian::{batches, rows};
use super::problem::Problem;
use drsom_ad::__private::{Sum, loss_derivatives};
use nalgebra::DMatrix;
use std::ops::Range;
use std::sync::Arc;

/// A direction in which A is below this share of Σ ρ′ JᵀJ is fixed by nothing.
const SLACK: f64 = 1e-8;

/// The residuals that a loss takes together.
struct Group {
    rows: Range<usize>,
    /// ρ′, and 2ρ″/ρ′.
    weight: f64,
    softening: f64,
    /// ‖r‖².
    square: f64,
}

impl Group {
    /// The mean eigenvalue of Ψ′, over ρ′.
    fn stiffness(&self) -> f64 {
        1.0 + self.softening * self.square / self.rows.len() as f64
    }
}

fn groups((sum, terms): (&dyn Sum, Range<usize>), x: &[f64]) -> (Vec<f64>, Vec<Group>) {
    let mut residuals = vec![0.0; terms.len() * sum.residuals().unwrap_or(0)];
    sum.raw_residuals(x, terms, &mut residuals);
    let len = sum.loss().map(|(_, len)| len).or(sum.residuals()).unwrap_or(1).max(1);
    let group = |(k, own): (usize, &[f64])| {
        let square = own.iter().map(|r| r * r).sum();
        let rule = sum.loss().map(|(loss, _)| loss_derivatives(loss, square));
        let [_, weight, bend] = rule.unwrap_or([square, 1.0, 0.0]);
        let softening = if weight > 0.0 { 2.0 * bend / weight } else { 0.0 };
        Group { rows: k * len..(k + 1) * len, weight, softening, square }
    };
    let groups = residuals.chunks(len).enumerate().map(group).collect();
    (residuals, groups)
}

/// Averages over all the residuals.
pub(super) struct Pooled {
    /// Of ρ′, Ψ′ and ψ².
    weight: f64,
    stiffness: f64,
    scatter: f64,
    correction: f64,
}

impl Pooled {
    /// For a fit that fixes `rank` directions.
    pub(super) fn new(of: &Problem<'_>, rank: usize) -> Self {
        let [mut m, mut weight, mut stiffness, mut squared, mut scatter] = [0.0; 5];
        for group in batches(&of.parts.sums, 0).flat_map(|batch| groups(batch, of.x).1) {
            let (count, slope) = (group.rows.len() as f64, group.weight * group.stiffness());
            m += count;
            weight += count * group.weight;
            stiffness += count * slope;
            squared += count * slope * slope;
            scatter += group.weight * (group.weight * group.square);
        }
        let (n, v) = (rank as f64, (squared / stiffness.powi(2) - 1.0 / m).max(0.0));
        Self {
            weight: weight / m,
            stiffness: stiffness.max(0.0) / m,
            scatter: scatter / (m - n),
            correction: (1.0 + n * v).powi(2) * (1.0 + 2.0 * v),
        }
    }

    /// Times (Σ ρ′ JᵀJ)⁻¹, this is the sandwich if all residuals have the same law.
    pub(super) fn variance_factor(&self) -> f64 {
        self.correction * self.scatter * self.weight / self.stiffness.powi(2)
    }

    /// Makes a dense `inverse` the sandwich, over [`variance_factor`](Self::variance_factor).
    pub(super) fn fill(
        &self,
        of: &Problem<'_>,
        inverse: &mut Inverse,
    ) -> Result<(), CovarianceError> {
        let is_usable = self.variance_factor().is_normal() && inverse.rank > 0;
        let Some(Dense { places, root, matrix }) = inverse.scaled.as_dense().filter(|_| is_usable)
        else {
            return Ok(());
        };
        // On the columns of Z, Σ ρ′ JᵀJ is the identity.
        let ((n, rank), mut z) = (root.shape(), root.clone());
        let free: Vec<usize> = (0..places.len()).filter(|&i| places[i] < n).collect();
        z.row_iter_mut().zip(&free).for_each(|(mut row, &i)| row /= inverse.norms[i]);
        let (mut a, mut b) = (DMatrix::identity(rank, rank), DMatrix::zeros(rank, rank));
        for batch in batches(&of.parts.sums, n) {
            let (rows, (r, groups)) =
                (rows(batch.clone(), of.x, places, n)? * &z, groups(batch, of.x));
            let pull =
                |k: usize, j: usize| groups[k].rows.clone().map(|i| rows[(i, j)] * r[i]).sum();
            let pulls = DMatrix::from_fn(groups.len(), rank, pull);
            a += gram(&pulls, |k| groups[k].softening);
            b += gram(&pulls, |k| groups[k].weight);
        }

        let eigen = a.symmetric_eigen();
        let (values, axes) = (eigen.eigenvalues, eigen.eigenvectors);
        let compliance =
            gram(&axes.transpose(), |k| if values[k] > SLACK { 1.0 / values[k] } else { 0.0 });
        for batch in batches(&of.parts.sums, n) {
            let (rows, (r, groups)) =
                (rows(batch.clone(), of.x, places, n)? * &z, groups(batch, of.x));
            let (yielded, len) = (&rows * &compliance, r.len() / groups.len().max(1));
            let absorbed =
                |i: usize| groups[i / len].stiffness().powi(2) * yielded.row(i).dot(&rows.row(i));
            b += gram(&rows, |i| absorbed(i) * self.scatter / self.stiffness);
        }

        let (mut flat, mut null) = (Vec::new(), Vec::new());
        for k in (0..rank).filter(|&k| values[k] <= SLACK) {
            let slack = root * axes.columns(k, 1).into_owned();
            flat.extend(
                (0..n).filter(|&i| slack[i].powi(2) > SLACK * matrix[(i, i)]).map(|i| free[i]),
            );
            null.push(super::inverse::spread(places, slack.as_slice(), 0.0));
        }
        let bread = root * compliance;
        let matrix = &bread * (b * (self.correction / self.variance_factor())) * bread.transpose();
        inverse.scaled = Arc::new(Dense { places: places.clone(), root: root.clone(), matrix });
        inverse.null.extend(null);
        inverse.flat.extend(flat);
        inverse.flat.sort_unstable();
        Ok(())
    }
}

/// Mᵀ diag(weights) M.
fn gram(m: &DMatrix<f64>, weight: impl Fn(usize) -> f64) -> DMatrix<f64> {
    let mut weighted = m.transpose();
    weighted.column_iter_mut().enumerate().for_each(|(k, mut column)| column *= weight(k));
    weighted * m
}
