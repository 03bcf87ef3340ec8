//! The number of the careful pass: wide derivatives on a tape, with no operation inlined.

use crate::matrix::ConstantMatrix;
use crate::number::Carrier;
use crate::rules::{Binary, Unary, Wide};
use crate::shortcuts;
use crate::tape::Taped;
use std::cell::Cell;
use std::cmp::Ordering;

/// How an evaluation treats variables that are zero.
#[derive(Clone, Copy, Default)]
pub(super) struct Detour {
    /// What stands for √0, as if its argument were that much squared.
    pub root: f64,
    /// How many more ties with zero are to be broken. The count keeps loops from running for ever.
    pub ties: usize,
    /// Set when the root of a zero is taken.
    pub met_root: bool,
}

thread_local! {
    static DETOUR: Cell<Detour> = const { Cell::new(Detour { root: 0.0, ties: 0, met_root: false }) };
}

impl Detour {
    /// Runs an evaluation on this detour, and says whether it took the root of a zero.
    pub(super) fn run<R>(self, work: impl FnOnce() -> R) -> (R, bool) {
        struct Restore(Detour);

        impl Drop for Restore {
            fn drop(&mut self) {
                DETOUR.set(self.0);
            }
        }

        let _restore = Restore(DETOUR.replace(self));
        (work(), DETOUR.get().met_root)
    }
}

#[derive(Clone, Copy)]
pub struct Careful(pub(super) Taped<[Wide; 2]>);

macro_rules! out_of_line {
    ($($name:ident($($argument:ident: $Type:ty $(= $field:tt)?),*))*) => {$(
        #[inline(never)]
        fn $name(self $(, $argument: $Type)*) -> Self {
            Self(self.0.$name($($argument$(.$field)?),*))
        }
    )*};
}

impl Carrier for Careful {
    const ORDER: usize = 2;

    out_of_line! {
        add(other: Self = 0) sub(other: Self = 0) mul(other: Self = 0) accumulate(term: Self = 0)
        neg() add_plain(term: f64) mul_plain(factor: f64) div_plain(divisor: f64)
        chain(rule: [f64; 3]) binary(other: Self = 0, function: Binary)
    }

    #[inline]
    fn constant(value: f64) -> Self {
        Self(Taped::constant(value))
    }

    #[inline]
    fn value(self) -> f64 {
        self.0.value()
    }

    #[inline]
    fn is_constant(self) -> bool {
        self.0.is_constant()
    }

    #[inline(never)]
    fn unary(self, function: Unary) -> Self {
        let is_root = function == Unary::Sqrt || function == Unary::Powf(0.5);
        if is_root && self.value() == 0.0 && !self.is_constant() {
            let detour = DETOUR.get();
            DETOUR.set(Detour { met_root: true, ..detour });
            return Self(self.0.add_plain(detour.root * detour.root).unary(Unary::Sqrt));
        }
        Self(self.0.unary(function))
    }

    fn chain_many<const N: usize>(
        arguments: [Self; N],
        rule: (f64, [f64; N], [[f64; N]; N]),
    ) -> Self {
        Self(Taped::chain_many(arguments.map(|argument| argument.0), rule))
    }

    /// On a detour, a variable is further from zero than a negligible constant is.
    #[inline(never)]
    fn compare(self, other: Self) -> Option<Ordering> {
        let (a, b, detour) = (self.value(), other.value(), DETOUR.get());
        let is_tie = shortcuts::is_tie((a, self.is_constant()), (b, other.is_constant()));
        if !is_tie || detour.ties == 0 {
            return self.0.compare(other.0);
        }
        DETOUR.set(Detour { ties: detour.ties - 1, ..detour });
        let side = |x: f64| if x < 0.0 { Ordering::Less } else { Ordering::Greater };
        Some(if other.is_constant() { side(a) } else { side(b).reverse() })
    }

    fn multiply(matrix: &ConstantMatrix, x: &[Self]) -> Vec<Self> {
        let x: Vec<_> = x.iter().map(|x| x.0).collect();
        Taped::multiply(matrix, &x).into_iter().map(Self).collect()
    }
}
