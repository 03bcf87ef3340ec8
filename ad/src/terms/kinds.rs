//! The objectives that the macros make.

use super::engine::{Shown, Summation};
use super::forms::{Fixed, Items, OneValue, Residuals, Varying};
use super::jobs::Job;
use super::loss::Loss;
use super::source::Parts;
use crate::structure::Structure;
use crate::{Objective, ObjectiveError, Plus, SecondOrder};
use std::marker::PhantomData;
use std::ops::Add;

/// Defines a sum, the function that its macro calls, and its `Objective`.
macro_rules! kind {
    ($(#[$doc:meta])* $Kind:ident<$($N:ident),*>, $make:ident, $Lister:ident<$($K:ident)?>: [$($Lists:tt)*], $Outputs:ty) => {
        $(#[$doc])*
        pub struct $Kind<L, E, I, B, $(const $N: usize),*> {
            items: L,
            lister: $Lister<I, $($K)?>,
            term: B,
            engine: Summation,
            item: PhantomData<fn(&E)>,
        }

        /// Called by the macro of the same name.
        pub fn $make<L, E, I, B, $(const $N: usize),*>(items: L, variables: I, term: B) -> $Kind<L, E, I, B, $($N),*>
        where
            L: AsRef<[E]>,
            E: Sync,
            I: $($Lists)* + Sync,
            B: Fn(Items<'_, E, $Lister<I, $($K)?>, $Outputs>, Job<'_>) + Sync,
        {
            $Kind { items, lister: $Lister(variables), term, engine: Summation::default(), item: PhantomData }
        }

        impl<L: AsRef<[E]>, E, I, B, $(const $N: usize),*> $Kind<L, E, I, B, $($N),*> {
            fn parts(&self) -> Parts<'_, E, $Lister<I, $($K)?>, $Outputs, B> {
                Parts { items: self.items.as_ref(), lister: &self.lister, term: &self.term, outputs: PhantomData }
            }
        }

        impl<L, E, I, B, $(const $N: usize),*> Objective for $Kind<L, E, I, B, $($N),*>
        where
            L: AsRef<[E]>,
            E: Sync,
            I: $($Lists)* + Sync,
            B: Fn(Items<'_, E, $Lister<I, $($K)?>, $Outputs>, Job<'_>) + Sync,
        {
            fn value(&self, x: &[f64]) -> f64 {
                self.engine.value(&self.parts(), x)
            }

            fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
                self.engine.gradient(&self.parts(), x, g)
            }

            fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]) {
                self.engine.product(&self.parts(), x, v, out);
            }

            fn hvp_pair(&self, x: &[f64], v: [&[f64]; 2], out: [&mut [f64]; 2]) {
                self.engine.pair(&self.parts(), x, v, out);
            }

            fn plane_curvature(&self, x: &[f64], directions: [&[f64]; 2]) -> [f64; 3] {
                self.engine.plane(&self.parts(), x, directions)
            }

            fn second_order(&self) -> SecondOrder {
                SecondOrder::HyperDual
            }

            fn check(&self, len: usize) -> Result<(), ObjectiveError> {
                self.engine.check(&self.parts(), len)
            }

            fn failure(&self) -> Option<ObjectiveError> {
                self.engine.failures.get()
            }

            fn structure<'a>(&'a self, found: &mut Structure<'a>) {
                found.sums.push(Box::new(Shown(self.parts(), &self.engine)));
            }
        }
    };
}

kind! {
    /// A sum over a list of items, of terms in `K` variables each: what [`terms!`](crate::terms!) makes.
    Terms<K>, terms, Fixed<K>: [Fn(&E) -> [usize; K]], OneValue
}

kind! {
    /// Half the squares of `R` residuals for each item: what [`squares!`](crate::squares!) makes.
    Squares<K, R>, squares, Fixed<K>: [Fn(&E) -> [usize; K]], Residuals<R>
}

kind! {
    /// What [`varying_terms!`](crate::varying_terms!) makes.
    VaryingTerms<>, varying_terms, Varying<>: [Fn(&E, &mut Vec<usize>)], OneValue
}

kind! {
    /// What [`varying_squares!`](crate::varying_squares!) makes.
    VaryingSquares<R>, varying_squares, Varying<>: [Fn(&E, &mut Vec<usize>)], Residuals<R>
}

macro_rules! with_loss {
    ($($Kind:ident<$($N:ident),*>),*) => {$(
        impl<L, E, I, B, $(const $N: usize),*> $Kind<L, E, I, B, $($N),*> {
            /// Makes the sum ½ Σ ρ(‖r‖²), in place of any earlier loss.
            #[must_use]
            pub fn loss(mut self, loss: Loss) -> Self {
                self.engine.loss = Some(loss);
                self
            }
        }
    )*};
}

with_loss!(Squares<K, R>, VaryingSquares<R>);

macro_rules! addable {
    ($($Kind:ident<$($N:ident),*>),*) => {$(
        addable!(@one [$($N)*] $Kind<L, E, I, B, $($N),*>);
        addable!(@one [$($N)*] &$Kind<L, E, I, B, $($N),*>);
    )*};
    (@one [$($N:ident)*] $Kind:ty) => {
        impl<Rhs: Objective, L, E, I, B, $(const $N: usize),*> Add<Rhs> for $Kind
        where
            Self: Objective,
        {
            type Output = Plus<Self, Rhs>;

            fn add(self, other: Rhs) -> Plus<Self, Rhs> {
                Plus::new(self, other)
            }
        }
    };
}

addable!(Squares<K, R>, VaryingTerms<>, VaryingSquares<R>);
