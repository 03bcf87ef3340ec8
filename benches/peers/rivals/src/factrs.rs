//! factrs, with its own automatic differentiation.

use crate::problem::{MAX_ITERATIONS, Problem};
use crate::terms::{Planar, Spatial, Term, View};
use factrs::containers::{FactorBuilder, Graph, Key, Values};
use factrs::linalg::{Const, ForwardProp, Numeric, Vector, VectorX};
use factrs::optimizers::{BaseOptParams, GaussNewton, LevenMarquardt, LevenParams, OptError};
use factrs::residuals::{PriorResidual, Residual2};
use factrs::traits::Optimizer;
use factrs::variables::VectorVar;
use std::time::{Duration, Instant};

fn key(first: usize) -> Key {
    Key(first as u64)
}

fn variable<const N: usize>(x: &[f64]) -> VectorVar<N> {
    VectorVar(Vector::from_column_slice(x))
}

/// Its dimensions are types, so each kind of term needs a function of its own.
macro_rules! solver {
    ($name:ident, $Term:ident, $p:literal + $q:literal = $inputs:literal => $outputs:literal) => {
        #[factrs::mark]
        impl Residual2 for $Term {
            type V1 = VectorVar<$p>;
            type V2 = VectorVar<$q>;
            type DimIn = Const<$inputs>;
            type DimOut = Const<$outputs>;
            type Differ = ForwardProp<Const<$inputs>>;

            fn residual2<T: Numeric>(
                &self,
                p: VectorVar<$p, T>,
                q: VectorVar<$q, T>,
            ) -> VectorX<T> {
                let mut r = VectorX::zeros($outputs);
                self.residuals(p.0.as_slice(), q.0.as_slice(), r.as_mut_slice());
                r
            }
        }

        pub fn $name(problem: &Problem<$Term>, setting: &str, target: f64) -> (Duration, Vec<f64>) {
            let mut graph = Graph::new();
            for &([p, q], ref term) in &problem.terms {
                graph.add_factor(
                    FactorBuilder::new2_unchecked(term.clone(), key(p), key(q)).build(),
                );
            }
            if let Some(held) = problem.prior() {
                let prior = PriorResidual::new(variable::<$p>(&held));
                graph.add_factor(FactorBuilder::new1_unchecked(prior, key(0)).build());
            }
            let mut start = Values::new();
            for block in problem.blocks() {
                let (key, x) = (key(block.start), &problem.start[block]);
                match x.len() {
                    $p => start.insert_unchecked(key, variable::<$p>(x)),
                    _ => start.insert_unchecked(key, variable::<$q>(x)),
                };
            }
            let (time, end) = optimise(graph, start, setting, target);
            let mut x = problem.start.clone();
            for block in problem.blocks() {
                let first =
                    end.get_unchecked(key(block.start)).map(|v: &VectorVar<$p>| v.0.as_slice());
                let second =
                    end.get_unchecked(key(block.start)).map(|v: &VectorVar<$q>| v.0.as_slice());
                x[block].copy_from_slice(first.or(second).unwrap_or_default());
            }
            (time, x)
        }
    };
}

solver!(planar, Planar, 3 + 3 = 6 => 3);
solver!(spatial, Spatial, 6 + 6 = 12 => 6);
solver!(bundle, View, 9 + 3 = 12 => 2);

fn optimise(graph: Graph, start: Values, setting: &str, target: f64) -> (Duration, Values) {
    let base = BaseOptParams {
        max_iterations: MAX_ITERATIONS,
        error_tol_relative: 0.0,
        error_tol_absolute: 0.0,
        error_tol: target,
    };
    let mut optimizer: Box<dyn Optimizer> = match setting {
        "Gauss-Newton" => Box::new(GaussNewton::new(base, graph)),
        "LM" => Box::new(LevenMarquardt::new(LevenParams { base, ..Default::default() }, graph)),
        _ => panic!("there is no setting {setting}"),
    };
    let (values, started) = (start.clone(), Instant::now());
    let end = match optimizer.optimize(values) {
        Ok(end) | Err(OptError::MaxIterations(end)) => end,
        Err(_) => start,
    };
    (started.elapsed(), end)
}
