//! Any generic function as an objective.

mod call;
mod choice;
mod curvature;
mod driver;
mod passes;

pub use call::{Call, scalars};

use crate::error::ObjectiveError;
use crate::objective::{Objective, SecondOrder, assert_lengths, show_opaque};
use crate::scalar::Scalar;
use crate::structure::Structure;
use call::Function;
use driver::Driver;

/// A generic function with its derivatives: what [`objective!`](crate::objective!) makes.
pub struct Autodiff<F> {
    function: F,
    driver: Driver,
}

/// Called by `objective!`.
pub fn autodiff<F: Fn(Call<'_>)>(function: F) -> Autodiff<F> {
    Autodiff { function, driver: Driver::new() }
}

impl<F> Autodiff<F> {
    /// Limits the edges on the tape of one evaluation, by default to 4 GiB.
    ///
    /// An operation on two variables takes 32 bytes for a gradient and 48 for Hessian products; a
    /// term of a `sum()` takes half that, and any other operation nothing. Whatever the limit, a
    /// tape ends at 2²⁹ operations. Past it, a function of up to 100 variables goes on in passes of
    /// forward numbers. For any other the derivatives are NaN, [`Objective::failure`] says why, and
    /// the solver stops.
    ///
    /// If no limit is set, a long function of up to 48 variables leaves the tape much sooner.
    #[must_use]
    pub fn tape_limit(mut self, bytes: usize) -> Self {
        self.driver.choice.tape_limit = Some(bytes);
        self
    }
}

impl<F: Fn(Call<'_>)> Objective for Autodiff<F> {
    fn value(&self, x: &[f64]) -> f64 {
        self.driver.value(Function(&self.function), x)
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
        assert_lengths(x, &[&*g]);
        self.driver.gradient(Function(&self.function), x, g)
    }

    fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]) {
        assert_lengths(x, &[v, out]);
        self.driver.product(Function(&self.function), x, v, out);
    }

    fn hvp_pair(&self, x: &[f64], v: [&[f64]; 2], out: [&mut [f64]; 2]) {
        assert_lengths(x, &[v[0], v[1], out[0], out[1]]);
        self.driver.pair(Function(&self.function), x, v, out);
    }

    fn plane_curvature(&self, x: &[f64], directions: [&[f64]; 2]) -> [f64; 3] {
        assert_lengths(x, &directions);
        self.driver.plane(Function(&self.function), x, directions)
    }

    fn second_order(&self) -> SecondOrder {
        SecondOrder::HyperDual
    }

    fn check(&self, _len: usize) -> Result<(), ObjectiveError> {
        self.driver.failures.clear();
        self.driver.choice.forget();
        Ok(())
    }

    fn failure(&self) -> Option<ObjectiveError> {
        self.driver.failures.get()
    }

    fn structure<'a>(&'a self, found: &mut Structure<'a>) {
        show_opaque(self, found);
        found.product_cost = found.product_cost.max(self.driver.product_cost().unwrap_or(0.0));
    }
}

/// A function kept in a struct, beside its data.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// struct Spring {
///     rest: f64,
/// }
///
/// impl Model for Spring {
///     fn evaluate<T: Scalar>(&self, x: &[T]) -> T {
///         (x[0] - self.rest).powi(2)
///     }
/// }
///
/// assert_eq!(Spring { rest: 1.0 }.objective().value(&[4.0]), 9.0);
/// ```
pub trait Model {
    /// f(x), in any scalar type.
    fn evaluate<T: Scalar>(&self, x: &[T]) -> T;

    /// The model as an [`Objective`].
    fn objective(&self) -> Autodiff<impl Fn(Call<'_>)> {
        crate::objective!(move |x| self.evaluate(x))
    }
}
