//! The Hessian at a point, in the factored form that a second-order tape gives.
//!
//! H = Jᵀ C J. J takes a change of x to the changes of the nodes, along the edges. C is the sum of
//! every operation's second derivatives, each times the adjoint of its result. So a product is a
//! sweep forward, a multiplication by C and a sweep back. Edges that lead to no curvature, such as
//! those of the last sum, take no part in it.

use super::evaluate::{OnTape, Tape, give_up, make_room};
use super::record::{Edge, Limit, Recordable};
use crate::rules::Real;

#[inline(always)]
fn add_multiple<W: Real, const D: usize>(sum: &mut [W; D], factor: W, term: [W; D]) {
    for d in 0..D {
        sum[d] = sum[d] + factor * term[d];
    }
}

pub(crate) struct Hessian<W: Real>
where
    [W; 2]: Recordable<Real = W>,
{
    /// Its crosses are the rest of C, and its blocks' positions count `links`.
    tape: Tape<[W; 2]>,
    /// For each node, its adjoint and its entry on the diagonal of C.
    nodes: Vec<[W; 2]>,
    /// Whether a node's change reaches C.
    is_live: Vec<bool>,
    /// The edges to live nodes, last first.
    links: Vec<Edge<W>>,
    changes: Vec<W>,
    forces: Vec<W>,
}

impl<W: Real> Default for Hessian<W>
where
    [W; 2]: Recordable<Real = W>,
{
    fn default() -> Self {
        let (nodes, is_live, links, changes, forces) = Default::default();
        Self { tape: Tape::default(), nodes, is_live, links, changes, forces }
    }
}

