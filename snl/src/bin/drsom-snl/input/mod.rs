//! Reading the user's files: bytes to text, text to rows, cells to ids and numbers.

mod decode;
mod header;
mod label;
mod matrix;
mod number;
mod rows;
mod table;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

use crate::ids::Names;
use crate::memory;
use crate::message::note;
use header::Column;
use matrix::Matrix;
pub use rows::{Dialect, Distances, Measurement, Positions};
use table::Table;

const DISTANCE_COLUMNS: &[Column] = &[
    Column::id(&["from", "source", "tag", "node1", "id1", "node a", "point1", "i"]),
    Column::id(&["to", "target", "anchor", "node2", "id2", "node b", "point2", "j"]),
    Column::length(&["distance", "dist", "range"]),
    Column::factor(&["sigma", "std", "stdev", "stddev", "std dev", "sd"]),
    Column::factor(&["weight"]),
];
const ID: Column = Column::id(&["id", "node", "anchor", "name", "tag"]);
const X: Column = Column::length(&["x", "easting"]);
const Y: Column = Column::length(&["y", "northing"]);
const Z: Column = Column::length(&["z", "height", "elevation", "altitude"]).optional();

pub fn distances(path: &Path, dialect: Dialect, names: &mut Names) -> Result<Distances> {
    let name = || path.display().to_string();
    let text = decode::read(path, dialect.encoding).with_context(name)?;
    let lines = text.bytes().filter(|&b| b == b'\n').count();
    let job = format!("its {lines} lines");
    memory::require(lines as f64 * memory::BYTES_PER_DISTANCE, &job).with_context(name)?;
    let header = header::find(&text, DISTANCE_COLUMNS);
    if !header.as_ref().is_ok_and(|header| header.is_present)
        && let Some(matrix) = Matrix::find(&text)
    {
        note(path, &format!("read as a square table of {} nodes", matrix.size()));
        let rows = matrix.read(dialect, names).with_context(name)?;
        return Ok(Distances { rows, unit: None, has_sigmas: false });
    }

    let other = "a square table would need the same ids, in the same order, along both sides";
    let mut header = header.map_err(|fault| anyhow!("{fault} ({other})")).with_context(name)?;
    let has_sigmas = header.places[3].is_some();
    header.places[4].take_if(|_| has_sigmas);
    let table = Table::new(path, text, DISTANCE_COLUMNS, header, dialect)?;
    let mut rows = Vec::with_capacity(lines);
    table.for_each_row(|row| {
        let (from, to, distance) = (row.id(0)?, row.id(1)?, row.number(2)?);
        ensure!(distance >= 0.0, "the distance {distance} is negative");
        let ends = [names.number(&from), names.number(&to)];
        // A full table of distances has zeros on its diagonal.
        if from == to {
            ensure!(distance == 0.0, "{from:?} is at distance {distance} from itself");
            return Ok(());
        }
        let mut weight = 1.0;
        if has_sigmas {
            let sigma = row.number(3)?;
            weight = (sigma * table.header.factor_unit).powi(-2);
            ensure!(sigma > 0.0, "the sigma must be positive, but is {sigma}");
            ensure!(weight.is_normal(), "the sigma {sigma:e} is too extreme to be squared");
        } else if table.has_column(4) {
            weight = row.number(4)?;
            ensure!(weight >= 0.0, "the weight {weight} is negative");
        }
        if weight > 0.0 {
            rows.push(Measurement::new(ends, distance, weight, row.line));
        }
        Ok(())
    })?;
    if rows.is_empty() {
        let kind = if table.has_column(4) { " with a weight above 0" } else { "" };
        bail!("{}: there are no distances{kind} below the header", name());
    }
    Ok(Distances { rows, unit: table.header.unit, has_sigmas })
}

/// Whole positions. If the network `is_flat`, a column such as `height` is not a coordinate.
pub fn positions(path: &Path, dialect: Dialect, is_flat: bool) -> Result<Positions> {
    const FLAT: &[Column] = &[ID, X, Y, Column::length(&["z"]).optional()];
    coordinates(path, dialect, if is_flat { FLAT } else { &[ID, X, Y, Z] }, false)
}

/// Single coordinates. Those that a row leaves empty are NaN.
pub fn known(path: &Path, dialect: Dialect) -> Result<Positions> {
    const COLUMNS: &[Column] = &[ID, X.optional(), Y.optional(), Z];
    coordinates(path, dialect, COLUMNS, true)
}

fn coordinates(
    path: &Path,
    dialect: Dialect,
    columns: &'static [Column],
    may_be_partial: bool,
) -> Result<Positions> {
    let name = || path.display().to_string();
    let text = decode::read(path, dialect.encoding).with_context(name)?;
    let header = header::find(&text, columns).with_context(name)?;
    let table = Table::new(path, text, columns, header, dialect)?;
    let mut rows = BTreeMap::new();
    table.for_each_row(|row| {
        let id = row.id(0)?;
        let mut position = [f64::NAN; 3];
        for k in (1..4).filter(|&k| table.has_column(k) && !(may_be_partial && row.is_empty(k))) {
            position[k - 1] = row.number(k)?;
        }
        let (first, line) = *rows.entry(id.to_string()).or_insert((position, row.line));
        let is_same = first.iter().zip(position).all(|(a, b)| *a == b || a.is_nan() && b.is_nan());
        ensure!(is_same, "{id:?} was given another position on line {line}");
        Ok(())
    })?;
    ensure!(!rows.is_empty(), "{}: there are no positions below the header", name());
    let rows = rows.into_iter().map(|(id, (position, _))| (id, position)).collect();
    let dimension = if table.has_column(3) { 3 } else { 2 };
    Ok(Positions { dimension, rows, unit: table.header.unit })
}
