//! Sums of squared residuals.

use super::Loss;
use super::plan::Plan;
use super::schedule::sum_chunks;
use crate::dual::{Dense, Dual};
use crate::objective::{Objective, SecondOrder, assert_lengths};
use crate::structure::{Structure, Sum};
use crate::{ObjectiveError, Plus, Scalar};
use std::marker::PhantomData;
use std::ops::{Add, Range};
use std::sync::OnceLock;

#[allow(missing_docs)]
pub mod scalars {
    use super::{Dense, Dual};
    pub type Value = f64;
    pub type First = Dual<Dense<4, 0, true>, 0>;
    pub type Second = Dual<Dense<4, 1, true>, 1>;
}

/// One term's evaluation, waiting for the copy of the closure for its scalar type.
#[allow(missing_docs)]
pub enum Residuals<'a, E, const K: usize, const R: usize> {
    Value(Request<'a, E, scalars::Value, K, R>),
    First(Request<'a, E, scalars::First, K, R>),
    Second(Request<'a, E, scalars::Second, K, R>),
}

pub struct Request<'a, E, T, const K: usize, const R: usize>(&'a [T; K], &'a E, &'a mut [T; R]);

impl<E, T: Copy, const K: usize, const R: usize> Request<'_, E, T, K, R> {
    #[inline(never)]
    pub fn run(self, residuals: impl Fn([T; K], &E) -> [T; R]) {
        *self.2 = residuals(*self.0, self.1);
    }
}

/// Half a sum of squared residuals: what [`squares!`](crate::squares!) makes.
pub struct Squares<L, E, I, B, const K: usize, const R: usize> {
    items: L,
    variables: I,
    residuals: B,
    loss: Option<Loss>,
    plan: OnceLock<Plan>,
    item: PhantomData<fn(&E)>,
}

/// Called by `squares!`.
pub fn squares<L, E, I, B, const K: usize, const R: usize>(
    items: L,
    variables: I,
    residuals: B,
) -> Squares<L, E, I, B, K, R>
where
    L: AsRef<[E]>,
    E: Sync,
    I: Fn(&E) -> [usize; K] + Sync,
    B: Fn(Residuals<'_, E, K, R>) + Sync,
{
    Squares { items, variables, residuals, loss: None, plan: OnceLock::new(), item: PhantomData }
}

impl<L, E, I, B, const K: usize, const R: usize> Squares<L, E, I, B, K, R> {
    /// Makes the sum ½ Σ ρ(‖r‖²), in place of any earlier loss.
    #[must_use]
    pub fn loss(self, loss: Loss) -> Self {
        Self { loss: Some(loss), ..self }
    }
}

struct View<'a, E, I, B, const K: usize, const R: usize>(&'a [E], &'a I, &'a B, Option<Loss>);

fn total<T: Scalar>(r: &[T], loss: Option<Loss>) -> T {
    let s: T = r.iter().map(|&r| r * r).sum();
    loss.map_or(s, |loss| s.apply(|s| loss.rule(s))) * 0.5
}

