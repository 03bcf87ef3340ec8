//! Placing one node from its distances to placed ones.

use nalgebra::Matrix3;

use crate::geometry::{Point, Spread};
use crate::graph::Edge;
use crate::limits::Limits;

/// A position, and the node's terms of (49) there.
#[derive(Clone, Copy)]
pub(crate) struct Fix {
    pub position: Point,
    pub value: f64,
}

/// The placed neighbours of one node.
pub(crate) struct Beacons {
    dimension: usize,
    positions: Vec<Point>,
    edges: Vec<Edge>,
    held: [bool; 3],
}

impl Beacons {
    pub fn new(dimension: usize) -> Self {
        Self { dimension, positions: Vec::new(), edges: Vec::new(), held: [false; 3] }
    }

    /// Turns to the node with these edges, and keeps the buffers.
    pub fn gather(&mut self, edges: &[Edge], points: &[Point], is_placed: impl Fn(usize) -> bool) {
        self.held = [false; 3];
        self.edges.clear();
        self.edges.extend(edges.iter().filter(|e| is_placed(e.to())));
        self.positions.clear();
        self.positions.extend(self.edges.iter().map(|e| points[e.to()]));
    }

    /// Keeps the node at its known coordinates, by moving the beacons level with it.
    pub fn hold(&mut self, limits: &Limits, node: usize) {
        self.held = limits.held(node);
        for k in (0..3).filter(|&k| self.held[k]) {
            let level = limits.known[node][k];
            for (p, edge) in self.positions.iter_mut().zip(&mut self.edges) {
                edge.square = (edge.square - (p[k] - level).powi(2)).max(0.0);
                p[k] = level;
            }
        }
    }

    fn iter(&self) -> impl Iterator<Item = (&Point, &Edge)> {
        self.positions.iter().zip(&self.edges)
    }

    pub fn value(&self, x: &Point) -> f64 {
        self.iter().map(|(p, e)| e.weight() * ((x - p).norm_squared() - e.square).powi(2)).sum()
    }

    /// The minima on the two sides of the beacons' best line or plane, the lower first.
    /// They coincide where the beacons surround the node.
    pub fn fixes(&self) -> [Fix; 2] {
        let [a, b] = self.guesses().map(|guess| self.descend(guess, 12));
        if b.value < a.value { [b, a] } else { [a, b] }
    }

    /// A position on each side, in closed form. They are exact for exact distances to flat beacons.
    pub fn guesses(&self) -> [Point; 2] {
        let Spread { centre, axes, widths } =
            Spread::holding(self.held, &self.positions, self.dimension);
        let count = self.edges.len().max(1) as f64;
        // With q = p − centre and y = x − centre, each link says ‖y‖² − 2q·y = d² − ‖q‖² =: b.
        // The mean of these gives ‖y‖², and their moments along an axis give y's component there.
        let (mut mean, mut moment) = (0.0, Point::zeros());
        for (p, edge) in self.iter() {
            let b = (edge.square - (p - centre).norm_squared()) / count;
            mean += b;
            moment += b * (p - centre);
        }
        let last = self.dimension - 1;
        let along = |k: usize| -0.5 * moment.dot(&axes[k]) / widths[k].powi(2) * axes[k];
        let foot: Point = (0..last).filter(|&k| widths[k] > 1e-6).map(along).sum();
        // A start on the plane itself could not leave it.
        let height = (mean - foot.norm_squared()).max(0.01 * mean.abs()).sqrt();
        [height, -height].map(|h| centre + foot + h * axes[last])
    }

    /// Up to `steps` Levenberg–Marquardt steps. This runs several times for every node, in two or
    /// three unknowns, where setting up the general solver would cost more than the work.
    pub fn descend(&self, position: Point, steps: usize) -> Fix {
        let mut fix = Fix { position, value: self.value(&position) };
        let mut damping = 1e-9;
        for _ in 0..steps {
            let (mut normal, mut slope) = (Matrix3::zeros(), Point::zeros());
            for (p, edge) in self.iter() {
                let arm = fix.position - p;
                normal += 2.0 * edge.weight() * arm * arm.transpose();
                slope += edge.weight() * (arm.norm_squared() - edge.square) * arm;
            }
            let Some(inverse) =
                (normal + Matrix3::identity() * damping * normal.trace()).try_inverse()
            else {
                break;
            };
            let step = inverse * slope;
            let position = fix.position - step;
            let value = self.value(&position);
            if value < fix.value {
                let is_settled = value > 0.999 * fix.value;
                fix = Fix { position, value };
                damping *= 0.1;
                if is_settled {
                    break;
                }
            } else if step.norm_squared() < 1e-20 {
                break;
            } else {
                damping = (10.0 * damping).max(0.02);
            }
        }
        fix
    }
}
