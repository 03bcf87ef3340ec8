//! Solves with A by conjugate gradients on the terms' stored Jacobians, preconditioned by A's
//! diagonal blocks. Where a factor would fill in, this takes its place.

use super::diagonal_blocks::DiagonalBlocks;
use super::{Census, Cholesky, Place, Shift, run_tasks};
use crate::linalg::{dot, update, zeroed};
use drsom_ad::__private::{Scratch, Structure, axpy, vectorized};
use std::ops::Range;

/// Iteration k is the last if k times its gain is below this share of all (Nash and Sofer).
const ENOUGH: f64 = 0.05;
const MOST_ITERATIONS: usize = 100;
/// The rows are cut into so many shares, each with its own copy of the product.
const SHARES: usize = 2;

/// Neighbouring groups of terms, whose stacked Jacobians have one shape.
struct Alike {
    shape: [usize; 2],
    entries: Range<usize>,
    variables: Range<usize>,
}

pub(crate) struct Conjugate {
    blocks: DiagonalBlocks,
    alike: Vec<Alike>,
    /// Those of each group, end to end.
    variables: Vec<u32>,
    jacobians: Vec<f64>,
    /// What the damping adds to A's diagonal.
    shifts: Vec<f64>,
    /// That of a product, and of the last solve.
    costs: [f64; 2],
}

impl Conjugate {
    /// For sums of squares alone.
    pub(crate) fn new(parts: &Structure, n: usize) -> Self {
        let blocks = DiagonalBlocks::new(parts, n);
        let (listing, mut alike, mut variables) = (blocks.listing(), Vec::new(), Vec::new());
        for batch in &listing.batches {
            let groups = &listing.groups[batch.groups.clone()];
            for same in groups.chunk_by(|a, b| (a.rows, a.width) == (b.rows, b.width)) {
                let (first, start) = (&same[0], variables.len());
                variables.extend(same.iter().flat_map(|g| listing.variables(g)).map(|i| i as u32));
                alike.extend((first.len() > 0).then_some(Alike {
                    shape: [first.rows as usize, first.width as usize],
                    entries: first.offset..first.offset + same.len() * first.len(),
                    variables: start..variables.len(),
                }));
            }
        }
        let costs = [Census::of(parts).stored_product_cost(), 0.0];
        Self { blocks, alike, variables, jacobians: Vec::new(), shifts: vec![0.0; n], costs }
    }

    /// Leaves the damped A times `v` at the head of `copies`.
    fn multiply(&self, v: &[f64], copies: &mut Vec<f64>) {
        zeroed(copies, SHARES * v.len());
        let shares = self.alike.chunks(self.alike.len().div_ceil(SHARES).max(1));
        run_tasks(self.costs[0], shares.zip(copies.chunks_mut(v.len())), |(share, out)| {
            vectorized(
                #[inline(always)]
                || {
                    for Alike { shape: [rows, width], entries, variables } in share {
                        let groups =
                            (&self.jacobians[entries.clone()], &self.variables[variables.clone()]);
                        // Constant widths keep a term in registers.
                        match width {
                            6 => add_products(groups, *rows, &mut [[0.0; 6]; 2], v, out),
                            9 => add_products(groups, *rows, &mut [[0.0; 9]; 2], v, out),
                            12 => add_products(groups, *rows, &mut [[0.0; 12]; 2], v, out),
                            _ => add_products(
                                groups,
                                *rows,
                                &mut [vec![0.0; *width], vec![0.0; *width]],
                                v,
                                out,
                            ),
                        }
                    }
                },
            );
        });
        let (first, others) = copies.split_at_mut(v.len());
        others.chunks(v.len()).for_each(|copy| axpy(1.0, copy, first));
        update(first, &self.shifts, v, |sum, shift, v| sum + shift * v);
    }
}

/// Adds JᵀJ `v` for each group. The `room` is two lists of its width.
#[inline(always)]
fn add_products(
    (jacobians, variables): (&[f64], &[u32]),
    rows: usize,
    room: &mut [impl AsMut<[f64]>; 2],
    v: &[f64],
    out: &mut [f64],
) {
    let [own, pull] = room;
    let (own, pull) = (own.as_mut(), pull.as_mut());
    let width = own.len();
    for (jacobian, variables) in
        jacobians.chunks_exact(rows * width).zip(variables.chunks_exact(width))
    {
        own.iter_mut().zip(variables).for_each(|(own, &i)| *own = v[i as usize]);
        pull.fill(0.0);
        for row in jacobian.chunks_exact(width) {
            let change: f64 = row.iter().zip(&*own).map(|(slope, v)| slope * v).sum();
            pull.iter_mut().zip(row).for_each(|(pull, slope)| *pull += slope * change);
        }
        pull.iter().zip(variables).for_each(|(pull, &i)| out[i as usize] += pull);
    }
}

impl Cholesky for Conjugate {
    fn costs(&self) -> [f64; 2] {
        [self.blocks.costs()[0], self.costs[1]]
    }

    fn allocate(&mut self) -> bool {
        let entries = self.blocks.listing().entries;
        self.jacobians.len() == entries
            || super::try_zeros(entries).map(|zeros| self.jacobians = zeros).is_some()
    }

    fn assemble(&mut self, parts: &Structure, place: Place) -> bool {
        self.blocks.assemble_keeping(parts, place, Some(&mut self.jacobians))
    }

    fn factorise(&mut self, shift: &Shift, diagonal: &mut [f64]) -> bool {
        let is_definite = self.blocks.factorise(shift, diagonal);
        for (i, (added, &entry)) in self.shifts.iter_mut().zip(&*diagonal).enumerate() {
            *added = shift(i, entry) - entry;
        }
        is_definite
    }

    fn solve(&mut self, v: &mut [f64]) {
        let [mut residual, mut direction, mut smoothed] = [(); 3].map(|()| Scratch::sized(v.len()));
        let mut copies = Scratch::<Vec<f64>>::take();
        residual.copy_from_slice(v);
        v.fill(0.0);
        direction.fill(0.0);
        let (mut last_square, mut total) = (f64::INFINITY, 0.0);
        for k in 1..=MOST_ITERATIONS {
            self.costs[1] = k as f64 * (self.costs[0] + self.blocks.costs()[1]);
            smoothed.copy_from_slice(&residual);
            self.blocks.solve(&mut smoothed);
            let square = dot(&residual, &smoothed);
            let kept = square / std::mem::replace(&mut last_square, square);
            update(&mut direction, &smoothed, &smoothed, |d, s, _| s + kept * d);
            self.multiply(&direction, &mut copies);
            let product = &copies[..v.len()];
            let length = square / dot(&direction, product);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            axpy(length, &direction, v);
            axpy(-length, product, &mut residual);
            total += length * square;
            if k as f64 * length * square <= ENOUGH * total {
                break;
            }
        }
    }
}
