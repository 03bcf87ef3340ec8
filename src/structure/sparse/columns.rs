//! The arithmetic on a layout's columns. Each column gathers all that it needs, in a fixed order, so
//! threads share nothing that they write.

use super::graph::{Lists, Segment};
use super::layout::{Layout, Source};
use crate::structure::Shift;
use crate::structure::dense::{self, Stretch, WIDEST};
use crate::structure::listing::Group;
use drsom_ad::__private::{Scratch, axpy, prefetch, vectorized};
use std::ops::Range;

/// A column gathers from all over memory. It works in blocks of this many terms or leaves, while the
/// next block is fetched.
const FETCHED_AHEAD: usize = 8;
/// At most this many numbers of each are fetched; the processor follows on from there.
const FETCHED: usize = 32;

/// What the columns are made of.
pub(super) struct Recipe<'a> {
    pub layout: &'a Layout,
    pub groups: &'a [Group],
    /// These name columns, where the graph's name blocks.
    pub segments: &'a Lists<Segment>,
    pub incidences: &'a Lists<(u32, u32)>,
    pub matrices: &'a [f64],
    /// The variable of each scalar row.
    pub variables: &'a [u32],
    pub shift: &'a Shift<'a>,
}

/// The scalar row at which each block stands in the column in hand.
#[derive(Default)]
struct Places(Vec<u32>);

impl Recipe<'_> {
    /// Fills the `panels` and the `diagonal` of these columns: whole trees of leaves, which are
    /// factorised, or else part of the trunk, given all the `leaves`. False at a bad pivot.
    pub(super) fn fill(
        &self,
        columns: Range<usize>,
        leaves: Option<&[f64]>,
        panels: &mut [f64],
        diagonal: &mut [f64],
    ) -> bool {
        let layout = self.layout;
        let (base, first_row) =
            (layout.offsets[columns.start], layout.firsts[columns.start] as usize);
        let mut places = Scratch::<Places>::take();
        places.0.resize(layout.columns(), 0);
        let places = &mut places.0[..];
        vectorized(
            #[inline(always)]
            move || {
                for c in columns {
                    let (done, rest) = panels.split_at_mut(layout.offsets[c] - base);
                    let (span, height) = (layout.span(c), layout.heights[c] as usize);
                    let panel = &mut rest[..height * span.len()];
                    let mut row = 0;
                    for &i in layout.rows.get(c) {
                        places[i as usize] = row;
                        row += layout.span(i as usize).len() as u32;
                    }
                    self.add_terms(c, places, panel);
                    for (k, row) in span.clone().enumerate() {
                        let entry = &mut panel[k * height + k];
                        diagonal[row - first_row] = *entry;
                        *entry = (self.shift)(self.variables[row] as usize, *entry);
                    }
                    self.subtract_leaves(
                        c,
                        places,
                        leaves.map_or((done, base), |all| (all, 0)),
                        panel,
                    );
                    if leaves.is_none() && !dense::factorise(panel, height, span.len()) {
                        return false;
                    }
                }
                true
            },
        )
    }

    #[inline(always)]
    fn add_terms(&self, c: usize, places: &[u32], panel: &mut [f64]) {
        let layout = self.layout;
        let (width, height) = (layout.span(c).len(), layout.heights[c] as usize);
        panel.fill(0.0);
        let incidences = self.incidences.get(layout.blocks[c] as usize);
        let next_column =
            layout.blocks.get(c + 1).map_or(&[][..], |&b| self.incidences.get(b as usize));
        for (k, &(g, slot)) in incidences.iter().enumerate() {
            if k % FETCHED_AHEAD == 0 {
                // A group says where its matrices are, so it is fetched a block before them.
                for &(g, _) in incidences.iter().skip(k + 2 * FETCHED_AHEAD).take(FETCHED_AHEAD) {
                    prefetch(self.groups, g as usize);
                    prefetch(&self.segments.starts, g as usize);
                }
                let ahead = incidences.get(k + FETCHED_AHEAD..).filter(|rest| !rest.is_empty());
                for &(g, _) in ahead.unwrap_or(next_column).iter().take(FETCHED_AHEAD) {
                    let group = &self.groups[g as usize];
                    fetch(self.matrices, group.offset, group.len());
                    prefetch(&self.segments.entries, self.segments.starts[g as usize] as usize);
                }
            }
            let (group, slot) = (&self.groups[g as usize], slot as usize);
            let (matrices, k) =
                (&self.matrices[group.offset..][..group.len()], group.width as usize);
            let stretches =
                self.segments.get(g as usize).iter().filter(|s| s.block as usize >= c).map(|s| {
                    Stretch {
                        from: s.slot as usize,
                        to: places[s.block as usize] as usize,
                        len: layout.span(s.block as usize).len(),
                    }
                });
            if group.is_jacobian {
                dense::add_outer_products(
                    (panel, height),
                    (matrices, k),
                    slot..slot + width,
                    1.0,
                    stretches,
                );
                continue;
            }
            for Stretch { from, to, len } in stretches {
                for first in (0..group.rows as usize).step_by(k) {
                    for j in 0..width {
                        let row = &matrices[(first + slot + j) * k + from..][..len];
                        axpy(1.0, row, &mut panel[j * height + to..][..len]);
                    }
                }
            }
        }
    }

    /// `factor` holds the values from the offset `base` on.
    #[inline(always)]
    fn subtract_leaves(
        &self,
        c: usize,
        places: &[u32],
        (factor, base): (&[f64], usize),
        panel: &mut [f64],
    ) {
        let layout = self.layout;
        let (width, height) = (layout.span(c).len(), layout.heights[c] as usize);
        let sources = layout.sources.get(c);
        for (k, source) in sources.iter().enumerate() {
            if k % FETCHED_AHEAD == 0 && c >= layout.leaves() {
                for &Source { leaf, row, .. } in
                    sources.iter().skip(k + FETCHED_AHEAD).take(FETCHED_AHEAD)
                {
                    let (leaf, row) = (leaf as usize, row as usize);
                    let height = layout.heights[leaf] as usize;
                    for column in (layout.offsets[leaf]..layout.offsets[leaf + 1]).step_by(height) {
                        fetch(factor, column + row, height - row);
                    }
                }
            }
            let (leaf, row) = (source.leaf as usize, source.row as usize);
            let values = &factor[layout.offsets[leaf] - base..layout.offsets[leaf + 1] - base];
            let (rows, length) =
                (&layout.rows.get(leaf)[source.index as usize..], layout.heights[leaf] as usize);
            let targets = rows.iter().map(|&i| places[i as usize] as usize);
            match layout.even_width {
                Some(3) => {
                    dense::subtract_even::<3>((panel, height), (values, length), row, targets)
                }
                Some(6) => {
                    dense::subtract_even::<6>((panel, height), (values, length), row, targets)
                }
                _ => {
                    let stretches = rows.iter().zip(targets).scan(row, |next, (&i, to)| {
                        let len = layout.span(i as usize).len();
                        Some(Stretch { from: std::mem::replace(next, *next + len), to, len })
                    });
                    dense::add_outer_products(
                        (panel, height),
                        (values, length),
                        row..row + width,
                        -1.0,
                        stretches,
                    );
                }
            }
        }
    }
}

