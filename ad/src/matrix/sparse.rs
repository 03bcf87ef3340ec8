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
struct Rung {
    entries: [f64; LANES],
    /// Four to a word, since the product is bound by its number of loads.
    columns: [u64; LANES / 4],
}

impl Rung {
    fn new(entry: impl Fn(usize) -> (usize, f64)) -> Self {
        let mut rung = Self { entries: [0.0; LANES], columns: [0; LANES / 4] };
        for lane in 0..LANES {
            let (column, value) = entry(lane);
            rung.entries[lane] = value;
            rung.columns[lane / 4] |= (column as u64) << (16 * (lane % 4));
        }
        rung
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
    /// Where each slice's rungs begin, and the end.
    starts: Vec<usize>,
    rungs: Vec<Rung>,
    /// The row at each place. Only rows with entries have one.
    order: Vec<usize>,
    /// Each of those rows with its place, by rows.
    places: Vec<(usize, usize)>,
}

/// A row, a column within a panel, and their entry.
type Triplet = (usize, usize, f64);

impl Panel {
    fn new(columns: Range<usize>, mut entries: Vec<Triplet>) -> Self {
        entries.sort_by_key(|entry| entry.0);
        let mut rows: Vec<&[Triplet]> = entries.chunk_by(|a, b| a.0 == b.0).collect();
        rows.sort_by_key(|row| Reverse(row.len()));
        let order: Vec<usize> = rows.iter().map(|row| row[0].0).collect();
        let mut places: Vec<_> = order.iter().copied().zip(0..).collect();
        places.sort_unstable();

        let (mut starts, mut rungs) = (vec![0], Vec::new());
        for slice in rows.chunks(LANES) {
            let stored = |lane: usize, k: usize| slice.get(lane)?.get(k).map(|e| (e.1, e.2));
            let rung = |k| Rung::new(|lane| stored(lane, k).unwrap_or((columns.len(), 0.0)));
            rungs.extend((0..slice[0].len()).map(rung));
            starts.push(rungs.len());
        }
        Self { columns, starts, rungs, order, places }
    }

    fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        // Where no row is empty, the first look finds it.
        let found = match self.places.get(i) {
            Some(&(row, _)) if row == i => Ok(i),
            _ => self.places.binary_search_by_key(&i, |entry| entry.0),
        };
        let (rungs, lane) = found.map_or((0..0, 0), |found| {
            let place = self.places[found].1;
            (self.starts[place / LANES]..self.starts[place / LANES + 1], place % LANES)
        });
        let pair = move |rung: &Rung| (self.columns.start + rung.column(lane), rung.entries[lane]);
        self.rungs[rungs].iter().map(pair).take_while(|&(_, entry)| entry != 0.0)
    }

    fn add_product(&self, x: &[f64; PANEL_WIDTH + 1], out: &mut [f64]) {
        vectorized(
            #[inline(always)]
            move || {
                for (rows, ends) in self.order.chunks(LANES).zip(self.starts.windows(2)) {
                    let mut sums = [0.0; LANES];
                    for rung in &self.rungs[ends[0]..ends[1]] {
                        for (lane, sum) in sums.iter_mut().enumerate() {
                            *sum += rung.entries[lane] * x[rung.column(lane)];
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
    /// The entries are not zero, and those of each row come in the order of their columns.
    pub(super) fn new(columns: usize, entries: impl Iterator<Item = Triplet>) -> Self {
        let mut lists = vec![Vec::new(); columns.div_ceil(PANEL_WIDTH)];
        entries.for_each(|(i, j, value)| lists[j / PANEL_WIDTH].push((i, j % PANEL_WIDTH, value)));
        let panel = |(start, list)| Panel::new(start..columns.min(start + PANEL_WIDTH), list);
        Self((0..columns).step_by(PANEL_WIDTH).zip(lists).map(panel).collect())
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
