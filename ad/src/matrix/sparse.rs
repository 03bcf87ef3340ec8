//! A sparse matrix in sliced ELLPACK form: several rows advance together, padded to one length.
//! Rows are sorted by length, so that there is little padding.

use crate::kernels::vectorized;
use crate::scratch::Scratch;
use std::cmp::Reverse;

const LANES: usize = 8;

/// One entry from each row of a slice. Padding is 0, in the column after the last.
#[derive(Debug)]
struct Step {
    entries: [f64; LANES],
    columns: [u32; LANES],
}

#[derive(Debug)]
pub(super) struct SparseRows {
    /// Where each slice's steps begin, and the end.
    starts: Vec<usize>,
    steps: Vec<Step>,
    /// The row at each place, and the place of each row.
    order: Vec<usize>,
    places: Vec<usize>,
    columns: usize,
}

impl SparseRows {
    pub(super) fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let entry = &entry;
        let nonzeros = |i: usize| (0..columns).filter(move |&j| entry(i, j) != 0.0);
        let (mut order, mut places): (Vec<usize>, _) = ((0..rows).collect(), vec![0; rows]);
        order.sort_by_cached_key(|&i| Reverse(nonzeros(i).count()));
        order.iter().enumerate().for_each(|(place, &i)| places[i] = place);

        let (mut starts, mut steps) = (vec![0], Vec::new());
        for slice in order.chunks(LANES) {
            let start = steps.len();
            for (lane, &i) in slice.iter().enumerate() {
                for (k, j) in (start..).zip(nonzeros(i)) {
                    if k == steps.len() {
                        steps
                            .push(Step { entries: [0.0; LANES], columns: [columns as u32; LANES] });
                    }
                    (steps[k].entries[lane], steps[k].columns[lane]) = (entry(i, j), j as u32);
                }
            }
            starts.push(steps.len());
        }
        Self { starts, steps, order, places, columns }
    }

    /// The (column, entry) pairs of a row.
    pub(super) fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let (slice, lane) = (self.places[i] / LANES, self.places[i] % LANES);
        let steps = &self.steps[self.starts[slice]..self.starts[slice + 1]];
        let pairs = steps.iter().map(move |step| (step.columns[lane] as usize, step.entries[lane]));
        pairs.take_while(|&(_, entry)| entry != 0.0)
    }

    pub(super) fn times(&self, x: &[f64], out: &mut [f64]) {
        let mut padded = Scratch::sized(self.columns + 1);
        padded[..self.columns].copy_from_slice(x);
        padded[self.columns] = 0.0;
        let x = &padded[..];
        vectorized(
            #[inline(always)]
            move || {
                for (rows, ends) in self.order.chunks(LANES).zip(self.starts.windows(2)) {
                    let mut sums = [0.0; LANES];
                    for Step { entries, columns } in &self.steps[ends[0]..ends[1]] {
                        for lane in 0..LANES {
                            // SAFETY: `new` stores no column above `self.columns`, nothing changes
                            // them afterwards, and `x` is one longer. A check costs a fifth more time.
                            #[allow(unsafe_code)]
                            let factor = unsafe { *x.get_unchecked(columns[lane] as usize) };
                            sums[lane] += entries[lane] * factor;
                        }
                    }
                    rows.iter().zip(sums).for_each(|(&i, sum)| out[i] = sum);
                }
            },
        );
    }
}
