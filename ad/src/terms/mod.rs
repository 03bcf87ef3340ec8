//! Sums of small terms: forward numbers for each term, chunks of terms on rayon.

mod loss;
mod macros;
mod passes;
mod plan;
mod schedule;
mod squares;

/// What users name.
pub mod api {
    pub use super::Terms;
    pub use super::loss::Loss;
    pub use super::squares::Squares;
}

/// What the prelude holds.
pub mod prelude {
    pub use super::loss::Loss;
    pub use crate::{squares, terms};
}

/// What the macros name.
pub mod private {
    pub use super::passes::{Pass, scalars as term};
    pub use super::squares::{Residuals, scalars as residual, squares};
    pub use super::terms;
}

use crate::structure::{Structure, Sum};
use loss::Loss;
use passes::Pass;
use std::ops::Range;

use crate::dual::{Sparse, each};
use crate::error::ObjectiveError;
use crate::kernels::{all_finite, prefetch};
use crate::objective::{Objective, SecondOrder, assert_lengths, plane_from_products};
use crate::scratch::Scratch;
use passes::{PlanePass, Site, SlopePass, ValuePass};
use plan::Plan;
use schedule::{Totals, sum_chunks};
use std::marker::PhantomData;
use std::sync::OnceLock;

/// Scattered terms run in blocks of this many, while the next block's variables are fetched.
const FETCHED_AHEAD: usize = 32;

/// A sum over a list of items, of terms in `K` variables each: what [`terms!`](crate::terms!) makes.
pub struct Terms<L, E, I, B, const K: usize> {
    items: L,
    variables: I,
    term: B,
    plan: OnceLock<Plan>,
    item: PhantomData<fn(&E)>,
}

