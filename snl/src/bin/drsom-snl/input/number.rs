//! Numbers with a decimal point or a decimal comma, and perhaps with grouped thousands.

use crate::arguments::Decimal;

/// Marks that only ever group thousands.
const SPACERS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

/// What a file's numbers show about its decimal mark.
#[derive(Default)]
pub struct Habits {
    /// Some number can be read only with a decimal point, or only with a decimal comma.
    has_points: bool,
    has_commas: bool,
    /// Some number has no mark, as a small one would among grouped thousands.
    has_plain: bool,
    /// Some number such as 1.234, or such as 1,234, can be read in both ways.
    has_open_points: bool,
    has_open_commas: bool,
}

impl Habits {
    pub fn observe(&mut self, cell: &str) {
        if !cell.contains(['.', ',']) {
            self.has_plain |= !cell.is_empty();
            return;
        }
        match (read(cell, Decimal::Point), read(cell, Decimal::Comma)) {
            (Some(_), None) => self.has_points = true,
            (None, Some(_)) => self.has_commas = true,
            (Some(_), Some(_)) if cell.contains('.') => self.has_open_points = true,
            (Some(_), Some(_)) => self.has_open_commas = true,
            (None, None) => {}
        }
    }

    /// The decimal mark, if the numbers prove it.
    pub fn proven(&self) -> Option<Decimal> {
        let mark = if self.has_points { Decimal::Point } else { Decimal::Comma };
        (self.has_points != self.has_commas).then_some(mark)
    }

    /// The decimal mark, if the numbers prove it or the delimiter leaves no real doubt.
    pub fn decimal(&self, delimiter: u8) -> Option<Decimal> {
        match (self.has_points, self.has_commas, self.has_open_points, self.has_open_commas) {
            (false, false, true, false) if delimiter == b',' || !self.has_plain => {
                Some(Decimal::Point)
            }
            (false, false, false, true)
                if delimiter == b';' || !self.has_plain && delimiter != b',' =>
            {
                Some(Decimal::Comma)
            }
            _ => self.proven(),
        }
    }
}

/// Whether the cell is a number under either convention.
pub fn is_number(cell: &str) -> bool {
    read(cell, Decimal::Point).or_else(|| read(cell, Decimal::Comma)).is_some()
}

/// The value of a cell, or what is wrong with it.
pub fn parse(cell: &str, decimal: Option<Decimal>) -> Result<f64, &'static str> {
    let finite =
        |value: f64| if value.is_finite() { Ok(value) } else { Err("is not a finite number") };
    if let Some(value) = decimal.and_then(|decimal| read(cell, decimal)) {
        return finite(value);
    }
    let value = match (read(cell, Decimal::Point), read(cell, Decimal::Comma), decimal) {
        (Some(a), Some(b), None) if a != b && a.is_finite() => {
            return Err(
                "is ambiguous: its mark may be decimal or group thousands; say which with --decimal point or --decimal comma",
            );
        }
        (Some(value), _, None) | (_, Some(value), None) => value,
        (None, None, _) => return Err("is not a number"),
        _ => return Err("has another decimal mark than --decimal or the other numbers show"),
    };
    finite(value)
}

/// The value under one convention, if the cell obeys it.
fn read(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, grouper) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    if decimal == Decimal::Point
        && let Ok(value) = cell.parse()
    {
        return Some(value);
    }
    let (sign, unsigned) = match cell.strip_prefix(['-', '−']) {
        Some(rest) => (-1.0, rest),
        None => (1.0, cell.strip_prefix('+').unwrap_or(cell)),
    };
    let (whole, fraction) = unsigned.split_once(mark).unwrap_or((unsigned, ""));
    let is_separator = |c: char| c == grouper || SPACERS.contains(&c);
    let mut groups = whole.split(is_separator);
    let first = groups.next()?;
    let is_digits = |group: &str| group.bytes().all(|b| b.is_ascii_digit());
    let leads_well = is_digits(first) && (1..=3).contains(&first.len()) && !first.starts_with('0');
    if first.starts_with(['+', '-'])
        || !groups.all(|group| leads_well && group.len() == 3 && is_digits(group))
    {
        return None;
    }
    let point = if unsigned.contains(mark) { "." } else { "" };
    let plain = [&whole.replace(is_separator, ""), point, fraction].concat();
    plain.parse::<f64>().ok().map(|value| sign * value)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(cells: &[&str], delimiter: u8) -> Result<Vec<f64>, &'static str> {
        let mut habits = Habits::default();
        cells.iter().for_each(|cell| habits.observe(cell));
        cells.iter().map(|cell| parse(cell, habits.decimal(delimiter))).collect()
    }

    #[test]
    fn other_numbers_settle_an_open_one() {
        assert_eq!(column(&["1,234", "0,5"], b'\t'), Ok(vec![1.234, 0.5]));
        assert_eq!(column(&["1,234", "1,000.5"], b','), Ok(vec![1234.0, 1000.5]));
        assert_eq!(column(&["1.234", "−1.000,5", "2,5E-1"], b';'), Ok(vec![1234.0, -1000.5, 0.25]));
        assert_eq!(column(&["1.234", "7"], b','), Ok(vec![1.234, 7.0]));
        assert_eq!(column(&["5 400 000,25"], b';'), Ok(vec![5_400_000.25]));
    }

    #[test]
    fn an_open_number_alone_is_refused() {
        for (cells, delimiter) in
            [(["1,234", "980"], b','), (["1.234", "980"], b';'), (["1,234", "980"], b'\t')]
        {
            assert!(column(&cells, delimiter).unwrap_err().contains("ambiguous"));
        }
    }

    #[test]
    fn malformed_numbers_are_refused() {
        for cell in ["NaN", "inf", "1e999", "--1", "1,2,3", "1 2", "1.2.3", "12 m", "-", "0x10"] {
            assert!(parse(cell, None).is_err(), "{cell}");
        }
    }
}
