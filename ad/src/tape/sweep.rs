//! The backward sweep.

use super::Weight;
use super::recorder::{Edge, Product, Record};
use crate::dual::Slopes;
use crate::scratch::Scratch;

/// Carries the seeded `adjoints` back to the inputs.
pub(super) fn sweep<const D: usize, const CAREFUL: bool>(
    record: &Record<D>,
    adjoints: &mut [Weight<D, CAREFUL>],
) {
    let mut remaining = &record.edges[..];
    for product in record.products.iter().rev() {
        let (before, after) = remaining.split_at(product.position);
        follow_edges(after, adjoints);
        follow_product(product, adjoints);
        remaining = before;
    }
    follow_edges(remaining, adjoints);
}

fn follow_edges<const D: usize, const CAREFUL: bool>(
    edges: &[Edge<D>],
    adjoints: &mut [Weight<D, CAREFUL>],
) {
    for edge in edges.iter().rev() {
        let share = adjoints[edge.to as usize].chained(edge.weight, edge.rates);
        let from = &mut adjoints[edge.from as usize];
        *from = from.plus(share);
    }
}

/// y = A x is linear, so each part of x's adjoint is Aᵀ times that part of y's.
fn follow_product<const D: usize, const CAREFUL: bool>(
    Product { matrix, first, .. }: &Product,
    adjoints: &mut [Weight<D, CAREFUL>],
) {
    let (rows, columns) = (matrix.nrows(), matrix.ncols());
    let (inputs, outputs) = adjoints[*first..][..columns + rows].split_at_mut(columns);
    let mut buffer = Scratch::sized(columns + rows);
    let (to, from) = buffer.split_at_mut(columns);
    for index in 0..=D {
        from.iter_mut().zip(&mut *outputs).for_each(|(f, y)| *f = *part(y, index));
        if index == 0 && !CAREFUL {
            matrix.transpose_times_adjoints(from, to);
        } else {
            matrix.transpose_times(CAREFUL, from, to);
        }
        inputs.iter_mut().zip(&*to).for_each(|(x, &t)| *part(x, index) = t);
    }
}

fn part<const D: usize, const CAREFUL: bool>(
    weight: &mut Weight<D, CAREFUL>,
    index: usize,
) -> &mut f64 {
    match index.checked_sub(1) {
        None => &mut weight.gradient[0],
        Some(d) => &mut weight.rates[d][0],
    }
}
