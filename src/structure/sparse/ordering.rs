//! An order of elimination that keeps the factor sparse, and what that factor would cost.

use super::graph::{Lists, Marks};
use crate::structure::Refusal;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

/// Blocks that share no term are eliminated first if they are this share of all, as a bundle's
/// points are. A minimum-degree order finds the same, but slowly.
const MOSTLY_POINTS: f64 = 0.7;
/// A block with more neighbours than this is no point.
const MOST_VIEWS: usize = 200;
/// A graph looks random if one level of a breadth-first search has this many nodes and that share
/// of them all. In a plane or in space the widest level is a far smaller share.
const WIDE_LEVEL: (usize, f64) = (3000, 0.2);
/// A graph with fewer than this many neighbours for each node is nearly a tree, and never fills.
const TREE_LIKE: f64 = 2.5;
/// The cost of ordering a random graph, for each neighbour of each node.
const RANDOM_ORDERING_COST: f64 = 3000.0;

pub(super) struct Ordering {
    /// The blocks, in the order of their elimination.
    pub blocks: Vec<u32>,
    /// How many of them are points.
    pub points: usize,
    /// The levels of a breadth-first search among the others.
    pub diameter: usize,
    /// About how many numbers the factor has, and how many multiplications it takes.
    pub entries: f64,
    pub multiplications: f64,
}

/// `width` gives the number of variables in a block.
pub(super) fn order(
    neighbours: &Lists,
    width: impl Fn(u32) -> f64,
    even_if_random: bool,
) -> Result<Ordering, Refusal> {
    let is_point = find_points(neighbours);
    let (mut blocks, others): (Vec<u32>, Vec<u32>) =
        (0..neighbours.len() as u32).partition(|&b| is_point[b as usize]);
    let points = blocks.len();
    let (mut entries, mut multiplications) = (0.0, 0.0);
    for &point in &blocks {
        let height =
            width(point) + neighbours.get(point as usize).iter().map(|&b| width(b)).sum::<f64>();
        entries += height * width(point);
        multiplications += 0.5 * height * height * width(point);
    }
    let reduced = (points > 0).then(|| eliminate(neighbours, &is_point, &others)).transpose()?;
    let graph = reduced.as_ref().unwrap_or(neighbours);
    let (diameter, widest) = levels(graph);
    let looks_random = widest >= WIDE_LEVEL.0.max((WIDE_LEVEL.1 * graph.len() as f64) as usize)
        && graph.entries.len() as f64 >= TREE_LIKE * graph.len() as f64;
    if looks_random && !even_if_random {
        return Err(Refusal::LooksRandom(RANDOM_ORDERING_COST * graph.entries.len() as f64));
    }

    let n = graph.len();
    let (mut order, mut inverse) = (vec![0u32; n], vec![0u32; n]);
    let pattern =
        SymbolicSparseColMatRef::new_unsorted_checked(n, n, &graph.starts, None, &graph.entries);
    let scratch = amd::order_maybe_unsorted_scratch::<u32>(n, graph.entries.len());
    let mut scratch = MemBuffer::try_new(scratch).map_err(|_| Refusal::Infeasible)?;
    let counts = amd::order_maybe_unsorted(
        &mut order,
        &mut inverse,
        pattern,
        amd::Control::default(),
        MemStack::new(&mut scratch),
    );
    let counts = counts.map_err(|_| Refusal::Infeasible)?;
    let mean = others.iter().map(|&b| width(b)).sum::<f64>() / n.max(1) as f64;
    entries += (counts.n_div + n as f64) * mean * mean;
    multiplications += (counts.n_mult_subs_ldl + counts.n_div) * mean * mean * mean;
    blocks.extend(order.iter().map(|&i| others[i as usize]));
    Ok(Ordering { blocks, points, diameter, entries, multiplications })
}

/// Marks a set of blocks with no edge among them, fewest neighbours first, if it is large enough.
fn find_points(neighbours: &Lists) -> Vec<bool> {
    let n = neighbours.len();
    let degrees = (0..n as u32).map(|b| (neighbours.get(b as usize).len() as u32, b));
    let by_degree =
        Lists::gather(MOST_VIEWS + 1, degrees.filter(|&(degree, _)| degree as usize <= MOST_VIEWS));
    let (mut is_point, mut count) = (vec![false; n], 0);
    for &block in &by_degree.entries {
        if !neighbours.get(block as usize).iter().any(|&other| is_point[other as usize]) {
            is_point[block as usize] = true;
            count += 1;
        }
    }
    if f64::from(count) < MOSTLY_POINTS * n as f64 {
        is_point.fill(false);
    }
    is_point
}

/// The graph among the `others`, numbered in that order, once each point has joined its neighbours.
fn eliminate(neighbours: &Lists, is_point: &[bool], others: &[u32]) -> Result<Lists, Refusal> {
    let mut number = vec![0; is_point.len()];
    others.iter().zip(0..).for_each(|(&block, i)| number[block as usize] = i);
    let (mut reduced, mut marks) = (Lists::new(), Marks::new(is_point.len()));
    for (i, &block) in others.iter().enumerate() {
        marks.is_new(block, i);
        for next in neighbours.get(block as usize) {
            let reached = if is_point[*next as usize] {
                neighbours.get(*next as usize)
            } else {
                std::slice::from_ref(next)
            };
            reduced.entries.extend(
                reached.iter().filter(|&&b| marks.is_new(b, i)).map(|&b| number[b as usize]),
            );
        }
        if reduced.entries.len() > super::MOST_EDGES {
            return Err(Refusal::Infeasible);
        }
        reduced.close();
    }
    Ok(reduced)
}

/// The most levels of a breadth-first search in any component, and the most nodes in a level.
fn levels(graph: &Lists) -> (usize, usize) {
    let n = graph.len();
    // A hub, such as a shared calibration, is ordered last and causes no fill.
    let hub = (10.0 * (n as f64).sqrt()) as usize;
    let mut is_seen: Vec<bool> = (0..n).map(|node| graph.get(node).len() > hub).collect();
    let (mut queue, mut deepest, mut widest) = (Vec::with_capacity(n), 0, 0);
    for root in 0..n {
        let (mut level, mut depth) = (queue.len()..queue.len() + 1, 0);
        if std::mem::replace(&mut is_seen[root], true) {
            continue;
        }
        queue.push(root as u32);
        while !level.is_empty() {
            depth += 1;
            (deepest, widest) = (depth.max(deepest), level.len().max(widest));
            for k in level.clone() {
                let next = graph.get(queue[k] as usize).iter();
                queue.extend(
                    next.filter(|&&node| !std::mem::replace(&mut is_seen[node as usize], true)),
                );
            }
            level = level.end..queue.len();
        }
    }
    (deepest, widest)
}
