//! Multidimensional scaling of shortest-path distances to a few landmarks.
//!
//! Where links are short, a path is nearly straight and the result is distorted but not folded.
//! Noise averages out along the paths, so this start outlasts multilateration on noisy data.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nalgebra::DMatrix;

use super::onto_anchors;
use crate::eigen;
use crate::geometry::Point;
use crate::graph::Graph;
use crate::problem::Problem;
use crate::run::{Effort, Run};

const LANDMARKS: usize = 32;

pub(crate) fn from_paths(problem: &Problem, run: &mut Run) -> Vec<Point> {
    let mut points = embed(&problem.graph, problem.dimension);
    // Straighten the layout before the anchors hold it, or they would crease it.
    let nodes: Vec<usize> = (0..points.len()).collect();
    let floating = problem.part(&nodes, &points, |_| false);
    let mut straightened = floating.read(&points);
    run.refine(&floating.problem, &mut straightened, Effort::TRIAL);
    floating.write(&straightened, &mut points);
    onto_anchors(problem, &points)
}

/// Classical scaling of the landmarks; then every node from its distances to them.
fn embed(graph: &Graph, dimension: usize) -> Vec<Point> {
    let (landmarks, squares) = landmarks(graph);
    let count = landmarks.len();
    let among = DMatrix::from_fn(count, count, |a, b| squares[a][landmarks[b]]);
    let (means, mean) = (among.column_mean(), among.mean());
    let gram =
        DMatrix::from_fn(count, count, |a, b| -0.5 * (among[(a, b)] - means[a] - means[b] + mean));

    let mut points = vec![Point::zeros(); graph.node_count()];
    let Some(eigen) = eigen::symmetric(gram) else { return points };
    for k in (0..count.min(dimension)).filter(|&k| eigen.eigenvalues[k] > 1e-9 * mean) {
        for (a, row) in squares.iter().enumerate() {
            let factor = -0.5 * eigen.eigenvectors[(a, k)] / eigen.eigenvalues[k].sqrt();
            for (p, square) in points.iter_mut().zip(row) {
                p[k] += factor * (square - means[a]);
            }
        }
    }
    points
}

/// Nodes that each lie farthest from those before, and their squared path distances to all nodes.
fn landmarks(graph: &Graph) -> (Vec<usize>, Vec<Vec<f64>>) {
    let mut nearest = vec![f64::INFINITY; graph.node_count()];
    let (mut landmarks, mut squares) = (Vec::new(), Vec::new());
    for _ in 0..LANDMARKS.min(graph.node_count()) {
        let farthest =
            (0..nearest.len()).max_by(|&a, &b| nearest[a].total_cmp(&nearest[b])).unwrap_or(0);
        let paths = shortest_paths(graph, farthest);
        nearest.iter_mut().zip(&paths).for_each(|(near, &path)| *near = near.min(path));
        landmarks.push(farthest);
        squares.push(paths.iter().map(|path| path * path).collect());
    }
    (landmarks, squares)
}

/// Dijkstra's method. The bits of a non-negative float sort as its value does.
fn shortest_paths(graph: &Graph, source: usize) -> Vec<f64> {
    let mut paths = vec![f64::INFINITY; graph.node_count()];
    paths[source] = 0.0;
    let mut queue = BinaryHeap::from([Reverse((0, source))]);
    while let Some(Reverse((bits, node))) = queue.pop() {
        if bits > paths[node].to_bits() {
            continue;
        }
        for edge in graph.edges(node) {
            let path = paths[node] + edge.length();
            if path < paths[edge.to()] {
                paths[edge.to()] = path;
                queue.push(Reverse((path.to_bits(), edge.to())));
            }
        }
    }
    paths
}
