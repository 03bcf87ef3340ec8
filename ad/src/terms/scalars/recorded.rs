//! Reduces every operation of a term to the few that a program has.

use crate::number::Carrier;
use crate::rules::Unary;
use crate::terms::program::Operation;

/// A number that notes what is done with it. The probe and the tracer both take their calls from
/// [`Recorded`], so they meet the same constants in the same order.
pub trait Recorder: Copy + Send + Sync + 'static {
    fn constant(value: f64) -> Self;
    fn value(self) -> f64;
    fn is_constant(self) -> bool;
    /// An operation of one argument takes it twice.
    fn operation(self, operation: Operation, other: Self, value: f64) -> Self;
    /// Any other function, whose derivatives become constants. A linear one has no `hessian`.
    fn rule(arguments: &[Self], value: f64, gradient: &[f64], hessian: &[f64]) -> Self;
    /// As [`Carrier::summarised`].
    fn summarised(self, index: usize, arguments: impl Iterator<Item = Self>, branch: bool) -> Self;

    /// A constant that the next operation uses up.
    #[inline(always)]
    fn operand(value: f64) -> Self {
        Self::constant(value)
    }
}

#[derive(Clone, Copy)]
pub struct Recorded<R>(pub(crate) R);

macro_rules! arithmetic {
    ($($name:ident $($plain:ident)?: $Operation:ident $sign:tt;)*) => {$(
        #[inline]
        fn $name(self, other: Self) -> Self {
            Self(self.0.operation(Operation::$Operation, other.0, self.value() $sign other.value()))
        }

        $(#[inline]
        fn $plain(self, other: f64) -> Self {
            self.$name(Self(R::operand(other)))
        })?
    )*};
}

impl<R: Recorder> Recorded<R> {
    /// One of two numbers. As a rule, unlike a branch, it leaves all items with one shape.
    #[inline]
    fn choose(self, other: Self, takes_other: bool) -> Self {
        let (value, slopes) =
            if takes_other { (other.value(), [0.0, 1.0]) } else { (self.value(), [1.0, 0.0]) };
        Self(R::rule(&[self.0, other.0], value, &slopes, &[]))
    }
}

impl<R: Recorder> Carrier for Recorded<R> {
    const ORDER: usize = 2;

    arithmetic! {
        add add_plain: Add +;
        sub: Sub -;
        mul mul_plain: Mul *;
        div div_plain: Div /;
    }

    #[inline]
    fn constant(value: f64) -> Self {
        Self(R::constant(value))
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.0.value()
    }

    #[inline(always)]
    fn is_constant(self) -> bool {
        self.0.is_constant()
    }

    #[inline]
    fn neg(self) -> Self {
        Self(self.0.operation(Operation::Neg, self.0, -self.value()))
    }

    #[inline]
    fn linear(self, value: f64, slope: f64) -> Self {
        Self(R::rule(&[self.0], value, &[slope], &[]))
    }

    #[inline]
    fn chain_many<const N: usize>(
        arguments: [Self; N],
        (value, gradient, hessian): (f64, [f64; N], [[f64; N]; N]),
    ) -> Self {
        let arguments = arguments.map(|argument| argument.0);
        Self(R::rule(&arguments, value, &gradient, hessian.as_flattened()))
    }

    #[inline]
    fn chain(self, [value, slope, curvature]: [f64; 3]) -> Self {
        Self(R::rule(&[self.0], value, &[slope], &[curvature]))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unary(self, function: Unary) -> Self {
        match function {
            Unary::Powi(2) => self.mul(self),
            Unary::Over(numerator) => Self(R::operand(numerator)).div(self),
            Unary::Sqrt => Self(self.0.operation(Operation::Sqrt, self.0, self.value().sqrt())),
            _ => self.chain(function.at(self.value())),
        }
    }

    #[inline(always)]
    fn summarised(self, index: usize, arguments: impl Iterator<Item = Self>, branch: bool) -> Self {
        Self(self.0.summarised(index, arguments.map(|argument| argument.0), branch))
    }

    #[inline]
    fn min(self, other: Self) -> Self {
        self.choose(other, other.value() < self.value() || self.value().is_nan())
    }

    #[inline]
    fn max(self, other: Self) -> Self {
        self.choose(other, other.value() > self.value() || self.value().is_nan())
    }
}
