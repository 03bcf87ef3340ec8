//! Finding the header row, the delimiter and the wanted columns.

use anyhow::{Result, bail, ensure};
use csv::{Reader, ReaderBuilder, StringRecord};

use super::label::{Label, Unit};
use super::number::is_number;
use crate::ids::shorten;

pub const DELIMITERS: [u8; 5] = *b",;\t| ";
/// The header is sought among this many lines that are not blank.
const MAX_TITLE_LINES: usize = 200;
/// How many unused columns are named.
const MAX_NOTES: usize = 50;
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Id,
    Length,
    /// A number that only weighs its row, and may have a unit of its own.
    Factor,
}

pub struct Column {
    /// The proper name, and then those accepted in its absence.
    pub names: &'static [&'static str],
    pub kind: Kind,
    is_required: bool,
}

impl Column {
    pub const fn id(names: &'static [&'static str]) -> Self {
        Self { names, kind: Kind::Id, is_required: true }
    }

    pub const fn length(names: &'static [&'static str]) -> Self {
        Self { kind: Kind::Length, ..Self::id(names) }
    }

    pub const fn factor(names: &'static [&'static str]) -> Self {
        Self { names, kind: Kind::Factor, is_required: false }
    }

    pub const fn optional(self) -> Self {
        Self { is_required: false, ..self }
    }
}

pub struct Header {
    /// If the file has no header, `cells` are the proper names of the first columns.
    pub is_present: bool,
    pub delimiter: u8,
    pub cells: StringRecord,
    /// Where each wanted column is.
    pub places: Vec<Option<usize>>,
    pub unit: Option<&'static str>,
    /// The unit of the first factor, in that of the lengths. It is 1 unless both are named.
    pub factor_unit: f64,
    /// The header's line number, and the offset of the text after it.
    pub line: usize,
    pub end: usize,
}

impl Header {
    /// What the user should know about how the columns are read.
    pub fn notes(&self) -> Vec<String> {
        if !self.is_present {
            let names = self.cells.iter().collect::<Vec<_>>().join(",");
            return vec![format!("there is no header, so the columns were read as {names}")];
        }
        let cells = self.cells.iter().map(trim).enumerate();
        let unused = cells.filter(|&(k, cell)| !cell.is_empty() && !self.places.contains(&Some(k)));
        let describe = |(_, cell)| {
            let name = Label::new(cell).name;
            let is = |names: &[&str]| name.split(' ').any(|word| names.contains(&word));
            let consequence = if is(&["time", "timestamp", "epoch", "date", "datetime", "t"]) {
                ", so its epochs were merged: each node gets one position"
            } else if is(&["height", "elevation"]) {
                "; the heights of nodes to locate are given with --known or --height"
            } else {
                ""
            };
            format!("the column {:?} is not used{consequence}", shorten(cell))
        };
        unused.take(MAX_NOTES).map(describe).collect()
    }
}

pub fn reader(text: &str, delimiter: u8) -> Reader<&[u8]> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

/// A cell without its padding, and without the quotes that padding hid from the CSV parser.
pub fn trim(cell: &str) -> &str {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}');
    let bare = cell.trim_matches(is_padding);
    let quoted = bare.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    quoted
        .filter(|_| cell.starts_with(is_padding))
        .map_or(bare, |inner| inner.trim_matches(is_padding))
}

/// Columns aligned with spaces leave empty cells that mean nothing.
pub fn close_gaps(cells: &mut StringRecord, delimiter: u8) {
    if delimiter == b' ' {
        *cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
    }
}

/// The cells of one line.
pub fn split(line: &str, delimiter: u8) -> Option<StringRecord> {
    let mut cells = reader(line, delimiter).records().next()?.ok()?;
    close_gaps(&mut cells, delimiter);
    Some(cells)
}

