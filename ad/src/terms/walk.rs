//! The walk over terms of a few variables, which the forward loops share.

use super::forms::{Items, Lister, Outputs, is_narrow};
use super::loss::Loss;
use super::scalars::{SEVERAL, Series};
use crate::evaluation::Evaluation;
use crate::kernels::each;
use std::ops::Range;

/// Windows start at multiples of this.
pub(super) const ALIGNMENT: usize = 4;

/// The scalar results of a pass: the value, then the three entries of a plane's curvature.
pub(super) type Totals = [f64; 4];

/// What the lists of some terms have in common.
#[derive(Clone, Copy, Default)]
pub(super) struct Pattern {
    /// Every term lists 2i, 2i + 1, 2j and 2j + 1.
    pub is_paired: bool,
    /// They come in long runs that share the first half of their variables.
    pub has_runs: bool,
}

impl Pattern {
    pub(super) fn and(self, other: Self) -> Self {
        Self {
            is_paired: self.is_paired && other.is_paired,
            has_runs: self.has_runs && other.has_runs,
        }
    }
}

/// Some terms at a point. Every slice of a pass covers the same window of the variables.
pub(super) struct Walk<'a> {
    /// The window's first variable.
    pub first: usize,
    pub x: &'a [f64],
    pub pattern: Pattern,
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
    fn differs(&self, other: &Self, k: usize) -> bool {
        (!self.is_paired || k.is_multiple_of(2)) && self.places[k] != other.places[k]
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
        self.add_some(0..self.count, vector, parts);
    }

    #[inline(always)]
    fn add_some(&self, variables: Range<usize>, vector: &mut [f64], parts: &[f64]) {
        for k in variables {
            *match self.is_paired {
                true => &mut vector.as_chunks_mut::<2>().0[self.places[k & !1]][k & 1],
                false => &mut vector[self.places[k]],
            } += parts[k];
        }
    }
}

const fn half_of(width: Option<usize>) -> usize {
    if let Some(width) = width { width / 2 } else { 0 }
}

/// Whether terms of this form get a loop for runs: links between points of the plane, or of space.
pub(super) const fn may_run(width: Option<usize>, residuals: Option<usize>) -> bool {
    matches!((width, residuals), (Some(4 | 6), None))
}

impl Walk<'_> {
    /// Whether [`sum_runs`](Self::sum_runs) takes these terms, if their form may run.
    #[inline(always)]
    pub(super) fn has_runs(&self, width: Option<usize>) -> bool {
        self.pattern.has_runs && (self.pattern.is_paired || width != Some(4))
    }

    /// Adds up the values that `visit` gives in the items' order, and adds their slopes to `g`.
    /// While the first half of the variables stays the same, it and its slopes stay in registers.
    #[inline(always)]
    pub(super) fn sum_runs<E, V: Lister<E>, Y, const W: usize>(
        &self,
        Items { items, lister, .. }: Items<'_, E, V, Y>,
        g: &mut [f64],
        mut visit: impl FnMut(&E, Places, Evaluation) -> (f64, [f64; W]),
    ) -> f64 {
        let (mut total, series, first, x) = (0.0, Series::begin(), self.first, self.x);
        let (is_paired, half) = const { (matches!(V::COUNT, Some(4)), half_of(V::COUNT)) };
        let places_of = std::convert::identity(
            #[inline(always)]
            |item: &E| {
                lister.list(
                    item,
                    &mut Vec::new(),
                    #[inline(always)]
                    |listed| Places::new(listed, first, is_paired),
                )
            },
        );
        let mut rest = items;
        while let Some(head) = rest.first() {
            let (leader, mut pull) = (places_of(head), [0.0; W]);
            for k in (0..half).rev() {
                leader.entry(x, k);
            }
            while let [item, later @ ..] = rest {
                let mut places = places_of(item);
                // The head goes on in any case, should its list have changed.
                if (0..half).any(|k| places.differs(&leader, k)) && !std::ptr::eq(item, head) {
                    break;
                }
                places.places[..half].copy_from_slice(&leader.places[..half]);
                for k in (half..places.count).rev() {
                    places.entry(x, k);
                }
                let (value, slopes) = visit(item, places, series.term(rest.len()));
                if W > 0 {
                    pull = each(|k| pull[k] + slopes[k]);
                    places.add_some(half..places.count, g, &slopes);
                }
                (total, rest) = (total + value, later);
            }
            if W > 0 {
                leader.add_some(0..half, g, &pull);
            }
        }
        total
    }

    /// Adds up `visit(item, places, evaluation)` over terms of a few variables.
    #[inline(always)]
    pub(super) fn sum<E, V: Lister<E>, Y: Outputs, const N: usize>(
        &self,
        items: Items<'_, E, V, Y>,
        visit: impl FnMut(&E, Places, Evaluation) -> [f64; N],
    ) -> [f64; N] {
        // Points of the plane take half the index arithmetic, at the price of a second loop.
        if const { matches!((V::COUNT, Y::RESIDUALS), (Some(4), None)) } && self.pattern.is_paired {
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
