//! The `locate` subcommand.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use drsom_snl::{Layout, Locator, Misfit, Stage};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::arguments::Locate;
use crate::message::{Verdict, tell};
use crate::output::{self, Destination};
use crate::survey::Survey;
use crate::{plot, report, warnings};

const BAR_STEPS: u64 = 1000;

pub fn run(arguments: &Locate) -> Result<Verdict> {
    let is_idle = arguments.loss_scale.is_some() && arguments.loss == Misfit::Ranges;
    ensure!(!is_idle, "--loss-scale needs --loss huber or --loss cauchy");
    let (table, picture) = destinations(arguments)?;
    let survey = Survey::read(arguments)?;
    let layout = solve(&survey, arguments)?;
    let doubts = warnings::doubts(&survey, &layout);
    let gaps = warnings::gaps(&survey, &layout);
    let notes = warnings::notes(&survey, &layout, arguments);
    if layout.start.is_none() && !layout.unlocated.is_empty() {
        notes.iter().for_each(|note| tell("note", note));
        bail!("no node can be located: {}", gaps.join("; "));
    }

    let is_piped =
        table.is_standard_output() || picture.as_ref().is_some_and(Destination::is_standard_output);
    let mut files = vec![(table, positions(&survey, &layout, arguments)?)];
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

/// The table id,x,y[,z], and the standard deviations if they were asked for. An anchor's are 0.
fn positions(survey: &Survey, layout: &Layout, arguments: &Locate) -> Result<Vec<u8>> {
    let d = layout.dimension;
    let sigmas = if arguments.uncertainty { d } else { 0 };
    let columns = [&output::AXES[..d], &["sigma_x", "sigma_y", "sigma_z"][..sigmas]].concat();
    let rows = survey.ids.iter().enumerate().map(|(node, id)| {
        let position = survey.position(layout, node).unwrap_or(&[f64::NAN; 3][..d]);
        let sigma = move |k: usize| match survey.is_anchor(node) {
            true => 0.0,
            false => layout.covariance(node).map_or(f64::NAN, |block| block[k * d + k].sqrt()),
        };
        (id.as_str(), position.iter().copied().chain((0..sigmas).map(sigma)))
    });
    output::table(&columns, rows, arguments.spreadsheet)
}

fn destinations(arguments: &Locate) -> Result<(Destination, Option<Destination>)> {
    let table = Destination::new(&arguments.output)?;
    let picture = arguments.plot.as_deref().map(Destination::new).transpose()?;
    let others = [&arguments.anchors, &arguments.truth, &arguments.known];
    let inputs: Vec<_> = others.into_iter().flatten().chain([&arguments.distances]).collect();
    let piped = inputs.iter().filter(|input| input.as_os_str() == "-").count();
    ensure!(piped <= 1, "only one input can be -, the standard input");
    for input in inputs {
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
    // The bar draws itself only on a terminal.
    let bar = if arguments.quiet { ProgressBar::hidden() } else { ProgressBar::new(BAR_STEPS) };
    let style = ProgressStyle::with_template("{prefix:9} [{bar:30}] {elapsed:>3}  {msg}")?
        .progress_chars("=> ");
    let bar = bar.with_style(style).with_prefix("Placing").with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    let Locate { start, loss, uncertainty, .. } = *arguments;
    let mut locator = Locator::new().start(start).misfit(loss).uncertainty(uncertainty);
    if let Some(scale) = arguments.loss_scale {
        locator = locator.loss_scale(scale);
    }
    if survey.has_sigmas {
        locator = locator.noise(1.0);
    }
    let layout = locator.locate_with(&survey.network, |progress| {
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
