//! The smoothed L2-Lp problems of the DRSOM paper's Table 1.
//!
//! f(x) = ½‖Ax − b‖² + λ Σ s(xᵢ)ᵖ, where s is |x| with its corner rounded off within ε.

use drsom_ad::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// ε, the half-width of the rounded corner.
pub const SMOOTHING: f64 = 0.1;

/// One row of Table 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    /// The rows of A: the paper's n.
    pub observations: usize,
    /// The columns of A: the paper's m.
    pub unknowns: usize,
    /// The share of A's entries that are not zero.
    pub density: f64,
    /// The iterations of the paper's DRSOM, on the authors' own draw.
    pub paper_iterations: usize,
    /// Its time, on their machine.
    pub paper_seconds: f64,
}

const fn row(observations: usize, unknowns: usize, density: f64, paper: (usize, f64)) -> Row {
    Row { observations, unknowns, density, paper_iterations: paper.0, paper_seconds: paper.1 }
}

/// The rows, in the paper's order.
pub const TABLE: [Row; 18] = [
    row(300, 100, 0.15, (101, 0.091)),
    row(300, 200, 0.15, (176, 0.13)),
    row(300, 500, 0.15, (304, 0.18)),
    row(500, 100, 0.15, (117, 0.023)),
    row(500, 200, 0.15, (199, 0.066)),
    row(500, 500, 0.15, (306, 0.27)),
    row(1000, 100, 0.15, (134, 0.041)),
    row(1000, 200, 0.15, (314, 0.14)),
    row(1000, 500, 0.15, (315, 0.32)),
    row(300, 100, 0.25, (211, 0.040)),
    row(300, 200, 0.25, (263, 0.13)),
    row(300, 500, 0.25, (401, 0.23)),
    row(500, 100, 0.25, (161, 0.037)),
    row(500, 200, 0.25, (297, 0.10)),
    row(500, 500, 0.25, (405, 0.29)),
    row(1000, 100, 0.25, (173, 0.11)),
    row(1000, 200, 0.25, (286, 0.21)),
    row(1000, 500, 0.25, (343, 0.36)),
];

impl Row {
    /// Draws a problem of this size by the recipe of the paper's section 4.1.
    pub fn generate(&self, seed: u64) -> L2Lp {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut sparse_normal = |share: f64| {
            if rng.random::<f64>() < share { rng.sample(StandardNormal) } else { 0.0 }
        };
        let matrix: Vec<f64> =
            (0..self.observations * self.unknowns).map(|_| sparse_normal(self.density)).collect();
        let spread = (self.observations as f64).sqrt().recip();
        let signal: Vec<f64> = (0..self.unknowns).map(|_| spread * sparse_normal(0.5)).collect();
        let rows = || matrix.chunks(self.unknowns);
        let targets: Vec<f64> =
            rows().map(|row| crate::sums::dot(row, &signal) + sparse_normal(1.0)).collect();
        let correlation = |j: usize| rows().zip(&targets).map(|(row, b)| row[j] * b).sum::<f64>();
        let penalty = (0..self.unknowns).map(|j| correlation(j).abs()).fold(0.0, f64::max) / 5.0;
        L2Lp { unknowns: self.unknowns, matrix, targets, penalty }
    }
}

/// The data of one problem, with p = ½.
#[derive(Clone, Debug, PartialEq)]
pub struct L2Lp {
    /// The columns of A.
    pub unknowns: usize,
    /// A, row by row, zeros included.
    pub matrix: Vec<f64>,
    /// b.
    pub targets: Vec<f64>,
    /// λ = ‖Aᵀb‖∞ / 5.
    pub penalty: f64,
}

impl L2Lp {
    /// The function, with its derivatives.
    pub fn objective(&self) -> impl Objective + Send + Sync + use<> {
        let (targets, penalty) = (self.targets.clone(), self.penalty);
        let entry = |i: usize, j: usize| self.matrix[i * self.unknowns + j];
        let a = ConstantMatrix::from_fn(targets.len(), self.unknowns, entry);
        objective!(move |x| {
            let misfit: T = a.dot(x).iter().zip(&targets).map(|(&y, &b)| (y - b).powi(2)).sum();
            0.5 * misfit + penalty * x.iter().map(|&x| smooth_abs(x).sqrt()).sum::<T>()
        })
    }

    /// All zeros. The paper does not name its start.
    pub fn start(&self) -> Vec<f64> {
        vec![0.0; self.unknowns]
    }
}

fn smooth_abs<T: Scalar>(x: T) -> T {
    if x.re().abs() > SMOOTHING { x.abs() } else { x.powi(2) * (0.5 / SMOOTHING) + 0.5 * SMOOTHING }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gradient_matches_the_formula_on_both_sides_of_the_corner() {
        for row in [TABLE[0], TABLE[9]] {
            let problem = row.generate(1);
            let x: Vec<f64> = (0..row.unknowns).map(|j| 0.2 * (j as f64).sin()).collect();
            let (mut value, mut expected) = (0.0, vec![0.0; x.len()]);
            for (a, b) in problem.matrix.chunks(x.len()).zip(&problem.targets) {
                let residual = a.iter().zip(&x).map(|(a, x)| a * x).sum::<f64>() - b;
                value += residual * residual / 2.0;
                expected.iter_mut().zip(a).for_each(|(g, a)| *g += residual * a);
            }
            for (g, &x) in expected.iter_mut().zip(&x) {
                let s = if x.abs() > 0.1 { x.abs() } else { x * x / 0.2 + 0.05 };
                value += problem.penalty * s.powf(0.5);
                *g += problem.penalty * 0.5 * s.powf(-0.5) * (x / 0.1).clamp(-1.0, 1.0);
            }
            let mut g = vec![0.0; x.len()];
            assert!((problem.objective().gradient(&x, &mut g) - value).abs() < 1e-12 * value);
            assert!(g.iter().zip(&expected).all(|(g, e)| (g - e).abs() < 1e-10));
        }
    }

    #[test]
    fn a_seed_fixes_the_draw() {
        assert_eq!(TABLE[0].generate(1), TABLE[0].generate(1));
        assert_ne!(TABLE[0].generate(1), TABLE[0].generate(2));
    }
}
