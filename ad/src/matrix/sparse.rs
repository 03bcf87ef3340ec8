//! A sparse matrix in sliced ELLPACK form: several rows advance together, padded to one length.
//! Rows are sorted by length, so that there is little padding.

use crate::kernels::vectorized;
use crate::scratch::Scratch;
use std::cmp::Reverse;
use std::ops::Range;

const LANES: usize = 8;

/// The most columns in a panel. With one more for padding, they are numbered in 16 bits.
const PANEL_WIDTH: usize = u16::MAX as usize;

/// One entry from each row of a slice. Padding is 0, in the column after the last.
#[derive(Debug)]
struct Step {
    entries: [f64; LANES],
    /// Four to a word, since the product is bound by its number of loads.
    columns: [u64; LANES / 4],
}

impl Step {
    fn new(entry: impl Fn(usize) -> (usize, f64)) -> Self {
        let mut step = Self { entries: [0.0; LANES], columns: [0; LANES / 4] };
        for lane in 0..LANES {
            let (column, value) = entry(lane);
            step.entries[lane] = value;
            step.columns[lane / 4] |= (column as u64) << (16 * (lane % 4));
        }
        step
    }

    #[inline(always)]
    fn column(&self, lane: usize) -> usize {
        usize::from((self.columns[lane / 4] >> (16 * (lane % 4))) as u16)
    }
}

/// A panel's part of x, then a 0. Any 16-bit index is in bounds; the rest is never touched.
struct Window(Box<[f64; PANEL_WIDTH + 1]>);

impl Default for Window {
    fn default() -> Self {
        Self(vec![0.0; PANEL_WIDTH + 1].try_into().expect("of that length"))
    }
}

/// All the rows, in some of the columns.
#[derive(Debug)]
struct Panel {
    columns: Range<usize>,
    /// Where each slice's steps begin, and the end.
    starts: Vec<usize>,
    steps: Vec<Step>,
    /// The row at each place, and the place of each row.
    order: Vec<usize>,
    places: Vec<usize>,
}

impl Panel {
    fn new(rows: usize, columns: Range<usize>, entry: &impl Fn(usize, usize) -> f64) -> Self {
        let nonzeros = |i: usize| {
            let entries = columns.clone().map(move |j| entry(i, j));
            entries.enumerate().filter(|&(_, value)| value != 0.0)
        };
        let (mut order, mut places): (Vec<usize>, _) = ((0..rows).collect(), vec![0; rows]);
        order.sort_by_cached_key(|&i| Reverse(nonzeros(i).count()));
        order.iter().enumerate().for_each(|(place, &i)| places[i] = place);

        let (mut starts, mut steps) = (vec![0], Vec::new());
        for slice in order.chunks(LANES) {
            let lanes: Vec<Vec<_>> = slice.iter().map(|&i| nonzeros(i).collect()).collect();
            let stored = |lane: usize, k: usize| lanes.get(lane)?.get(k).copied();
            let step = |k| Step::new(|lane| stored(lane, k).unwrap_or((columns.len(), 0.0)));
            steps.extend((0..lanes[0].len()).map(step));
            starts.push(steps.len());
        }
        Self { columns, starts, steps, order, places }
    }

    fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let (slice, lane) = (self.places[i] / LANES, self.places[i] % LANES);
        let steps = self.steps[self.starts[slice]..self.starts[slice + 1]].iter();
        let pairs =
            steps.map(move |step| (self.columns.start + step.column(lane), step.entries[lane]));
        pairs.take_while(|&(_, entry)| entry != 0.0)
    }

    fn add_product(&self, x: &[f64; PANEL_WIDTH + 1], out: &mut [f64]) {
        vectorized(
            #[inline(always)]
            move || {
                for (rows, ends) in self.order.chunks(LANES).zip(self.starts.windows(2)) {
                    let mut sums = [0.0; LANES];
                    for step in &self.steps[ends[0]..ends[1]] {
                        for (lane, sum) in sums.iter_mut().enumerate() {
                            *sum += step.entries[lane] * x[step.column(lane)];
                        }
                    }
                    rows.iter().zip(sums).for_each(|(&i, sum)| out[i] += sum);
                }
            },
        );
    }
}

#[derive(Debug)]
pub(super) struct SparseRows(Vec<Panel>);

impl SparseRows {
    pub(super) fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let panel = |start| Panel::new(rows, start..columns.min(start + PANEL_WIDTH), &entry);
        Self((0..columns).step_by(PANEL_WIDTH).map(panel).collect())
    }

    /// The (column, entry) pairs of a row.
    pub(super) fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        self.0.iter().flat_map(move |panel| panel.row(i))
    }

    pub(super) fn times(&self, x: &[f64], out: &mut [f64]) {
        let mut window = Scratch::<Window>::take();
        out.fill(0.0);
        for panel in &self.0 {
            let width = panel.columns.len();
            window.0[..width].copy_from_slice(&x[panel.columns.clone()]);
            window.0[width] = 0.0;
            panel.add_product(&window.0, out);
        }
    }
}
