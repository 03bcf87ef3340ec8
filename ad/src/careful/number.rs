//! The number of the careful pass: wide derivatives on a tape, with no operation inlined.

use crate::matrix::{ConstantMatrix, Derivatives, Entries, MatrixRule};
use crate::number::Carrier;
use crate::rules::{Binary, Unary, Wide};
use crate::tape::Taped;
use std::cell::Cell;

/// How an evaluation treats the root of a variable that is zero.
#[derive(Clone, Copy, Default)]
pub(super) struct Detour {
    /// What stands for √0, as if its argument were that much squared.
    pub root: f64,
    /// Set when the root of a zero is taken.
    pub met_root: bool,
}

thread_local! {
    static DETOUR: Cell<Detour> = const { Cell::new(Detour { root: 0.0, met_root: false }) };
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

    #[inline(never)]
    fn is_flat(self) -> bool {
        self.0.is_flat()
    }

    fn operand(rows: &[&[Self]]) -> Entries<Self> {
        let entries: Vec<_> = rows.iter().copied().flatten().map(|entry| entry.0).collect();
        let Entries { values, derivatives } = Taped::operand(&[&entries]);
        Entries { values, derivatives: Derivatives::of(Self(derivatives.anchor), entries.len()) }
    }

    fn results(
        rule: Box<dyn MatrixRule>,
        operands: &[&Derivatives<Self>],
        values: &[f64],
    ) -> Vec<Self> {
        let taped: Vec<_> = operands.iter().map(|o| Derivatives::of(o.anchor.0, o.len)).collect();
        Taped::results(rule, &taped.iter().collect::<Vec<_>>(), values)
            .into_iter()
            .map(Self)
            .collect()
    }

    fn multiply(matrix: &ConstantMatrix, x: &[Self]) -> Vec<Self> {
        let x: Vec<_> = x.iter().map(|x| x.0).collect();
        Taped::multiply(matrix, &x).into_iter().map(Self).collect()
    }
}
