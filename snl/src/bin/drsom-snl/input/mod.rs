//! Reading the user's files: bytes to text, text to rows, cells to ids and numbers.

mod decode;
mod header;
mod number;
mod table;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use encoding_rs::Encoding;

use crate::arguments::Decimal;
use crate::ids::Names;
use header::Column;
use table::Table;

/// What the user has said about files that can be read in more than one way.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub encoding: Option<&'static Encoding>,
    pub decimal: Option<Decimal>,
}

/// A row of the distances file. Its ends are numbered by `Names`.
pub struct Measurement {
    pub from: usize,
    pub to: usize,
    pub distance: f64,
    pub line: usize,
}

pub struct Distances {
    pub rows: Vec<Measurement>,
    /// The unit of length, if the header names one.
    pub unit: Option<&'static str>,
}

pub struct Positions {
    pub dimension: usize,
    /// By id. In 2-D, z is 0.
    pub rows: BTreeMap<String, [f64; 3]>,
    pub unit: Option<&'static str>,
}

const DISTANCE_COLUMNS: &[Column] = &[
    Column::id(&["from", "source"]),
    Column::id(&["to", "target"]),
    Column::number(&["distance", "dist", "range"]),
];
const POSITION_COLUMNS: &[Column] = &[
    Column::id(&["id", "node", "anchor", "name"]),
    Column::number(&["x", "easting"]),
    Column::number(&["y", "northing"]),
    Column::number(&["z"]).optional(),
];

pub fn distances(path: &Path, dialect: Dialect, names: &mut Names) -> Result<Distances> {
    let table = Table::open(path, DISTANCE_COLUMNS, dialect)?;
    let mut rows = Vec::new();
    table.for_each_row(|row| {
        let (from, to, distance) = (row.id(0)?, row.id(1)?, row.number(2)?);
        ensure!(distance >= 0.0, "the distance {distance} is negative");
        let ends = (names.number(&from), names.number(&to));
        // A full table of distances has zeros on its diagonal.
        if from != to {
            rows.push(Measurement { from: ends.0, to: ends.1, distance, line: row.line });
        } else if distance > 0.0 {
            bail!("{from:?} is at distance {distance} from itself");
        }
        Ok(())
    })?;
    ensure!(!rows.is_empty(), "{}: there are no distances below the header", path.display());
    Ok(Distances { rows, unit: table.unit() })
}

pub fn positions(path: &Path, dialect: Dialect) -> Result<Positions> {
    let table = Table::open(path, POSITION_COLUMNS, dialect)?;
    let dimension = if table.has_column(3) { 3 } else { 2 };
    let mut rows = BTreeMap::new();
    table.for_each_row(|row| {
        let id = row.id(0)?;
        let position =
            [row.number(1)?, row.number(2)?, if dimension == 3 { row.number(3)? } else { 0.0 }];
        let (first, line) = *rows.entry(id.to_string()).or_insert((position, row.line));
        ensure!(first == position, "{id:?} was given another position on line {line}");
        Ok(())
    })?;
    let rows = rows.into_iter().map(|(id, (position, _))| (id, position)).collect();
    Ok(Positions { dimension, rows, unit: table.unit() })
}
