//! The network as the methods see it, and parts of it in their own units.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Network;
use crate::geometry::{Point, centroid, point, quantile};
use crate::graph::{Edge, Graph};
use crate::limits::Limits;

/// What the problem of a whole network takes as 1.
#[derive(Clone, Copy)]
pub(crate) struct Units {
    /// A power of two that keeps squares from overflowing.
    pub length: f64,
    /// The median weight.
    pub weight: f64,
}

impl Units {
    pub fn of(network: &Network) -> Self {
        let anchors = (0..network.anchor_count()).map(|k| 1e-50 * point(network.anchor(k)).amax());
        let largest =
            network.all_links().map(|link| link.2.distance()).chain(anchors).fold(0.0, f64::max);
        let length =
            if largest > 0.0 { largest.log2().floor().clamp(-1000.0, 1000.0).exp2() } else { 1.0 };
        let mut weights: Vec<f64> = network.all_links().map(|link| link.2.weight()).collect();
        Self { length, weight: quantile(&mut weights, 0.5).unwrap_or(1.0) }
    }
}

/// Nodes are numbered sensors first, then anchors. A layout is a point for every node.
pub(crate) struct Problem {
    pub dimension: usize,
    pub sensors: usize,
    pub anchors: Vec<Point>,
    pub graph: Graph,
    /// Only the finish heeds these.
    pub limits: Limits,
}

impl Problem {
    pub fn new(network: &Network, units: Units) -> Self {
        let (sensors, Units { length, weight }) = (network.sensor_count(), units);
        let edges = network.all_links().map(|(from, to, link)| {
            (from, Edge::new(to, (link.distance() / length).powi(2), link.weight() / weight))
        });
        let corners = network.bounds.map(|corner| Point::from(corner) / length);
        let mut limits = Limits { known: Vec::new(), corners };
        for (&(sensor, axis), value) in &network.known {
            limits.known.resize(sensors, Point::repeat(f64::NAN));
            limits.known[sensor][axis] = value / length;
        }
        Self {
            dimension: network.dimension(),
            sensors,
            graph: Graph::new(sensors + network.anchor_count(), edges),
            anchors: (0..network.anchor_count())
                .map(|k| point(network.anchor(k)) / length)
                .collect(),
            limits,
        }
    }

    /// The same nodes and limits, with other measurements.
    pub fn with_graph(&self, graph: Graph) -> Self {
        Self { graph, anchors: self.anchors.clone(), limits: self.limits.clone(), ..*self }
    }

    /// The layout with every sensor at the origin.
    pub fn zeros(&self) -> Vec<Point> {
        let mut points = vec![Point::zeros(); self.sensors];
        points.extend(&self.anchors);
        points
    }

    /// The number of a sensor's coordinates that are not known.
    pub fn freedom(&self, sensor: usize) -> usize {
        self.limits.held(sensor)[..self.dimension].iter().filter(|&&is_held| !is_held).count()
    }

    /// The number of measurements beyond the unknowns that they have to fix.
    pub fn spare(&self) -> usize {
        let unknowns: usize = (0..self.sensors).map(|sensor| self.freedom(sensor)).sum();
        // The shifts and turns that the anchors leave free.
        let loose = self.dimension.saturating_sub(self.anchors.len());
        let motions = if self.limits.known.is_empty() { loose * (loose + 1) / 2 } else { 0 };
        (self.graph.link_count() + motions).saturating_sub(unknowns)
    }

    /// Whether the anchors are too few to fix the layout, even with the help of the limits.
    pub fn is_floating(&self) -> bool {
        let held = self.limits.held_by_all(0..self.sensors).iter().filter(|&&held| held).count();
        self.anchors.len() + usize::from(!self.limits.is_empty()) + held.min(1) <= self.dimension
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
        let mut numbers: FxHashMap<u32, u32> =
            free.iter().map(|&node| node as u32).zip(0..).collect();
        let room = free.iter().map(|&node| self.graph.edges(node).len()).sum();
        let (mut offsets, mut edges, mut ties) = (vec![0], Vec::with_capacity(room), Vec::new());
        for (i, &node) in free.iter().enumerate() {
            for edge in self.graph.edges(node) {
                let j = match numbers.entry(edge.to() as u32) {
                    Entry::Vacant(_) if !known(edge.to()) => continue,
                    entry => *entry.or_insert_with(|| {
                        nodes.push(edge.to());
                        nodes.len() as u32 - 1
                    }),
                };
                edges.push(edge.moved(j as usize, 1.0));
                ties.extend((j as usize >= free.len()).then(|| (j, edge.moved(i, 1.0))));
            }
            offsets.push(edges.len());
        }
        ties.sort_unstable_by_key(|tie| tie.0);
        edges.reserve_exact(ties.len());
        for row in ties.chunk_by(|a, b| a.0 == b.0) {
            edges.extend(row.iter().map(|tie| tie.1));
            offsets.push(edges.len());
        }

        let anchors: Vec<Point> = nodes[free.len()..].iter().map(|&node| points[node]).collect();
        let origin = centroid(&anchors);
        let mean_square = edges.iter().map(|e| e.square).sum::<f64>() / edges.len().max(1) as f64;
        // The floor keeps the anchors' fourth powers finite when the distances are far too short.
        let floor = anchors.iter().map(|a| 1e-9 * (a - origin).amax()).fold(1e-100, f64::max);
        let unit = mean_square.sqrt().max(floor);
        edges.iter_mut().for_each(|e| *e = e.moved(e.to(), unit));
        let problem = Self {
            dimension: self.dimension,
            sensors: free.len(),
            anchors: anchors.iter().map(|a| (a - origin) / unit).collect(),
            graph: Graph::from_rows(offsets, edges),
            limits: self.limits.select(free, |p| (p - origin) / unit),
        };
        Part { problem, nodes, origin, unit }
    }
}

/// A problem whose origin is its anchors' centroid and whose unit is its RMS link length.
/// Every tolerance in this crate is in those units, which makes it independent of the user's.
pub(crate) struct Part {
    pub problem: Problem,
    /// The number of each node in the whole.
    pub nodes: Vec<usize>,
    origin: Point,
    pub unit: f64,
}

impl Part {
    /// The numbers of this part's sensors in the whole.
    pub fn sensors(&self) -> &[usize] {
        &self.nodes[..self.problem.sensors]
    }

    /// This part's share of a layout of the whole.
    pub fn read(&self, whole: &[Point]) -> Vec<Point> {
        self.nodes.iter().map(|&node| (whole[node] - self.origin) / self.unit).collect()
    }

    /// Copies the sensors of a layout of this part into a layout of the whole.
    pub fn write(&self, points: &[Point], whole: &mut [Point]) {
        for (&node, p) in self.sensors().iter().zip(points) {
            whole[node] = self.outside(p);
        }
    }

    /// A position in the coordinates of the whole.
    pub fn outside(&self, p: &Point) -> Point {
        self.origin + self.unit * p
    }
}
