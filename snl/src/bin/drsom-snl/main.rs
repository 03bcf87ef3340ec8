//! The `drsom-snl` command.

mod arguments;
mod generate;
mod ids;
mod input;
mod locate;
mod output;
mod plot;
mod report;
mod survey;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use arguments::Command;

/// The exit codes. Clap uses 2, for a wrong command line.
#[derive(Clone, Copy)]
enum Verdict {
    Good = 0,
    Failed = 1,
    Incomplete = 3,
    Doubtful = 4,
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Locate(arguments) => locate::run(&arguments),
        Command::Generate(arguments) => generate::run(&arguments),
    };
    let verdict = result.unwrap_or_else(|error| {
        tell("error", &format!("{error:#}"));
        Verdict::Failed
    });
    ExitCode::from(verdict as u8)
}

/// Writes a line to standard error. A closed pipe is no reason to fail.
fn tell(kind: &str, message: &str) {
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}
