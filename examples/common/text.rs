//! Reading text files row by row, with errors that name the line.

use std::path::Path;
use std::str::{FromStr, SplitWhitespace};

/// Parses a file, and puts its name before any error.
pub fn read<T>(path: &Path, parse: impl Fn(&str) -> Result<T, String>) -> Result<T, String> {
    let bytes = std::fs::read(path).map_err(|error| error.to_string());
    // Only comments can hold anything but ASCII, so their encoding does not matter.
    bytes
        .and_then(|bytes| parse(&String::from_utf8_lossy(&bytes)))
        .map_err(|error| format!("{}: {error}", path.display()))
}

/// The lines that hold more than a comment.
pub fn rows(text: &str) -> impl Iterator<Item = Row<'_>> {
    text.trim_start_matches('\u{feff}').lines().zip(1..).filter_map(|(text, line)| {
        let words = text.split('#').next()?.split_whitespace();
        words.clone().next().map(|_| Row { line, words })
    })
}

/// What is left of a line.
pub struct Row<'a> {
    line: usize,
    pub words: SplitWhitespace<'a>,
}

impl Row<'_> {
    pub fn error(&self, message: impl std::fmt::Display) -> String {
        format!("line {}: {message}", self.line)
    }

    /// The next word as a `T`, which an error calls `what`.
    pub fn next<T: FromStr>(&mut self, what: &str) -> Result<T, String> {
        let word = self.words.next().ok_or_else(|| self.error(format!("{what} is missing")))?;
        word.parse().map_err(|_| self.error(format!("expected {what}, found {word:.40?}")))
    }

    /// The next `N` words as finite numbers.
    pub fn numbers<const N: usize>(&mut self) -> Result<[f64; N], String> {
        let mut numbers = [0.0_f64; N];
        for number in &mut numbers {
            *number = self.next("a number")?;
            if !number.is_finite() {
                return Err(self.error(format!("{number} is not a finite number")));
            }
        }
        Ok(numbers)
    }
}
