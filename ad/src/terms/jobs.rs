//! How the engine reaches the copy of a term's closure that is compiled for one scalar type.

use super::batch::{Batch, reserve};
use super::forms::{Items, Lister, Loop, Outputs};
use super::forward::{Gradients, Planes, Products, Values};
use super::program::LANES;
use super::scalars::{Column, Probe, Recorded, names};
use crate::number::Number;

/// A loop that waits for its copy of the closure.
#[allow(missing_docs)]
pub enum Job<'a> {
    Value(Values<'a>),
    Gradient(Gradients<'a, names::Gradient>),
    WideGradient(Gradients<'a, names::WideGradient>),
    Product(Products<'a, names::Product, 1>),
    Pair(Products<'a, names::Pair, 2>),
    Plane(Planes<'a>),
    Probe(Probes<'a>),
    Trace(Once<'a, names::Trace>),
    Careful(Once<'a, names::Careful>),
}

/// Gives a loop a function of its own. A closure is compiled with the module that wrote it, where
/// the compiler can inline the term's helpers.
#[inline(always)]
pub fn apart(work: impl FnOnce()) {
    work();
}

/// Stands for the copies that a macro leaves out.
pub fn never_asked() {
    unreachable!("a sum is given only the jobs of its form");
}

/// Evaluates the one item at these inputs.
pub struct Once<'a, N> {
    pub(super) inputs: &'a [N],
    pub(super) results: &'a mut Vec<N>,
}

impl<N: Copy + 'static> Loop for Once<'_, N> {
    type Number = N;

    #[inline(always)]
    fn run<E, V: Lister<E>, Y: Outputs>(
        self,
        items: Items<'_, E, V, Y>,
        term: impl Fn(V::Of<'_, N>, &E) -> Y::Of<N>,
    ) {
        let results = V::gather(
            self.inputs.len(),
            |k| self.inputs[k],
            |inputs| term(inputs, &items.items[0]),
        );
        self.results.extend_from_slice(Y::as_slice(&results));
    }
}

/// Puts each item's variables and constants into a lane of the batch, and notes its shape.
pub struct Probes<'a> {
    pub(super) batch: &'a mut Batch,
    /// The items for its lanes.
    pub(super) picks: &'a [u16],
    /// Where widths vary, those items' variables, end to end. All have as many.
    pub(super) listed: &'a [usize],
    /// It begins at variable `first`.
    pub(super) x: &'a [f64],
    pub(super) first: usize,
}

impl Loop for Probes<'_> {
    type Number = names::Probe;

    #[inline(always)]
    fn run<E, V: Lister<E>, Y: Outputs>(
        self,
        Items { items, lister, .. }: Items<'_, E, V, Y>,
        term: impl Fn(V::Of<'_, names::Probe>, &E) -> Y::Of<names::Probe>,
    ) {
        let Self { batch: Batch { rows, places, notes }, picks, listed, x, first } = self;
        let (rows, width, mut end) = (&mut rows[..], listed.len() / picks.len().max(1), 0);
        for (lane, &pick) in picks.iter().take(LANES).enumerate() {
            let item = &items[usize::from(pick)];
            lister.list_again(
                item,
                #[inline(always)]
                || &listed[lane * width..][..width],
                #[inline(always)]
                |listed| {
                    let (start, count) = (end, listed.len());
                    end += count;
                    let places = &mut reserve(places, end)[start..][..count];
                    // With too few rows the batch is probed again, or has no program.
                    let (variables, constants) =
                        rows.split_at_mut_checked(count).unwrap_or_default();
                    let input = std::convert::identity(
                        #[inline(always)]
                        |k: usize| {
                            let place = listed[k].wrapping_sub(first);
                            let value = x[place];
                            places[k] = place;
                            if variables.len() == count {
                                variables[k][lane % LANES] = value;
                            }
                            Number(Recorded(Probe::variable(value, k)))
                        },
                    );
                    let (results, constants) = V::gather(
                        count,
                        input,
                        #[inline(always)]
                        |inputs| {
                            Column::fill(
                                constants,
                                lane,
                                #[inline(always)]
                                || term(inputs, item),
                            )
                        },
                    );
                    notes.enter(
                        lane,
                        [start, end],
                        constants,
                        Y::as_slice(&results),
                        Y::RESIDUALS.is_some(),
                    );
                },
            );
        }
    }
}
