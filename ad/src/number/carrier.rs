//! What an engine must do, and the engine that does nothing but compute values.

use crate::matrix::{ConstantMatrix, Derivatives, Entries, MatrixRule};
use crate::rules::{Binary, Unary};
use crate::shortcuts;
use std::cmp::Ordering;

/// A value, with whatever an engine keeps of its derivatives.
///
/// Every result must have the value that `f64` gives, to the bit.
pub trait Carrier: Copy + Send + Sync + 'static {
    /// The highest derivative that it carries.
    const ORDER: usize;

    fn constant(value: f64) -> Self;
    fn value(self) -> f64;
    /// Whether it depends on no variable.
    fn is_constant(self) -> bool;
    fn add(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;

    /// A function of the arguments, from its value, gradient and Hessian at theirs.
    fn chain_many<const N: usize>(
        arguments: [Self; N],
        rule: (f64, [f64; N], [[f64; N]; N]),
    ) -> Self;

    /// A function of this number, from `[f, f′, f″]` at its value.
    #[inline]
    fn chain(self, [value, slope, curvature]: [f64; 3]) -> Self {
        Self::chain_many([self], (value, [slope], [[curvature]]))
    }

    /// A function with this value and a constant slope.
    #[inline]
    fn linear(self, value: f64, slope: f64) -> Self {
        self.chain([value, slope, 0.0])
    }

    #[inline(always)]
    fn unary(self, function: Unary) -> Self {
        self.chain(function.at(self.value()))
    }

    #[inline(always)]
    fn binary(self, other: Self, function: Binary) -> Self {
        Self::chain_many([self, other], function.at([self.value(), other.value()]))
    }

    /// Says that this number is the `index`th result of a routine of the `arguments`, whose operations
    /// depend only on `branch`. The probe can then skip the hash of each operation.
    #[inline(always)]
    fn summarised(
        self,
        _index: usize,
        _arguments: impl Iterator<Item = Self>,
        _branch: bool,
    ) -> Self {
        self
    }

    /// A function that is constant between its steps.
    #[inline(always)]
    fn step(self, function: Unary) -> Self {
        Self::constant(function.value(self.value()))
    }

    #[inline]
    fn neg(self) -> Self {
        self.linear(-self.value(), -1.0)
    }

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.add(other.neg())
    }

    #[inline]
    fn div(self, other: Self) -> Self {
        self.binary(other, Binary::Quotient)
    }

    #[inline]
    fn add_plain(self, term: f64) -> Self {
        self.linear(self.value() + term, 1.0)
    }

    #[inline]
    fn mul_plain(self, factor: f64) -> Self {
        self.linear(self.value() * factor, factor)
    }

    #[inline]
    fn div_plain(self, divisor: f64) -> Self {
        self.linear(self.value() / divisor, 1.0 / divisor)
    }

    /// self × a + b, with one rounding.
    #[inline]
    fn mul_add(self, a: Self, b: Self) -> Self {
        self.mul(a).add(b).linear(self.value().mul_add(a.value(), b.value()), 1.0)
    }

    /// Adds a term to a total that began as a constant and that nothing else has read.
    #[inline]
    fn accumulate(self, term: Self) -> Self {
        self.add(term)
    }

    /// Whether all the derivatives that it carries are known to be zero.
    #[inline]
    fn is_flat(self) -> bool {
        false
    }

    /// Compares the values, and notes a variable's tie with a constant.
    #[inline]
    fn compare(self, other: Self) -> Option<Ordering> {
        let (a, b) = (self.value(), other.value());
        match (self.is_constant(), other.is_constant()) {
            (false, true) => shortcuts::note_comparison(a, b),
            (true, false) => shortcuts::note_comparison(b, a),
            _ => {}
        }
        a.partial_cmp(&b)
    }

    #[inline]
    fn compare_plain(self, other: f64) -> Option<Ordering> {
        self.value().partial_cmp(&other)
    }

    /// Passes over a NaN, and takes `self` in a tie.
    #[inline]
    fn min(self, other: Self) -> Self {
        if other.value() < self.value() || self.value().is_nan() { other } else { self }
    }

    /// Passes over a NaN, and takes `self` in a tie.
    #[inline]
    fn max(self, other: Self) -> Self {
        if other.value() > self.value() || self.value().is_nan() { other } else { self }
    }

    /// `matrix` times `x`.
    fn multiply(matrix: &ConstantMatrix, x: &[Self]) -> Vec<Self> {
        let add = |sum: Self, column: usize, entry| sum.add(x[column].mul_plain(entry));
        matrix.times_values_of(x.iter().map(|x| x.value()), |row, value| {
            matrix.fold_row(row, Self::constant(0.0), add).linear(value, 1.0)
        })
    }

    /// The entries of these rows, end to end, ready for matrix operations.
    fn operand(rows: &[&[Self]]) -> Entries<Self> {
        let entries = || rows.iter().copied().flatten();
        let anchor = entries().find(|entry| !entry.is_constant()).copied();
        let anchor = anchor.unwrap_or_else(|| Self::constant(0.0));
        let values: Vec<f64> = entries().map(|entry| entry.value()).collect();
        Entries { derivatives: Derivatives::of(anchor, values.len()), values }
    }

    /// The results of a matrix operation with these `values`, whose operands are not all constant.
    ///
    /// An engine that has no way through it gives NaN derivatives, and so calls the careful pass.
    fn results(
        _: Box<dyn MatrixRule>,
        operands: &[&Derivatives<Self>],
        values: &[f64],
    ) -> Vec<Self> {
        let anchor = operands.iter().fold(Self::constant(0.0), |sum, each| sum.add(each.anchor));
        values.iter().map(|&value| anchor.chain([value, f64::NAN, f64::NAN])).collect()
    }
}

impl Carrier for f64 {
    const ORDER: usize = 0;

    #[inline(always)]
    fn constant(value: f64) -> f64 {
        value
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    #[inline(always)]
    fn is_constant(self) -> bool {
        true
    }

    #[inline(always)]
    fn add(self, other: f64) -> f64 {
        self + other
    }

    #[inline(always)]
    fn mul(self, other: f64) -> f64 {
        self * other
    }

    #[inline(always)]
    fn chain_many<const N: usize>(_: [f64; N], rule: (f64, [f64; N], [[f64; N]; N])) -> f64 {
        rule.0
    }

    #[inline(always)]
    fn unary(self, function: Unary) -> f64 {
        function.value(self)
    }

    #[inline(always)]
    fn binary(self, other: f64, function: Binary) -> f64 {
        function.value([self, other])
    }

    fn multiply(matrix: &ConstantMatrix, x: &[f64]) -> Vec<f64> {
        matrix.times_plain(x)
    }
}
