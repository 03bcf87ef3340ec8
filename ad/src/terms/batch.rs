//! A few dozen items side by side, as the probe leaves them for a program.

use super::program::{LANES, Lanes, MOST_INPUTS, Mask, Shape};
use super::scalars::names;
use crate::number::Carrier;

#[derive(Default)]
pub struct Batch {
    /// Each lane has its item's variables, then its constants.
    pub(super) rows: Vec<Lanes>,
    /// The places of the items' variables in x, end to end, with room to spare.
    pub(super) places: Vec<usize>,
    pub(super) notes: Notes,
}

/// What the probe found of each item.
#[derive(Default)]
pub(super) struct Notes {
    /// Where its places start and end.
    spans: [[usize; 2]; LANES],
    shapes: [Shape; LANES],
    /// Its term, or its ‖r‖².
    pub values: [f64; LANES],
    /// The most rows that an item has asked for, up to the limit of a program's inputs.
    pub rows_wanted: usize,
    /// The items' results, end to end, if they are wanted.
    pub results: Option<Vec<f64>>,
}

impl Notes {
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        lane: usize,
        span: [usize; 2],
        constants: usize,
        results: &[names::Probe],
        is_squares: bool,
    ) {
        let (lane, variables) = (lane % LANES, span[1] - span[0]);
        let (mut shape, mut value) = (Shape::term(variables, constants), 0.0);
        for result in results {
            shape = shape.with_result(result.0.0.shape);
            value = if is_squares {
                value + result.0.value() * result.0.value()
            } else {
                result.0.value()
            };
        }
        if let Some(kept) = &mut self.results {
            kept.extend(results.iter().map(|result| result.0.value()));
        }
        (self.spans[lane], self.shapes[lane], self.values[lane]) = (span, shape, value);
        self.rows_wanted = self.rows_wanted.max((variables + constants).min(MOST_INPUTS));
    }
}

/// Makes a list at least this long.
#[inline(always)]
pub(super) fn reserve<T: Clone + Default>(list: &mut Vec<T>, len: usize) -> &mut [T] {
    #[cold]
    #[inline(never)]
    fn grow<T: Clone + Default>(list: &mut Vec<T>, len: usize) {
        list.resize(len, T::default());
    }

    if list.len() < len {
        grow(list, len);
    }
    &mut list[..len]
}

impl Batch {
    #[inline(always)]
    pub(super) fn places(&self, lane: usize) -> &[usize] {
        let [start, end] = self.notes.spans[lane];
        &self.places[start..end]
    }

    /// The places that each of the first `count` items has; none if they differ.
    pub(super) fn common_places(&self, count: usize) -> &[usize] {
        let (first, spans) = (self.places(0), &self.notes.spans[..count]);
        let (width, all) = (first.len(), &self.places[..spans[count - 1][1]]);
        let is_common = spans.iter().all(|[start, end]| end - start == width)
            && all[width..] == all[..all.len() - width];
        if is_common { first } else { &[] }
    }

    /// Those of the lanes that have the shape of the first.
    pub(super) fn first_group(&self, lanes: Mask) -> (Shape, Mask) {
        let shapes = &self.notes.shapes;
        let shape = shapes[lanes.0.trailing_zeros() as usize];
        let is_uniform = shapes.iter().fold(true, |all, &other| all & (other == shape));
        (
            shape,
            if is_uniform {
                lanes
            } else {
                Mask(lanes.0 & Mask::of(|lane| shapes[lane] == shape).0)
            },
        )
    }
}
