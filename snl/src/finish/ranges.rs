//! The objective on ranges: ½ Σ ρ(w (‖xᵢ − xⱼ‖ − dᵢⱼ)²).

use drsom::prelude::*;

use crate::geometry::Point;
use crate::graph::Edge;
use crate::problem::Problem;

/// Added to a squared length, so that the root has a derivative where two nodes coincide.
const SMOOTHING: f64 = 1e-24;

/// A measurement from a sensor to another, or to the position of an anchor.
struct Range<End> {
    from: u32,
    to: End,
    length: f64,
    root_weight: f64,
}

impl<End> Range<End> {
    #[inline(always)]
    fn residual<T: Scalar>(&self, square: T) -> [T; 1] {
        [((square + SMOOTHING).sqrt() - self.length) * self.root_weight]
    }
}

pub(super) struct Ranges {
    dimension: usize,
    pairs: Vec<Range<u32>>,
    ties: Vec<Range<Point>>,
}

impl Ranges {
    /// `weight` gives the weight of the edge that leaves a node.
    pub fn new(problem: &Problem, weight: impl Fn(usize, &Edge) -> f64) -> Self {
        let (mut pairs, mut ties) = (Vec::with_capacity(problem.graph.link_count()), Vec::new());
        for (i, edge) in problem.graph.links() {
            let (from, length, root_weight) = (i as u32, edge.length(), weight(i, edge).sqrt());
            match edge.to().checked_sub(problem.sensors) {
                None => pairs.push(Range { from, to: edge.to() as u32, length, root_weight }),
                Some(k) => ties.push(Range { from, to: problem.anchors[k], length, root_weight }),
            }
        }
        Self { dimension: problem.dimension, pairs, ties }
    }

    pub fn objective(&self, loss: Option<Loss>) -> Box<dyn Objective + '_> {
        let dimension = self.dimension;
        let at = move |sensor: u32, k: usize| dimension * sensor as usize + k;
        macro_rules! sum {
            ($pairs:expr, $ties:expr) => {
                match loss {
                    Some(loss) => Box::new($pairs.loss(loss) + $ties.loss(loss)),
                    None => Box::new($pairs + $ties),
                }
            };
        }
        if dimension == 2 {
            let pairs = squares!(
                &self.pairs,
                move |e| [at(e.from, 0), at(e.from, 1), at(e.to, 0), at(e.to, 1)],
                |[x, y, u, v], e| e.residual((x - u).powi(2) + (y - v).powi(2))
            );
            let ties =
                squares!(&self.ties, move |e| [at(e.from, 0), at(e.from, 1)], |[x, y], e| {
                    e.residual((x - e.to[0]).powi(2) + (y - e.to[1]).powi(2))
                });
            return sum!(pairs, ties);
        }
        let pairs = squares!(
            &self.pairs,
            move |e| [
                at(e.from, 0),
                at(e.from, 1),
                at(e.from, 2),
                at(e.to, 0),
                at(e.to, 1),
                at(e.to, 2)
            ],
            |[x, y, z, u, v, w], e| e.residual((x - u).powi(2) + (y - v).powi(2) + (z - w).powi(2))
        );
        let ties =
            squares!(&self.ties, move |e| [0, 1, 2].map(|k| at(e.from, k)), |[x, y, z], e| {
                e.residual((x - e.to[0]).powi(2) + (y - e.to[1]).powi(2) + (z - e.to[2]).powi(2))
            });
        sum!(pairs, ties)
    }
}
