//! argmin's L-BFGS, with the Moré–Thuente line search of its examples.

use super::{Fused, MAX_ITERATIONS, MEMORY, Stop, TOLERANCE};
use argmin::core::{CostFunction, Error, Executor, Gradient, State};
use argmin::solver::{linesearch::MoreThuenteLineSearch, quasinewton::LBFGS};
use ndarray::Array1;
use std::cell::{RefCell, RefMut};
use std::marker::PhantomData;

/// Its line search has no limit of its own.
const MAX_REQUESTS: usize = 8 * MAX_ITERATIONS;

/// argmin asks for the value and the gradient apart, and for the gradient again after a step.
struct Cached<'a, 'f, V>(RefCell<Last<'a, 'f>>, PhantomData<V>);

struct Last<'a, 'f> {
    f: &'a mut Fused<'f>,
    x: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
    requests: usize,
}

impl<'a, 'f, V> Cached<'a, 'f, V> {
    fn new(f: &'a mut Fused<'f>, n: usize) -> Self {
        let (x, gradient) = (vec![f64::NAN; n], vec![0.0; n]);
        Self(RefCell::new(Last { f, x, value: f64::NAN, gradient, requests: 0 }), PhantomData)
    }

    fn at(&self, x: &[f64]) -> Result<RefMut<'_, Last<'a, 'f>>, Error> {
        let mut guard = self.0.borrow_mut();
        let last = &mut *guard;
        last.requests += 1;
        if last.requests > MAX_REQUESTS {
            return Err(Error::msg("too many evaluations"));
        }
        if last.x != x {
            last.x.copy_from_slice(x);
            last.value = (last.f)(x, &mut last.gradient);
        }
        Ok(guard)
    }
}

/// A macro, since a generic function would repeat two dozen of argmin's trait bounds.
macro_rules! lbfgs_on {
    ($name:ident, $Vector:ty, $as_slice:expr) => {
        impl CostFunction for Cached<'_, '_, $Vector> {
            type Param = $Vector;
            type Output = f64;

            fn cost(&self, x: &$Vector) -> Result<f64, Error> {
                Ok(self.at($as_slice(x))?.value)
            }
        }

        impl Gradient for Cached<'_, '_, $Vector> {
            type Param = $Vector;
            type Gradient = $Vector;

            fn gradient(&self, x: &$Vector) -> Result<$Vector, Error> {
                Ok(self.at($as_slice(x))?.gradient.clone().into())
            }
        }

        pub fn $name(f: &mut Fused<'_>, start: &[f64]) -> Stop {
            let solver = LBFGS::new(MoreThuenteLineSearch::new(), MEMORY)
                .with_tolerance_grad(TOLERANCE)
                .and_then(|solver| solver.with_tolerance_cost(0.0))
                .expect("the tolerances are not negative");
            let run = Executor::new(Cached::<$Vector>::new(f, start.len()), solver)
                .configure(|s| s.param(start.to_vec().into()).max_iters(MAX_ITERATIONS as u64))
                .run();
            let Ok(mut run) = run else { return (start.to_vec(), 0) };
            let x: Option<$Vector> = run.state.take_param().or_else(|| run.state.take_best_param());
            (x.as_ref().map_or(start, $as_slice).to_vec(), run.state.get_iter() as usize)
        }
    };
}

// ndarray's dot product is vectorised; `Vec` has less overhead for a few variables.
lbfgs_on!(lbfgs_on_ndarray, Array1<f64>, super::entries);
lbfgs_on!(lbfgs_on_vec, Vec<f64>, Vec::as_slice);
