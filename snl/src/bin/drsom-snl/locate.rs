//! The `locate` subcommand.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use drsom_snl::{Layout, Locator, Stage, Start};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::arguments::{self, Locate};
use crate::output::{self, Destination};
use crate::survey::Survey;
use crate::{Verdict, plot, report, tell};

const BAR_STEPS: u64 = 1000;

pub fn run(arguments: &Locate) -> Result<Verdict> {
    let (table, picture) = destinations(arguments)?;
    let survey = Survey::read(arguments)?;
    let layout = solve(&survey, arguments)?;
    let doubts = report::doubts(&survey, &layout);
    let gaps = report::gaps(&survey, &layout);
    let notes = report::notes(&survey, arguments.spreadsheet);
    if layout.start.is_none() && !layout.unlocated.is_empty() {
        notes.iter().for_each(|note| tell("note", note));
        bail!("no node can be located: {}", gaps.join("; "));
    }

    let is_piped =
        table.is_standard_output() || picture.as_ref().is_some_and(Destination::is_standard_output);
    let rows = survey
        .ids
        .iter()
        .enumerate()
        .map(|(node, id)| (id.as_str(), survey.position(&layout, node)));
    let mut files =
        vec![(table, output::positions_csv(layout.dimension, rows, arguments.spreadsheet)?)];
    if let Some(picture) = picture {
        files.insert(0, (picture, plot::draw(&survey, &layout, !doubts.is_empty())?.into_bytes()));
    }
    output::write_all(&files)?;

    if !arguments.quiet {
        let summary = report::summary(&survey, &layout)?;
        // The files are written, so a closed pipe is no failure.
        let _ = if is_piped {
            write!(io::stderr(), "{summary}")
        } else {
            write!(io::stdout(), "{summary}")
        };
    }
    notes.iter().for_each(|note| tell("note", note));
    gaps.iter().chain(&doubts).for_each(|warning| tell("warning", warning));
    Ok(match (doubts.is_empty(), gaps.is_empty()) {
        (false, _) => Verdict::Doubtful,
        (true, false) => Verdict::Incomplete,
        (true, true) => Verdict::Good,
    })
}

fn destinations(arguments: &Locate) -> Result<(Destination, Option<Destination>)> {
    let table = Destination::new(&arguments.output)?;
    let picture = arguments.plot.as_deref().map(Destination::new).transpose()?;
    for input in [Some(&arguments.distances), arguments.anchors.as_ref(), arguments.truth.as_ref()]
        .into_iter()
        .flatten()
    {
        let is_hit = table.overwrites(input)
            || picture.as_ref().is_some_and(|picture| picture.overwrites(input));
        ensure!(!is_hit, "{} is an input, and would be overwritten", input.display());
    }
    if let Some(plot) = &arguments.plot {
        ensure!(
            !table.overwrites(plot) && *plot != arguments.output,
            "--output and --plot name the same file"
        );
        let is_svg = plot.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("svg"));
        ensure!(
            is_svg,
            "{}: the plot is an SVG picture, so its name should end in .svg",
            plot.display()
        );
    }
    Ok((table, picture))
}

fn solve(survey: &Survey, arguments: &Locate) -> Result<Layout> {
    let start = match arguments.start {
        arguments::Start::Auto => Start::Auto,
        arguments::Start::Zeros => Start::Zeros,
        arguments::Start::Relaxation => Start::Relaxation,
        arguments::Start::Geometric => Start::Geometric,
    };
    // The bar draws itself only on a terminal.
    let bar = if arguments.quiet { ProgressBar::hidden() } else { ProgressBar::new(BAR_STEPS) };
    let style = ProgressStyle::with_template("{prefix:9} [{bar:30}] {elapsed:>3}  {msg}")?
        .progress_chars("=> ");
    let bar = bar.with_style(style).with_prefix("Placing").with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    let layout = Locator::new().start(start).locate_with(&survey.network, |progress| {
        bar.set_prefix(match progress.stage {
            Stage::Placing => "Placing",
            Stage::Relaxing => "Relaxing",
            Stage::Repairing => "Repairing",
            _ => "Refining",
        });
        bar.set_message(format!("{} iterations", progress.iterations));
        bar.set_position((progress.fraction * BAR_STEPS as f64) as u64);
        ControlFlow::Continue(())
    });
    Ok(layout?)
}
