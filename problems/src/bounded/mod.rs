//! Bound-constrained CUTEst problems, with L-BFGS-B's results on them.
//!
//! The formulas were read from S2MPJ. In the comments, indices count from 1.

mod chains;
mod compact;
mod grids;
mod quadratics;
mod small;

use chains::Chain;
pub use compact::compact;
use drsom_ad::prelude::*;
use grids::{Mesh, Start};

const LBFGSB: &str = concat!(
    include_str!("../../data/bounded_lbfgsb.txt"),
    include_str!("../../data/compact_lbfgsb.txt")
);

/// A function to minimise within a box.
pub struct Bounded {
    /// The name that it has in CUTEst.
    pub name: &'static str,
    /// The standard start, which may lie outside the bounds.
    pub start: Vec<f64>,
    /// The lower bounds. A variable whose two bounds are equal is fixed.
    pub lower: Vec<f64>,
    /// The upper bounds.
    pub upper: Vec<f64>,
    /// The function, with its derivatives.
    pub objective: Box<dyn Objective + Send + Sync>,
}

/// A run of SciPy's L-BFGS-B, with memory 10.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PeerRun {
    /// The last [`Bounded::projected_gradient_norm`]. It stopped at 10⁻⁵, or where it could not go on.
    pub gradient_norm: f64,
    /// The iterations that it took, at most 20,000.
    pub iterations: usize,
    /// Its evaluations of f and the gradient.
    pub work: usize,
    /// The final value.
    pub f: f64,
}

impl Bounded {
    /// A problem whose variable i, counted from 0, has the `[lower, start, upper]` given.
    fn new(
        name: &'static str,
        n: usize,
        variable: impl Fn(usize) -> [f64; 3],
        objective: impl Objective + Send + Sync + 'static,
    ) -> Self {
        let [lower, start, upper] = [0, 1, 2].map(|k| (0..n).map(|i| variable(i)[k]).collect());
        Self { name, start, lower, upper, objective: Box::new(objective) }
    }

    /// ‖P(x − ∇f) − x‖, where P moves a point into the bounds. It is infinite outside them.
    pub fn projected_gradient_norm(&self, x: &[f64]) -> f64 {
        let mut g = vec![0.0; x.len()];
        self.objective.gradient(x, &mut g);
        let component = |i: usize| match (x[i] - self.upper[i], x[i] - self.lower[i]) {
            (least, most) if least <= 0.0 && most >= 0.0 => g[i].clamp(least, most),
            _ => f64::INFINITY,
        };
        (0..x.len()).map(|i| component(i).powi(2)).sum::<f64>().sqrt()
    }

    /// L-BFGS-B's run on this problem, at its size in [`all`] or [`compact`].
    pub fn lbfgsb(&self) -> PeerRun {
        let mut rows = LBFGSB.lines().map(|line| line.split(' ').collect::<Vec<_>>());
        let row = rows.find(|row| row[0] == self.name).expect("every problem has a row");
        let number = |k: usize| row[k].parse::<f64>().expect("the fields are numbers");
        let (iterations, work) = (number(2) as usize, number(3) as usize);
        PeerRun { gradient_norm: number(1), iterations, work, f: number(4) }
    }
}

/// The 31 problems: 12 on grids of 10,000 points, 11 of about 1,000 variables, and 8 small ones.
pub fn all() -> Vec<Bounded> {
    sized(100, 1200)
}

/// The same, on grids with an even `side`, and with `n` variables, a multiple of 60.
pub fn sized(side: usize, n: usize) -> Vec<Bounded> {
    let mut problems = vec![
        grids::torsion("TORSION1", side, 5.0, Mesh::Differences, Start::Upper),
        grids::torsion("TORSION2", side, 5.0, Mesh::Differences, Start::At(0.0)),
        grids::torsion("TORSION5", side, 20.0, Mesh::Differences, Start::Upper),
        grids::torsion("TORSIOND", side, 10.0, Mesh::Triangles, Start::At(0.0)),
        grids::bearing("JNLBRNG1", side, 0.1, Mesh::Triangles),
        grids::bearing("JNLBRNG2", side, 0.5, Mesh::Triangles),
        grids::bearing("JNLBRNGA", side, 0.1, Mesh::Differences),
        grids::bearing("JNLBRNGB", side, 0.5, Mesh::Differences),
        grids::obstacle("OBSTCLAE", side, grids::one_hill, Start::At(1.0)),
        grids::obstacle("OBSTCLAL", side, grids::one_hill, Start::Lower),
        grids::obstacle("OBSTCLBL", side, grids::hills_and_ceiling, Start::Lower),
        grids::obstacle("OBSTCLBU", side, grids::hills_and_ceiling, Start::Upper),
        Chain::Biggs.problem("BIGGSB1", n),
        Chain::Exponential { is_graded: false }.problem("EXPLIN", n),
        Chain::Exponential { is_graded: true }.problem("EXPLIN2", n),
        Chain::Rosenbrock.problem("GENROSEB", n),
        Chain::McCormick.problem("MCCORMCK", n),
        Chain::Degenerate.problem("NONSCOMP", n),
        Chain::Sines.problem("SINEALI", n),
        quadratics::chen_harker(n),
        quadratics::nonconvex("NCVXBQP1", n, n / 4),
        quadratics::nonconvex("NCVXBQP2", n, n / 2),
        quadratics::nonconvex("NCVXBQP3", n, n / 4 * 3),
    ];
    problems.extend(small::all());
    problems
}

/// Σ cᵢ xᵢ, over pairs (i, cᵢ).
fn linear(coefficients: Vec<(usize, f64)>) -> impl Objective + Send + Sync {
    terms!(coefficients, |&(i, _)| [i], |[x], &(_, c)| x * c)
}
