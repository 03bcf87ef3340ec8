//! tiny-solver, with its own automatic differentiation.

use crate::problem::{MAX_ITERATIONS, Problem};
use crate::terms::Term;
use nalgebra::{DVector, RealField};
use std::time::{Duration, Instant};
use tiny_solver::factors::{Factor, PriorFactor};
use tiny_solver::{GaussNewtonOptimizer, LevenbergMarquardtOptimizer, Optimizer, OptimizerOptions};

struct Residuals<M>(M);

impl<M: Term, T: RealField> Factor<T> for Residuals<M> {
    fn residual_func(&self, blocks: &[DVector<T>]) -> DVector<T> {
        let mut r = DVector::zeros(M::RESIDUALS);
        self.0.residuals(blocks[0].as_slice(), blocks[1].as_slice(), r.as_mut_slice());
        r
    }
}

pub fn solve<M: Term>(problem: &Problem<M>, setting: &str, target: f64) -> (Duration, Vec<f64>) {
    let mut graph = tiny_solver::Problem::new();
    for (firsts, term) in &problem.terms {
        let [p, q] = firsts.map(|first| first.to_string());
        graph.add_residual_block(M::RESIDUALS, &[&p, &q], Box::new(Residuals(term.clone())), None);
    }
    if let Some(held) = problem.prior() {
        graph.add_residual_block(
            held.len(),
            &["0"],
            Box::new(PriorFactor { v: held.into() }),
            None,
        );
    }
    let start = (problem.blocks())
        .map(|block| (block.start.to_string(), DVector::from_column_slice(&problem.start[block])))
        .collect();
    let options = OptimizerOptions {
        max_iteration: MAX_ITERATIONS,
        min_abs_error_decrease_threshold: 0.0,
        min_rel_error_decrease_threshold: 0.0,
        // Its error is Σ r², with no half.
        min_error_threshold: 2.0 * target,
        ..OptimizerOptions::default()
    };
    let optimizer: Box<dyn Optimizer> = match setting {
        "Gauss-Newton" => Box::new(GaussNewtonOptimizer::new()),
        "LM" => Box::new(LevenbergMarquardtOptimizer::default()),
        "bold LM" => Box::new(LevenbergMarquardtOptimizer::new(1e-6, 1e32, 1e12)),
        _ => panic!("there is no setting {setting}"),
    };
    let started = Instant::now();
    let end = optimizer.optimize(&graph, &start, Some(options));
    let (time, end) = (started.elapsed(), end.unwrap_or(start));
    let mut x = problem.start.clone();
    for block in problem.blocks() {
        x[block.clone()].copy_from_slice(end[&block.start.to_string()].as_slice());
    }
    (time, x)
}
