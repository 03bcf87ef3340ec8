//! Ids are text: how they are read, ordered, shown and written.

use std::borrow::Cow;

use anyhow::{Result, ensure};
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

/// A spreadsheet runs a cell that starts with one of these as a formula.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// Numbers ids in the order of their first appearance.
#[derive(Default)]
pub struct Names(FxHashMap<Box<str>, u32>);

impl Names {
    pub fn number(&mut self, id: &str) -> usize {
        let next = self.0.len() as u32;
        self.0.get(id).copied().unwrap_or_else(|| *self.0.entry(id.into()).or_insert(next)) as usize
    }

    /// The ids with their numbers, sorted so that n2 comes before n10.
    pub fn into_sorted(self) -> Vec<(String, usize)> {
        fn key(id: &str) -> (&str, usize, &str) {
            (id.trim_end_matches(|c: char| c.is_ascii_digit()), id.len(), id)
        }
        let mut ids: Vec<(String, usize)> =
            self.0.into_iter().map(|(id, number)| (id.into(), number as usize)).collect();
        ids.sort_unstable_by(|a, b| key(&a.0).cmp(&key(&b.0)));
        ids
    }
}

/// The id in a cell. Undoes `write`, so that an output can serve as an input.
pub fn read(cell: &str) -> Result<Cow<'_, str>> {
    let is_unprintable = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    ensure!(!cell.contains(is_unprintable), "the id {:?} holds a control character", shorten(cell));
    let id = match cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if !inner.is_empty() && !inner.contains('"') => inner,
        _ => cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell),
    };
    // An accent may be typed as one character or as two.
    Ok(if id.is_ascii() { id.into() } else { id.nfc().collect::<String>().into() })
}

/// The cell for an id. A leading apostrophe keeps a formula from running. Only ="007" keeps a
/// spreadsheet from making a number or a date, but other readers of CSV would take that literally.
pub fn write(id: &str, for_spreadsheet: bool) -> Cow<'_, str> {
    if is_formula(id) {
        format!("'{id}").into()
    } else if for_spreadsheet && is_convertible(id) {
        format!("=\"{id}\"").into()
    } else {
        id.into()
    }
}

fn is_formula(id: &str) -> bool {
    id.trim_start_matches('\'').starts_with(FORMULA_STARTS) && !is_plain_integer(id)
}

/// A number that a spreadsheet shows and saves as it was written.
fn is_plain_integer(id: &str) -> bool {
    id.parse::<i32>().is_ok_and(|number| number.to_string() == id)
}

/// Whether a spreadsheet may take the id for a number, a date, a time or a truth value.
pub fn is_convertible(id: &str) -> bool {
    const WORDS: &str =
        "january february march april may june july august september october november december";
    let lower = id.to_lowercase();
    let is_numeric_word = |word: &str| {
        matches!(word, "" | "am" | "pm")
            || word.len() >= 3 && WORDS.split(' ').any(|month| month.starts_with(word))
    };
    let is_numeric = lower.parse::<f64>().is_ok()
        || lower.split(|c: char| !c.is_alphabetic()).all(is_numeric_word);
    let has_digit = id.contains(|c: char| c.is_ascii_digit());
    matches!(&*lower, "true" | "false")
        || has_digit && is_numeric && !is_plain_integer(id) && !id.contains('"')
}

/// Text cut to a length that suits a message or a label.
pub fn shorten(text: &str) -> Cow<'_, str> {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// The first `limit` ids, and the number of the others.
pub fn list<'a>(ids: impl ExactSizeIterator<Item = &'a str>, limit: usize) -> String {
    let others = ids.len().saturating_sub(limit);
    let shown = ids.take(limit).map(shorten).collect::<Vec<_>>().join(", ");
    if others == 0 { shown } else { format!("{shown} and {others} more") }
}
