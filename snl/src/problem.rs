//! The network as the methods see it, and parts of it in their own units.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Network;
use crate::geometry::{Point, centroid, point};
use crate::graph::{Edge, Graph};

/// Nodes are numbered sensors first, then anchors. A layout is a point for every node.
pub(crate) struct Problem {
    pub dimension: usize,
    pub sensors: usize,
    pub anchors: Vec<Point>,
    pub graph: Graph,
}

impl Problem {
    /// The problem and its unit of length: a power of two that keeps squares from overflowing.
    pub fn new(network: &Network) -> (Self, f64) {
        let sensors = network.sensor_count();
        let anchors = (0..network.anchor_count()).map(|k| point(network.anchor(k)));
        let between = network.links().iter().map(|e| (e.from(), e.to(), e.distance()));
        let to_anchors =
            network.anchor_links().iter().map(|e| (e.from(), sensors + e.to(), e.distance()));
        let links = between.chain(to_anchors);

        let sizes =
            links.clone().map(|link| link.2).chain(anchors.clone().map(|a| 1e-50 * a.amax()));
        let largest = sizes.fold(0.0, f64::max);
        let unit =
            if largest > 0.0 { largest.log2().floor().clamp(-1000.0, 1000.0).exp2() } else { 1.0 };
        let edges = links.map(|(from, to, distance)| (from, Edge::new(to, distance / unit)));
        let problem = Self {
            dimension: network.dimension(),
            sensors,
            graph: Graph::new(sensors + network.anchor_count(), edges),
            anchors: anchors.map(|a| a / unit).collect(),
        };
        (problem, unit)
    }

    /// The layout with every sensor at the origin.
    pub fn zeros(&self) -> Vec<Point> {
        let mut points = vec![Point::zeros(); self.sensors];
        points.extend(&self.anchors);
        points
    }

    /// The objective (49): Σ (‖xᵢ − xⱼ‖² − dᵢⱼ²)², and infinity in place of NaN.
    pub fn value(&self, points: &[Point]) -> f64 {
        let term = |(i, e): (usize, &Edge)| {
            e.weight() * ((points[i] - points[e.to()]).norm_squared() - e.square).powi(2)
        };
        self.graph.links().map(term).sum::<f64>().min(f64::INFINITY)
    }

    /// The sensors within `reach` links of the sensors `core`, which come first.
    pub fn ball(&self, core: &[usize], reach: usize) -> Vec<usize> {
        let mut seen: FxHashSet<usize> = core.iter().copied().collect();
        let (mut ball, mut rim) = (core.to_vec(), 0);
        for _ in 0..reach {
            let beyond = ball[rim..].iter().flat_map(|&sensor| self.graph.neighbours(sensor));
            let fresh: Vec<usize> =
                beyond.filter(|&j| j < self.sensors && seen.insert(j)).collect();
            rim = ball.len();
            ball.extend(fresh);
        }
        ball
    }

    /// The problem of placing the nodes `free`. Their other neighbours become anchors at `points`
    /// if they are `known`, and are left out if not.
    pub fn part(&self, free: &[usize], points: &[Point], known: impl Fn(usize) -> bool) -> Part {
        let mut nodes = free.to_vec();
        let mut index: FxHashMap<usize, usize> = free.iter().copied().zip(0..).collect();
        let mut links = Vec::new();
        for (i, &node) in free.iter().enumerate() {
            for edge in self.graph.edges(node) {
                let j = match index.get(&edge.to()) {
                    Some(&j) => j,
                    None if known(edge.to()) => {
                        index.insert(edge.to(), nodes.len());
                        nodes.push(edge.to());
                        nodes.len() - 1
                    }
                    None => continue,
                };
                if j > i {
                    links.push((i, edge.moved(j, 1.0)));
                }
            }
        }

        let anchors: Vec<Point> = nodes[free.len()..].iter().map(|&node| points[node]).collect();
        let origin = centroid(&anchors);
        let mean_square =
            links.iter().map(|(_, e)| e.square).sum::<f64>() / links.len().max(1) as f64;
        // The floor keeps the anchors' fourth powers finite when the distances are far too short.
        let floor = anchors.iter().map(|a| 1e-9 * (a - origin).amax()).fold(1e-100, f64::max);
        let unit = mean_square.sqrt().max(floor);
        let problem = Self {
            dimension: self.dimension,
            sensors: free.len(),
            anchors: anchors.iter().map(|a| (a - origin) / unit).collect(),
            graph: Graph::new(nodes.len(), links.iter().map(|&(i, e)| (i, e.moved(e.to(), unit)))),
        };
        Part { problem, nodes, origin, unit }
    }
}

/// A problem whose origin is its anchors' centroid and whose unit is its RMS link length.
/// Every tolerance in this crate is in those units, which makes it independent of the user's.
pub(crate) struct Part {
    pub problem: Problem,
    /// The number of each node in the whole.
    nodes: Vec<usize>,
    origin: Point,
    unit: f64,
}

impl Part {
    /// The numbers of this part's sensors in the whole.
    pub fn sensors(&self) -> &[usize] {
        &self.nodes[..self.problem.sensors]
    }

    /// The numbers of this part's anchors in the whole.
    pub fn anchors(&self) -> &[usize] {
        &self.nodes[self.problem.sensors..]
    }

    /// This part's share of a layout of the whole.
    pub fn read(&self, whole: &[Point]) -> Vec<Point> {
        self.nodes.iter().map(|&node| (whole[node] - self.origin) / self.unit).collect()
    }

    /// Copies the sensors of a layout of this part into a layout of the whole.
    pub fn write(&self, points: &[Point], whole: &mut [Point]) {
        for (&node, p) in self.sensors().iter().zip(points) {
            whole[node] = self.origin + self.unit * p;
        }
    }
}
