//! Every solver behind one signature, stopping at one gradient norm.

mod argmin;
mod basin;
pub mod echidna;
mod liblbfgs;

use drsom::prelude::*;

/// The gradient's 2-norm at which every solver stops.
pub const TOLERANCE: f64 = 1e-5;
/// drsom's default, given to every peer.
const MAX_ITERATIONS: usize = 20_000;
/// The pairs that L-BFGS keeps: the default of basin and echidna-optim. liblbfgs is fixed at 6.
const MEMORY: usize = 10;

/// Writes the gradient and returns the value, in one pass.
pub type Fused<'a> = dyn FnMut(&[f64], &mut [f64]) -> f64 + 'a;

/// Where a solver stopped, and what that cost.
pub struct Outcome {
    pub x: Vec<f64>,
    pub iterations: usize,
    pub values: usize,
    pub gradients: usize,
    /// Hessian-vector products and hyper-dual directions.
    pub products: usize,
}

/// A point and the iterations that led to it.
type Stop = (Vec<f64>, usize);

/// A solver that is given its gradient.
#[derive(Clone, Copy)]
pub struct Peer {
    pub name: &'static str,
    minimize: fn(&mut Fused<'_>, &[f64]) -> Stop,
}

pub const LIBLBFGS: Peer = Peer { name: "liblbfgs", minimize: liblbfgs::lbfgs };
pub const ARGMIN: Peer = Peer { name: "argmin", minimize: argmin::lbfgs_on_ndarray };
pub const ARGMIN_ON_VEC: Peer = Peer { name: "argmin on Vec", minimize: argmin::lbfgs_on_vec };
pub const BASIN: Peer = Peer { name: "basin", minimize: basin::lbfgs };

/// The L-BFGS of each library.
pub const LBFGS: [Peer; 3] = [LIBLBFGS, ARGMIN, BASIN];

impl Peer {
    pub fn solve(self, mut f: impl FnMut(&[f64], &mut [f64]) -> f64, start: &[f64]) -> Outcome {
        let mut gradients = 0;
        let mut counted = |x: &[f64], g: &mut [f64]| {
            gradients += 1;
            f(x, g)
        };
        let (x, iterations) = (self.minimize)(&mut counted, start);
        Outcome { x, iterations, values: 0, gradients, products: 0 }
    }
}

/// Our defaults, with nothing set but the common tolerance.
pub fn defaults() -> Drsom {
    Drsom::new().gradient_tolerance(TOLERANCE)
}

pub fn drsom(options: &Drsom, objective: &impl Objective, start: &[f64]) -> Outcome {
    let Solution { x, iterations, evaluations: cost, .. } =
        options.solve(objective, start).expect("the start is valid");
    let products = cost.hessian_products + cost.hyper_dual_directions;
    Outcome { x, iterations, values: cost.values, gradients: cost.gradients, products }
}

fn entries(vector: &ndarray::Array1<f64>) -> &[f64] {
    vector.as_slice().expect("the vector is contiguous")
}