#[inline(always)]
fn fetch(values: &[f64], first: usize, len: usize) {
    let len = len.min(FETCHED);
    (0..len).step_by(8).for_each(|k| prefetch(values, first + k));
    prefetch(values, first + len - len.min(1));
}

/// Runs `$work::<W>` for the width W of each of these leaves.
macro_rules! by_width {
    ($work:ident, $leaves:expr, $layout:ident, $factor:ident, $v:ident) => {
        by_width!($work, $leaves, $layout, $factor, $v, 1 2 3 4 5 6 7 8 9)
    };
    ($work:ident, $leaves:expr, $layout:ident, $factor:ident, $v:ident, $($W:literal)*) => {
        for c in $leaves {
            let panel = &$factor[$layout.offsets[c]..$layout.offsets[c + 1]];
            match $layout.span(c).len() {
                $($W => $work::<$W>($layout, c, panel, $v),)*
                _ => unreachable!("no block is wider than {WIDEST}"),
            }
        }
    };
}

/// v ← L⁻¹v, for the leaves' columns.
pub(super) fn solve_forward(layout: &Layout, factor: &[f64], v: &mut [f64]) {
    by_width!(forward, 0..layout.leaves(), layout, factor, v);
}

/// v ← L⁻ᵀv.
pub(super) fn solve_backward(layout: &Layout, factor: &[f64], v: &mut [f64]) {
    by_width!(backward, (0..layout.leaves()).rev(), layout, factor, v);
}

#[inline(always)]
fn forward<const W: usize>(layout: &Layout, c: usize, panel: &[f64], v: &mut [f64]) {
    let (height, mut own) = (layout.heights[c] as usize, [0.0; W]);
    own.copy_from_slice(&v[layout.span(c)]);
    dense::solve_forward(panel, height, &mut own);
    v[layout.span(c)].copy_from_slice(&own);
    for_each_row::<W>(
        layout,
        c,
        panel,
        v,
        #[inline(always)]
        |entry, row| {
            let mut sum = 0.0;
            for k in 0..W {
                sum += row[k] * own[k];
            }
            *entry -= sum;
        },
    );
}

#[inline(always)]
fn backward<const W: usize>(layout: &Layout, c: usize, panel: &[f64], v: &mut [f64]) {
    let mut own = [0.0; W];
    own.copy_from_slice(&v[layout.span(c)]);
    for_each_row::<W>(
        layout,
        c,
        panel,
        v,
        #[inline(always)]
        |entry, row| {
            for k in 0..W {
                own[k] -= row[k] * *entry;
            }
        },
    );
    dense::solve_backward(panel, layout.heights[c] as usize, &mut own);
    v[layout.span(c)].copy_from_slice(&own);
}

/// Calls `visit` with each row of a panel below its top square, and the entry of `v` for that row.
#[inline(always)]
fn for_each_row<const W: usize>(
    layout: &Layout,
    c: usize,
    panel: &[f64],
    v: &mut [f64],
    mut visit: impl FnMut(&mut f64, [f64; W]),
) {
    let (height, rows) = (layout.heights[c] as usize, &layout.rows.get(c)[1..]);
    let mut columns = [panel; W];
    for (k, column) in columns.iter_mut().enumerate() {
        *column = &panel[k * height..][..height];
    }
    let mut row = W;
    for &i in rows {
        let entries = &mut v[layout.span(i as usize)];
        let mut block = std::convert::identity(
            #[inline(always)]
            |entries: &mut [f64]| {
                let mut parts = columns;
                for part in &mut parts {
                    *part = &part[row..][..entries.len()];
                }
                for (j, entry) in entries.iter_mut().enumerate() {
                    let mut numbers = [0.0; W];
                    for k in 0..W {
                        numbers[k] = parts[k][j];
                    }
                    visit(entry, numbers);
                }
                row += entries.len();
            },
        );
        // A constant width lets the loop be unrolled.
        match entries.len() {
            len if len == W => block(&mut entries[..W]),
            6 if W == 3 => block(&mut entries[..6]),
            9 if W == 3 => block(&mut entries[..9]),
            _ => block(entries),
        }
    }
}
