//! What the readers take and return.

use std::collections::BTreeMap;

use encoding_rs::Encoding;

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
    ends: [u32; 2],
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
}

pub struct Distances {
    /// Their ends are numbered by `Names`.
    pub rows: Vec<Measurement>,
    /// The unit of length, if the header names one.
    pub unit: Option<&'static str>,
    /// Whether the weights are 1/σ², and so also tell how large the noise is.
    pub has_sigmas: bool,
}

pub struct Positions {
    pub dimension: usize,
    /// By id. A coordinate that is not given is NaN.
    pub rows: BTreeMap<String, [f64; 3]>,
    pub unit: Option<&'static str>,
}
