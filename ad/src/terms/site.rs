//! The walk over terms of a few variables, which the forward loops share.

use super::forms::{Lister, Outputs};
use super::jobs::Items;
use super::loss::Loss;
use super::plan::ALIGNMENT;
use super::scalars::{FEW, SEVERAL, Series};
use super::schedule::Totals;
use crate::evaluation::Evaluation;
use crate::kernels::each;

/// Whether terms of this width get forward numbers.
pub(super) const fn is_narrow(width: Option<usize>) -> bool {
    matches!(width, Some(..=FEW))
}

/// Whether terms of this width get forward numbers if they are light.
pub(super) const fn is_middling(width: Option<usize>) -> bool {
    !is_narrow(width) && matches!(width, Some(..=SEVERAL))
}

/// Some terms at a point. Every slice of a pass covers the same window of the variables.
pub(super) struct Site<'a> {
    /// The window's first variable.
    pub first: usize,
    pub x: &'a [f64],
    /// As in [`Extent`](super::source::Extent).
    pub is_paired: bool,
    pub loss: Option<Loss>,
    pub totals: &'a mut Totals,
}

/// An item's variables within the window.
#[derive(Clone, Copy)]
pub(super) struct Places {
    /// With `is_paired`, the even entries count pairs, and the others are unused.
    places: [usize; SEVERAL],
    pub count: usize,
    is_paired: bool,
}

impl Places {
    #[inline(always)]
    fn new(listed: &[usize], first: usize, is_paired: bool) -> Self {
        // The mask changes nothing. It shows the compiler that one bounds check can serve 2i and 2i + 1.
        let (mut places, mut place, mut before) =
            ([0; SEVERAL], first.wrapping_neg() & !(ALIGNMENT - 1), 0);
        for k in 0..listed.len().min(SEVERAL) {
            // Counting from the variable before lets the compiler see which are adjacent.
            place = place.wrapping_add(listed[k].wrapping_sub(before));
            before = listed[k];
            places[k] = if is_paired { (listed[k] / 2).wrapping_sub(first / 2) } else { place };
        }
        Self { places, count: listed.len(), is_paired }
    }

    #[inline(always)]
    pub(super) fn entry<'a>(&self, vector: &'a [f64], k: usize) -> &'a f64 {
        match self.is_paired {
            true => &vector.as_chunks::<2>().0[self.places[k & !1]][k & 1],
            false => &vector[self.places[k]],
        }
    }

    #[inline(always)]
    pub(super) fn add_to(&self, vector: &mut [f64], parts: &[f64]) {
        for (k, part) in parts.iter().enumerate().take(self.count) {
            *match self.is_paired {
                true => &mut vector.as_chunks_mut::<2>().0[self.places[k & !1]][k & 1],
                false => &mut vector[self.places[k]],
            } += part;
        }
    }
}

impl Site<'_> {
    /// Adds up `visit(item, places, evaluation)` over terms of a few variables.
    #[inline(always)]
    pub(super) fn sum<E, V: Lister<E>, Y: Outputs, const N: usize>(
        &self,
        items: Items<'_, E, V, Y>,
        visit: impl FnMut(&E, Places, Evaluation) -> [f64; N],
    ) -> [f64; N] {
        // Points of the plane take half the index arithmetic, at the price of a second loop.
        if const { matches!((V::COUNT, Y::RESIDUALS), (Some(4), None)) } && self.is_paired {
            self.sum_as(items, true, visit)
        } else {
            self.sum_as(items, false, visit)
        }
    }

    #[inline(always)]
    fn sum_as<E, V: Lister<E>, Y, const N: usize>(
        &self,
        Items { items, lister, .. }: Items<'_, E, V, Y>,
        is_paired: bool,
        mut visit: impl FnMut(&E, Places, Evaluation) -> [f64; N],
    ) -> [f64; N] {
        let (mut total, series, first, x) = ([0.0; N], Series::begin(), self.first, self.x);
        let mut add = std::convert::identity(
            #[inline(always)]
            |item: &E, index: usize| {
                let places = lister.list(
                    item,
                    &mut Vec::new(),
                    #[inline(always)]
                    |listed| Places::new(listed, first, is_paired),
                );
                // Checking all bounds before the first load lets adjacent variables load together.
                for k in (0..places.count).rev() {
                    places.entry(x, k);
                }
                let part = visit(item, places, series.term(index));
                total = each(|i| total[i] + part[i]);
            },
        );
        // Neighbouring terms often share a variable, and would wait for each other's updates.
        // Taking turns between the halves of the list lets two of them overlap.
        let takes_turns = const { is_narrow(V::COUNT) && N == 1 };
        let (front, back) = items.split_at(items.len().div_ceil(if takes_turns { 2 } else { 1 }));
        for (turn, item) in front.iter().enumerate() {
            add(item, 2 * turn);
            if const { is_narrow(V::COUNT) && N == 1 } {
                let Some(item) = back.get(turn) else { break };
                add(item, 2 * turn + 1);
            }
        }
        total
    }
}
