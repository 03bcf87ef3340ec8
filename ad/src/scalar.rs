use crate::matrix::ConstantMatrix;
use crate::number::Carrier;
use crate::rules::{Binary, Unary};
use num_dual::DualNum;
use num_traits::{NumAssignOps, NumOps};
use std::iter::{Product, Sum};
use std::ops::Neg;

/// A number that an objective can be written over: `f64`, or one that carries derivatives.
///
/// It has all of [`DualNum`] (`exp`, `powi`, `sin`, …), and plain numbers stand on either side of
/// an operator. `T::from(1.0)` makes a constant; `x.re()` gives the plain value, without its
/// derivatives. The trait is sealed.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// fn huber<T: Scalar>(r: T) -> T {
///     if r.abs() < 1.0 { 0.5 * r * r } else { r.abs() - 0.5 }
/// }
/// assert_eq!(huber(3.0), 2.5);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a scalar that can be differentiated",
    note = "write the function as `fn f<T: Scalar>(x: &[T]) -> T`, and pass it values of `T`, not references"
)]
pub trait Scalar:
    DualNum<Primitive = f64>
    + Copy
    + Default
    + Send
    + Sync
    + for<'a> Sum<&'a Self>
    + for<'a> Product<&'a Self>
    + for<'a> NumOps<&'a f64>
    + for<'a> NumAssignOps<&'a Self>
    + Left<Plain = f64>
    + Left<Plain: Operand<Self> + Operand<f64> + PartialOrd<Self> + PartialOrd<f64>>
    + for<'a> Borrowed<'a, Own = &'a Self, PlainRef = &'a f64>
    + for<'a> Borrowed<'a, Own: Operand<Self> + Arithmetic<f64, Self>>
    + for<'a> Borrowed<'a, Own: Arithmetic<&'a f64, Self> + Neg<Output = Self>>
    + for<'a> Borrowed<'a, PlainRef: Operand<Self> + Operand<f64>>
    + Sealed
{
    /// The smaller of two numbers, with its derivatives. Like `f64::min`, it passes over a NaN.
    #[inline(always)]
    fn min(self, other: impl Into<Self>) -> Self {
        let other: Self = other.into();
        if other.re() < self.re() || self.re().is_nan() { other } else { self }
    }

    /// The larger of two numbers, with its derivatives. Like `f64::max`, it passes over a NaN.
    #[inline(always)]
    fn max(self, other: impl Into<Self>) -> Self {
        let other: Self = other.into();
        if other.re() > self.re() || self.re().is_nan() { other } else { self }
    }

    /// The nearest number from `lower` to `upper`, with its derivatives. A NaN stays one.
    #[inline]
    fn clamp(self, lower: impl Into<Self>, upper: impl Into<Self>) -> Self {
        let (lower, upper): (Self, Self) = (lower.into(), upper.into());
        let raised = if self < lower.re() { lower } else { self };
        if raised > upper.re() { upper } else { raised }
    }

    /// √(self² + other²) without overflow. Its derivatives at the origin are 0.
    #[inline(always)]
    fn hypot(self, other: impl Into<Self>) -> Self {
        Self::apply_many([self, other.into()], |sides| Binary::Hypot.at(sides))
    }

    /// ln(1 + eˣ), accurate for every x.
    #[inline(always)]
    fn softplus(self) -> Self {
        Self::by_rule(self, Unary::Softplus)
    }

    /// Applies a function of your own. `rule` returns its value, first and second derivative.
    ///
    /// ```
    /// use drsom_ad::prelude::*;
    ///
    /// let cube = objective!(|x| x[0].apply(|t| [t * t * t, 3.0 * t * t, 6.0 * t]));
    /// let mut g = [0.0];
    /// assert_eq!((cube.gradient(&[2.0], &mut g), g), (8.0, [12.0]));
    /// ```
    fn apply(self, rule: impl FnOnce(f64) -> [f64; 3]) -> Self;

    /// Applies a function of several numbers. `rule` returns its value, gradient and Hessian.
    ///
    /// ```
    /// use drsom_ad::prelude::*;
    ///
    /// let product = |[a, b]: [f64; 2]| (a * b, [b, a], [[0.0, 1.0], [1.0, 0.0]]);
    /// let f = objective!(|x| T::apply_many([x[0], x[1]], product));
    /// let mut g = [0.0; 2];
    /// assert_eq!((f.gradient(&[2.0, 5.0], &mut g), g), (10.0, [5.0, 2.0]));
    /// ```
    fn apply_many<const N: usize>(
        arguments: [Self; N],
        rule: impl FnOnce([f64; N]) -> (f64, [f64; N], [[f64; N]; N]),
    ) -> Self;
}

