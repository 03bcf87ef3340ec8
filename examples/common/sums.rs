//! The models of `pose_graph`, `bundle` and `mesh` behind one type, for tests and benchmarks.

#![allow(dead_code, reason = "each user takes a part")]

#[path = "../bundle/bal.rs"]
pub mod bal;
#[path = "../pose_graph/chordal.rs"]
pub mod chordal;
#[path = "../pose_graph/g2o.rs"]
pub mod g2o;
#[path = "../pose_graph/graph.rs"]
pub mod graph;
#[path = "../mesh/hills.rs"]
pub mod hills;
#[path = "../mesh/obj.rs"]
pub mod obj;
#[path = "../pose_graph/planar.rs"]
pub mod planar;
#[path = "../bundle/ring.rs"]
pub mod ring;
#[path = "../bundle/scene.rs"]
pub mod scene;
#[path = "../pose_graph/spatial.rs"]
pub mod spatial;
#[path = "stereographic.rs"]
pub mod stereographic;
#[path = "../pose_graph/street_grid.rs"]
pub mod street_grid;
#[path = "../mesh/surface.rs"]
pub mod surface;
#[path = "text.rs"]
pub mod text;

use drsom::prelude::*;
use g2o::PoseGraph;
use std::path::Path;

/// A public problem, with f at its start and the least f known, as they were printed.
pub struct Known {
    pub file: &'static str,
    pub start: &'static str,
    pub best: &'static str,
}

/// The pose graphs are as collected in SE-Sync (Rosen, Carlone, Bandeira and Leonard). Ladybug is
/// from *Bundle Adjustment in the Large*, and the bunny from *Progressive Parameterizations* (Liu,
/// Ye, Ni and Fu), scaled to area 1 and started from a Tutte embedding.
pub const KNOWN: [Known; 9] = [
    Known { file: "intel.g2o", start: "275.867865", best: "22.5023" },
    Known { file: "manhattan.g2o", start: "1.16592657e10", best: "1774.52" },
    Known { file: "kitti_05.g2o", start: "1.83792107e6", best: "78.552" },
    Known { file: "city10000.g2o", start: "3.27081344e8", best: "255.99" },
    Known { file: "smallGrid3D.g2o", start: "57978.9990", best: "229.077" },
    Known { file: "parking-garage.g2o", start: "8360.00909", best: "0.619345" },
    Known { file: "sphere2500.g2o", start: "1.27390545e6", best: "363.575" },
    Known { file: "ladybug-49.txt", start: "850912.461", best: "13344.25" },
    Known { file: "bunny.obj", start: "75.1044689", best: "4.1365885" },
];

/// The numbers that round to a printed one.
pub fn rounding_to(printed: &str) -> std::ops::RangeInclusive<f64> {
    let (digits, exponent) = printed.split_once('e').unwrap_or((printed, "0"));
    let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let half = 0.5 * 10f64.powi(exponent.parse::<i32>().expect("an exponent") - decimals as i32);
    let value: f64 = printed.parse().expect("a number");
    value - half..=value + half
}

pub enum Problem {
    Poses(PoseGraph),
    Bundle(scene::Scene),
    Mesh(surface::Surface),
}

impl Problem {
    /// Reads a `.g2o` file, an `.obj` file, or else a bundle adjustment.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, String> {
        let path = path.as_ref();
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("g2o") => text::read(path, g2o::parse).map(Self::Poses),
            Some("obj") => text::read(path, obj::parse).map(Self::Mesh),
            _ => text::read(path, bal::parse).map(Self::Bundle),
        }
    }

    /// The objective and the file's start, as the peers have them. A mesh has no residuals, and takes no loss.
    pub fn model(&self, loss: Option<Loss>) -> (Box<dyn Objective>, Vec<f64>) {
        match self {
            Self::Poses(PoseGraph::Planar(graph)) => {
                (Box::new(planar::objective(graph, loss)), planar::start(graph))
            }
            Self::Poses(PoseGraph::Spatial(graph)) => {
                (Box::new(stereographic::objective(graph, loss)), stereographic::start(graph))
            }
            Self::Bundle(scene) => (Box::new(scene::objective(scene, loss)), scene.start.clone()),
            Self::Mesh(mesh) => (Box::new(surface::objective(mesh)), mesh.start.clone()),
        }
    }
}
