//! The backward sweep for a gradient.

use super::record::Edge;
use super::{Function, Tape};
use crate::kernels::axpy;
use crate::scratch::Scratch;

#[derive(Default)]
struct Buffers {
    tape: Tape<f64>,
    adjoints: Vec<f64>,
    share: Vec<f64>,
}

/// Writes the gradient of `function` at `x` to `g`, and returns the value.
pub(crate) fn gradient(function: Function<'_, f64>, limit: usize, x: &[f64], g: &mut [f64]) -> f64 {
    let mut buffers = Scratch::<Buffers>::take();
    let Buffers { tape, adjoints, share } = &mut *buffers;
    let Some(result) = tape.record(function, limit, x) else { return f64::NAN };
    let record = &mut tape.record;

    adjoints.clear();
    adjoints.resize(record.nodes(), 0.0);
    if result.id != 0 {
        adjoints[record.index(result.id) as usize] = result.pending;
    }
    let mut remaining = &record.edges[..];
    for product in record.products.drain(..).rev() {
        let after;
        (remaining, after) = remaining.split_at(product.position);
        follow(after, adjoints);
        let (inputs, outputs) = product.split(adjoints);
        share.resize(inputs.len(), 0.0);
        product.matrix.times(true, outputs, share);
        axpy(1.0, share, inputs);
    }
    follow(remaining, adjoints);
    g.copy_from_slice(&adjoints[..x.len()]);
    result.value
}

#[inline]
fn follow(edges: &[Edge<f64>], adjoints: &mut [f64]) {
    for edge in edges.iter().rev() {
        adjoints[edge.from as usize] += edge.partials * adjoints[edge.to as usize];
    }
}
