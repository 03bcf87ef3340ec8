//! The one number type behind every engine.
//!
//! A [`Dual`] has a value, its derivatives along `D` directions, and [`Slopes`]: its gradient, and
//! that gradient's derivatives along the same directions. Engines differ only in how they keep the
//! slopes. Held in a short array they make a hyper-dual; held on a tape, forward-over-reverse.

mod dense;
mod functions;
mod operators;
mod sparse;

pub use dense::Dense;
pub use sparse::Sparse;

use crate::matrix::ConstantMatrix;
use crate::scalar::{Scalar, Sealed};

/// A number with derivatives: what `T` stands for while an objective is differentiated.
#[derive(Clone, Copy)]
pub struct Dual<S, const D: usize> {
    pub(crate) value: f64,
    pub(crate) tangent: [f64; D],
    pub(crate) slopes: S,
}

/// A gradient, and its derivatives along `D` directions.
pub trait Slopes<const D: usize>: Copy + Send + Sync + 'static {
    /// Those of a constant.
    const ZERO: Self;
    /// Whether 0 × ∞ and 0 × NaN count as 0. That keeps a constant or an unused NaN from spoiling
    /// the result, but is slow: engines turn to it only after a non-finite derivative.
    const CAREFUL: bool;

    fn is_zero(&self) -> bool;
    /// The product with a constant.
    fn scaled(self, factor: f64) -> Self;
    /// The product with a factor that changes at `rate` along the directions.
    fn chained(self, factor: f64, rate: [f64; D]) -> Self;
    fn plus(self, other: Self) -> Self;

    /// Adds a term to a total that began as `ZERO` and that nothing else has read.
    #[inline(always)]
    fn accumulate(self, term: Self) -> Self {
        self.plus(term)
    }
}

#[inline(always)]
pub(crate) fn times(careful: bool, a: f64, b: f64) -> f64 {
    if careful && (a == 0.0 || b == 0.0) { 0.0 } else { a * b }
}

/// `std::array::from_fn` for numbers, which unlike it is sure to be inlined.
#[inline(always)]
pub(crate) fn each<const N: usize>(entry: impl Fn(usize) -> f64) -> [f64; N] {
    let mut result = [0.0; N];
    let mut i = 0;
    while i < N {
        result[i] = entry(i);
        i += 1;
    }
    result
}

impl<S: Slopes<D>, const D: usize> Dual<S, D> {
    #[inline(always)]
    pub(crate) fn constant(value: f64) -> Self {
        Self { value, tangent: [0.0; D], slopes: S::ZERO }
    }

    #[inline(always)]
    fn is_constant(&self) -> bool {
        self.slopes.is_zero() && self.tangent == [0.0; D]
    }

    #[inline(always)]
    fn with_value(self, value: f64) -> Self {
        Self { value, ..self }
    }

    #[inline(always)]
    fn scaled_tangent(&self, factor: f64) -> [f64; D] {
        each(|d| times(S::CAREFUL, factor, self.tangent[d]))
    }

    /// A function with the given value and a constant slope.
    #[inline(always)]
    fn linear(self, value: f64, slope: f64) -> Self {
        Self { value, tangent: self.scaled_tangent(slope), slopes: self.slopes.scaled(slope) }
    }

    /// What reaches a result through this argument, given the partial derivative and its rate.
    #[inline(always)]
    fn through(self, partial: f64, rate: [f64; D]) -> Self {
        Self {
            value: self.value,
            tangent: self.scaled_tangent(partial),
            slopes: self.slopes.chained(partial, rate),
        }
    }

    /// The given value, with the derivatives of `self + other`.
    #[inline(always)]
    fn joined(self, other: Self, value: f64) -> Self {
        Self {
            value,
            tangent: each(|d| self.tangent[d] + other.tangent[d]),
            slopes: self.slopes.plus(other.slopes),
        }
    }
}

impl<S: Slopes<D>, const D: usize> Scalar for Dual<S, D> {
    #[inline(always)]
    fn apply(self, rule: impl FnOnce(f64) -> [f64; 3]) -> Self {
        let [value, slope, curvature] = rule(self.value);
        self.through(slope, self.scaled_tangent(curvature)).with_value(value)
    }

    #[inline(always)]
    fn apply_many<const N: usize>(
        arguments: [Self; N],
        rule: impl FnOnce([f64; N]) -> (f64, [f64; N], [[f64; N]; N]),
    ) -> Self {
        let (value, gradient, hessian) = rule(each(|i| arguments[i].value));
        let mut result = Self::constant(value);
        for i in 0..N {
            let entry =
                |j: usize, d: usize| times(S::CAREFUL, hessian[i][j], arguments[j].tangent[d]);
            let rate = each(|d| (0..N).map(|j| entry(j, d)).sum());
            let part = arguments[i].through(gradient[i], rate);
            result = if i == 0 { part.with_value(value) } else { result.joined(part, value) };
        }
        result
    }
}

impl<S: Slopes<D>, const D: usize> Sealed for Dual<S, D> {
    #[inline(always)]
    fn by_rule(x: Self, rule: crate::rules::Unary) -> Self {
        x.apply(
            #[inline(always)]
            |x| rule.at(x),
        )
    }

    fn multiply(matrix: &ConstantMatrix, x: &[Self]) -> Vec<Self> {
        let add = |sum: Self, column: usize, entry: f64| sum + x[column] * entry;
        matrix.times_values_of(x.iter().map(|x| x.value), |row, value| {
            matrix.fold_row(row, Self::constant(0.0), add).with_value(value)
        })
    }
}
