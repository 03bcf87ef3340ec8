//! The rows below a header, each with its line number.

use std::borrow::Cow;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use csv::StringRecord;

use super::header::{self, Column, Header, Kind, trim};
use super::label::Unit;
use super::number::{self, Habits};
use super::rows::Dialect;
use crate::arguments::Decimal;
use crate::ids;
use crate::message::note;

pub struct Table<'a> {
    path: &'a Path,
    text: String,
    columns: &'static [Column],
    pub header: Header,
    /// The decimal marks of the lengths, and of the extra columns.
    decimals: [Option<Decimal>; 2],
}

pub struct Row<'a> {
    table: &'a Table<'a>,
    cells: &'a StringRecord,
    pub line: usize,
}

impl<'a> Table<'a> {
    pub fn new(
        path: &'a Path,
        text: String,
        columns: &'static [Column],
        header: Header,
        dialect: Dialect,
    ) -> Result<Self> {
        header.notes().iter().for_each(|message| note(path, message));
        let decimals = [dialect.decimal.or(Some(Decimal::Point)); 2];
        let mut table = Self { path, text, columns, header, decimals };
        // Between commas, a decimal comma would need quotes. That spares the usual file a pass.
        if table.header.delimiter == b',' && !table.text.contains('"') {
            return Ok(table);
        }
        let (mut lengths, mut extras) = (Habits::default(), Habits::default());
        table.for_each_row(|row| {
            for (k, column) in columns.iter().enumerate() {
                match column.kind {
                    Kind::Id => {}
                    Kind::Length => lengths.observe(row.cell(k)),
                    // A plain weight such as 1 says nothing about how the others are written.
                    Kind::Extra if !row.cell(k).contains(['.', ',']) => {}
                    Kind::Extra => extras.observe(row.cell(k)),
                }
            }
            Ok(())
        })?;
        let delimiter = table.header.delimiter;
        let guess = lengths.decimal(delimiter);
        let decimal = dialect.decimal.or(guess).or(extras.proven());
        table.decimals = [decimal, extras.proven().or(decimal).or(extras.decimal(delimiter))];
        let is_guessed = guess.is_some() && dialect.decimal.or(lengths.proven()).is_none();
        if is_guessed && guess != table.decimals[1] {
            note(
                path,
                "its columns have different marks, which were both read as decimal; see --decimal",
            );
        }
        Ok(table)
    }

    /// The unit of the lengths, if it is named.
    pub fn unit(&self) -> Option<&'static Unit> {
        let mut units = self.columns.iter().zip(&self.header.units);
        units.find_map(|(column, unit)| unit.filter(|_| column.kind == Kind::Length))
    }

    /// A column as the header spells it.
    pub fn name(&self, column: usize) -> String {
        let cell = self.header.places[column].map_or("", |k| trim(&self.header.cells[k]));
        format!("the column {:?}", ids::shorten(cell))
    }

    pub fn has_column(&self, column: usize) -> bool {
        self.header.places[column].is_some()
    }

    /// Visits the rows that hold data. An error gains the file's name and the row's line.
    pub fn for_each_row(&self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let body = &self.text[self.header.end..];
        let mut reader = header::reader(body, self.header.delimiter);
        let mut cells = StringRecord::new();
        let (mut start, mut next_line, mut usual_width) = (0, self.header.line + 1, None);
        while reader.read_record(&mut cells)? {
            // The parser's own count of lines starts before the blank ones that it skips.
            let end = reader.position().byte() as usize;
            let raw = &body.as_bytes()[start..end];
            let line = next_line + raw.iter().take_while(|&&b| b == b'\n').count();
            next_line += raw.iter().filter(|&&b| b == b'\n').count();
            start = end;

            header::close_gaps(&mut cells, self.header.delimiter);
            let row = Row { table: self, cells: &cells, line };
            if row.is_data() {
                let checked = row
                    .check_shape(*usual_width.get_or_insert(cells.len()))
                    .and_then(|()| visit(&row));
                checked.with_context(|| format!("{}: line {line}", self.path.display()))?;
            }
        }
        Ok(())
    }
}

impl Row<'_> {
    pub fn cell(&self, column: usize) -> &str {
        self.table.header.places.get(column).and_then(|&k| self.cells.get(k?)).map_or("", trim)
    }

    fn filled(&self, column: usize) -> Result<&str> {
        let cell = self.cell(column);
        ensure!(
            !cell.is_empty(),
            "the value of {:?} is missing",
            self.table.columns[column].names[0]
        );
        Ok(cell)
    }

    pub fn id(&self, column: usize) -> Result<Cow<'_, str>> {
        ids::read(self.filled(column)?)
    }

    pub fn number(&self, column: usize) -> Result<f64> {
        let (cell, name) = (self.filled(column)?, self.table.columns[column].names[0]);
        number::parse(cell, self.table.decimals[0])
            .map_err(|fault| anyhow!("the {name} {:?} {fault}", ids::shorten(cell)))
    }

    /// The number in an extra column, or NaN.
    pub fn extra(&self, column: usize) -> f64 {
        number::parse(self.cell(column), self.table.decimals[1]).unwrap_or(f64::NAN)
    }

    /// The cell and its line, for a message.
    pub fn cite(&self, column: usize) -> String {
        format!("{:?} on line {}", ids::shorten(self.cell(column)), self.line)
    }

    /// Blank rows, comments and the repeated headers of joined files are not data.
    fn is_data(&self) -> bool {
        let mut filled = self.cells.iter().map(trim).filter(|cell| !cell.is_empty());
        let Some(first) = filled.next() else { return false };
        // An id may start with # too, but then its row has a number.
        let has_number = || {
            let mut numbers = (0..self.table.columns.len())
                .filter(|&k| self.table.columns[k].kind == Kind::Length);
            numbers.any(|k| self.cell(k).contains(|c: char| c.is_ascii_digit()))
        };
        let is_comment = (first == "#"
            || first.starts_with("# ")
            || first.starts_with('#') && filled.next().is_none())
            && !has_number();
        !is_comment && !self.cells.iter().map(trim).eq(self.table.header.cells.iter().map(trim))
    }

    /// Catches the slips after which the cells would still parse, but wrongly.
    fn check_shape(&self, usual_width: usize) -> Result<()> {
        let header = &self.table.header;
        let delimiter = char::from(header.delimiter);
        let looks_like_row = |line: &str| {
            line.matches(delimiter).count() + 1 >= header.places.iter().flatten().count()
        };
        if self.cells.as_slice().contains('\n')
            && self.cells.iter().any(|cell| cell.lines().skip(1).any(looks_like_row))
        {
            bail!("a quotation mark is not closed, and takes in the rows below");
        }
        let named = header.cells.len()
            - header.cells.iter().rev().take_while(|cell| trim(cell).is_empty()).count();
        let width = self.cells.len();
        let has_spilled = self.cells.iter().skip(named).any(|cell| !trim(cell).is_empty());
        let hides_split = width > header.cells.len()
            && width != usual_width
            && named > header.places.iter().flatten().count();
        if has_spilled || hides_split {
            let hint = if delimiter == ',' {
                "; a decimal comma, or an id with a comma, needs quotes"
            } else {
                ""
            };
            bail!("the row has {width} cells, but the header names {named}{hint}");
        }
        Ok(())
    }
}
