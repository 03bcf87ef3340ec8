//! What the readers take and return.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use drsom_snl::{Layout, Network};
use encoding_rs::Encoding;

use super::label::Unit;
use crate::arguments::Decimal;

/// What the user has said about files that can be read in more than one way.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub encoding: Option<&'static Encoding>,
    pub decimal: Option<Decimal>,
}

/// A row of the distances file. The limit on a file's size keeps its numbers within 32 bits.
#[derive(Clone, Copy)]
pub struct Measurement {
    pub ends: [u32; 2],
    pub distance: f64,
    pub weight: f64,
    pub line: u32,
}

impl Measurement {
    pub fn new(ends: [usize; 2], distance: f64, weight: f64, line: usize) -> Self {
        Self { ends: ends.map(|node| node as u32), distance, weight, line: line as u32 }
    }

    pub fn ends(&self) -> [usize; 2] {
        self.ends.map(|node| node as usize)
    }

    /// Adds it to a network whose anchors are numbered after its sensors, and returns the number of
    /// its ends that are anchors. Between two anchors there is no link.
    pub fn add_to(&self, network: &mut Network) -> Result<Option<usize>> {
        let (sensors, [from, to]) = (network.sensor_count(), self.ends());
        let (i, j) = (from.min(to), from.max(to));
        if j < sensors {
            network.add_weighted_link(from, to, self.distance, self.weight)?;
        } else if i < sensors {
            network.add_weighted_anchor_link(i, j - sensors, self.distance, self.weight)?;
        }
        Ok((i < sensors).then_some(usize::from(j >= sensors)))
    }

    /// The distance that a layout of that network gives to its ends, or NaN.
    pub fn fitted(&self, network: &Network, layout: &Layout) -> f64 {
        let [Some(p), Some(q)] = self.ends().map(|node| position(network, layout, node)) else {
            return f64::NAN;
        };
        p.iter().zip(q).fold(0.0, |sum: f64, (a, b)| sum.hypot(a - b))
    }
}

/// The position of a sensor or an anchor.
pub fn position<'a>(network: &'a Network, layout: &'a Layout, node: usize) -> Option<&'a [f64]> {
    let anchor = node.checked_sub(network.sensor_count());
    anchor.map_or_else(|| layout.position(node), |anchor| Some(network.anchor(anchor)))
}

#[derive(Default)]
pub struct Distances {
    /// Their ends are numbered by `Names`.
    pub rows: Vec<Measurement>,
    /// The unit of length, if the file names one.
    pub unit: Option<&'static Unit>,
    /// Whether the weights are 1/σ², and so also tell how large the noise is.
    pub has_sigmas: bool,
}

pub struct Positions {
    pub path: PathBuf,
    /// By id. A coordinate that is not given is NaN.
    pub rows: BTreeMap<String, [f64; 3]>,
    pub unit: Option<&'static Unit>,
    pub third: Third,
}

/// What a file says about a third coordinate.
pub enum Third {
    Absent,
    Z,
    /// A column such as `elevation`, which a level survey may carry too, and its unit.
    Heights(String, Option<&'static Unit>),
    /// Why such a column cannot be used.
    Faulty(String),
}
