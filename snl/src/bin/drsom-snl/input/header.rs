//! Finding the header row, the delimiter and the wanted columns.

use anyhow::{Result, bail, ensure};
use csv::{Reader, ReaderBuilder, StringRecord};

use super::label::{self, Label, Unit};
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
    /// A number that the run can do without. Its unit, its decimal mark and its faults are its own.
    Extra,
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

    pub const fn extra(names: &'static [&'static str]) -> Self {
        Self { names, kind: Kind::Extra, is_required: false }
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
    /// The unit of each wanted column, if it is named.
    pub units: Vec<Option<&'static Unit>>,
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
    let mut fewest = columns.iter().filter(|column| column.is_required).count();
    let mut nearest = None;
    let (mut best, mut rows_below, mut has_degrees) = (None::<(usize, Header)>, 0, false);
    for ((content, end), line) in filled.clone().take(MAX_TITLE_LINES) {
        for delimiter in DELIMITERS {
            let Some(cells) = split(content.trim_start_matches('#'), delimiter) else { continue };
            // A title in words may well mention "distance", "from" and "to".
            if delimiter == b' ' && !is_followed_by_numbers(&text[end..], cells.len()) {
                continue;
            }
            let labels: Vec<Label> = cells.iter().map(Label::new).collect();
            has_degrees |= labels.len() > 2
                && labels.iter().any(|l| l.name == "lat" || l.name.starts_with("latitude"));
            let place = |name: &&str| labels.iter().position(|label| label.name == *name);
            let places: Vec<_> = columns.iter().map(|c| c.names.iter().find_map(place)).collect();
            let found = || columns.iter().zip(&places);
            let absent = found().filter(|(column, place)| column.is_required && place.is_none());
            let absent: Vec<&str> = absent.map(|(column, _)| column.names[0]).collect();
            // A title may hold one word such as "anchor" or "tag"; a header names some number too.
            let has_number = found().any(|(c, place)| c.kind == Kind::Length && place.is_some());
            if absent.is_empty() && has_number {
                // It may even be "Tag,Anchor,Range", above a header with more usual names.
                let ids = columns.iter().filter(|column| column.kind == Kind::Id);
                let rank =
                    ids.flat_map(|c| c.names.iter().position(|name| place(name).is_some())).sum();
                if best.as_ref().is_none_or(|best| rank < best.0) {
                    let (is_present, units) =
                        (true, places.iter().map(|&k| labels[k?].unit).collect());
                    let header = Header { is_present, delimiter, cells, places, units, line, end };
                    best = Some((rank, header));
                }
            } else if (1..fewest).contains(&absent.len()) {
                (fewest, nearest) = (absent.len(), Some((line, absent.join(" or "))));
            }
        }
        // A line with rows of data below it is no title.
        let is_row =
            |h: &Header| Some(is_number(trim(split(content, h.delimiter)?.get(h.places[2]?)?)));
        rows_below += usize::from(best.as_ref().and_then(|best| is_row(&best.1)) == Some(true));
        if rows_below > 1 {
            break;
        }
    }
    if let Some((_, header)) = best {
        return resolve(header, text, columns);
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
        Some((line, absent)) => {
            bail!("line {line}: the header has no column {absent}; expected {expected}")
        }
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
            units: vec![None; columns.len()],
            line: 0,
            end: 0,
        })
    })
}

fn is_followed_by_numbers(rest: &str, width: usize) -> bool {
    let next = rest.lines().find(|line| !line.trim().is_empty()).unwrap_or("");
    next.split_whitespace().count() == width && next.contains(|c: char| c.is_ascii_digit())
}

/// Takes in a row of units, and checks that the columns are distinct and agree in their unit.
fn resolve(mut header: Header, text: &str, columns: &[Column]) -> Result<Header> {
    let (line, next) = (header.line, text[header.end..].split_inclusive('\n').next().unwrap_or(""));
    let below = split(next, header.delimiter).unwrap_or_default();
    let word = |place: &Option<usize>| {
        trim(place.and_then(|k| below.get(k)).unwrap_or("")).trim_matches(['(', ')', '[', ']', '-'])
    };
    let mut needed = columns.iter().zip(&header.places).filter(|(c, _)| c.kind != Kind::Extra);
    let is_whole = next.matches('"').count().is_multiple_of(2);
    if is_whole
        && needed.all(|(_, place)| word(place).is_empty() || label::unit(word(place)).is_some())
    {
        let units = header.units.iter_mut().zip(&header.places);
        units.for_each(|(unit, place)| *unit = unit.or(label::unit(word(place))));
        (header.line, header.end) = (line + 1, header.end + next.len());
    }
    let names: Vec<String> = header.cells.iter().map(|cell| Label::new(cell).name).collect();
    for (column, place) in columns.iter().zip(&mut header.places) {
        let twice = place.take_if(|k| names[*k + 1..].contains(&names[*k]));
        let name = column.names[0];
        ensure!(
            twice.is_none() || column.kind == Kind::Extra,
            "line {line}: the header has the column {name} twice"
        );
    }
    let lengths = columns.iter().zip(&header.units).filter(|(c, _)| c.kind == Kind::Length);
    let units: Vec<&str> = lengths.filter_map(|(_, unit)| unit.map(|unit| unit.0[0])).collect();
    ensure!(
        units.iter().all(|unit| *unit == units[0]),
        "line {line}: the columns are in different units: {}",
        units.join(", ")
    );
    Ok(header)
}
