//! Lists of lists, and the graph of the blocks that share a term.

use crate::structure::listing::Listing;
use crate::structure::partition::Partition;

/// Lists stored end to end.
pub(super) struct Lists<T = u32> {
    /// Where each begins, and the end.
    pub starts: Vec<u32>,
    pub entries: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    pub(super) fn new() -> Self {
        Self { starts: vec![0], entries: Vec::new() }
    }

    /// Sorts pairs (list, entry) into `len` lists, keeping their order. They are produced twice.
    pub(super) fn gather(len: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0u32; len + 2];
        pairs.clone().for_each(|(list, _)| starts[list as usize + 2] += 1);
        (2..len + 2).for_each(|i| starts[i] += starts[i - 1]);
        let mut entries = vec![T::default(); starts[len + 1] as usize];
        pairs.for_each(|(list, entry)| {
            let next = &mut starts[list as usize + 1];
            entries[*next as usize] = entry;
            *next += 1;
        });
        starts.pop();
        Self { starts, entries }
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(super) fn get(&self, list: usize) -> &[T] {
        &self.entries[self.starts[list] as usize..self.starts[list + 1] as usize]
    }

    /// The entries pushed since the last list ended.
    pub(super) fn open(&mut self) -> &mut [T] {
        &mut self.entries[self.starts[self.starts.len() - 1] as usize..]
    }

    /// Makes those a list.
    pub(super) fn close(&mut self) {
        self.starts.push(self.entries.len() as u32);
    }
}

/// Tells whether a node has been met yet, in the visit of another.
pub(super) struct Marks(Vec<u32>);

impl Marks {
    pub(super) fn new(len: usize) -> Self {
        Self(vec![u32::MAX; len])
    }

    /// True the first time for each pair, while `visitor` stays the same.
    #[inline]
    pub(super) fn is_new(&mut self, node: u32, visitor: usize) -> bool {
        std::mem::replace(&mut self.0[node as usize], visitor as u32) != visitor as u32
    }
}

/// A block, and where it begins in a term's list.
#[derive(Clone, Copy, Default)]
pub(super) struct Segment {
    pub block: u32,
    pub slot: u32,
}

pub(super) struct Graph {
    /// The blocks of each group of terms.
    pub segments: Lists<Segment>,
    /// The groups of each block, with its slot there.
    pub incidences: Lists<(u32, u32)>,
    pub neighbours: Lists,
}

impl Graph {
    /// `None` if it has more than `most` edges.
    pub(super) fn of(listing: &Listing, partition: &Partition, most: usize) -> Option<Self> {
        let mut segments = Lists::new();
        for group in &listing.groups {
            let mut slot = 0;
            for run in listing.runs_of(group).iter().filter(|_| group.len() > 0) {
                let mut variable = run.first;
                while variable < run.first + run.len {
                    let block = partition.block_of(variable as usize);
                    segments.entries.push(Segment { block: block as u32, slot });
                    let width = partition.variables(block).len() as u32;
                    (variable, slot) = (variable + width, slot + width);
                }
            }
            segments.close();
        }
        let pairs = (0..segments.len())
            .flat_map(|g| segments.get(g).iter().map(move |s| (s.block, (g as u32, s.slot))));
        let incidences = Lists::gather(partition.len(), pairs);

        let (mut neighbours, mut marks) = (Lists::new(), Marks::new(partition.len()));
        for block in 0..partition.len() {
            marks.is_new(block as u32, block);
            for &(group, _) in incidences.get(block) {
                let others = segments.get(group as usize).iter().map(|s| s.block);
                neighbours.entries.extend(others.filter(|&other| marks.is_new(other, block)));
            }
            (neighbours.entries.len() <= most).then(|| neighbours.close())?;
        }
        Some(Self { segments, incidences, neighbours })
    }
}
