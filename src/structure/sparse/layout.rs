//! Where each block of the matrix stands, with the blocks in their order of elimination.
//!
//! The columns are of two kinds. *Leaves* are the short ones at the foot of the elimination tree: a
//! bundle's points, or most of a graph's poses. They hold their whole columns of the factor. The
//! rest are the *trunk*, and hold the Schur complement that the leaves leave.

use super::graph::{Lists, Marks};
use super::ordering::Ordering;
use std::ops::Range;

const NONE: u32 = u32::MAX;

pub(super) struct Layout {
    /// The block in each column.
    pub blocks: Vec<u32>,
    /// The first scalar row of each column, and then n.
    pub firsts: Vec<u32>,
    /// The leaves come first, tree by tree. These are the ends of the trees.
    pub trees: Vec<usize>,
    /// The rows of each column, in order, from its own on.
    pub rows: Lists,
    /// For each column, the leaves that have it as a row.
    pub sources: Lists<Source>,
    /// Where each column's panel begins among the values, and the end.
    pub offsets: Vec<usize>,
    pub heights: Vec<u32>,
    /// The width of every block, if they have but one.
    pub even_width: Option<u32>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Source {
    pub leaf: u32,
    /// The place of the row among the leaf's, in blocks and in scalars.
    pub index: u32,
    pub row: u32,
}

impl Layout {
    /// A leaf that is not a point is at most `tallest` scalars high.
    pub(super) fn new(
        neighbours: &Lists,
        ordering: &Ordering,
        width: impl Fn(u32) -> u32,
        tallest: u32,
    ) -> Self {
        let n = ordering.blocks.len();
        let rank = inverse(&ordering.blocks);
        let later = |j: usize| {
            let ranks =
                neighbours.get(ordering.blocks[j] as usize).iter().map(|&b| rank[b as usize]);
            ranks.filter(move |&i| i as usize > j)
        };
        let parents = elimination_tree(neighbours, &ordering.blocks, &rank);
        let children =
            Lists::gather(n + 1, (0..n as u32).map(|j| (parents[j as usize].min(n as u32), j)));

        // A column of the factor has the rows of the matrix and those of its children.
        let (mut below, mut is_leaf, mut marks) = (Lists::new(), vec![false; n], Marks::new(n));
        for j in 0..n {
            let start = below.entries.len();
            if tallest > 0 && children.get(j).iter().all(|&child| is_leaf[child as usize]) {
                marks.is_new(j as u32, j);
                below.entries.extend(later(j).filter(|&i| marks.is_new(i, j)));
                for &child in children.get(j) {
                    for k in below.starts[child as usize]..below.starts[child as usize + 1] {
                        let i = below.entries[k as usize];
                        if marks.is_new(i, j) {
                            below.entries.push(i);
                        }
                    }
                }
                let height: u32 =
                    below.open().iter().map(|&i| width(ordering.blocks[i as usize])).sum();
                is_leaf[j] = j < ordering.points || height <= tallest;
            }
            below.entries.truncate(if is_leaf[j] { usize::MAX } else { start });
            below.close();
        }

        // Any order that keeps children before parents has the same fill.
        let (mut order, trunk): (Vec<u32>, Vec<u32>) =
            postorder(&children).into_iter().partition(|&j| is_leaf[j as usize]);
        let is_root = |j: u32| is_leaf.get(parents[j as usize] as usize) != Some(&true);
        let trees: Vec<usize> = (1..=order.len()).filter(|&end| is_root(order[end - 1])).collect();
        let leaves = order.len();
        order.extend(trunk);
        let column_of = inverse(&order);
        let blocks: Vec<u32> = order.iter().map(|&j| ordering.blocks[j as usize]).collect();
        let mut firsts = vec![0];
        blocks.iter().enumerate().for_each(|(c, &block)| firsts.push(firsts[c] + width(block)));

        let mut rows = Lists::new();
        for (c, &j) in order[..leaves].iter().enumerate() {
            rows.entries.push(c as u32);
            rows.entries.extend(below.get(j as usize).iter().map(|&i| column_of[i as usize]));
            rows.open().sort_unstable();
            rows.close();
        }
        let span = |c: u32| firsts[c as usize + 1] - firsts[c as usize];
        let sources = Lists::gather(
            n,
            (0..leaves as u32).flat_map(|leaf| {
                let places =
                    rows.get(leaf as usize).iter().zip(0..).scan(0, move |next, (&c, index)| {
                        let row = std::mem::replace(next, *next + span(c));
                        Some((c, Source { leaf, index, row }))
                    });
                places.skip(1)
            }),
        );
        let mut marks = Marks::new(n);
        for (c, &j) in order.iter().enumerate().skip(leaves) {
            let own = later(j as usize).map(|i| column_of[i as usize]).chain([c as u32]);
            rows.entries.extend(own.filter(|&i| marks.is_new(i, c)));
            // A tree's root has all the trunk's rows that its leaves have.
            for source in sources.get(c).iter().filter(|s| is_root(order[s.leaf as usize])) {
                for k in rows.starts[source.leaf as usize] + source.index
                    ..rows.starts[source.leaf as usize + 1]
                {
                    let i = rows.entries[k as usize];
                    if marks.is_new(i, c) {
                        rows.entries.push(i);
                    }
                }
            }
            rows.open().sort_unstable();
            rows.close();
        }

        let heights: Vec<u32> =
            (0..n).map(|c| rows.get(c).iter().map(|&i| span(i)).sum()).collect();
        let mut offsets = vec![0];
        (0..n)
            .for_each(|c| offsets.push(offsets[c] + heights[c] as usize * span(c as u32) as usize));
        let even_width = Some(span(0)).filter(|&first| (0..n as u32).all(|c| span(c) == first));
        Self { blocks, firsts, trees, rows, sources, offsets, heights, even_width }
    }

    pub(super) fn columns(&self) -> usize {
        self.blocks.len()
    }

    pub(super) fn leaves(&self) -> usize {
        self.trees.last().copied().unwrap_or(0)
    }

    /// The scalar rows of a column's own block.
    #[inline]
    pub(super) fn span(&self, column: usize) -> Range<usize> {
        self.firsts[column] as usize..self.firsts[column + 1] as usize
    }
}

pub(super) fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().zip(0..).for_each(|(&to, from)| inverse[to as usize] = from);
    inverse
}

/// Liu's algorithm: the parent of each column is the first row of its factor below the diagonal.
fn elimination_tree(neighbours: &Lists, blocks: &[u32], rank: &[u32]) -> Vec<u32> {
    let (mut parents, mut ancestors) = (vec![NONE; blocks.len()], vec![NONE; blocks.len()]);
    for (&block, j) in blocks.iter().zip(0..) {
        for mut i in neighbours.get(block as usize).iter().map(|&b| rank[b as usize]) {
            while i < j {
                let next = std::mem::replace(&mut ancestors[i as usize], j);
                if next == NONE {
                    parents[i as usize] = j;
                }
                i = next;
            }
        }
    }
    parents
}

/// The last list of `children` holds the roots.
fn postorder(children: &Lists) -> Vec<u32> {
    let (mut order, mut stack) = (Vec::new(), children.get(children.len() - 1).to_vec());
    while let Some(node) = stack.pop() {
        order.push(node);
        stack.extend(children.get(node as usize));
    }
    order.reverse();
    order
}
