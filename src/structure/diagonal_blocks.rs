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

    /// Where Aᵢⱼ stands, for two variables of one block.
    fn place(&self, i: usize, j: usize) -> usize {
        let block = self.partition.block_of(i);
        let variables = self.partition.variables(block);
        self.offsets[block] + (j - variables.start) * variables.len() + (i - variables.start)
    }

    /// Adds a group's `matrices` to `values`, by way of their `total`.
    #[inline(always)]
    fn add(&self, group: &Group, matrices: &[f64], total: &mut Vec<f64>, values: &mut [f64]) {
        let k = group.width as usize;
        zeroed(total, k * k);
        if group.is_jacobian {
            let pieces = (0..k).step_by(WIDEST).map(|from| Stretch {
                from,
                to: from,
                len: WIDEST.min(k - from),
            });
            for Stretch { from, len, .. } in pieces.clone() {
                let panel = &mut total[from * k..][..len * k];
                dense::add_outer_products(
                    (panel, k),
                    (matrices, k),
                    from..from + len,
                    1.0,
                    pieces.clone(),
                );
            }
        } else {
            matrices.chunks(k * k).for_each(|hessian| axpy(1.0, hessian, total));
        }
        for (j, column) in self.listing.variables(group).zip(total.chunks(k)) {
            let block = self.partition.variables(self.partition.block_of(j));
            let target = &mut values[self.place(block.start, j)..][..block.len()];
            let mut slot = 0;
            for run in self.listing.runs_of(group) {
                let (first, len) = (run.first as usize, run.len as usize);
                for i in first.max(block.start)..(first + len).min(block.end) {
                    target[i - block.start] += column[slot + i - first];
                }
                slot += len;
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
        let (len, batches) = (self.offsets[self.partition.len()], &self.listing.batches);
        let most = (SHARES.1 / len).clamp(2, SHARES.0);
        let shares = batches.chunks(batches.len().div_ceil(most).max(1));
        // Each copy ends with a count of the batches that were not finite.
        let mut values = std::mem::take(&mut self.values);
        zeroed(&mut values, (len + 1) * shares.len().max(1));
        let sums = &parts.sums[..];
        run_tasks(self.listing.cost, shares.zip(values.chunks_mut(len + 1)), |(share, values)| {
            let [mut matrices, mut total] = [(); 2].map(|()| Scratch::<Vec<f64>>::take());
            for batch in share {
                matrices.resize(batch.entries.len(), 0.0);
                values[len] +=
                    f64::from(!self.listing.evaluate(sums, batch, place, true, &mut matrices));
                vectorized(
                    #[inline(always)]
                    || {
                        for group in
                            self.listing.groups[batch.groups.clone()].iter().filter(|g| g.len() > 0)
                        {
                            let own =
                                &matrices[group.offset - batch.entries.start..][..group.len()];
                            self.add(group, own, &mut total, values);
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
