//! Arithmetic and comparisons, for every mix of duals, plain numbers and references.

use super::{Dual, Slopes, each, times};
use crate::rules;
use crate::scalar::Scalar;
use std::cmp::Ordering;
use std::iter::{Product, Sum};
use std::ops::*;

/// One operator on a pair of types, by value and by reference.
macro_rules! operator {
    ($Op:ident $op:ident, $L:ty, $R:ty, |$a:ident, $b:ident| $body:expr) => {
        operator!(@one $Op $op, $L, $R, |$a, $b| $body);
        operator!(@one $Op $op, $L, &$R, |a, b| <$L as $Op<$R>>::$op(a, *b));
        operator!(@one $Op $op, &$L, $R, |a, b| <$L as $Op<$R>>::$op(*a, b));
        operator!(@one $Op $op, &$L, &$R, |a, b| <$L as $Op<$R>>::$op(*a, *b));
    };
    (@one $Op:ident $op:ident, $L:ty, $R:ty, |$a:ident, $b:ident| $body:expr) => {
        impl<S: Slopes<D>, const D: usize> $Op<$R> for $L {
            type Output = Dual<S, D>;
            #[inline(always)]
            fn $op(self, $b: $R) -> Dual<S, D> {
                let $a = self;
                $body
            }
        }
    };
}

operator!(Add add, Dual<S, D>, Dual<S, D>, |a, b| a.joined(b, a.value + b.value));
operator!(Add add, Dual<S, D>, f64, |a, b| a.with_value(a.value + b));
operator!(Add add, f64, Dual<S, D>, |a, b| b.with_value(a + b.value));

operator!(Sub sub, Dual<S, D>, Dual<S, D>, |a, b| a.joined(-b, a.value - b.value));
operator!(Sub sub, Dual<S, D>, f64, |a, b| a.with_value(a.value - b));
operator!(Sub sub, f64, Dual<S, D>, |a, b| b.linear(a - b.value, -1.0));

operator!(Mul mul, Dual<S, D>, Dual<S, D>, |a, b| {
    a.through(b.value, b.tangent).joined(b.through(a.value, a.tangent), a.value * b.value)
});
operator!(Mul mul, Dual<S, D>, f64, |a, b| a.linear(a.value * b, b));
operator!(Mul mul, f64, Dual<S, D>, |a, b| b.linear(a * b.value, a));

operator!(Div div, Dual<S, D>, Dual<S, D>, |a, b| {
    // With q = a/b the partials are 1/b and −q/b. Neither forms b², which may overflow.
    let (q, inverse) = (a.value / b.value, 1.0 / b.value);
    let (a_rate, b_rate) = (a.scaled_tangent(inverse), b.scaled_tangent(inverse));
    let by_a = each(|d| times(S::CAREFUL, -inverse, b_rate[d]));
    let by_b = each(|d| times(S::CAREFUL, inverse, times(S::CAREFUL, 2.0 * q, b_rate[d]) - a_rate[d]));
    a.through(inverse, by_a).joined(b.through(-q * inverse, by_b), q)
});
operator!(Div div, Dual<S, D>, f64, |a, b| a.linear(a.value / b, 1.0 / b));
operator!(Div div, f64, Dual<S, D>, |a, b| {
    let (q, inverse) = (a / b.value, 1.0 / b.value);
    b.apply(|_| [q, -q * inverse, 2.0 * q * inverse * inverse])
});

operator!(Rem rem, Dual<S, D>, Dual<S, D>, |a, b| Dual::apply_many([a, b], |x| rules::Binary::Remainder.at(x)));
operator!(Rem rem, Dual<S, D>, f64, |a, b| a.with_value(a.value % b));
operator!(Rem rem, f64, Dual<S, D>, |a, b| Dual::<S, D>::constant(a) % b);

macro_rules! assignment {
    ($($Assign:ident $assign:ident $Op:ident $op:ident),*) => {$(
        assignment!(@each $Assign $assign $Op $op: Dual<S, D>, &Dual<S, D>, f64, &f64);
    )*};
    (@each $Assign:ident $assign:ident $Op:ident $op:ident: $($R:ty),*) => {$(
        impl<S: Slopes<D>, const D: usize> $Assign<$R> for Dual<S, D> {
            #[inline(always)]
            fn $assign(&mut self, other: $R) {
                *self = $Op::$op(*self, other);
            }
        }
    )*};
}

assignment!(
    AddAssign add_assign Add add, SubAssign sub_assign Sub sub, MulAssign mul_assign Mul mul,
    DivAssign div_assign Div div, RemAssign rem_assign Rem rem
);

impl<S: Slopes<D>, const D: usize> Neg for Dual<S, D> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.linear(-self.value, -1.0)
    }
}

impl<S: Slopes<D>, const D: usize> Neg for &Dual<S, D> {
    type Output = Dual<S, D>;
    #[inline(always)]
    fn neg(self) -> Dual<S, D> {
        -*self
    }
}

/// Comparisons read the value alone.
macro_rules! comparison {
    ($L:ty, $R:ty, |$a:ident, $b:ident| $left:expr, $right:expr) => {
        impl<S, const D: usize> PartialEq<$R> for $L {
            #[inline(always)]
            fn eq(&self, $b: &$R) -> bool {
                let $a = self;
                $left == $right
            }
        }

        impl<S, const D: usize> PartialOrd<$R> for $L {
            #[inline(always)]
            fn partial_cmp(&self, $b: &$R) -> Option<Ordering> {
                let $a = self;
                $left.partial_cmp(&$right)
            }
        }
    };
}

comparison!(Dual<S, D>, Dual<S, D>, |a, b| a.value, b.value);
comparison!(Dual<S, D>, f64, |a, b| a.value, *b);
comparison!(f64, Dual<S, D>, |a, b| *a, b.value);

impl<S: Slopes<D>, const D: usize> Sum for Dual<S, D> {
    #[inline(always)]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        // Plain sums start from −0. A loop is inlined where `fold` often is not.
        let mut total = Self::constant(-0.0);
        for term in terms {
            total = Self {
                value: total.value + term.value,
                tangent: each(|d| total.tangent[d] + term.tangent[d]),
                slopes: total.slopes.accumulate(term.slopes),
            };
        }
        total
    }
}

impl<'a, S: Slopes<D>, const D: usize> Sum<&'a Self> for Dual<S, D> {
    #[inline(always)]
    fn sum<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
        terms.copied().sum()
    }
}

impl<S: Slopes<D>, const D: usize> Product for Dual<S, D> {
    #[inline(always)]
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self::constant(1.0), Mul::mul)
    }
}

impl<'a, S: Slopes<D>, const D: usize> Product<&'a Self> for Dual<S, D> {
    #[inline(always)]
    fn product<I: Iterator<Item = &'a Self>>(factors: I) -> Self {
        factors.copied().product()
    }
}
