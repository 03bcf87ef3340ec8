//! Code that takes only `f64`.

use super::differences;
use super::form::Form;
use super::linear::Linearisation;
use super::whole::{Function, Site, Whole};
use crate::structure::Structure;
use crate::{Loss, Objective, ObjectiveError, SecondOrder};
use std::marker::PhantomData;

/// An objective whose derivatives are differences of its values.
///
/// Each variable gets a step of its own, from how the function bends and how noisy it is, so units
/// do not matter. In a solve the function is called only inside the bounds, with fixed variables at
/// their values, on the solver's thread; and `evaluations.values` counts every call.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// let f = BlackBox::new(|x: &[f64]| x[0].exp() * x[1]);
/// let mut g = [0.0; 2];
/// assert_eq!(f.gradient(&[0.0, 3.0], &mut g), 3.0);
/// assert!((g[0] - 3.0).abs() < 1e-9 && (g[1] - 1.0).abs() < 1e-9);
/// ```
#[derive(Clone)]
pub struct BlackBox<F, Output = f64> {
    function: F,
    whole: Whole,
    output: PhantomData<fn() -> Output>,
}

impl<F: Fn(&[f64]) -> f64> BlackBox<F> {
    /// `function(x)` returns f(x). A gradient takes n to 2n calls, and a Hessian about n².
    pub fn new(function: F) -> Self {
        Self { function, whole: Whole::new(Form::Value), output: PhantomData }
    }
}

impl<F: Fn(&[f64]) -> Vec<f64>> BlackBox<F, Vec<f64>> {
    /// Least squares, ½ Σ rᵢ², where `function(x)` returns as many residuals at every x.
    ///
    /// The n to 2n calls for a gradient also give JᵀJ, so prefer this to summing the squares.
    ///
    /// ```
    /// use drsom_ad::prelude::*;
    ///
    /// let fit = BlackBox::residuals(|x: &[f64]| vec![x[0] - 1.0, x[0] * x[1]]);
    /// assert_eq!(fit.value(&[2.0, 1.5]), 5.0);
    /// ```
    pub fn residuals(function: F) -> Self {
        Self { function, whole: Whole::new(Form::Squares(None)), output: PhantomData }
    }

    /// Makes the sum ½ Σ ρ(rᵢ²), in place of any earlier loss. It acts on each residual.
    #[must_use]
    pub fn loss(mut self, loss: Loss) -> Self {
        self.whole.form = Form::Squares(Some(loss));
        self
    }
}

/// What a black box returns.
pub trait Results {
    fn replace(self, out: &mut Vec<f64>);
}

impl Results for f64 {
    fn replace(self, out: &mut Vec<f64>) {
        out.clear();
        out.push(self);
    }
}

impl Results for Vec<f64> {
    fn replace(self, out: &mut Vec<f64>) {
        *out = self;
    }
}

impl<F: Fn(&[f64]) -> Output, Output: Results> Function for BlackBox<F, Output> {
    fn results(&self, x: &[f64], out: &mut Vec<f64>) {
        (self.function)(x).replace(out);
    }

    fn linearise(&self, site: &mut Site<'_>, out: &mut Linearisation) -> Option<()> {
        differences::linearise(self, site, out)
    }

    fn products(&self, site: &mut Site<'_>, directions: &[f64], out: &mut [f64]) -> Option<()> {
        differences::second_derivatives(self, site, Some(directions), out)
    }

    fn hessian(&self, site: &mut Site<'_>, out: &mut [f64]) -> Option<()> {
        differences::second_derivatives(self, site, None, out)
    }
}

impl<F: Fn(&[f64]) -> Output, Output: Results> Objective for BlackBox<F, Output> {
    super::whole::requests!();

    fn second_order(&self) -> SecondOrder {
        SecondOrder::Differenced
    }

    fn check(&self, _len: usize) -> Result<(), ObjectiveError> {
        self.whole.check(true)
    }
}
