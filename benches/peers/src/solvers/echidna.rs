//! echidna-optim's L-BFGS, on any of echidna's gradient engines.

use super::{MAX_ITERATIONS, MEMORY, Outcome, TOLERANCE};
use crate::echidna_engines::Engine;
use echidna_optim::{ConvergenceParams, LbfgsConfig, Objective};

struct Problem<'a, 'e> {
    engine: &'a mut Engine<'e>,
    variables: usize,
}

impl Objective<f64> for Problem<'_, '_> {
    fn dim(&self) -> usize {
        self.variables
    }

    fn eval_grad(&mut self, x: &[f64]) -> (f64, Vec<f64>) {
        (self.engine.gradient)(x)
    }
}

pub fn lbfgs(engine: &mut Engine<'_>, start: &[f64]) -> Outcome {
    let convergence = ConvergenceParams {
        max_iter: MAX_ITERATIONS,
        grad_tol: TOLERANCE,
        step_tol: 0.0,
        func_tol: 0.0,
    };
    let config = LbfgsConfig { memory: MEMORY, convergence, ..LbfgsConfig::default() };
    let run = echidna_optim::lbfgs(&mut Problem { engine, variables: start.len() }, start, &config);
    Outcome {
        x: run.x,
        iterations: run.iterations,
        values: 0,
        gradients: run.func_evals,
        products: 0,
    }
}
