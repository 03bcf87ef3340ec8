//! Reads pose graphs in g2o's format.

use super::graph::{Graph, Measurement, Weight};
use super::text::{Row, rows};
use super::{planar, spatial};
use nalgebra::DMatrix;
use std::array::from_fn;
use std::collections::HashMap;

pub enum PoseGraph {
    Planar(Graph<3, 3>),
    Spatial(Graph<7, 6>),
}

pub fn parse(text: &str) -> Result<PoseGraph, String> {
    let first = rows(text).filter_map(|mut row| row.words.next()).find(|&tag| tag != "FIX");
    match first {
        Some(tag) if SPATIAL.tags.contains(&tag) => SPATIAL.parse(text).map(PoseGraph::Spatial),
        _ => PLANAR.parse(text).map(PoseGraph::Planar),
    }
}

/// How one kind of pose is written.
struct Format<const P: usize> {
    /// Of a pose's row, and of a measurement's.
    tags: [&'static str; 2],
    origin: [f64; P],
    pose: fn(&mut Row) -> Result<[f64; P], String>,
    compose: fn([f64; P], [f64; P]) -> [f64; P],
}

const PLANAR: Format<3> = Format {
    tags: ["VERTEX_SE2", "EDGE_SE2"],
    origin: [0.0; 3],
    pose: |row| row.numbers(),
    compose: planar::compose,
};

const SPATIAL: Format<7> = Format {
    tags: ["VERTEX_SE3:QUAT", "EDGE_SE3:QUAT"],
    origin: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0],
    pose: |row| {
        let pose = row.numbers::<7>()?;
        let length = pose[3..].iter().map(|q| q * q).sum::<f64>().sqrt();
        if !length.is_normal() {
            return Err(row.error("the quaternion cannot be scaled to length 1"));
        }
        Ok(from_fn(|i| if i < 3 { pose[i] } else { pose[i] / length }))
    },
    compose: spatial::compose,
};

impl<const P: usize> Format<P> {
    fn parse<const N: usize>(&self, text: &str) -> Result<Graph<P, N>, String> {
        let [vertex, edge] = self.tags;
        let (mut poses, mut measurements) = (Vec::new(), Vec::new());
        let mut places: HashMap<usize, usize> = HashMap::new();
        let mut fixed = Vec::new();
        for mut row in rows(text) {
            let tag = row.words.next().unwrap_or_default();
            if tag == vertex {
                let id = row.next("a pose's number")?;
                if places.insert(id, poses.len()).is_some() {
                    return Err(row.error(format!("pose {id} is listed twice")));
                }
                poses.push((self.pose)(&mut row)?);
            } else if tag == edge {
                let (from, to) = (row.next("a pose's number")?, row.next("a pose's number")?);
                let (pose, weight) = ((self.pose)(&mut row)?, weight(&mut row)?);
                measurements.push(Measurement { from, to, pose, weight });
            } else if tag == "FIX" {
                fixed.push(row.next("a pose's number")?);
            } else {
                return Err(row.error(format!("expected {vertex} or {edge}, found {tag:.40?}")));
            }
            if row.words.next().is_some() {
                return Err(row.error(format!("too many numbers for {tag}")));
            }
        }
        let Some(first) = measurements.iter().map(|m| m.from).min() else {
            return Err(format!("there is no {edge} or {} row", SPATIAL.tags[1]));
        };
        if poses.is_empty() {
            poses = self.odometry(first, &measurements);
            places = (first..=usize::MAX).zip(0..poses.len()).collect();
        }
        if let Some(id) = fixed.iter().find(|id| places.get(id) != Some(&0)) {
            return Err(format!("FIX {id}: only the first pose can be held"));
        }
        for end in measurements.iter_mut().flat_map(|m| [&mut m.from, &mut m.to]) {
            let missing = || format!("pose {end} is measured, but has no start: add its {vertex}");
            *end = *places.get(end).ok_or_else(missing)?;
        }
        Ok(Graph { poses, measurements })
    }

    /// The poses reached from `first` by the measurements from each pose to the next.
    fn odometry<const N: usize>(&self, first: usize, all: &[Measurement<P, N>]) -> Vec<[f64; P]> {
        let onward = all.iter().rev().filter(|m| m.from.checked_add(1) == Some(m.to));
        let steps: HashMap<usize, [f64; P]> = onward.map(|m| (m.from, m.pose)).collect();
        let mut poses = vec![self.origin];
        while let Some(&step) = steps.get(&(first + (poses.len() - 1))) {
            poses.push((self.compose)(poses[poses.len() - 1], step));
        }
        poses
    }
}

/// Reads the upper triangle of an information matrix, and factors it.
fn weight<const N: usize>(row: &mut Row) -> Result<Weight<N>, String> {
    let mut information = DMatrix::zeros(N, N);
    for i in 0..N {
        for j in i..N {
            [information[(j, i)]] = row.numbers()?;
        }
    }
    let factor = information.cholesky();
    let factor = factor.ok_or_else(|| row.error("the information is not positive definite"))?;
    let lower = factor.unpack();
    Ok(Weight(from_fn(|i| from_fn(|j| lower[(j, i)]))))
}
