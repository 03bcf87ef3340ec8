//! The order in which a stretch of items is dealt into batches.
//!
//! A program runs on all the lanes of a batch, however few have its shape. So items that list
//! different numbers of variables are sorted by that number first.

use super::program::LANES;
use super::source::Summands;
use crate::scratch::Scratch;
use std::ops::Range;

/// The items that are sorted together: enough to fill batches, and few enough to stay in the cache.
const SORTED: usize = 1024;

/// Cuts these terms into stretches.
pub(super) fn stretches(
    source: &dyn Summands,
    terms: Range<usize>,
) -> impl Iterator<Item = Range<usize>> + use<> {
    let len = if source.width().is_some() { LANES } else { SORTED };
    terms.clone().step_by(len).map(move |start| start..terms.end.min(start + len))
}

#[derive(Default)]
pub(super) struct Lineup {
    /// Each item's number of variables.
    pub widths: Vec<usize>,
    /// The items, counted from the first of the stretch.
    picks: Vec<u16>,
    /// Where widths vary, the variables of those items, end to end.
    listed: Vec<usize>,
}

impl Lineup {
    pub(super) fn arrange(&mut self, source: &dyn Summands, terms: Range<usize>) {
        let Self { widths, picks, listed } = self;
        widths.clear();
        listed.clear();
        picks.clear();
        picks.extend(0..terms.len() as u16);
        if let Some(width) = source.width() {
            return widths.resize(terms.len(), width);
        }
        let (mut unsorted, mut starts) = (Scratch::<Vec<usize>>::take(), [0; SORTED]);
        unsorted.clear();
        source.list(terms, &mut |own| {
            starts[widths.len()] = unsorted.len();
            widths.push(own.len());
            unsorted.extend_from_slice(own);
        });
        picks.sort_by_key(|&pick| widths[usize::from(pick)]);
        listed.reserve_exact(unsorted.len());
        for item in picks.iter().map(|&pick| usize::from(pick)) {
            listed.extend_from_slice(&unsorted[starts[item]..][..widths[item]]);
        }
    }

    /// The items of each batch, which are of one width, and their part of `listed`.
    pub(super) fn batches(&self) -> impl Iterator<Item = (&[u16], &[usize])> {
        let width = |pick: u16| self.widths[usize::from(pick)];
        let (mut picks, mut listed) = (&self.picks[..], &self.listed[..]);
        std::iter::from_fn(move || {
            let (first, most) = (width(*picks.first()?), &picks[..picks.len().min(LANES)]);
            let len = most.partition_point(|&pick| width(pick) == first);
            Some((picks.split_off(..len)?, listed.split_off(..len * first).unwrap_or_default()))
        })
    }
}
