//! The order in which a stretch of items is dealt into batches.
//!
//! A program runs on all the lanes of a batch, however few have its shape. So items that list
//! different numbers of variables are sorted by that number first.

use super::program::LANES;
use super::source::Summands;
use std::ops::Range;

/// The items that are sorted together: enough to fill batches, and few enough to stay in the cache.
const SORTED: usize = 1024;

/// The items in a stretch of this sum.
pub(super) fn stretch_len(source: &dyn Summands) -> usize {
    if source.width().is_some() { LANES } else { SORTED }
}

#[derive(Default)]
pub(super) struct Lineup {
    /// Each item's number of variables.
    pub widths: Vec<usize>,
    /// The items, counted from the first of the stretch.
    picks: Vec<u16>,
    /// Room for the sort. It is empty where the width is fixed.
    starts: Vec<usize>,
}

impl Lineup {
    pub(super) fn arrange(&mut self, source: &dyn Summands, terms: Range<usize>) {
        /// Wider items are rare, and keep their order.
        const WIDEST: usize = 255;
        let Self { widths, picks, starts } = self;
        widths.clear();
        picks.clear();
        starts.clear();
        picks.extend(0..terms.len() as u16);
        if let Some(width) = source.width() {
            return widths.resize(terms.len(), width);
        }
        source.list(terms, &mut |listed| widths.push(listed.len()));
        let widest = widths.iter().fold(0, |most, &width| most.max(width)).min(WIDEST);
        starts.resize(widest + 2, 0);
        widths.iter().for_each(|&width| starts[width.min(widest) + 1] += 1);
        (0..widest).for_each(|width| starts[width + 1] += starts[width]);
        for (item, &width) in widths.iter().enumerate() {
            let start = &mut starts[width.min(widest)];
            picks[*start] = item as u16;
            *start += 1;
        }
    }

    /// The items of each batch, which are of one width.
    pub(super) fn batches(&self) -> impl Iterator<Item = &[u16]> {
        let width = |pick: u16| self.widths[usize::from(pick)];
        let mut rest = &self.picks[..];
        std::iter::from_fn(move || {
            let (first, most) = (width(*rest.first()?), rest.len().min(LANES));
            let differs = |&pick: &u16| width(pick) != first;
            let len = match self.starts.is_empty() {
                true => most,
                false => rest[..most].iter().position(differs).unwrap_or(most),
            };
            rest.split_off(..len)
        })
    }
}
