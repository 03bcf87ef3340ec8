//! Finding the header row, the delimiter and the wanted columns.

use anyhow::{Result, bail, ensure};
use csv::{Reader, ReaderBuilder, StringRecord};

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// The header is sought among this many lines that are not blank.
const MAX_TITLE_LINES: usize = 200;
/// Units of length that a header may name, as in "x (m)" or "distance_m", by their spellings.
const UNITS: &[&[&str]] = &[
    &["m", "metres", "meters", "metre", "meter"],
    &["mm"],
    &["cm"],
    &["km"],
    &["ft", "feet"],
    &["in", "inches"],
    &["yd", "yards"],
    &["mi", "miles"],
];

pub struct Column {
    /// The proper name, and then those accepted in its absence.
    pub names: &'static [&'static str],
    pub is_number: bool,
    is_required: bool,
}

impl Column {
    pub const fn id(names: &'static [&'static str]) -> Self {
        Self { names, is_number: false, is_required: true }
    }

    pub const fn number(names: &'static [&'static str]) -> Self {
        Self { is_number: true, ..Self::id(names) }
    }

    pub const fn optional(self) -> Self {
        Self { is_required: false, ..self }
    }
}

pub struct Header {
    pub delimiter: u8,
    pub cells: StringRecord,
    /// Where each wanted column is.
    pub places: Vec<Option<usize>>,
    pub unit: Option<&'static str>,
    /// The header's line number, and the offset of the text after it.
    pub line: usize,
    pub end: usize,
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

pub fn find(text: &str, columns: &[Column]) -> Result<Header> {
    let ends = text.split_inclusive('\n').scan(0, |end, line| {
        *end += line.len();
        Some((line, *end))
    });
    let filled = ends.zip(1..).filter(|((content, _), _)| !content.trim().is_empty());
    let required =
        || columns.iter().filter(|column| column.is_required).map(|column| column.names[0]);
    let mut nearest: Option<(usize, Vec<&str>)> = None;
    for ((content, end), line) in filled.take(MAX_TITLE_LINES) {
        for delimiter in DELIMITERS {
            let Some(Ok(mut cells)) =
                reader(content.trim_start_matches('#'), delimiter).records().next()
            else {
                continue;
            };
            close_gaps(&mut cells, delimiter);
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
            if absent.is_empty() {
                let (places, unit) = resolve(columns, &matches, &labels, line)?;
                return Ok(Header { delimiter, cells, places, unit, line, end });
            }
            if absent.len()
                < nearest.as_ref().map_or(required().count(), |(_, fewest)| fewest.len())
            {
                nearest = Some((line, absent));
            }
        }
    }
    let expected = required().collect::<Vec<_>>().join(",");
    match nearest {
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

/// Whether the cell could stand in a row of units.
pub fn is_unit(cell: &str) -> bool {
    let bare = cell.trim_matches(['(', ')', '[', ']', '-']);
    bare.is_empty() || UNITS.concat().contains(&bare)
}

fn is_followed_by_numbers(rest: &str, width: usize) -> bool {
    let next = rest.lines().find(|line| !line.trim().is_empty()).unwrap_or("");
    next.split_whitespace().count() == width && next.contains(|c: char| c.is_ascii_digit())
}

/// A header cell in lower case, with its unit apart.
struct Label {
    name: String,
    unit: Option<&'static str>,
}

impl Label {
    fn new(cell: &str) -> Self {
        let label = trim(cell).to_lowercase();
        let mut words: Vec<&str> =
            label.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()).collect();
        let last = words.last().filter(|_| words.len() > 1);
        let unit =
            last.and_then(|last| UNITS.iter().find(|unit| unit.contains(last))).map(|unit| unit[0]);
        if unit.is_some() || last == Some(&"id") {
            words.pop();
        }
        Self { name: words.join(" "), unit }
    }
}

/// The places of the first of the column's names that occurs.
fn matching(labels: &[Label], column: &Column) -> Vec<usize> {
    let places =
        |name: &&str| (0..labels.len()).filter(|&k| labels[k].name == *name).collect::<Vec<_>>();
    column.names.iter().map(places).find(|found| !found.is_empty()).unwrap_or_default()
}

fn resolve(
    columns: &[Column],
    matches: &[Vec<usize>],
    labels: &[Label],
    line: usize,
) -> Result<(Vec<Option<usize>>, Option<&'static str>)> {
    for (column, found) in columns.iter().zip(matches) {
        ensure!(
            found.len() < 2,
            "line {line}: the header has the column {} twice",
            column.names[0]
        );
    }
    let places: Vec<Option<usize>> = matches.iter().map(|found| found.first().copied()).collect();
    let units: Vec<&str> = places.iter().flatten().filter_map(|&k| labels[k].unit).collect();
    ensure!(
        units.iter().all(|unit| *unit == units[0]),
        "line {line}: the columns are in different units: {}",
        units.join(", ")
    );
    Ok((places, units.first().copied()))
}
