//! The line between the user's types and the engine, which sees a sum only as a [`Summands`].

use super::forms::{Items, Lister, Outputs};
use super::jobs::Job;
use super::walk::Pattern;
use crate::kernels::prefetch;
use std::marker::PhantomData;
use std::ops::Range;

/// From this mean length, runs repay the branch that ends each of them.
const LONG_RUN: usize = 16;

/// A sum's items and closures.
pub(super) trait Summands: Sync {
    fn terms(&self) -> usize;
    /// The number of each term's variables, if it is fixed.
    fn width(&self) -> Option<usize>;
    fn residuals(&self) -> Option<usize>;
    /// Calls `visit` with the variables of each of these terms.
    fn list(&self, terms: Range<usize>, visit: &mut dyn FnMut(&[usize]));
    fn extent(&self, terms: Range<usize>) -> Extent;
    /// Starts to bring their entries into the cache, from vectors that begin at variable `first`.
    fn fetch(&self, terms: Range<usize>, first: usize, vectors: &[&[f64]]);
    fn run(&self, terms: Range<usize>, job: Job<'_>);
}

/// The variables that some terms list.
pub(super) struct Extent {
    /// Covers them.
    pub window: Range<usize>,
    /// How many there are, with repeats.
    pub accesses: usize,
    pub pattern: Pattern,
}

pub(super) struct Parts<'a, E, V, Y, B> {
    pub items: &'a [E],
    pub lister: &'a V,
    pub term: &'a B,
    pub outputs: PhantomData<fn() -> Y>,
}

impl<E, V: Lister<E>, Y, B> Parts<'_, E, V, Y, B> {
    #[inline(always)]
    fn each_list(&self, terms: Range<usize>, mut visit: impl FnMut(&[usize])) {
        let mut room = Vec::new();
        for item in &self.items[terms] {
            self.lister.list(item, &mut room, &mut visit);
        }
    }

    fn fetch_all<const N: usize>(&self, terms: Range<usize>, first: usize, vectors: [&[f64]; N]) {
        self.each_list(terms, |listed| {
            for index in listed {
                vectors.iter().for_each(|vector| prefetch(vector, index.wrapping_sub(first)));
            }
        });
    }
}

impl<E, V, Y, B> Summands for Parts<'_, E, V, Y, B>
where
    E: Sync,
    V: Lister<E>,
    Y: Outputs,
    B: Fn(Items<'_, E, V, Y>, Job<'_>) + Sync,
{
    fn terms(&self) -> usize {
        self.items.len()
    }

    fn width(&self) -> Option<usize> {
        V::COUNT
    }

    fn residuals(&self) -> Option<usize> {
        Y::RESIDUALS
    }

    fn list(&self, terms: Range<usize>, visit: &mut dyn FnMut(&[usize])) {
        self.each_list(terms, visit);
    }

    fn extent(&self, terms: Range<usize>) -> Extent {
        let (mut least, mut most, mut count, mut is_paired) = (usize::MAX, 0, 0, true);
        let (len, mut runs, mut leader) = (terms.len(), 0, usize::MAX);
        self.each_list(terms, |listed| {
            if let Some(&first) = listed.first() {
                runs += usize::from(std::mem::replace(&mut leader, first) != first);
            }
            least = least.min(listed.iter().fold(usize::MAX, |least, &index| least.min(index)));
            most = most.max(listed.iter().fold(0, |most, &index| most.max(index)));
            count += listed.len();
            is_paired &=
                matches!(*listed, [a, b, c, d] if (a | c) % 2 == 0 && b == a | 1 && d == c | 1);
        });
        let window = if count == 0 { 0..0 } else { least..most.saturating_add(1) };
        let pattern = Pattern { is_paired, has_runs: runs * LONG_RUN <= len };
        Extent { window, accesses: count, pattern }
    }

    fn fetch(&self, terms: Range<usize>, first: usize, vectors: &[&[f64]]) {
        match *vectors {
            [x] => self.fetch_all(terms, first, [x]),
            [x, g] => self.fetch_all(terms, first, [x, g]),
            [x, u, v] => self.fetch_all(terms, first, [x, u, v]),
            _ => vectors.chunks(3).for_each(|some| self.fetch(terms.clone(), first, some)),
        }
    }

    fn run(&self, terms: Range<usize>, job: Job<'_>) {
        (self.term)(
            Items { items: &self.items[terms], lister: self.lister, outputs: PhantomData },
            job,
        );
    }
}
