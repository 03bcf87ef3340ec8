//! Arithmetic and comparisons, for every mix of numbers, plain numbers and references.

use super::{Engine, Number};
use crate::rules::{Binary, Unary};
use std::cmp::Ordering;
use std::iter::{Product, Sum};
use std::ops;

use super::Carrier;

/// One operator on a pair of types, by value and by reference. `$body` gives the carrier.
macro_rules! operator {
    ($Op:ident $op:ident, $L:ty, $R:ty, |$a:ident, $b:ident| $body:expr) => {
        operator!(@one $Op $op, $L, $R, |$a, $b| Number($body));
        operator!(@one $Op $op, $L, &$R, |a, b| <$L as ops::$Op<$R>>::$op(a, *b));
        operator!(@one $Op $op, &$L, $R, |a, b| <$L as ops::$Op<$R>>::$op(*a, b));
        operator!(@one $Op $op, &$L, &$R, |a, b| <$L as ops::$Op<$R>>::$op(*a, *b));
    };
    (@one $Op:ident $op:ident, $L:ty, $R:ty, |$a:ident, $b:ident| $body:expr) => {
        impl<E: Engine> ops::$Op<$R> for $L {
            type Output = Number<E>;
            #[inline]
            fn $op(self, $b: $R) -> Number<E> {
                let $a = self;
                $body
            }
        }
    };
}

operator!(Add add, Number<E>, Number<E>, |a, b| a.0.add(b.0));
operator!(Add add, Number<E>, f64, |a, b| a.0.add_plain(b));
operator!(Add add, f64, Number<E>, |a, b| b.0.add_plain(a));

operator!(Sub sub, Number<E>, Number<E>, |a, b| a.0.sub(b.0));
operator!(Sub sub, Number<E>, f64, |a, b| a.0.add_plain(-b));
operator!(Sub sub, f64, Number<E>, |a, b| b.0.neg().add_plain(a));

operator!(Mul mul, Number<E>, Number<E>, |a, b| a.0.mul(b.0));
operator!(Mul mul, Number<E>, f64, |a, b| a.0.mul_plain(b));
operator!(Mul mul, f64, Number<E>, |a, b| b.0.mul_plain(a));

operator!(Div div, Number<E>, Number<E>, |a, b| a.0.div(b.0));
operator!(Div div, Number<E>, f64, |a, b| a.0.div_plain(b));
operator!(Div div, f64, Number<E>, |a, b| b.0.unary(Unary::Over(a)));

operator!(Rem rem, Number<E>, Number<E>, |a, b| a.0.binary(b.0, Binary::Remainder));
operator!(Rem rem, Number<E>, f64, |a, b| (a % Number::<E>::constant(b)).0);
operator!(Rem rem, f64, Number<E>, |a, b| (Number::<E>::constant(a) % b).0);

macro_rules! assignment {
    ($($Assign:ident $assign:ident $Op:ident $op:ident),*) => {$(
        assignment!(@each $Assign $assign $Op $op: Number<E>, &Number<E>, f64, &f64);
    )*};
    (@each $Assign:ident $assign:ident $Op:ident $op:ident: $($R:ty),*) => {$(
        impl<E: Engine> ops::$Assign<$R> for Number<E> {
            #[inline]
            fn $assign(&mut self, other: $R) {
                *self = ops::$Op::$op(*self, other);
            }
        }
    )*};
}

assignment!(
    AddAssign add_assign Add add, SubAssign sub_assign Sub sub, MulAssign mul_assign Mul mul,
    DivAssign div_assign Div div, RemAssign rem_assign Rem rem
);

impl<E: Engine> ops::Neg for Number<E> {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self(self.0.neg())
    }
}

impl<E: Engine> ops::Neg for &Number<E> {
    type Output = Number<E>;
    #[inline]
    fn neg(self) -> Number<E> {
        -*self
    }
}

/// Comparisons read the value alone.
macro_rules! comparison {
    ($L:ty, $R:ty, |$a:ident, $b:ident| $ordering:expr $(, $if_equal:expr)?) => {
        impl<E: Engine> PartialEq<$R> for $L {
            #[inline]
            fn eq(&self, $b: &$R) -> bool {
                let $a = self;
                let is_equal = $ordering == Some(Ordering::Equal);
                $(if is_equal {
                    $if_equal
                })?
                is_equal
            }
        }

        impl<E: Engine> PartialOrd<$R> for $L {
            #[inline]
            fn partial_cmp(&self, $b: &$R) -> Option<Ordering> {
                let $a = self;
                $ordering
            }
        }
    };
}

// A test for equality guards a special case, whoever wrote it.
comparison!(
    Number<E>,
    Number<E>,
    |a, b| a.0.compare(b.0),
    if a.0.is_constant() != b.0.is_constant() {
        crate::shortcuts::note_foreign();
    }
);
comparison!(Number<E>, f64, |a, b| a.0.compare_plain(*b));
comparison!(f64, Number<E>, |a, b| b.0.compare_plain(*a).map(Ordering::reverse));

impl<E: Engine> Sum for Number<E> {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        // Plain sums start from −0. A loop is inlined where `fold` often is not.
        let mut total = E::Carrier::constant(-0.0);
        for term in terms {
            total = total.accumulate(term.0);
        }
        Self(total)
    }
}

impl<'a, E: Engine> Sum<&'a Self> for Number<E> {
    #[inline]
    fn sum<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
        terms.copied().sum()
    }
}

impl<E: Engine> Product for Number<E> {
    #[inline]
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self::constant(1.0), ops::Mul::mul)
    }
}

impl<'a, E: Engine> Product<&'a Self> for Number<E> {
    #[inline]
    fn product<I: Iterator<Item = &'a Self>>(factors: I) -> Self {
        factors.copied().product()
    }
}
