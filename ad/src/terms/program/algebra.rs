//! What differentiation computes with: numbers, or the steps of a program. Both give the same bits.

use crate::rules::watched;
use crate::terms::loss::Loss;

/// The functions of one number that a program has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Elementary {
    Sqrt,
    /// 1/x, as a partial derivative.
    Inverse,
    /// The slope of a square root, from the root.
    RootSlope,
    /// ρ′ or ρ″ of the sum's loss, by its order.
    Loss(u8),
}

impl Elementary {
    /// A partial derivative is NaN where it may leave the range of `f64`.
    #[inline(always)]
    pub(super) fn at(self, x: f64, loss: Option<Loss>) -> f64 {
        match self {
            Self::Sqrt => x.sqrt(),
            Self::Inverse => watched(1.0 / x, x),
            // `abs` keeps the slope at −0 positive.
            Self::RootSlope => watched(0.5 / x.abs(), x * x),
            Self::Loss(order) => loss.map_or(f64::NAN, |loss| loss.derivative(order.into(), x)),
        }
    }
}

pub(super) trait Algebra {
    type Number: Copy;

    /// The term's variables, then its constants, then the directions.
    fn input(&mut self, row: usize) -> Self::Number;
    fn literal(&mut self, value: f64) -> Self::Number;
    fn neg(&mut self, a: Self::Number) -> Self::Number;
    fn add(&mut self, a: Self::Number, b: Self::Number) -> Self::Number;
    fn mul(&mut self, a: Self::Number, b: Self::Number) -> Self::Number;
    fn div(&mut self, a: Self::Number, b: Self::Number) -> Self::Number;
    fn call(&mut self, function: Elementary, a: Self::Number) -> Self::Number;

    /// a + b, where `None` is a zero that needs no arithmetic.
    #[inline]
    fn plus(&mut self, a: Option<Self::Number>, b: Option<Self::Number>) -> Option<Self::Number> {
        match (a, b) {
            (Some(a), Some(b)) => Some(self.add(a, b)),
            _ => a.or(b),
        }
    }

    #[inline]
    fn minus(&mut self, a: Option<Self::Number>, b: Option<Self::Number>) -> Option<Self::Number> {
        let b = b.map(|b| self.neg(b));
        self.plus(a, b)
    }

    #[inline]
    fn times(&mut self, a: Option<Self::Number>, b: Option<Self::Number>) -> Option<Self::Number> {
        Some(self.mul(a?, b?))
    }

    fn dot(
        &mut self,
        a: &[Option<Self::Number>],
        b: &[Option<Self::Number>],
    ) -> Option<Self::Number> {
        a.iter().zip(b).fold(None, |sum, (&a, &b)| {
            let product = self.times(a, b);
            self.plus(sum, product)
        })
    }
}

/// Plain arithmetic on one item.
pub(super) struct Direct<'a> {
    pub inputs: &'a [f64],
    pub loss: Option<Loss>,
}

impl Algebra for Direct<'_> {
    type Number = f64;

    fn input(&mut self, row: usize) -> f64 {
        self.inputs[row]
    }

    fn literal(&mut self, value: f64) -> f64 {
        value
    }

    fn neg(&mut self, a: f64) -> f64 {
        -a
    }

    fn add(&mut self, a: f64, b: f64) -> f64 {
        a + b
    }

    fn mul(&mut self, a: f64, b: f64) -> f64 {
        a * b
    }

    fn div(&mut self, a: f64, b: f64) -> f64 {
        a / b
    }

    fn call(&mut self, function: Elementary, a: f64) -> f64 {
        function.at(a, self.loss)
    }
}
