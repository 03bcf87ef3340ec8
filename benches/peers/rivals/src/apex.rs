//! apex-solver. It takes Jacobians, which come here from num-dual's numbers of a fixed size.

use crate::problem::{MAX_ITERATIONS, Problem};
use crate::terms::Term;
use apex_solver::optimizer::dog_leg::DogLegConfig;
use apex_solver::optimizer::gauss_newton::GaussNewtonConfig;
use apex_solver::prelude::{
    DogLeg, EuclideanPriorFactor, Factor, GaussNewton, JacobianMode, LevenbergMarquardt,
    LevenbergMarquardtConfig, LinearSolverType, ManifoldType,
};
use faer::MatMut;
use nalgebra::{Const, U1};
use num_dual::DualSVec64;
use std::collections::HashMap;
use std::time::{Duration, Instant};

const MOST_RESIDUALS: usize = 6;

struct Residuals<M>(M);

impl<M: Term> Residuals<M> {
    fn differentiate<const K: usize>(&self, blocks: &[&[f64]], r: &mut [f64], mut j: MatMut<f64>) {
        let split = M::SIZES[0];
        let x: [DualSVec64<K>; K] = std::array::from_fn(|k| {
            let value = if k < split { blocks[0][k] } else { blocks[1][k - split] };
            DualSVec64::from_re(value).derivative(k)
        });
        let mut duals = [DualSVec64::<K>::from_re(0.0); MOST_RESIDUALS];
        self.0.residuals(&x[..split], &x[split..], &mut duals);
        for (i, (r, dual)) in r.iter_mut().zip(duals).enumerate() {
            *r = dual.re;
            let slopes = dual.eps.unwrap_generic(Const::<K>, U1);
            (0..K).for_each(|k| j[(i, k)] = slopes[k]);
        }
    }
}

impl<M: Term> Factor for Residuals<M> {
    fn linearize(&self, blocks: &[&[f64]], r: &mut [f64], jacobian: Option<MatMut<f64>>) {
        match (jacobian, self.jacobian_shape().1) {
            (None, _) => self.0.residuals(blocks[0], blocks[1], r),
            (Some(jacobian), 6) => self.differentiate::<6>(blocks, r, jacobian),
            (Some(jacobian), _) => self.differentiate::<12>(blocks, r, jacobian),
        }
    }

    fn residual_dim(&self) -> usize {
        M::RESIDUALS
    }

    fn jacobian_shape(&self) -> (usize, usize) {
        (M::RESIDUALS, M::SIZES[0] + M::SIZES[1])
    }
}

pub fn solve<M: Term>(problem: &Problem<M>, setting: &str, target: f64) -> (Duration, Vec<f64>) {
    let mut graph = apex_solver::prelude::Problem::new(JacobianMode::Sparse);
    let mut keys = HashMap::new();
    for block in problem.blocks() {
        let key =
            graph.add_variable(ManifoldType::RN, problem.start[block.clone()].to_vec().into());
        if block.len() < M::SIZES[0] {
            graph.mark_for_elimination(key);
        }
        keys.insert(block.start, key);
    }
    for (firsts, term) in &problem.terms {
        graph.add_residual_block(
            &firsts.map(|i| keys[&i]),
            Box::new(Residuals(term.clone())),
            None,
        );
    }
    if let Some(held) = problem.prior() {
        let prior = EuclideanPriorFactor { data: held.into() };
        graph.add_residual_block(&[keys[&0]], Box::new(prior), None);
    }

    macro_rules! run {
        ($Solver:ident, $config:expr) => {{
            let config =
                $config.with_max_iterations(MAX_ITERATIONS).with_min_cost_threshold(target);
            let config = config.with_cost_tolerance(0.0).with_parameter_tolerance(0.0);
            $Solver::with_config(config).optimize(&mut graph)
        }};
    }
    type Lm = LevenbergMarquardtConfig;
    let started = Instant::now();
    let end = match setting {
        "Gauss-Newton" => run!(GaussNewton, GaussNewtonConfig::new()),
        "dogleg" => run!(DogLeg, DogLegConfig::new()),
        "LM" => run!(LevenbergMarquardt, Lm::new()),
        "bold LM" => run!(LevenbergMarquardt, Lm::new().with_damping(1e-12)),
        "LM for pose graphs" => run!(LevenbergMarquardt, Lm::for_2d_pose_graph()),
        "LM for bundles" => run!(LevenbergMarquardt, Lm::for_bundle_adjustment()),
        "LM with Schur" => run!(
            LevenbergMarquardt,
            Lm::new().with_linear_solver_type(LinearSolverType::ExplicitSparseSchur)
        ),
        _ => panic!("there is no setting {setting}"),
    };
    let (time, mut x) = (started.elapsed(), problem.start.clone());
    if let Ok(end) = end {
        for block in problem.blocks() {
            x[block.clone()].copy_from_slice(end.parameters[keys[&block.start]].as_param_slice());
        }
    }
    (time, x)
}
