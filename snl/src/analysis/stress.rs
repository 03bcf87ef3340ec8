//! The deciding test for small groups. At random positions, take random link forces ω that balance
//! at every node. The group has one layout exactly when the stress matrix Σ ωᵢⱼ(eᵢ − eⱼ)(eᵢ − eⱼ)ᵀ,
//! without the fixed nodes' rows, is regular (Connelly; Gortler, Healy and Thurston). Its kernel
//! shows which nodes can move.

use nalgebra::{DMatrix, DVector};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rustc_hash::FxHashMap;

use super::State;
use crate::geometry::Point;
use crate::graph::Graph;
use crate::{Cause, eigen};

/// The test is dense, and so cubic in the size of the group.
const MAX_GROUP: usize = 400;

/// A link from a member of the group to another, or to a fixed node.
struct Bar {
    from: usize,
    to: Option<usize>,
    direction: Point,
    force: f64,
}

impl Bar {
    /// The members at its ends, with their signs.
    fn ends(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        [(self.from, 1.0)].into_iter().chain(self.to.map(|to| (to, -1.0)))
    }

    /// The entries of its row of the rigidity matrix R.
    fn row(&self, dimension: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.ends().flat_map(move |(node, sign)| {
            (0..dimension).map(move |k| (node * dimension + k, sign * self.direction[k]))
        })
    }
}

/// Fixes the whole group, or drops the members that can move. A large group stays open.
pub(super) fn settle(graph: &Graph, group: &[usize], states: &mut [State], dimension: usize) {
    if group.len() > MAX_GROUP {
        return;
    }
    let mut bars = random_bars(graph, group, states);
    let Some(movable) =
        balance(&mut bars, group.len(), dimension).and_then(|()| movable(&bars, group.len()))
    else {
        return;
    };
    for &member in &movable {
        states[group[member]] = State::Dropped(Cause::Underdetermined);
    }
    if movable.is_empty() {
        group.iter().for_each(|&node| states[node] = State::Fixed);
    }
}

fn random_bars(graph: &Graph, group: &[usize], states: &[State]) -> Vec<Bar> {
    let random_point = |node: usize| {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(node as u64);
        Point::from_fn(|_, _| rng.random())
    };
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(u64::MAX);
    let index: FxHashMap<usize, usize> = group.iter().copied().zip(0..).collect();
    let mut bars = Vec::new();
    for (from, &node) in group.iter().enumerate() {
        for other in graph.neighbours(node).filter(|&j| states[j].is_kept()) {
            let to = index.get(&other).copied();
            if to.is_none_or(|to| to > from) {
                let direction = random_point(node) - random_point(other);
                bars.push(Bar { from, to, direction, force: rng.random_range(-1.0..1.0) });
            }
        }
    }
    bars
}

/// Projects the forces onto Rᵀω = 0. RᵀR may be singular, so a shifted solve is iterated.
fn balance(bars: &mut [Bar], members: usize, dimension: usize) -> Option<()> {
    let size = members * dimension;
    let mut gram = DMatrix::from_diagonal_element(size, size, 1e-11);
    for bar in bars.iter() {
        for (i, a) in bar.row(dimension) {
            bar.row(dimension).for_each(|(j, b)| gram[(i, j)] += a * b);
        }
    }
    let factor = gram.cholesky()?;
    for _ in 0..8 {
        let mut load = DVector::zeros(size);
        for bar in bars.iter() {
            bar.row(dimension).for_each(|(i, a)| load[i] += a * bar.force);
        }
        factor.solve_mut(&mut load);
        for bar in bars.iter_mut() {
            bar.force -= bar.row(dimension).map(|(i, a)| a * load[i]).sum::<f64>();
        }
    }
    Some(())
}

/// The members on which the kernel of the stress matrix does not vanish.
fn movable(bars: &[Bar], members: usize) -> Option<Vec<usize>> {
    let mut stress = DMatrix::<f64>::zeros(members, members);
    for bar in bars {
        for (i, a) in bar.ends() {
            bar.ends().for_each(|(j, b)| stress[(i, j)] += a * b * bar.force);
        }
    }
    let eigen = eigen::symmetric(stress)?;
    let kernel: Vec<usize> = (0..members).filter(|&k| eigen.eigenvalues[k].abs() < 1e-10).collect();
    let moves =
        |&member: &usize| kernel.iter().any(|&k| eigen.eigenvectors[(member, k)].abs() > 1e-5);
    Some((0..members).filter(moves).collect())
}
