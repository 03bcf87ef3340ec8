//! A sparse Cholesky factor of A.
//!
//! graph of blocks → order of elimination → layout → columns.
//!
//! Short columns are eliminated block by block, on all threads. faer factorises the denser rest,
//! where its supernodes pay.

mod columns;
mod graph;
mod layout;
mod ordering;
mod trunk;

pub(crate) use trunk::Pattern;

use super::listing::Listing;
use super::partition::Partition;
use super::{Census, Cholesky, MOST_ENTRIES, Place, Plan, Refusal, Shift, run_tasks, try_zeros};
use columns::Recipe;
use drsom_ad::__private::Structure;
use graph::Graph;
use layout::Layout;
use ordering::Ordering;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use trunk::Trunk;

/// Beyond this many edges, 32 bits may not number what is built from the graph.
const MOST_EDGES: usize = 1 << 28;
/// A taller column is left to faer. From 32 to 160 the times on real graphs hardly differ.
const TALLEST_LEAF: u32 = 64;
/// The columns are shared out in about this many tasks.
const TASKS: usize = 16;
/// In the units of [`Census`]: a multiplication, an entry of the factor, and a block column.
const FACTOR_COSTS: [f64; 3] = [0.06, 2.0, 100.0];
/// The same for a solve.
const SOLVE_COSTS: [f64; 3] = [0.0, 1.0, 30.0];

pub(crate) struct SparseFactor {
    listing: Listing,
    partition: Partition,
    graph: Graph,
    ordering: Ordering,
    /// `None` until a factor is wanted.
    storage: Option<Storage>,
    trunk: Option<Trunk>,
}

struct Storage {
    layout: Layout,
    /// The variable of each scalar row.
    variables: Vec<u32>,
    /// The columns of each task, among the leaves and in the trunk.
    tasks: [Vec<Range<usize>>; 2],
    matrices: Vec<f64>,
    panels: Vec<f64>,
    /// A vector in the order of the rows.
    permuted: Vec<f64>,
}

/// The true matrix, JᵀJ plus the other terms' whole Hessians, in an order that keeps its factor sparse.
pub(crate) struct ExactMatrix {
    /// The variable of each row.
    pub variables: Vec<u32>,
    pub pattern: Pattern,
    pub values: Vec<f64>,
    /// Whether all the terms' matrices were finite. Any other counts as 0.
    pub is_finite: bool,
}

impl ExactMatrix {
    /// `None` if it, or its factor, would not fit in memory.
    pub(crate) fn new(parts: &Structure, place: Place) -> Option<Self> {
        let mut plan = SparseFactor::plan(parts, &Census::of(parts), place.x.len(), true).ok()?;
        plan.listing.is_complete.then_some(())?;
        plan.lay_out(0)?;
        let is_finite = plan.evaluate(parts, place, false);
        plan.fill(&|_, entry| entry);
        let Storage { layout, variables, panels: values, .. } = plan.storage?;
        Some(Self { variables, pattern: Pattern::of(&layout)?, values, is_finite })
    }
}

impl SparseFactor {
    pub(super) fn plan(
        parts: &Structure,
        census: &Census,
        n: usize,
        even_if_random: bool,
    ) -> Result<Self, Refusal> {
        if census.entries > MOST_ENTRIES || n > MOST_EDGES {
            return Err(Refusal::Infeasible);
        }
        let listing = Listing::of(&parts.sums);
        let partition = Partition::of(&listing, parts, n);
        let graph = Graph::of(&listing, &partition, MOST_EDGES).ok_or(Refusal::Infeasible)?;
        let width = |block: u32| partition.variables(block as usize).len() as f64;
        let ordering = ordering::order(&graph.neighbours, width, even_if_random)?;
        if ordering.entries + listing.entries as f64 > MOST_ENTRIES {
            return Err(Refusal::Infeasible);
        }
        Ok(Self { listing, partition, graph, ordering, storage: None, trunk: None })
    }

    /// Allocates all but the trunk's factor, with leaves of at most this height.
    fn lay_out(&mut self, tallest: u32) -> Option<()> {
        let (graph, partition) = (&mut self.graph, &self.partition);
        let neighbours = std::mem::replace(&mut graph.neighbours, graph::Lists::new());
        let width = |block: u32| partition.variables(block as usize).len() as u32;
        let layout = Layout::new(&neighbours, &self.ordering, width, tallest);
        let column_of = layout::inverse(&layout.blocks);
        graph.segments.entries.iter_mut().for_each(|s| s.block = column_of[s.block as usize]);
        let variables = layout.blocks.iter().flat_map(|&b| partition.variables(b as usize));
        let variables: Vec<u32> = variables.map(|i| i as u32).collect();

        let weight = |c: usize| {
            let updates = layout
                .sources
                .get(c)
                .iter()
                .map(|s| layout.rows.get(s.leaf as usize).len() - s.index as usize);
            1 + graph.incidences.get(layout.blocks[c] as usize).len() + updates.sum::<usize>()
        };
        let trunk = layout.leaves() + 1..layout.columns() + 1;
        let tasks =
            [cut(0, layout.trees.iter().copied(), weight), cut(layout.leaves(), trunk, weight)];
        let (matrices, panels) =
            (try_zeros(self.listing.entries)?, try_zeros(layout.offsets[layout.columns()])?);
        let permuted = vec![0.0; variables.len()];
        self.storage = Some(Storage { layout, variables, tasks, matrices, panels, permuted });
        Some(())
    }

