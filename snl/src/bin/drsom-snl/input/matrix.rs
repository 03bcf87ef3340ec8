//! Distances as a square table: full or triangular, with or without ids along its sides.

use anyhow::{Context, Result, anyhow};
use rustc_hash::{FxHashMap, FxHashSet};

use super::header::{self, DELIMITERS};
use super::number::{self, Habits};
use super::rows::{Dialect, Measurement};
use crate::ids::{self, Names};

/// Ways to say that a pair was not measured.
const BLANKS: [&str; 8] = ["", "-", "na", "n/a", "nan", "inf", "null", "none"];

pub struct Matrix {
    delimiter: u8,
    ids: Vec<String>,
    /// The line, row, column and text of each cell that is not blank.
    cells: Vec<(usize, usize, usize, String)>,
}

impl Matrix {
    pub fn find(text: &str) -> Option<Self> {
        let is_content = |line: &str| {
            !line.trim().is_empty() && !line.starts_with('#') && !line.starts_with("sep=")
        };
        let lines = || text.lines().zip(1..).filter(|(line, _)| is_content(line));
        // A square table has about as many cells in its longest line as it has lines.
        if lines().count() > 4 + lines().map(|(line, _)| line.len()).max()? {
            return None;
        }
        // The comma comes last, because it may be a decimal mark.
        DELIMITERS.into_iter().cycle().skip(1).take(DELIMITERS.len()).find_map(|delimiter| {
            let split = |(line, number)| Some((number, header::split(line, delimiter)?));
            let records = lines().map(split).collect::<Option<Vec<_>>>()?;
            let rows: Vec<(usize, Vec<&str>)> = records
                .iter()
                .map(|(line, cells)| (*line, cells.iter().map(header::trim).collect()))
                .filter(|(_, cells): &(_, Vec<_>)| cells.iter().any(|cell| !cell.is_empty()))
                .skip_while(|(_, cells)| is_title(cells))
                .collect();
            [(true, true), (false, false), (true, false), (false, true)]
                .into_iter()
                .find_map(|(on_top, on_left)| Self::fit(&rows, delimiter, on_top, on_left))
        })
    }

    /// The table, if the rows make one with ids on the given sides.
    fn fit(
        rows: &[(usize, Vec<&str>)],
        delimiter: u8,
        on_top: bool,
        on_left: bool,
    ) -> Option<Self> {
        let body = rows.get(usize::from(on_top)..)?;
        let values: Vec<&[&str]> = body.iter().map(|row| &row.1[usize::from(on_left)..]).collect();
        let left: Vec<&str> = body.iter().map(|row| row.1[0]).collect();
        let mut top = &rows.first()?.1[..];
        let has_corner = on_left && top.len() > body.len() && !number::is_number(top[0]);
        top = &top[usize::from(has_corner)..];

        // A triangle without its diagonal may leave out the row that would be empty.
        let (first, last) = (*values.first()?, *values.last()?);
        let has_diagonal = is_nothing(first.first().unwrap_or(&""));
        let is_lower = first.len() <= last.len() && first.iter().skip(1).all(|c| is_blank(c));
        let skipped = usize::from(!has_diagonal && is_lower);
        let is_shrinking = values.iter().zip(0..).all(|(row, i)| row.len() + i == first.len());
        let size = match (skipped, is_shrinking && !has_diagonal) {
            (0, true) => first.len() + 1,
            _ => body.len() + skipped,
        };
        let ids: Vec<String> = match (on_top, on_left) {
            (true, true) => [&top[..skipped.min(top.len())], &left].concat(),
            (true, false) => top.to_vec(),
            (false, true) => left,
            (false, false) => Vec::new(),
        }
        .into_iter()
        .map(str::to_owned)
        .chain((1..=size).map(|k| k.to_string()).filter(|_| !on_top && !on_left))
        .collect();
        let is_id =
            |id: &String| !id.is_empty() && (!number::is_number(id) || id.parse::<i64>().is_ok());
        let is_square = size >= 3
            && ids.len() == size
            && ids.iter().all(is_id)
            && ids.iter().collect::<FxHashSet<_>>().len() == size
            && (!on_top
                || top.len() + skipped >= size && top.iter().zip(&ids).all(|(a, b)| a == b))
            && values.iter().any(|row| row.len() + 1 >= size);

        let mut cells = Vec::new();
        for (i, (row, (line, _))) in values.iter().zip(body).enumerate() {
            let start = if is_shrinking && skipped == 0 { size.checked_sub(row.len())? } else { 0 };
            for (j, cell) in (start..).zip(*row).filter(|(_, cell)| !is_blank(cell)) {
                let is_fine = if j == i + skipped { is_nothing(cell) } else { j < size };
                (is_square && is_fine && number::is_number(cell)).then_some(())?;
                cells.push((*line, i + skipped, j, (*cell).to_owned()));
            }
        }
        is_square.then_some(Self { delimiter, ids, cells })
    }

    /// A zero means "not measured", and two equal entries for a pair are one measurement.
    pub fn read(&self, dialect: Dialect, names: &mut Names) -> Result<Vec<Measurement>> {
        let mut habits = Habits::default();
        self.cells.iter().filter(|cell| !is_nothing(&cell.3)).for_each(|c| habits.observe(&c.3));
        let decimal = dialect.decimal.or(habits.decimal(self.delimiter));
        let nodes = self.ids.iter().map(|id| Ok(names.number(&ids::read(id)?)));
        let nodes = nodes.collect::<Result<Vec<usize>>>()?;
        let (mut rows, mut seen) = (Vec::new(), FxHashMap::default());
        for &(line, i, j, ref cell) in &self.cells {
            let distance = number::parse(cell, decimal)
                .map_err(|fault| anyhow!("the distance {:?} {fault}", ids::shorten(cell)))
                .and_then(super::not_negative)
                .with_context(|| format!("line {line}"))?;
            if distance > 0.0 && seen.insert((i.min(j), i.max(j)), distance) != Some(distance) {
                rows.push(Measurement::new([nodes[i], nodes[j]], distance, 1.0, line));
            }
        }
        Ok(rows)
    }

    pub fn size(&self) -> usize {
        self.ids.len()
    }
}

fn is_title(cells: &[&str]) -> bool {
    !number::is_number(cells[0])
        && !is_blank(cells[0])
        && cells[1..].iter().all(|cell| cell.is_empty())
}

fn is_blank(cell: &str) -> bool {
    BLANKS.iter().any(|blank| cell.eq_ignore_ascii_case(blank))
}

/// What a diagonal may hold.
fn is_nothing(cell: &str) -> bool {
    is_blank(cell) || number::parse(cell, None) == Ok(0.0)
}
