//! A start for a pose graph that needs no guess: rotations from a linear solve, then positions
//! from another.
//!
//! The rotations' matrices are fitted as if their entries were free, which minimises the chordal
//! distances ‖Rⱼ − Rᵢ Rᵢⱼ‖. Each is then replaced by the nearest rotation.

use super::graph::{Graph, Measurement};
use drsom::Error;
use drsom::prelude::*;
use nalgebra::{Matrix3, Quaternion, Rotation2, UnitQuaternion, Vector2, Vector3};
use std::array::from_fn;

/// Says that the vector at `to` is `turn` times the one at `from`, plus `shift`.
struct Link<const D: usize> {
    ends: [usize; 2],
    /// By columns.
    turn: [[f64; D]; D],
    shift: [f64; D],
    weight: f64,
}

impl<const D: usize> Link<D> {
    /// The link for a measurement, weighted as its residuals from `first` on, `count` of them.
    fn new<const P: usize, const N: usize>(
        m: &Measurement<P, N>,
        first: usize,
        count: usize,
    ) -> Self {
        let columns = m.weight.0.iter().flat_map(|row| &row[first..first + count]);
        let weight = (columns.map(|u| u * u).sum::<f64>() / count as f64).sqrt();
        let turn = from_fn(|i| from_fn(|j| f64::from(i == j)));
        Self { ends: [m.from, m.to], turn, shift: [0.0; D], weight }
    }
}

/// The vectors that fit the `links` best. Those of the `anchors` stay as in `guess`. `K` is 2 `D`.
fn fit<const D: usize, const K: usize>(
    links: &[Link<D>],
    anchors: &[usize],
    guess: Vec<[f64; D]>,
) -> Result<Vec<[f64; D]>, Error> {
    let variables = |link: &Link<D>| from_fn::<_, K, _>(|k| D * link.ends[k / D] + k % D);
    let misfit = squares!(links, variables, |v, link| from_fn::<_, D, _>(|i| {
        let turned = (0..D).map(|j| v[j] * link.turn[j][i]).sum::<T>();
        (v[D + i] - turned - link.shift[i]) * link.weight
    }));
    let held = anchors.iter().flat_map(|pose| D * pose..D * (pose + 1));
    let solver = Drsom::new().fixed(held).escape_saddles(false);
    Ok(solver.solve(&misfit, guess.as_flattened())?.x.as_chunks().0.to_vec())
}

/// The first pose of each connected part.
fn anchors<const P: usize, const N: usize>(graph: &Graph<P, N>) -> Vec<usize> {
    let mut earlier: Vec<usize> = (0..graph.poses.len()).collect();
    for m in &graph.measurements {
        let [a, b] = [m.from, m.to].map(|mut pose| {
            while earlier[pose] != pose {
                earlier[pose] = earlier[earlier[pose]];
                pose = earlier[pose];
            }
            pose
        });
        earlier[a.max(b)] = a.min(b);
    }
    (0..earlier.len()).filter(|&pose| earlier[pose] == pose).collect()
}

/// The positions, given each measurement's `shift` in the world's axes.
fn positions<const D: usize, const K: usize, const P: usize, const N: usize>(
    graph: &Graph<P, N>,
    anchors: &[usize],
    shift: impl Fn(&Measurement<P, N>) -> [f64; D],
) -> Result<Vec<[f64; D]>, Error> {
    let link = |m| Link { shift: shift(m), ..Link::new(m, 0, D) };
    let links: Vec<_> = graph.measurements.iter().map(link).collect();
    fit::<D, K>(&links, anchors, graph.poses.iter().map(|pose| from_fn(|i| pose[i])).collect())
}

/// The variables of [`planar`](super::planar).
pub fn planar(graph: &Graph<3, 3>) -> Result<Vec<f64>, Error> {
    let anchors = anchors(graph);
    let link = |m: &Measurement<3, 3>| Link {
        turn: Rotation2::new(m.pose[2]).into_inner().into(),
        ..Link::new(m, 2, 1)
    };
    let links: Vec<_> = graph.measurements.iter().map(link).collect();
    let guess = graph.poses.iter().map(|pose| [pose[2].cos(), pose[2].sin()]).collect();
    let mut headings: Vec<f64> =
        fit::<2, 4>(&links, &anchors, guess)?.iter().map(|[x, y]| y.atan2(*x)).collect();
    // The prior on the first pose tells whole turns apart.
    headings[0] = graph.poses[0][2];
    let positions = positions::<2, 4, _, _>(graph, &anchors, |m| {
        (Rotation2::new(headings[m.from]) * Vector2::new(m.pose[0], m.pose[1])).into()
    })?;
    Ok(positions.into_iter().zip(headings).flat_map(|([x, y], heading)| [x, y, heading]).collect())
}

/// The variables of [`spatial`](super::spatial).
pub fn spatial(graph: &Graph<7, 6>) -> Result<Vec<f64>, Error> {
    let anchors = anchors(graph);
    let rotation =
        |&[_, _, _, q @ ..]: &[f64; 7]| UnitQuaternion::new_unchecked(Quaternion::from(q));
    // The columns of Rᵀ are the world's axes as a pose sees them. Each is a problem of its own.
    let axes = |pose| -> [[f64; 3]; 3] {
        rotation(pose).inverse().to_rotation_matrix().into_inner().into()
    };
    let links: Vec<_> = graph
        .measurements
        .iter()
        .map(|m| Link { turn: axes(&m.pose), ..Link::new(m, 3, 3) })
        .collect();
    let axis = |i: usize| {
        fit::<3, 6>(&links, &anchors, graph.poses.iter().map(|pose| axes(pose)[i]).collect())
    };
    let fitted = [axis(0)?, axis(1)?, axis(2)?];
    let matrix = |pose: usize| Matrix3::from_fn(|i, j| fitted[i][pose][j]);
    let mut rotations: Vec<_> =
        (0..graph.poses.len()).map(|pose| nearest_rotation(matrix(pose))).collect();
    // The prior on the first pose tells q from −q.
    rotations[0] = rotation(&graph.poses[0]);
    let positions = positions::<3, 6, _, _>(graph, &anchors, |m| {
        (rotations[m.from] * Vector3::from_column_slice(&m.pose[..3])).into()
    })?;
    Ok(positions
        .into_iter()
        .zip(rotations)
        .flat_map(|([x, y, z], q)| [x, y, z, q.i, q.j, q.k, q.w])
        .collect())
}

/// U Vᵀ, with the weakest direction reversed if that is a reflection.
fn nearest_rotation(matrix: Matrix3<f64>) -> UnitQuaternion<f64> {
    let svd = matrix.svd(true, true);
    let (mut u, v_t) = svd.u.zip(svd.v_t).expect("both were asked for");
    let sign = (u * v_t).determinant().signum();
    u.column_mut(2).scale_mut(sign);
    UnitQuaternion::from_rotation_matrix(&nalgebra::Rotation3::from_matrix_unchecked(u * v_t))
}
