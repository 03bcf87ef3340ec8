//! basin's L-BFGS, on ndarray for its vectorised dot product.

use super::{Fused, MAX_ITERATIONS, MEMORY, Stop, TOLERANCE, entries};
use basin::{CostFunction, Executor, FirstOrderState, Gradient, Lbfgs};
use std::cell::RefCell;
use std::convert::Infallible;

type Vector = ndarray::Array1<f64>;

struct Problem<'a, 'f>(RefCell<&'a mut Fused<'f>>);

impl CostFunction for Problem<'_, '_> {
    type Param = Vector;
    type Output = f64;
    type Error = Infallible;

    fn cost(&self, x: &Vector) -> Result<f64, Infallible> {
        Ok(self.cost_and_gradient(x)?.0)
    }
}

impl Gradient for Problem<'_, '_> {
    type Gradient = Vector;

    fn gradient(&self, x: &Vector) -> Result<Vector, Infallible> {
        Ok(self.cost_and_gradient(x)?.1)
    }

    fn cost_and_gradient(&self, x: &Vector) -> Result<(f64, Vector), Infallible> {
        let mut g = Vector::zeros(x.len());
        Ok((self.cost_and_gradient_into(x, &mut g)?, g))
    }

    fn cost_and_gradient_into(&self, x: &Vector, g: &mut Vector) -> Result<f64, Infallible> {
        Ok(self.0.borrow_mut()(entries(x), g.as_slice_mut().expect("the vector is contiguous")))
    }
}

pub fn lbfgs(f: &mut Fused<'_>, start: &[f64]) -> Stop {
    let solver =
        Lbfgs::new().with_m_capacity(MEMORY).with_absolute_gradient_l2_tolerance(TOLERANCE);
    let state = FirstOrderState::new(Vector::from(start.to_vec()));
    let executor = Executor::new(Problem(RefCell::new(f)), solver, state);
    let Ok(result) = executor.max_iter(MAX_ITERATIONS as u64).run();
    (result.param().to_vec(), result.iter() as usize)
}
