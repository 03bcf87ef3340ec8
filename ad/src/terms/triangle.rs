//! Adds the terms' curvature into the lower triangle of one small, dense matrix.
//!
//! The terms of a curve fit all list the same variables. While a batch's do, each lane keeps its own
//! sums, which vector instructions can add to.

use super::batch::{Batch, reserve};
use super::program::{LANES, Lanes, Mask};
use crate::kernels::{each, vectorized};
use crate::structure::triangle_len;
use std::array::from_fn;

#[derive(Default)]
pub(super) struct Triangle {
    /// The variables that every item of the batch lists; empty if they differ.
    common: Vec<usize>,
    /// The entries of a term's triangle in those variables, not yet added to the matrix.
    sums: Vec<Lanes>,
}

impl Triangle {
    /// Drops what a pass that panicked left.
    pub(super) fn clear(&mut self) {
        self.common.clear();
    }

    /// Readies the sums for the first `count` items of `batch`.
    pub(super) fn begin(&mut self, batch: &Batch, count: usize, matrix: &mut [f64]) {
        let common = batch.common_places(count);
        if common != self.common {
            self.flush(matrix);
            self.common.extend(common);
            reserve(&mut self.sums, triangle_len(common.len())).fill(Lanes::default());
        }
    }

    /// Takes the triangles of the items in `lanes`.
    #[inline(always)]
    pub(super) fn take<R>(
        &mut self,
        batch: &Batch,
        lanes: Mask,
        rows: &[R],
        entry: impl Fn(&R, usize) -> f64,
        matrix: &mut [f64],
    ) {
        if self.common.is_empty() {
            for lane in lanes {
                scatter(batch.places(lane), rows.iter().map(|row| entry(row, lane)), matrix);
            }
            return;
        }
        vectorized(
            #[inline(always)]
            || {
                let kept: [u64; LANES] = from_fn(|l| u64::from(lanes.0 >> l & 1).wrapping_neg());
                for (sum, row) in self.sums.iter_mut().zip(rows) {
                    **sum = each(|l| sum[l] + f64::from_bits(entry(row, l).to_bits() & kept[l]));
                }
            },
        );
    }

    /// Adds the lanes' sums to the matrix.
    pub(super) fn flush(&mut self, matrix: &mut [f64]) {
        let total = |sum: &Lanes| {
            let quarters: [f64; 8] = each(|l| (sum[l] + sum[l + 8]) + (sum[l + 16] + sum[l + 24]));
            quarters.iter().sum()
        };
        const { assert!(LANES == 32) };
        scatter(&self.common, self.sums.iter().map(total), matrix);
        self.common.clear();
    }
}

/// Adds the `entries` of a triangle in the variables at `places`.
#[inline(always)]
fn scatter(places: &[usize], mut entries: impl Iterator<Item = f64>, matrix: &mut [f64]) {
    for (row, &i) in places.iter().enumerate() {
        for ((column, &j), entry) in places[..=row].iter().enumerate().zip(&mut entries) {
            // A variable that is listed twice gets the entry and its mirror image.
            let copies = if i == j && row != column { 2.0 } else { 1.0 };
            matrix[triangle_len(i.max(j)) + i.min(j)] += copies * entry;
        }
    }
}