impl<E, I, B, const K: usize, const R: usize> View<'_, E, I, B, K, R>
where
    B: Fn(Residuals<'_, E, K, R>),
{
    fn first(&self, x: [f64; K], item: &E, first: usize) -> [scalars::First; R] {
        let seed =
            |k: usize| Dual { slopes: Dense::unit(k.wrapping_sub(first)), ..Dual::constant(x[k]) };
        let mut r = [Dual::constant(0.0); R];
        self.2(Residuals::First(Request(&std::array::from_fn(seed), item, &mut r)));
        r
    }
}

impl<E, I, B, const K: usize, const R: usize> Sum for View<'_, E, I, B, K, R>
where
    E: Sync,
    I: Fn(&E) -> [usize; K] + Sync,
    B: Fn(Residuals<'_, E, K, R>) + Sync,
{
    fn terms(&self) -> usize {
        self.0.len()
    }

    fn residuals(&self) -> Option<usize> {
        Some(R)
    }

    fn variables(&self, terms: Range<usize>, visit: &mut dyn FnMut(&[usize])) {
        self.0[terms].iter().for_each(|item| visit(&self.1(item)));
    }

    fn matrices(&self, x: &[f64], terms: Range<usize>, out: &mut [f64]) {
        for (t, item) in self.0[terms].iter().enumerate() {
            for first in (0..K).step_by(4) {
                let r = self.first(self.1(item).map(|i| x[i]), item, first);
                let s = r.iter().map(|r| r.value * r.value).sum();
                let weight = self.3.map_or(1.0, |loss| loss.rule(s)[1].sqrt());
                for (i, k) in (0..R).flat_map(|i| (first..K.min(first + 4)).map(move |k| (i, k))) {
                    out[(t * R + i) * K + k] = weight * r[i].slopes.gradient[k - first];
                }
            }
        }
    }
}

impl<L, E, I, B, const K: usize, const R: usize> Squares<L, E, I, B, K, R>
where
    L: AsRef<[E]>,
    E: Sync,
    I: Fn(&E) -> [usize; K] + Sync,
    B: Fn(Residuals<'_, E, K, R>) + Sync,
{
    fn view(&self) -> View<'_, E, I, B, K, R> {
        View(self.items.as_ref(), &self.variables, &self.residuals, self.loss)
    }

    fn plan(&self) -> &Plan {
        self.plan.get_or_init(|| Plan::new(self.items.as_ref(), &self.variables))
    }

    fn run<const N: usize>(
        &self,
        x: &[f64],
        outputs: [&mut [f64]; N],
        term: impl Fn(&E, [usize; K], &mut [[f64; K]; N]) -> f64 + Sync,
    ) -> f64 {
        assert_lengths(x, &outputs);
        let (items, variables) = (self.items.as_ref(), &self.variables);
        if let Err(error) = self.plan().check(items, variables, x.len()) {
            panic!("{error}");
        }
        sum_chunks(self.plan(), outputs, &|chunk, mut outputs| {
            let mut value = 0.0;
            for item in &items[chunk.items.clone()] {
                let (listed, mut parts) = (variables(item), [[0.0; K]; N]);
                value += term(item, listed, &mut parts);
                for (out, part) in outputs.iter_mut().zip(parts) {
                    (0..K).for_each(|k| out[listed[k] - chunk.window.start] += part[k]);
                }
            }
            [value, 0.0, 0.0, 0.0]
        })[0]
    }
}

impl<L, E, I, B, const K: usize, const R: usize> Objective for Squares<L, E, I, B, K, R>
where
    L: AsRef<[E]>,
    E: Sync,
    I: Fn(&E) -> [usize; K] + Sync,
    B: Fn(Residuals<'_, E, K, R>) + Sync,
{
    fn value(&self, x: &[f64]) -> f64 {
        let view = self.view();
        self.run(x, [], |item, listed, []| {
            let mut r = [0.0; R];
            view.2(Residuals::Value(Request(&listed.map(|i| x[i]), item, &mut r)));
            total(&r, view.3)
        })
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let view = self.view();
        self.run(x, [g], |item, listed, [part]| {
            let mut value = 0.0;
            for first in (0..K.max(1)).step_by(4) {
                let found = total(&view.first(listed.map(|i| x[i]), item, first), view.3);
                part[first..].iter_mut().zip(found.slopes.gradient).for_each(|(p, g)| *p = g);
                value = found.value;
            }
            value
        })
    }

    fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]) {
        assert_lengths(x, &[v]);
        let view = self.view();
        self.run(x, [out], |item, listed, [part]| {
            for first in (0..K).step_by(4) {
                let seed = |k: usize| Dual {
                    value: x[listed[k]],
                    tangent: [v[listed[k]]],
                    slopes: Dense::unit(k.wrapping_sub(first)),
                };
                let mut r = [Dual::constant(0.0); R];
                view.2(Residuals::Second(Request(&std::array::from_fn(seed), item, &mut r)));
                let [rates] = total(&r, view.3).slopes.rates;
                part[first..].iter_mut().zip(rates).for_each(|(p, rate)| *p = rate);
            }
            0.0
        });
    }

    fn second_order(&self) -> SecondOrder {
        SecondOrder::HyperDual
    }

    fn check(&self, len: usize) -> Result<(), ObjectiveError> {
        self.loss.map_or(Ok(()), Loss::check)?;
        self.plan().check(self.items.as_ref(), &self.variables, len)
    }

    fn structure<'a>(&'a self, found: &mut Structure<'a>) {
        found.sums.push(Box::new(self.view()));
    }
}

macro_rules! addable {
    ($([$($generics:tt)*] $Kind:ty;)*) => {$(
        impl<Rhs: Objective, $($generics)*> Add<Rhs> for $Kind
        where
            Self: Objective,
        {
            type Output = Plus<Self, Rhs>;

            fn add(self, other: Rhs) -> Plus<Self, Rhs> {
                Plus::new(self, other)
            }
        }
    )*};
}

addable! {
    [L, E, I, B, const K: usize, const R: usize] Squares<L, E, I, B, K, R>;
    [L, E, I, B, const K: usize, const R: usize] &Squares<L, E, I, B, K, R>;
}