/// ln Σ exp(xᵢ), without overflow. An empty slice gives −∞.
///
/// ```
/// assert_eq!(drsom_ad::log_sum_exp(&[1000.0, 1000.0]), 1000.0 + 2f64.ln());
/// ```
pub fn log_sum_exp<T: Scalar>(x: &[T]) -> T {
    let largest = x.iter().fold(f64::NEG_INFINITY, |m, v| m.max(v.re()));
    let shift = if largest.is_finite() { largest } else { 0.0 };
    x.iter().map(|&v| (v - shift).exp()).sum::<T>().ln() + shift
}

impl ConstantMatrix {
    /// The product A x.
    ///
    /// # Panics
    /// If `x` does not have one entry for each column.
    #[track_caller]
    pub fn dot<T: Scalar>(&self, x: &[T]) -> Vec<T> {
        assert!(
            x.len() == self.ncols(),
            "a matrix with {} columns cannot multiply a vector of length {}",
            self.ncols(),
            x.len()
        );
        T::multiply(self, x)
    }
}

// Bounds on a supertrait's associated types are implied by `T: Scalar`, which `where` clauses are
// not. `Left` and `Borrowed` use that to give generic code `2.0 * x` and `&x * &y`. Such a bound
// hides the standard impls for its type, so each one repeats the operators with `f64`.

/// Names `f64`, so that `Scalar` can bound it.
pub trait Left {
    type Plain;
}

impl<T> Left for T {
    type Plain = f64;
}

/// Names `&Self` and `&f64`, so that `Scalar` can bound them.
pub trait Borrowed<'a, Outlives = &'a Self> {
    type Own;
    type PlainRef;
}

impl<'a, T> Borrowed<'a> for T {
    type Own = &'a T;
    type PlainRef = &'a f64;
}

/// The five operators with `Rhs` on the right.
pub trait Arithmetic<Rhs, Output>: NumOps<Rhs, Output> {}

impl<L: NumOps<Rhs, Output>, Rhs, Output> Arithmetic<Rhs, Output> for L {}

/// The five operators with `T` or `&T` on the right, giving `T`.
pub trait Operand<T>: NumOps<T, T> + for<'r> NumOps<&'r T, T> {}

impl<L: NumOps<T, T> + for<'r> NumOps<&'r T, T>, T> Operand<T> for L {}

/// Seals `Scalar`, and holds what each engine does in its own way.
pub trait Sealed: Sized {
    /// See `Carrier::summarised`.
    #[inline(always)]
    fn summarise(_results: &mut [Self], _arguments: &[Self], _branch: bool) {}
    type Carried: Carrier;

    fn as_carriers(numbers: &[Self]) -> &[Self::Carried];
    fn from_carrier(carrier: Self::Carried) -> Self;
    fn by_rule(x: Self, rule: Unary) -> Self;
    fn multiply(matrix: &ConstantMatrix, x: &[Self]) -> Vec<Self>;
}

impl Sealed for f64 {
    type Carried = f64;

    #[inline(always)]
    fn as_carriers(numbers: &[f64]) -> &[f64] {
        numbers
    }

    #[inline(always)]
    fn from_carrier(carrier: f64) -> f64 {
        carrier
    }

    #[inline(always)]
    fn by_rule(x: f64, rule: Unary) -> f64 {
        rule.value(x)
    }

    fn multiply(matrix: &ConstantMatrix, x: &[f64]) -> Vec<f64> {
        matrix.times_plain(x)
    }
}

impl Scalar for f64 {
    #[inline(always)]
    fn apply(self, rule: impl FnOnce(f64) -> [f64; 3]) -> f64 {
        rule(self)[0]
    }

    #[inline(always)]
    fn apply_many<const N: usize>(
        arguments: [f64; N],
        rule: impl FnOnce([f64; N]) -> (f64, [f64; N], [[f64; N]; N]),
    ) -> f64 {
        rule(arguments).0
    }
}
