//! The Hessian at a point, in the factored form that a second-order tape gives.
//!
//! H = Jᵀ C J. J takes a change of x to the changes of the nodes, along the edges. C is the sum of
//! every operation's second derivatives, each times the adjoint of its result. So a product is a
//! sweep forward, a multiplication by C and a sweep back. Edges that lead to no curvature, such as
//! those of the last sum, take no part in it.

use super::partials::Partials;
use super::record::{Edge, Product};
use super::{Function, Tape};
use crate::matrix::ConstantMatrix;
use crate::rules::{Real, Wide};
use crate::scratch::Scratch;

/// A number that a constant matrix can multiply.
pub(crate) trait Linear: Real {
    /// y += A x, or x += Aᵀ y if `backward`, for each of `D` vectors.
    fn carry<const D: usize>(
        matrix: &ConstantMatrix,
        x: &mut [[Self; D]],
        y: &mut [[Self; D]],
        backward: bool,
    );
}

impl Linear for f64 {
    fn carry<const D: usize>(
        matrix: &ConstantMatrix,
        x: &mut [[f64; D]],
        y: &mut [[f64; D]],
        backward: bool,
    ) {
        let (from, to) = if backward { (y, x) } else { (x, y) };
        let mut buffer = Scratch::sized(from.len() + to.len());
        let (input, output) = buffer.split_at_mut(from.len());
        for d in 0..D {
            input.iter_mut().zip(&*from).for_each(|(input, from)| *input = from[d]);
            matrix.times(backward, input, output);
            to.iter_mut().zip(&*output).for_each(|(to, output)| to[d] += output);
        }
    }
}

impl Linear for Wide {
    fn carry<const D: usize>(
        matrix: &ConstantMatrix,
        x: &mut [[Wide; D]],
        y: &mut [[Wide; D]],
        backward: bool,
    ) {
        for (row, y) in y.iter_mut().enumerate() {
            matrix.fold_row(row, (), |(), column, entry| {
                let (from, to) = if backward { (*y, &mut x[column]) } else { (x[column], &mut *y) };
                add_multiple(to, entry.into(), from);
            });
        }
    }
}

#[inline(always)]
fn add_multiple<W: Real, const D: usize>(sum: &mut [W; D], factor: W, term: [W; D]) {
    for d in 0..D {
        sum[d] = sum[d] + factor * term[d];
    }
}

pub(crate) struct Hessian<W: Real>
where
    [W; 2]: Partials<Real = W>,
{
    /// Its crosses are the rest of C, and its products' positions count `links`.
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
    [W; 2]: Partials<Real = W>,
{
    fn default() -> Self {
        let (nodes, is_live, links, changes, forces) = Default::default();
        Self { tape: Tape::default(), nodes, is_live, links, changes, forces }
    }
}

impl<W: Linear> Hessian<W>
where
    [W; 2]: Partials<Real = W>,
{
    /// Becomes the Hessian of `function` at `x`, and returns the value; or `None`, if the tape is full.
    pub(crate) fn record(
        &mut self,
        function: Function<'_, [W; 2]>,
        limit: usize,
        x: &[f64],
    ) -> Option<f64> {
        let result = self.tape.record(function, limit, x)?;
        let Self { tape: Tape { record, .. }, nodes, is_live, links, .. } = self;
        nodes.clear();
        nodes.resize(record.nodes(), [W::ZERO; 2]);
        is_live.clear();
        is_live.resize(record.nodes(), false);
        links.clear();
        if result.id != 0 {
            nodes[record.index(result.id) as usize] = result.pending;
        }
        for cross in &record.crosses {
            cross.from.iter().for_each(|&node| is_live[node as usize] = true);
        }

        let mut remaining = &record.edges[..];
        for product in record.products.iter_mut().rev() {
            let after;
            (remaining, after) = remaining.split_at(product.position);
            Self::follow(after, nodes, is_live, links);
            product.position = links.len();
            product.split(is_live).0.fill(true);
            Self::follow_product(product, nodes);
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

    fn follow_product(product: &Product, nodes: &mut [[W; 2]]) {
        let (inputs, outputs) = product.split(nodes);
        let mut buffer = Scratch::<Vec<[W; 1]>>::take();
        buffer.clear();
        buffer.extend(inputs.iter().chain(&*outputs).map(|node| [node[0]]));
        let (x, y) = buffer.split_at_mut(inputs.len());
        W::carry(&product.matrix, x, y, true);
        inputs.iter_mut().zip(x).for_each(|(node, adjoint)| node[0] = adjoint[0]);
    }

    /// The point at which it was recorded.
    pub(crate) fn point(&self) -> impl ExactSizeIterator<Item = f64> {
        self.tape.inputs.iter().map(|input| input.value)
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
        for product in &record.products {
            let before;
            (remaining, before) = remaining.split_at(product.position);
            Self::forward(before, changes);
            let (x, y) = product.split(changes);
            W::carry(&product.matrix, x, y, false);
        }
        Self::forward(remaining, changes);

        for ((force, change), node) in forces.iter_mut().zip(&*changes).zip(&*nodes) {
            *force = change.map(|change| node[1] * change);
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
        for product in self.tape.record.products.iter().rev() {
            Self::backward(&self.links[done..product.position], forces);
            done = product.position;
            let (x, y) = product.split(forces);
            W::carry(&product.matrix, x, y, true);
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
