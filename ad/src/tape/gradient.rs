//! The backward sweep for a gradient.

use super::evaluate::{OnTape, Tape, give_up, make_room};
use super::record::{Edge, Limit};
use crate::scratch::Scratch;

#[derive(Default)]
struct Buffers {
    tape: Tape<f64>,
    adjoints: Vec<f64>,
}

/// Writes the gradient of `function` at `x` to `g`, and returns the value. If the tape does not
/// fit, it fails the evaluation.
pub(crate) fn gradient(
    function: OnTape<'_, f64>,
    limit: impl Into<Limit>,
    x: &[f64],
    g: &mut [f64],
) -> f64 {
    let (mut buffers, limit) = (Scratch::<Buffers>::take(), limit.into());
    sweep(&mut buffers, function, limit, x, g).unwrap_or_else(|| {
        give_up(&mut *buffers, limit);
        f64::NAN
    })
}

fn sweep(
    Buffers { tape, adjoints }: &mut Buffers,
    function: OnTape<'_, f64>,
    limit: Limit,
    x: &[f64],
    g: &mut [f64],
) -> Option<f64> {
    let result = tape.record(function, limit, x)?;
    let record = &mut tape.record;
    make_room(adjoints, record.nodes())?;
    adjoints.resize(record.nodes(), 0.0);
    if result.id != 0 {
        adjoints[record.index(result.id) as usize] = result.pending;
    }
    let mut remaining = &record.edges[..];
    for block in record.blocks.drain(..).rev() {
        let after;
        (remaining, after) = remaining.split_at(block.position);
        follow(after, adjoints);
        block.pull_plain(adjoints);
    }
    follow(remaining, adjoints);
    g.copy_from_slice(&adjoints[..x.len()]);
    Some(result.value)
}

#[inline]
fn follow(edges: &[Edge<f64>], adjoints: &mut [f64]) {
    for edge in edges.iter().rev() {
        adjoints[edge.from as usize] += edge.partials * adjoints[edge.to as usize];
    }
}
