//! The terms' variables in compact form, and the evaluation of their matrices, batch by batch.

use super::Place;
use super::census::{Census, is_too_wide};
use super::projection::remove_negative_curvature;
use drsom_ad::__private::Sum;
use std::ops::Range;

/// A sum is cut into this many batches, within these limits on their terms.
const BATCHES: (usize, usize, usize) = (16, 64, 512);
/// A sum that costs less than this is one batch, if it fits.
const CHEAP: f64 = 30e3;

/// Variables that are consecutive both in x and in a term's list.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Span {
    pub first: u32,
    pub len: u32,
}

/// Neighbouring terms with the same variables, as all those of a curve fit are.
#[derive(Clone)]
pub(super) struct Group {
    pub runs: Range<u32>,
    /// Its matrices, stacked, begin at this entry, and have so many rows of that width.
    pub offset: usize,
    pub rows: u32,
    pub width: u32,
    /// Whether they are Jacobians; if not, Hessians.
    pub is_jacobian: bool,
}

/// Terms that are evaluated in one call.
pub(super) struct Batch {
    sum: usize,
    terms: Range<usize>,
    pub groups: Range<usize>,
    pub entries: Range<usize>,
}

#[derive(Default)]
pub(super) struct Listing {
    pub runs: Vec<Span>,
    pub groups: Vec<Group>,
    pub batches: Vec<Batch>,
    /// Of all the matrices.
    pub entries: usize,
    /// Of evaluating them.
    pub cost: f64,
    /// Whether no term was too wide to list.
    pub is_complete: bool,
}

impl Group {
    pub(super) fn len(&self) -> usize {
        self.rows as usize * self.width as usize
    }
}

impl Listing {
    pub(super) fn of(sums: &[Box<dyn Sum + '_>]) -> Self {
        let mut listing = Self { is_complete: true, ..Self::default() };
        for (index, sum) in sums.iter().enumerate() {
            let (terms, cost) = (sum.terms(), Census::assembly_cost_of(&**sum));
            let (count, least, most) = BATCHES;
            let size = if cost < CHEAP {
                most
            } else {
                (terms / count).next_multiple_of(least).clamp(least, most)
            };
            listing.cost += cost;
            for first in (0..terms).step_by(size) {
                listing.push_batch(index, &**sum, first..terms.min(first + size));
            }
        }
        listing
    }

    fn push_batch(&mut self, index: usize, sum: &dyn Sum, terms: Range<usize>) {
        let (mut first_group, residuals) = (self.groups.len(), sum.residuals());
        let mut term = terms.start;
        self.open_batch(index, term);
        sum.variables(terms, &mut |listed| {
            term += 1;
            if is_too_wide(listed.len(), residuals) {
                (self.is_complete, first_group) = (false, self.groups.len());
                return self.open_batch(index, term);
            }
            let start = self.runs.len();
            let runs = listed.chunk_by(|a, b| a + 1 == *b);
            self.runs.extend(runs.map(|run| Span { first: run[0] as u32, len: run.len() as u32 }));
            let (rows, width) = (residuals.unwrap_or(listed.len()) as u32, listed.len() as u32);
            match self.groups[first_group..].last_mut() {
                Some(last) if self.runs[last.runs.start as usize..start] == self.runs[start..] => {
                    last.rows += rows;
                    self.runs.truncate(start);
                }
                _ => {
                    let (runs, is_jacobian) =
                        (start as u32..self.runs.len() as u32, residuals.is_some());
                    self.groups.push(Group {
                        runs,
                        offset: self.entries,
                        rows,
                        width,
                        is_jacobian,
                    });
                }
            }
            self.entries += rows as usize * width as usize;
            if let Some(batch) = self.batches.last_mut() {
                (batch.terms.end, batch.groups.end) = (term, self.groups.len());
                batch.entries.end = self.entries;
            }
        });
    }

    fn open_batch(&mut self, sum: usize, term: usize) {
        let (group, entry) = (self.groups.len(), self.entries);
        self.batches.push(Batch {
            sum,
            terms: term..term,
            groups: group..group,
            entries: entry..entry,
        });
    }

    pub(super) fn runs_of(&self, group: &Group) -> &[Span] {
        &self.runs[group.runs.start as usize..group.runs.end as usize]
    }

    pub(super) fn variables(&self, group: &Group) -> impl Iterator<Item = usize> + Clone {
        self.runs_of(group)
            .iter()
            .flat_map(|run| run.first as usize..(run.first + run.len) as usize)
    }

    /// Writes a batch's matrices to `out`, with Hessians made `convex` or not. False if one was not
    /// finite; that row of a Jacobian, or that Hessian, is then 0.
    pub(super) fn evaluate(
        &self,
        sums: &[Box<dyn Sum + '_>],
        batch: &Batch,
        place: Place,
        convex: bool,
        out: &mut [f64],
    ) -> bool {
        if batch.terms.is_empty() {
            return true;
        }
        sums[batch.sum].matrices(place.x, batch.terms.clone(), out);
        let groups = self.groups[batch.groups.clone()].iter().filter(|group| group.len() > 0);
        let span = |group: &Group| {
            group.offset - batch.entries.start..group.offset - batch.entries.start + group.len()
        };
        for group in groups.clone().filter(|_| !place.is_held.is_empty()) {
            let (matrices, k) = (&mut out[span(group)], group.width as usize);
            for (slot, _) in self.variables(group).enumerate().filter(|(_, i)| place.is_held[*i]) {
                for (row, entries) in matrices.chunks_mut(k).enumerate() {
                    entries[slot] = 0.0;
                    if !group.is_jacobian && row % k == slot {
                        entries.fill(0.0);
                    }
                }
            }
        }
        let is_finite =
            |entries: &[f64]| entries.iter().fold(true, |all, e| all & (e.abs() < f64::INFINITY));
        let all_finite = is_finite(out);
        for group in groups.clone().filter(|_| !all_finite) {
            let k = group.width as usize;
            let pieces = out[span(group)].chunks_mut(if group.is_jacobian { k } else { k * k });
            pieces.filter(|piece| !is_finite(piece)).for_each(|piece| piece.fill(0.0));
        }
        if convex && sums[batch.sum].residuals().is_none() {
            for alike in self.groups[batch.groups.clone()].chunk_by(|a, b| a.width == b.width) {
                let entries = span(&alike[0]).start..span(&alike[alike.len() - 1]).end;
                remove_negative_curvature(&mut out[entries], alike[0].width as usize);
            }
        }
        all_finite
    }
}