pub fn find(text: &str, columns: &[Column]) -> Result<Header> {
    let ends = text.split_inclusive('\n').scan(0, |end, line| {
        *end += line.len();
        Some((line, *end))
    });
    let filled = ends.zip(1..).filter(|((content, _), _)| !content.trim().is_empty());
    let required =
        || columns.iter().filter(|column| column.is_required).map(|column| column.names[0]);
    let mut nearest: Option<(usize, Vec<&str>)> = None;
    let mut has_degrees = false;
    for ((content, end), line) in filled.clone().take(MAX_TITLE_LINES) {
        for delimiter in DELIMITERS {
            let Some(cells) = split(content.trim_start_matches('#'), delimiter) else { continue };
            // A title in words may well mention "distance", "from" and "to".
            if delimiter == b' ' && !is_followed_by_numbers(&text[end..], cells.len()) {
                continue;
            }
            let labels: Vec<Label> = cells.iter().map(Label::new).collect();
            let matches: Vec<Vec<usize>> =
                columns.iter().map(|column| matching(&labels, column)).collect();
            let absent = columns
                .iter()
                .zip(&matches)
                .filter(|(column, found)| column.is_required && found.is_empty());
            let absent: Vec<&str> = absent.map(|(column, _)| column.names[0]).collect();
            // A title may hold one word such as "anchor" or "tag"; a header names some number too.
            let has_number = columns
                .iter()
                .zip(&matches)
                .any(|(c, found)| c.kind == Kind::Length && !found.is_empty());
            if absent.is_empty() && has_number {
                let (places, unit, factor_unit) = resolve(columns, &matches, &labels, line)?;
                let is_present = true;
                return Ok(Header {
                    is_present,
                    delimiter,
                    cells,
                    places,
                    unit,
                    factor_unit,
                    line,
                    end,
                });
            }
            let is_degrees =
                |label: &Label| label.name == "lat" || label.name.starts_with("latitude");
            has_degrees |= labels.len() > 2 && labels.iter().any(is_degrees);
            if !absent.is_empty()
                && absent.len()
                    < nearest.as_ref().map_or(required().count(), |(_, fewest)| fewest.len())
            {
                nearest = Some((line, absent));
            }
        }
    }
    let mut rows = filled.filter(|((content, _), _)| !content.starts_with('#'));
    if let Some(((content, end), line)) = rows.next()
        && let Some(header) = assume(content, columns)
    {
        return Ok(Header { line: line - 1, end: end - content.len(), ..header });
    }
    let expected = columns[..3].iter().map(|column| column.names[0]).collect::<Vec<_>>().join(",");
    match nearest {
        _ if has_degrees => bail!(
            "its positions are in degrees of latitude and longitude; project them, for example to UTM, to give {expected} in the unit of the distances"
        ),
        Some((line, absent)) => bail!(
            "line {line}: the header has no column {}; expected {expected}",
            absent.join(" or ")
        ),
        None if text.trim().is_empty() => {
            bail!("the file is empty; expected the columns {expected}")
        }
        None => {
            bail!("line 1: no header was found; the first row should name the columns {expected}")
        }
    }
}

/// The header that a first row of bare data implies: the ids and lengths, in their usual order.
fn assume(row: &str, columns: &[Column]) -> Option<Header> {
    // The comma comes last, because it may be a decimal mark.
    [b';', b'\t', b'|', b',', b' '].into_iter().find_map(|delimiter| {
        let cells = split(row, delimiter)?;
        let given = columns.get(..cells.len())?;
        let fits = |(column, cell): (&Column, &str)| {
            column.kind == Kind::Id || column.kind == Kind::Length && is_number(trim(cell))
        };
        let is_whole = given.len() >= 3 && columns[2].is_required;
        (is_whole && given.iter().zip(&cells).all(fits)).then(|| Header {
            is_present: false,
            delimiter,
            cells: given.iter().map(|column| column.names[0]).collect(),
            places: (0..columns.len()).map(|k| (k < given.len()).then_some(k)).collect(),
            unit: None,
            factor_unit: 1.0,
            line: 0,
            end: 0,
        })
    })
}

fn is_followed_by_numbers(rest: &str, width: usize) -> bool {
    let next = rest.lines().find(|line| !line.trim().is_empty()).unwrap_or("");
    next.split_whitespace().count() == width && next.contains(|c: char| c.is_ascii_digit())
}

/// The places of the first of the column's names that occurs.
fn matching(labels: &[Label], column: &Column) -> Vec<usize> {
    let places =
        |name: &&str| (0..labels.len()).filter(|&k| labels[k].name == *name).collect::<Vec<_>>();
    column.names.iter().map(places).find(|found| !found.is_empty()).unwrap_or_default()
}

/// The places, the unit and the factor's unit of a [`Header`].
type Resolved = (Vec<Option<usize>>, Option<&'static str>, f64);

fn resolve(
    columns: &[Column],
    matches: &[Vec<usize>],
    labels: &[Label],
    line: usize,
) -> Result<Resolved> {
    for (column, found) in columns.iter().zip(matches) {
        ensure!(
            found.len() < 2,
            "line {line}: the header has the column {} twice",
            column.names[0]
        );
    }
    let places: Vec<Option<usize>> = matches.iter().map(|found| found.first().copied()).collect();
    let units = |kind: Kind| -> Vec<&Unit> {
        let chosen = columns.iter().zip(&places).filter(|(column, _)| column.kind == kind);
        chosen.filter_map(|(_, &place)| labels[place?].unit).collect()
    };
    let (lengths, factors) = (units(Kind::Length), units(Kind::Factor));
    let names: Vec<&str> = lengths.iter().map(|unit| unit.0[0]).collect();
    ensure!(
        names.iter().all(|name| *name == names[0]),
        "line {line}: the columns are in different units: {}",
        names.join(", ")
    );
    let factor_unit =
        factors.first().zip(lengths.first()).map_or(1.0, |(own, unit)| own.1 / unit.1);
    Ok((places, names.first().copied(), factor_unit))
}
