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

use anyhow::{Context, Result, anyhow, ensure};

use crate::ids::{self, Names};
use crate::memory;
use crate::message::{count, note};
use header::Column;
use label::Unit;
use matrix::Matrix;
pub use rows::{Dialect, Distances, Measurement, Positions, Third, position};
use table::Table;

const DISTANCE_COLUMNS: &[Column] = &[
    Column::id(&["from", "source", "tag", "node1", "id1", "node a", "point1", "i"]),
    Column::id(&["to", "target", "anchor", "node2", "id2", "node b", "point2", "j"]),
    Column::length(&["distance", "dist", "range"]),
    Column::extra(&["sigma", "std", "stdev", "stddev", "std dev", "sd"]),
    Column::extra(&["weight"]),
];
const ID: Column = Column::id(&["id", "node", "anchor", "name", "tag"]);
const X: Column = Column::length(&["x", "easting"]);
const Y: Column = Column::length(&["y", "northing"]);
const Z: Column = Column::length(&["z"]).optional();
const HEIGHT: Column = Column::extra(&["height", "elevation", "altitude"]);
/// How many faulty cells a note names.
const CITED: usize = 5;

/// `unit` is that of the other files.
pub fn distances(
    path: &Path,
    dialect: Dialect,
    unit: Option<&Unit>,
    names: &mut Names,
) -> Result<Distances> {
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
        return Ok(Distances { rows, ..Distances::default() });
    }

    let other = "a square table would need the same ids, in the same order, along both sides";
    let mut header = header.map_err(|fault| anyhow!("{fault} ({other})")).with_context(name)?;
    let has_sigmas = header.places[3].is_some();
    header.places[4].take_if(|_| has_sigmas);
    let table = Table::new(path, text, DISTANCE_COLUMNS, header, dialect)?;
    let (column, units) =
        (if has_sigmas { 3 } else { 4 }, (table.header.units[3], table.unit().or(unit)));
    let factor = units.0.zip(units.1).map_or(1.0, |(own, unit)| own.1 / unit.1);
    let (mut rows, mut faults) = (Vec::with_capacity(lines), Vec::new());
    table.for_each_row(|row| {
        let (from, to, distance) = (row.id(0)?, row.id(1)?, not_negative(row.number(2)?)?);
        let ends = [names.number(&from), names.number(&to)];
        // A full table of distances has zeros on its diagonal.
        if from == to {
            ensure!(distance == 0.0, "{from:?} is at distance {distance} from itself");
            return Ok(());
        }
        let value = if table.has_column(column) { row.extra(column) } else { 1.0 };
        let weight = if has_sigmas { (value * factor).powi(-2) } else { value };
        if !(value >= 0.0 && (weight.is_normal() || !has_sigmas)) {
            faults.push(if faults.len() < CITED { row.cite(column) } else { String::new() });
        }
        rows.push(Measurement::new(ends, distance, weight, row.line));
        Ok(())
    })?;
    ensure!(!rows.is_empty(), "{}: there are no distances below the header", name());

    let unused = rows.iter().filter(|row| row.weight == 0.0).count();
    let remark = if !faults.is_empty() || unused == rows.len() {
        rows.iter_mut().for_each(|row| row.weight = 1.0);
        let cells = ids::list(faults.iter().map(String::as_str), CITED);
        let cells = if faults.is_empty() { "its zeros" } else { &cells };
        Some(format!(
            "is not used, so all distances weigh alike; it needs a positive number in place of {cells}"
        ))
    } else if has_sigmas && matches!(units, (Some(&(_, ..0.1)), None)) {
        // Sigmas in millimetres usually go with distances in metres, but not always.
        Some(
            "only weighs the rows, since the distances name no unit, as \"distance (m)\" would"
                .to_owned(),
        )
    } else {
        (unused > 0).then(|| format!("is 0 in {}, to be left out", count(unused, "row")))
    };
    remark.iter().for_each(|remark| note(path, &format!("{} {remark}", table.name(column))));
    rows.retain(|row| row.weight > 0.0);
    let has_sigmas = has_sigmas && remark.is_none();
    Ok(Distances { rows, unit: table.unit(), has_sigmas })
}

fn not_negative(distance: f64) -> Result<f64> {
    ensure!(
        distance >= 0.0,
        "the distance {distance} is negative; if a radio read that for a tag beside an anchor, correct its antenna delay or write 0, and if it marks a failed reading, delete it"
    );
    Ok(distance)
}

/// Whole positions or, if they `may_be_partial`, single coordinates.
pub fn positions(path: &Path, dialect: Dialect, may_be_partial: bool) -> Result<Positions> {
    const WHOLE: &[Column] = &[ID, X, Y, Z, HEIGHT];
    const ANY_Z: Column = Column::length(&["z", "height", "elevation", "altitude"]).optional();
    const PARTIAL: &[Column] = &[ID, X.optional(), Y.optional(), ANY_Z];
    let columns = if may_be_partial { PARTIAL } else { WHOLE };
    let name = || path.display().to_string();
    let text = decode::read(path, dialect.encoding).with_context(name)?;
    let mut header = header::find(&text, columns).with_context(name)?;
    let has_z = header.places[3].is_some();
    let has_heights = !has_z && !may_be_partial && header.places[4].is_some();
    header.places.truncate(4 + usize::from(has_heights));
    let table = Table::new(path, text, columns, header, dialect)?;
    let (mut rows, mut fault) = (BTreeMap::new(), None);
    table.for_each_row(|row| {
        let id = row.id(0)?;
        let mut position = [f64::NAN, f64::NAN, if has_heights { row.extra(4) } else { f64::NAN }];
        let is_left_open = |k: usize| may_be_partial && row.cell(k).is_empty();
        for k in (1..4).filter(|&k| table.has_column(k) && !is_left_open(k)) {
            position[k - 1] = row.number(k)?;
        }
        let (first, line) = *rows.entry(id.to_string()).or_insert((position, row.line));
        let is_same =
            |k: usize| first[k] == position[k] || first[k].is_nan() && position[k].is_nan();
        let agrees = is_same(0) && is_same(1) && (has_heights || is_same(2));
        ensure!(agrees, "{id:?} was given another position on line {line}");
        if has_heights && fault.is_none() && first[2] != position[2] {
            let what =
                if position[2].is_nan() { "no number" } else { "a second height of its node" };
            fault = Some(format!("{} holds {}, which is {what}", table.name(4), row.cite(4)));
        }
        Ok(())
    })?;
    if rows.is_empty() {
        note(path, "there are no positions below the header");
    }
    let third = match fault {
        Some(fault) => Third::Faulty(fault),
        None if has_heights => Third::Heights(table.name(4), table.header.units[4]),
        None if has_z => Third::Z,
        None => Third::Absent,
    };
    let rows = rows.into_iter().map(|(id, (position, _))| (id, position)).collect();
    Ok(Positions { path: path.to_owned(), rows, unit: table.unit(), third })
}
