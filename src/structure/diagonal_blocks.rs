//! The blocks on A's diagonal, each dense. With few variables, one block is all of A.
//!
//! Terms are added as they are evaluated, so memory does not grow with their matrices.

use super::dense::{self, Stretch, WIDEST};
use super::listing::{Group, Listing};
use super::partition::Partition;
use super::{Cholesky, Place, Shift, run_tasks};
use crate::linalg::zeroed;
use drsom_ad::__private::{Scratch, Structure, axpy, vectorized};

/// The terms are cut into at most this many shares, each with its own copy of the blocks: fewer,
/// but two, where the copies would hold more than that many numbers.
const SHARES: (usize, usize) = (16, 1 << 20);

/// A block, and some of a term's variables that lie side by side in it.
type Piece = (usize, Stretch);

pub(crate) struct DiagonalBlocks {
    listing: Listing,
    partition: Partition,
    /// Where each block begins among the values, and the end.
    offsets: Vec<usize>,
    /// The blocks, and then the other shares' copies.
    values: Vec<f64>,
    factor: Vec<f64>,
}

impl DiagonalBlocks {
    pub(crate) fn new(parts: &Structure, n: usize) -> Self {
        let listing = Listing::of(&parts.sums);
        Self::with(Partition::of(&listing, parts, n), listing)
    }

    pub(crate) fn whole(parts: &Structure, n: usize) -> Self {
        Self::with(Partition::whole(n), Listing::of(&parts.sums))
    }

    fn with(partition: Partition, listing: Listing) -> Self {
        let mut offsets = Vec::with_capacity(partition.len() + 1);
        offsets.push(0);
        (0..partition.len())
            .for_each(|b| offsets.push(offsets[b] + partition.variables(b).len().pow(2)));
        Self { listing, partition, offsets, values: Vec::new(), factor: Vec::new() }
    }

    pub(super) fn listing(&self) -> &Listing {
        &self.listing
    }

    /// Assembles the blocks, and leaves the terms' matrices in `kept`, if given.
    pub(super) fn assemble_keeping(
        &mut self,
        parts: &Structure,
        place: Place,
        mut kept: Option<&mut [f64]>,
    ) -> bool {
        let (len, batches) = (self.offsets[self.partition.len()], &self.listing.batches);
        let most = (SHARES.1 / len).clamp(2, SHARES.0);
        let shares = batches.chunks(batches.len().div_ceil(most).max(1));
        // Each copy ends with a count of the batches that were not finite.
        let mut values = std::mem::take(&mut self.values);
        zeroed(&mut values, (len + 1) * shares.len().max(1));
        let sums = &parts.sums[..];
        sums.iter().for_each(|sum| sum.prepare(place.x));
        let tasks = shares.zip(values.chunks_mut(len + 1)).map(|(share, values)| {
            let entries = share.iter().map(|batch| batch.entries.len()).sum::<usize>();
            (share, values, kept.as_mut().and_then(|rest| rest.split_off_mut(..entries)))
        });
        run_tasks(self.listing.cost, tasks, |(share, values, mut kept)| {
            let (mut scratch, mut pieces) = (Scratch::<Vec<f64>>::take(), Vec::new());
            for batch in share {
                let kept = kept.as_mut().and_then(|rest| rest.split_off_mut(..batch.entries.len()));
                let matrices = kept.unwrap_or_else(|| {
                    scratch.resize(batch.entries.len(), 0.0);
                    &mut scratch
                });
                values[len] +=
                    f64::from(!self.listing.evaluate(sums, batch, place, true, matrices));
                vectorized(
                    #[inline(always)]
                    || {
                        for group in
                            self.listing.groups[batch.groups.clone()].iter().filter(|g| g.len() > 0)
                        {
                            let own =
                                &matrices[group.offset - batch.entries.start..][..group.len()];
                            self.add(group, own, &mut pieces, values);
                        }
                    },
                );
            }
        });
        let (first, others) = values.split_at_mut(len + 1);
        others.chunks(len + 1).for_each(|copy| axpy(1.0, copy, first));
        if let Some(add) = &parts.add_across_processes {
            add(first);
        }
        self.values = values;
        self.values[len] == 0.0
    }

    /// Adds a group's `matrices` to `values`. Only the pairs of its variables within a block count.
    #[inline(always)]
    fn add(&self, group: &Group, matrices: &[f64], pieces: &mut Vec<Piece>, values: &mut [f64]) {
        let (k, mut from) = (group.width as usize, 0);
        pieces.clear();
        for run in self.listing.runs_of(group) {
            let (mut i, end) = (run.first as usize, (run.first + run.len) as usize);
            while i < end {
                let block = self.partition.block_of(i);
                let variables = self.partition.variables(block);
                let len = WIDEST.min(variables.end.min(end) - i);
                pieces.push((block, Stretch { from, to: i - variables.start, len }));
                (i, from) = (i + len, from + len);
            }
        }
        pieces.sort_by_key(|piece| piece.0);
        for alike in pieces.chunk_by(|a, b| a.0 == b.0) {
            let height = self.partition.variables(alike[0].0).len();
            for &(block, Stretch { from, to, len }) in alike {
                let panel = &mut values[self.offsets[block] + to * height..][..len * height];
                let rows = alike.iter().map(|piece| piece.1).filter(|row| row.to + row.len > to);
                if group.is_jacobian {
                    dense::add_outer_products(
                        (panel, height),
                        (matrices, k),
                        from..from + len,
                        1.0,
                        rows,
                    );
                    continue;
                }
                for (row, hessian) in
                    rows.flat_map(|row| matrices.chunks(k * k).map(move |h| (row, h)))
                {
                    for j in 0..len {
                        let entries = &hessian[(from + j) * k + row.from..][..row.len];
                        axpy(1.0, entries, &mut panel[j * height + row.to..][..row.len]);
                    }
                }
            }
        }
    }
}

impl Cholesky for DiagonalBlocks {
    fn costs(&self) -> [f64; 2] {
        let widths = (0..self.partition.len()).map(|b| self.partition.variables(b).len() as f64);
        widths.fold([0.0; 2], |[factor, solve], w| [factor + 0.1 * w * w * w, solve + w * w])
    }

    fn assemble(&mut self, parts: &Structure, place: Place) -> bool {
        self.assemble_keeping(parts, place, None)
    }

    fn factorise(&mut self, shift: &Shift, diagonal: &mut [f64]) -> bool {
        self.values[..self.offsets[self.partition.len()]].clone_into(&mut self.factor);
        (0..self.partition.len()).all(|block| {
            let variables = self.partition.variables(block);
            let (panel, width) = (&mut self.factor[self.offsets[block]..], variables.len());
            for (c, i) in variables.enumerate() {
                diagonal[i] = panel[c * width + c];
                panel[c * width + c] = shift(i, diagonal[i]);
            }
            dense::factorise(panel, width, width)
        })
    }

    fn solve(&mut self, v: &mut [f64]) {
        for block in 0..self.partition.len() {
            let (panel, v) =
                (&self.factor[self.offsets[block]..], &mut v[self.partition.variables(block)]);
            dense::solve_forward(panel, v.len(), v);
            dense::solve_backward(panel, v.len(), v);
        }
    }
}