/// Called by `terms!`.
pub fn terms<L, E, I, B, const K: usize>(items: L, variables: I, term: B) -> Terms<L, E, I, B, K>
where
    L: AsRef<[E]>,
    E: Sync,
    I: Fn(&E) -> [usize; K] + Sync,
    B: Fn(Pass<'_, E, I, K>) + Sync,
{
    Terms { items, variables, term, plan: OnceLock::new(), item: PhantomData }
}

impl<L, E, I, B, const K: usize> Terms<L, E, I, B, K>
where
    L: AsRef<[E]>,
    E: Sync,
    I: Fn(&E) -> [usize; K] + Sync,
    B: Fn(Pass<'_, E, I, K>) + Sync,
{
    fn plan(&self) -> &Plan {
        self.plan.get_or_init(|| Plan::new(self.items.as_ref(), &self.variables))
    }

    /// Runs the pass that `make` builds on every chunk.
    fn run<const D: usize, const N: usize>(
        &self,
        x: &[f64],
        directions: [&[f64]; D],
        outputs: [&mut [f64]; N],
        make: impl for<'a> Fn(
            Site<'a, E, I, K>,
            [&'a [f64]; D],
            [&'a mut [f64]; N],
        ) -> Pass<'a, E, I, K>
        + Sync,
    ) -> Totals {
        assert_lengths(x, &directions);
        assert_lengths(x, &outputs);
        if let Err(error) = self.check(x.len()) {
            panic!("{error}");
        }
        let (items, variables, term) = (self.items.as_ref(), &self.variables, &self.term);
        sum_chunks(self.plan(), outputs, &|chunk, mut outputs| {
            let (x, to_window) = (&x[chunk.window.clone()], chunk.window.start.wrapping_neg());
            let directions = directions.map(|v| &v[chunk.window.clone()]);
            let mut totals: Totals = [0.0; 4];
            let mut rest = &items[chunk.items.clone()];
            let block = if chunk.is_scattered { FETCHED_AHEAD } else { rest.len() };
            while !rest.is_empty() {
                let items;
                (items, rest) = rest.split_at(block.min(rest.len()));
                // Unless the chunk is scattered, it is one block and nothing is left.
                for item in rest.iter().take(block) {
                    for place in variables(item).map(|i| i.wrapping_add(to_window)) {
                        prefetch(x, place);
                        directions.iter().for_each(|v| prefetch(v, place));
                        outputs.iter().for_each(|out| prefetch(out, place));
                    }
                }
                let mut part = [0.0; 4];
                let site = Site { items, variables, to_window, x, totals: &mut part };
                term(make(site, directions, outputs.each_mut().map(|out| &mut **out)));
                totals = each(|i| totals[i] + part[i]);
            }
            totals
        })
    }

    /// Repeats a gradient (with no `v`) or a product that came out non-finite, with 0 × ∞ = 0.
    fn mend(&self, value: f64, x: &[f64], v: Option<&[f64]>, out: &mut [f64]) {
        if value.is_finite() && !all_finite(out) {
            let unwanted = &mut Scratch::sized(x.len())[..];
            let outputs = if v.is_some() { [out, unwanted] } else { [unwanted, out] };
            self.run(x, [v.unwrap_or(x)], outputs, |site, directions, outputs| {
                Pass::Careful(SlopePass { site, directions, outputs })
            });
        }
    }
}

impl<L, E, I, B, const K: usize> Objective for Terms<L, E, I, B, K>
where
    L: AsRef<[E]>,
    E: Sync,
    I: Fn(&E) -> [usize; K] + Sync,
    B: Fn(Pass<'_, E, I, K>) + Sync,
{
    fn value(&self, x: &[f64]) -> f64 {
        self.run(x, [], [], |site, [], []| Pass::Value(ValuePass(site)))[0]
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let [value, ..] = self.run(x, [], [g], |site, directions, outputs| {
            let pass = SlopePass { site, directions, outputs };
            if K <= Sparse::WIDTH { Pass::NarrowGradient(pass) } else { Pass::WideGradient(pass) }
        });
        self.mend(value, x, None, g);
        value
    }

    fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]) {
        let [value, ..] = self.run(x, [v], [out], |site, directions, outputs| {
            Pass::Product(SlopePass { site, directions, outputs })
        });
        self.mend(value, x, Some(v), out);
    }

    fn hvp_pair(&self, x: &[f64], v: [&[f64]; 2], [first, second]: [&mut [f64]; 2]) {
        let [value, ..] = self.run(x, v, [first, second], |site, directions, outputs| {
            Pass::Pair(SlopePass { site, directions, outputs })
        });
        self.mend(value, x, Some(v[0]), first);
        self.mend(value, x, Some(v[1]), second);
    }

    fn plane_curvature(&self, x: &[f64], directions: [&[f64]; 2]) -> [f64; 3] {
        let [value, curvature @ ..] = self.run(x, directions, [], |site, directions, []| {
            Pass::Plane(PlanePass { site, directions })
        });
        if value.is_finite() && !all_finite(&curvature) {
            return plane_from_products(self, x, directions);
        }
        curvature
    }

    fn second_order(&self) -> SecondOrder {
        SecondOrder::HyperDual
    }

    fn check(&self, len: usize) -> Result<(), ObjectiveError> {
        self.plan().check(self.items.as_ref(), &self.variables, len)
    }

    fn structure<'a>(&'a self, found: &mut Structure<'a>) {
        found.sums.push(Box::new(View(self.items.as_ref(), &self.variables, &self.term)));
    }
}

struct View<'a, E, I, B, const K: usize>(&'a [E], &'a I, &'a B);

impl<E, I, B, const K: usize> Sum for View<'_, E, I, B, K>
where
    E: Sync,
    I: Fn(&E) -> [usize; K] + Sync,
    B: Fn(Pass<'_, E, I, K>) + Sync,
{
    fn terms(&self) -> usize {
        self.0.len()
    }

    fn residuals(&self) -> Option<usize> {
        None
    }

    fn variables(&self, terms: Range<usize>, visit: &mut dyn FnMut(&[usize])) {
        self.0[terms].iter().for_each(|item| visit(&self.1(item)));
    }

    fn matrices(&self, x: &[f64], terms: Range<usize>, out: &mut [f64]) {
        for (t, item) in self.0[terms].iter().enumerate() {
            let out = &mut out[t * K * K..][..K * K];
            self.2(Pass::Hessian(passes::HessianPass(self.1(item).map(|i| x[i]), item, out)));
        }
    }
}