impl<W: Real> Hessian<W>
where
    [W; 2]: Recordable<Real = W>,
{
    /// Becomes the Hessian of `function` at `x`, and returns the value. If the tape does not fit, it
    /// fails the evaluation.
    pub(crate) fn record(
        &mut self,
        function: OnTape<'_, [W; 2]>,
        limit: impl Into<Limit>,
        x: &[f64],
    ) -> Option<f64> {
        let limit = limit.into();
        let value = self.sweep(function, limit, x);
        if value.is_none() {
            give_up(self, limit);
        }
        value
    }

    fn sweep(&mut self, function: OnTape<'_, [W; 2]>, limit: Limit, x: &[f64]) -> Option<f64> {
        let result = self.tape.record(function, limit, x)?;
        let Self { tape: Tape { record, .. }, nodes, is_live, links, changes, forces } = self;
        // All that products need is claimed here, where a refusal can still be an error.
        make_room(nodes, record.nodes())?;
        make_room(is_live, record.nodes())?;
        make_room(links, record.edges.len())?;
        make_room(changes, 2 * record.nodes())?;
        make_room(forces, 2 * record.nodes())?;
        nodes.resize(record.nodes(), [W::ZERO; 2]);
        is_live.resize(record.nodes(), false);
        if result.id != 0 {
            nodes[record.index(result.id) as usize] = result.pending;
        }
        for cross in &record.crosses {
            cross.from.iter().for_each(|&node| is_live[node as usize] = true);
        }

        let mut remaining = &record.edges[..];
        for block in record.blocks.iter_mut().rev() {
            let after;
            (remaining, after) = remaining.split_at(block.position);
            Self::follow(after, nodes, is_live, links);
            block.position = links.len();
            block.variables().for_each(|(_, own)| is_live[own].fill(true));
            block.pull(nodes, 0);
        }
        Self::follow(remaining, nodes, is_live, links);
        for cross in &mut record.crosses {
            cross.weight = cross.weight * nodes[cross.to as usize][0];
        }
        Some(result.value)
    }

    fn follow(
        edges: &[Edge<[W; 2]>],
        nodes: &mut [[W; 2]],
        is_live: &mut [bool],
        links: &mut Vec<Edge<W>>,
    ) {
        let is_live = &mut is_live[..nodes.len()];
        // A local vector keeps its length in a register.
        let mut kept = std::mem::take(links);
        for &Edge { to, from, partials } in edges.iter().rev() {
            let [adjoint, curvature] = nodes[to as usize];
            add_multiple(&mut nodes[from as usize], adjoint, partials);
            if curvature != W::ZERO || is_live[to as usize] {
                is_live[from as usize] = true;
                kept.push(Edge { to, from, partials: partials[0] });
            }
        }
        *links = kept;
    }

    pub(crate) fn gradient(&self) -> impl Iterator<Item = f64> {
        self.nodes[..self.tape.inputs.len()].iter().map(|node| node[0].plain())
    }

    /// Sets `changes` to J v and `forces` to C J v, for each direction.
    fn push_forward<const D: usize>(&mut self, directions: [&[f64]; D]) {
        let Self { tape: Tape { record, inputs }, nodes, links, changes, forces, .. } = self;
        changes.resize(D * nodes.len(), W::ZERO);
        forces.resize(D * nodes.len(), W::ZERO);
        let (changes, forces) = (changes.as_chunks_mut::<D>().0, forces.as_chunks_mut::<D>().0);
        let (seeds, rest) = changes.split_at_mut(inputs.len());
        for d in 0..D {
            seeds.iter_mut().zip(directions[d]).for_each(|(seed, &v)| seed[d] = v.into());
        }
        rest.fill([W::ZERO; D]);

        let mut remaining = &links[..];
        let is_bent = record.blocks.iter().any(|block| block.rule.is_curved());
        if is_bent {
            forces.fill([W::ZERO; D]);
        }
        for block in &record.blocks {
            let before;
            (remaining, before) = remaining.split_at(block.position);
            Self::forward(before, changes);
            (0..D).for_each(|lane| block.push(nodes, [changes, forces], lane));
        }
        Self::forward(remaining, changes);

        for ((force, &change), node) in forces.iter_mut().zip(&*changes).zip(&*nodes) {
            match is_bent {
                true => add_multiple(force, node[1], change),
                false => *force = change.map(|change| node[1] * change),
            }
        }
        for cross in &record.crosses {
            let [a, b] = cross.from.map(|node| node as usize);
            add_multiple(&mut forces[a], cross.weight, changes[b]);
            add_multiple(&mut forces[b], cross.weight, changes[a]);
        }
    }

    fn forward<const D: usize>(links: &[Edge<W>], changes: &mut [[W; D]]) {
        let Some(last) = links.last() else { return };
        // The edges of one node come together, and its total stays in a register meanwhile.
        let (mut node, mut total) = (last.to, changes[last.to as usize]);
        for link in links.iter().rev() {
            if link.to != node {
                changes[node as usize] = total;
                (node, total) = (link.to, changes[link.to as usize]);
            }
            add_multiple(&mut total, link.partials, changes[link.from as usize]);
        }
        changes[node as usize] = total;
    }

    fn backward<const D: usize>(links: &[Edge<W>], forces: &mut [[W; D]]) {
        for link in links {
            let force = forces[link.to as usize];
            add_multiple(&mut forces[link.from as usize], link.partials, force);
        }
    }

    /// Writes H times each direction to `products`.
    pub(crate) fn times<const D: usize>(
        &mut self,
        directions: [&[f64]; D],
        products: &mut [&mut [f64]; D],
    ) {
        self.push_forward(directions);
        let forces = self.forces.as_chunks_mut::<D>().0;
        let mut done = 0;
        for block in self.tape.record.blocks.iter().rev() {
            Self::backward(&self.links[done..block.position], forces);
            done = block.position;
            (0..D).for_each(|lane| block.pull(forces, lane));
        }
        Self::backward(&self.links[done..], forces);
        for (d, product) in products.iter_mut().enumerate() {
            product.iter_mut().zip(&*forces).for_each(|(out, force)| *out = force[d].plain());
        }
    }

    /// `[uᵀHu, uᵀHv, vᵀHv]`, which needs no sweep back.
    pub(crate) fn on_plane(&mut self, directions: [&[f64]; 2]) -> [f64; 3] {
        self.push_forward(directions);
        let (mut by_u, mut by_v) = ([W::ZERO; 2], [W::ZERO; 2]);
        for (&[u, v], &force) in self.changes.as_chunks().0.iter().zip(self.forces.as_chunks().0) {
            add_multiple(&mut by_u, u, force);
            add_multiple(&mut by_v, v, force);
        }
        [by_u[0], by_u[1], by_v[1]].map(W::plain)
    }
}
