//! Each way in which echidna can take a gradient.

use echidna::DualVec;
use std::ops::{Add, Mul, Sub};

/// echidna's scalars, with their operators for plain numbers: those record no constant.
pub trait Number:
    echidna::Scalar<Float = f64>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
}

impl<T> Number for T where
    T: echidna::Scalar<Float = f64>
        + Add<f64, Output = T>
        + Sub<f64, Output = T>
        + Mul<f64, Output = T>
{
}

/// echidna's scalars do not implement `Sum`.
pub fn sum<T: Number>(terms: impl Iterator<Item = T>) -> T {
    terms.reduce(|sum, term| sum + term).unwrap_or_else(T::zero)
}

pub fn square<T: Number>(x: T) -> T {
    x * x
}

/// A function without branches, so that one recording serves at every point.
pub trait Formula {
    fn evaluate<T: Number>(&self, x: &[T]) -> T;
}

/// x ↦ (f, ∇f).
pub type Gradient<'a> = Box<dyn FnMut(&[f64]) -> (f64, Vec<f64>) + 'a>;

pub struct Engine<'a> {
    pub name: &'static str,
    pub gradient: Gradient<'a>,
}

/// The tape that is written on each call, and the bytecode that is recorded once, here.
pub fn reverse<'a>(formula: &'a impl Formula, x: &[f64]) -> Vec<Engine<'a>> {
    let eager = |x: &[f64]| {
        let mut value = f64::NAN;
        let record = |x: &[echidna::Reverse<f64>]| {
            let output = formula.evaluate(x);
            value = echidna::Scalar::value(&output);
            output
        };
        let gradient = echidna::grad(record, x);
        (value, gradient)
    };
    let bytecode = |optimize: bool| -> Gradient<'a> {
        let (mut tape, _) = echidna::record(|x| formula.evaluate(x), x);
        if optimize {
            tape.optimize();
        }
        let mut adjoints = Vec::new();
        Box::new(move |x| {
            let gradient = tape.gradient_with_buf(x, &mut adjoints);
            (tape.output_value(), gradient)
        })
    };
    vec![
        Engine { name: "echidna tape", gradient: Box::new(eager) },
        Engine { name: "echidna bytecode", gradient: bytecode(false) },
        Engine { name: "echidna optimised bytecode", gradient: bytecode(true) },
    ]
}

/// One forward pass, for a function of `N` variables.
pub fn forward<const N: usize>(formula: &impl Formula) -> Engine<'_> {
    let gradient = |x: &[f64]| {
        let x: [DualVec<f64, N>; N] = std::array::from_fn(|i| DualVec::with_tangent(x[i], i));
        let output = formula.evaluate(&x);
        (output.re, output.eps.to_vec())
    };
    Engine { name: "echidna forward", gradient: Box::new(gradient) }
}
