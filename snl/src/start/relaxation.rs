//! The semidefinite relaxation (50), with its equations as a quadratic penalty, in low-rank form.
//!
//! Write Z = [I X; Xᵀ Y] with Y = XᵀX + WᵀW, which makes Z ⪰ 0. The penalty is then (49) for the
//! points (xᵢ, wᵢ) in more dimensions, with the anchors at w = 0. A stationary point solves the
//! convex problem exactly when the dual matrix S = Σ rᵢⱼ(eᵢ − eⱼ)(eᵢ − eⱼ)ᵀ is semidefinite, where
//! r are the residuals and an anchor has e = 0. If it is not, a new coordinate along an eigenvector
//! of a negative eigenvalue lowers the penalty.

use drsom::Drsom;
use nalgebra::{DMatrix, DVector};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{better, onto_anchors};
use crate::geometry::{Point, point};
use crate::graph::Edge;
use crate::objective::{dual_matrix, lifted};
use crate::problem::Problem;
use crate::run::{Effort, Run};
use crate::{Relaxation, eigen};

/// Up to this many sensors, S is formed and decomposed.
const MAX_CHECKED: usize = 200;
/// An eigenvalue above minus this is taken as zero. Residuals are in squared link lengths.
const DUAL_TOLERANCE: f64 = 1e-3;
const MAX_RANK: usize = 32;

/// A factor has a column of coordinates for each sensor.
type Factor = DMatrix<f64>;

/// Solves the relaxation and projects it. With `to_optimum`, the rank is raised as needed;
/// without, it stays two above the dimension, which is cheap and undoes most folds.
pub(crate) fn solve(
    problem: &Problem,
    to_optimum: bool,
    run: &mut Run,
) -> (Vec<Point>, Relaxation) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut factor =
        Factor::from_fn(problem.dimension + 2, problem.sensors, |_, _| rng.random_range(-0.5..0.5));
    let is_checked = to_optimum && problem.sensors <= MAX_CHECKED;
    let effort = match (to_optimum, is_checked) {
        (true, true) => Effort::CERTIFY,
        (true, false) => Effort::RELAX,
        (false, _) => Effort::LIFT,
    };
    let mut least_eigenvalue = None;
    let mut previous = f64::INFINITY;
    let mut is_optimal = false;
    loop {
        let rank = factor.nrows();
        let (penalty, x) = (lifted(problem, rank), factor.as_mut_slice());
        let outcome = run.minimise(Drsom::new(), &penalty, problem.sensors, x, effort);
        let mut rows = Vec::new();
        if is_checked {
            let Some((least, descents)) = negative_curvature(problem, &factor) else { break };
            least_eigenvalue = Some(least);
            is_optimal = descents.is_empty() && outcome.is_converged;
            rows = descents;
        } else if to_optimum
            && outcome.value < 0.5 * previous
            && outcome.value > 1e-6 * problem.graph.link_count() as f64
        {
            // With S out of reach, go on while more rank removes most of the penalty.
            rows.resize_with(2, || {
                DVector::from_fn(problem.sensors, |_, _| rng.random_range(-0.1..0.1))
            });
        }
        if rows.is_empty() || rank + rows.len() > MAX_RANK || run.is_stopped() {
            break;
        }
        previous = outcome.value;
        factor = Factor::from_fn(rank + rows.len(), problem.sensors, |k, i| {
            if k < rank { factor[(k, i)] } else { rows[k - rank][i] }
        });
    }
    (project(problem, &factor), Relaxation { rank: factor.nrows(), least_eigenvalue, is_optimal })
}

/// The least eigenvalue of S, and new rows for the factor that lower the penalty.
fn negative_curvature(problem: &Problem, factor: &Factor) -> Option<(f64, Vec<DVector<f64>>)> {
    let eigen = eigen::symmetric(dual_matrix(problem, factor.nrows(), factor.as_slice()))?;
    let lowest = (0..factor.ncols()).rev().take(factor.nrows() / 2);
    let rows = lowest.filter(|&k| eigen.eigenvalues[k] < -DUAL_TOLERANCE).map(|k| {
        // Along t·v the penalty changes by 2t²λ + t⁴q, which is least at t² = −λ/q.
        let v = eigen.eigenvectors.column(k);
        let stretch =
            |(i, e): (usize, &Edge)| e.weight() * (v[i] - v.get(e.to()).unwrap_or(&0.0)).powi(4);
        v * (-eigen.eigenvalues[k] / problem.graph.links().map(stretch).sum::<f64>()).sqrt()
    });
    Some((eigen.eigenvalues.min(), rows.collect()))
}

/// The better of X itself and the factor's principal components. The latter wins where the anchors
/// are too few or too far to keep the layout from turning out of their space.
fn project(problem: &Problem, factor: &Factor) -> Vec<Point> {
    let Problem { dimension, sensors, ref anchors, .. } = *problem;
    let mut truncated = problem.zeros();
    for (p, column) in truncated.iter_mut().zip(factor.column_iter()) {
        *p = point(&column.as_slice()[..dimension]);
    }

    let mut all = factor.clone().resize_horizontally(sensors + anchors.len(), 0.0);
    for (k, anchor) in anchors.iter().enumerate() {
        all.view_mut((0, sensors + k), (dimension, 1))
            .copy_from_slice(&anchor.as_slice()[..dimension]);
    }
    let mean = all.column_mean();
    all.column_iter_mut().for_each(|mut column| column -= &mean);
    let Some(axes) = eigen::symmetric(&all * all.transpose()) else { return truncated };
    let components = axes.eigenvectors.columns(0, dimension).transpose() * all;
    let principal: Vec<Point> =
        components.column_iter().map(|column| point(column.as_slice())).collect();
    better(problem, truncated, onto_anchors(problem, &principal))
}
