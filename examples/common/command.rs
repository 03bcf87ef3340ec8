//! What the examples' commands share.

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;

pub type Outcome = Result<(), Box<dyn Error>>;

/// Runs an example on its `N` optional arguments, and prints any error with the `usage`.
pub fn main<const N: usize>(usage: &str, run: fn([Option<PathBuf>; N]) -> Outcome) -> ExitCode {
    let words: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    if words.iter().any(|word| word.as_os_str() == "--help" || word.as_os_str() == "-h") {
        println!("usage: {usage}");
        return ExitCode::SUCCESS;
    }
    let outcome = match words.get(N) {
        Some(extra) => Err(format!("{} is one argument too many", extra.display()).into()),
        None => run(std::array::from_fn(|i| words.get(i).cloned())),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    eprintln!("{error}\nusage: {usage}");
    ExitCode::FAILURE
}

/// The figure's path. Only an `.svg` will do, so that a second data file is never overwritten.
#[allow(dead_code, reason = "not every example draws")]
pub fn figure(named: Option<PathBuf>, default: &str) -> Result<PathBuf, String> {
    let path = named.unwrap_or_else(|| default.into());
    match path.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("svg") => Ok(path),
        _ => Err(format!("{}: the figure's name must end in .svg", path.display())),
    }
}
