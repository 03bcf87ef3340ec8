//! A sparse matrix in sliced ELLPACK form: several rows advance together, padded to one length.

use crate::kernels::vectorized;
use crate::scratch::Scratch;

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
    columns: usize,
}

impl SparseRows {
    pub(super) fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let (mut starts, mut steps) = (vec![0], Vec::new());
        for first in (0..rows).step_by(LANES) {
            let start = steps.len();
            for (lane, i) in (first..rows).take(LANES).enumerate() {
                for (k, j) in (start..).zip((0..columns).filter(|&j| entry(i, j) != 0.0)) {
                    if k == steps.len() {
                        steps
                            .push(Step { entries: [0.0; LANES], columns: [columns as u32; LANES] });
                    }
                    (steps[k].entries[lane], steps[k].columns[lane]) = (entry(i, j), j as u32);
                }
            }
            starts.push(steps.len());
        }
        Self { starts, steps, columns }
    }

    /// The (column, entry) pairs of a row.
    pub(super) fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let steps = &self.steps[self.starts[i / LANES]..self.starts[i / LANES + 1]];
        let pairs = steps
            .iter()
            .map(move |step| (step.columns[i % LANES] as usize, step.entries[i % LANES]));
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
                for (out, ends) in out.chunks_mut(LANES).zip(self.starts.windows(2)) {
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
                    out.copy_from_slice(&sums[..out.len()]);
                }
            },
        );
    }
}