    fn evaluate(&mut self, parts: &Structure, place: Place, convex: bool) -> bool {
        let Some(storage) = &mut self.storage else { return false };
        let (listing, sums, is_finite) = (&self.listing, &parts.sums[..], AtomicBool::new(true));
        sums.iter().for_each(|sum| sum.prepare(place.x));
        let mut rest = &mut storage.matrices[..];
        let tasks =
            listing.batches.iter().map(|batch| (batch, split_off(&mut rest, batch.entries.len())));
        run_tasks(listing.cost, tasks, |(batch, out)| {
            if !listing.evaluate(sums, batch, place, convex, out) {
                is_finite.store(false, Relaxed);
            }
        });
        is_finite.into_inner()
    }

    /// Factorises the leaves and forms the trunk. Leaves A's diagonal in `permuted`.
    fn fill(&mut self, shift: &Shift) -> bool {
        let [cost, _] = self.costs();
        let Some(Storage { layout, variables, tasks, matrices, panels, permuted }) =
            &mut self.storage
        else {
            return false;
        };
        let (groups, segments, incidences) =
            (&self.listing.groups, &self.graph.segments, &self.graph.incidences);
        let recipe = Recipe { layout, groups, segments, incidences, matrices, variables, shift };
        let (is_definite, mut diagonal) = (AtomicBool::new(true), &mut permuted[..]);
        let mut run = |tasks: &[Range<usize>], leaves: Option<&[f64]>, mut panels: &mut [f64]| {
            let tasks = tasks.iter().map(|c| {
                let own = split_off(&mut panels, layout.offsets[c.end] - layout.offsets[c.start]);
                (
                    c.clone(),
                    own,
                    split_off(
                        &mut diagonal,
                        (layout.firsts[c.end] - layout.firsts[c.start]) as usize,
                    ),
                )
            });
            run_tasks(cost, tasks, |(columns, panels, diagonal)| {
                if is_definite.load(Relaxed) && !recipe.fill(columns, leaves, panels, diagonal) {
                    is_definite.store(false, Relaxed);
                }
            });
        };
        let (leaves, trunk) = panels.split_at_mut(layout.offsets[layout.leaves()]);
        run(&tasks[0], None, leaves);
        run(&tasks[1], Some(leaves), trunk);
        is_definite.into_inner()
    }
}

impl From<SparseFactor> for Plan {
    fn from(factor: SparseFactor) -> Self {
        let (diameter, is_complete) = (factor.ordering.diameter as f64, factor.listing.is_complete);
        Self {
            is_network: factor.ordering.points == 0,
            factor: Box::new(factor),
            diameter,
            is_complete,
        }
    }
}

impl Cholesky for SparseFactor {
    fn costs(&self) -> [f64; 2] {
        let Ordering { multiplications, entries, ref blocks, .. } = self.ordering;
        [FACTOR_COSTS, SOLVE_COSTS]
            .map(|[a, b, c]| a * multiplications + b * entries + c * blocks.len() as f64)
    }

    fn allocate(&mut self) -> bool {
        if self.storage.is_none() && self.lay_out(TALLEST_LEAF).is_some() {
            let layout = self.storage.as_ref().map(|storage| &storage.layout);
            if let Some(layout) = layout.filter(|layout| layout.leaves() < layout.columns()) {
                self.trunk = Trunk::new(layout);
                return self.trunk.is_some();
            }
        }
        self.storage.is_some()
    }

    fn assemble(&mut self, parts: &Structure, place: Place) -> bool {
        self.evaluate(parts, place, true)
    }

    fn factorise(&mut self, shift: &Shift, diagonal: &mut [f64]) -> bool {
        let (true, Some(storage)) = (self.fill(shift), &self.storage) else { return false };
        storage
            .variables
            .iter()
            .zip(&storage.permuted)
            .for_each(|(&i, &entry)| diagonal[i as usize] = entry);
        let panels = &storage.panels[storage.layout.offsets[storage.layout.leaves()]..];
        self.trunk.as_mut().is_none_or(|trunk| trunk.factorise(panels))
    }

    fn kept_matrices(&self) -> Option<&[f64]> {
        self.storage.as_ref().filter(|_| self.listing.is_complete).map(|s| &s.matrices[..])
    }

    fn solve(&mut self, v: &mut [f64]) {
        let Some(Storage { layout, variables, panels, permuted, .. }) = &mut self.storage else {
            return;
        };
        permuted.iter_mut().zip(&*variables).for_each(|(entry, &i)| *entry = v[i as usize]);
        columns::solve_forward(layout, panels, permuted);
        if let Some(trunk) = &mut self.trunk {
            trunk.solve(&mut permuted[layout.firsts[layout.leaves()] as usize..]);
        }
        columns::solve_backward(layout, panels, permuted);
        permuted.iter().zip(&*variables).for_each(|(&entry, &i)| v[i as usize] = entry);
    }
}

/// Cuts the columns from `first` on into tasks of about equal `weight`, which stop only at `ends`.
fn cut(
    first: usize,
    ends: impl Iterator<Item = usize> + Clone,
    weight: impl Fn(usize) -> usize,
) -> Vec<Range<usize>> {
    let last = ends.clone().last().unwrap_or(first);
    let mut totals = vec![0];
    (first..last).for_each(|c| totals.push(totals[c - first] + weight(c)));
    let (share, mut start, mut tasks) = (totals[last - first] / TASKS, first, Vec::new());
    for end in ends {
        if end == last || totals[end - first] - totals[start - first] >= share {
            tasks.push(std::mem::replace(&mut start, end)..end);
        }
    }
    tasks
}

fn split_off<'a>(rest: &mut &'a mut [f64], len: usize) -> &'a mut [f64] {
    rest.split_off_mut(..len).expect("the pieces add up to the whole")
}
