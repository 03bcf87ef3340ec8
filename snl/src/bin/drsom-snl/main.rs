//! The `drsom-snl` command.

mod arguments;
mod dimension;
mod generate;
mod ids;
mod input;
mod locate;
mod memory;
mod message;
mod output;
mod plot;
mod report;
mod survey;
mod warnings;

use std::process::ExitCode;

use clap::Parser;

use arguments::Command;
use message::{Verdict, tell};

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
