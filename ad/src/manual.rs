use crate::error::ObjectiveError;
use crate::failure::Failures;
use crate::objective::{Objective, SecondOrder, assert_lengths, differenced_hvp};
use crate::scratch::Scratch;

/// An objective whose derivatives you supply.
///
/// Both closures receive an output filled with zeros. Without [`with_hvp`](Self::with_hvp),
/// curvature comes from differences of the gradient.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// let f = Manual::new(|x, g| {
///     g[0] = 2.0 * x[0];
///     x[0] * x[0]
/// })
/// .with_hvp(|_x, v, out| out[0] = 2.0 * v[0]);
/// assert_eq!(f.value(&[3.0]), 9.0);
/// ```
#[derive(Clone)]
pub struct Manual<G, H = fn(&[f64], &[f64], &mut [f64])> {
    gradient: G,
    hvp: Option<H>,
    failures: Failures,
}

impl<G: Fn(&[f64], &mut [f64]) -> f64> Manual<G> {
    /// `gradient(x, g)` fills `g` and returns f(x).
    pub fn new(gradient: G) -> Self {
        Self { gradient, hvp: None, failures: Failures::default() }
    }

    /// `hvp(x, v, out)` writes the Hessian at `x` times `v` to `out`.
    pub fn with_hvp<H: Fn(&[f64], &[f64], &mut [f64])>(self, hvp: H) -> Manual<G, H> {
        Manual { gradient: self.gradient, hvp: Some(hvp), failures: self.failures }
    }
}

impl<G, H> Objective for Manual<G, H>
where
    G: Fn(&[f64], &mut [f64]) -> f64,
    H: Fn(&[f64], &[f64], &mut [f64]),
{
    fn value(&self, x: &[f64]) -> f64 {
        self.gradient(x, &mut Scratch::sized(x.len()))
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
        assert_lengths(x, &[&*g]);
        g.fill(0.0);
        self.failures.watch([g], |[g]| (self.gradient)(x, g))
    }

    fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]) {
        assert_lengths(x, &[v, out]);
        match &self.hvp {
            Some(hvp) => {
                out.fill(0.0);
                self.failures.watch([out], |[out]| {
                    hvp(x, v, out);
                    0.0
                });
            }
            None => differenced_hvp(|x, g| self.gradient(x, g), x, v, out),
        }
    }

    fn second_order(&self) -> SecondOrder {
        match self.hvp {
            Some(_) => SecondOrder::ExactHvp,
            None => SecondOrder::Differenced,
        }
    }

    fn check(&self, _len: usize) -> Result<(), ObjectiveError> {
        self.failures.clear();
        Ok(())
    }

    fn failure(&self) -> Option<ObjectiveError> {
        self.failures.get()
    }
}
