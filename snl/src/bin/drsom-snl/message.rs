//! How the command speaks: lines on standard error, numbers in words, and exit codes.

use std::io::Write;
use std::path::Path;

/// The exit codes. Clap uses 2, for a wrong command line.
#[derive(Clone, Copy)]
pub enum Verdict {
    Good = 0,
    Failed = 1,
    Incomplete = 3,
    Doubtful = 4,
}

/// Writes a line to standard error. A closed pipe is no reason to fail.
pub fn tell(kind: &str, message: &str) {
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}

pub fn note(path: &Path, message: &str) {
    tell("note", &format!("{}: {message}", path.display()));
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// At least four significant digits.
pub fn rounded(value: f64) -> String {
    resolved(value, value, 4)
}

/// `value`, down to the last of the first `digits` digits of `detail`.
pub fn resolved(value: f64, detail: f64, digits: i32) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    let order = |x: f64| x.abs().log10().floor();
    let last = (order(detail) + 1.0 - f64::from(digits)).max(order(value) - 15.0);
    if (1e-3..1e7).contains(&value.abs()) {
        format!("{value:.*}", -last as usize)
    } else {
        format!("{value:.*e}", (order(value) - last) as usize)
    }
}
