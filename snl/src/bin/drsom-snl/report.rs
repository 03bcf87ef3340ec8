//! What the user is told about a layout.

use std::collections::BTreeMap;
use std::fmt::Write;

use anyhow::Result;
use drsom_snl::{Cause, Layout, Start, Warning};
use rustc_hash::FxHashSet;

use crate::ids;
use crate::survey::Survey;

/// How many of the worst measurements are listed and drawn.
pub const WORST: usize = 5;
/// How many nodes a warning names.
const NAMED: usize = 50;

/// Whether the anchors leave the layout free to turn or to be mirrored.
pub fn is_floating(layout: &Layout) -> bool {
    matches!(
        layout.warnings.first(),
        Some(Warning::NoAnchors | Warning::TooFewAnchors(_) | Warning::FlatAnchors(_))
    )
}

pub fn headline(survey: &Survey, layout: &Layout) -> String {
    let (sensors, located) =
        (survey.network.sensor_count(), survey.network.sensor_count() - layout.unlocated.len());
    let (distances, anchors) = (
        count(survey.measurements.len(), "distance"),
        count(survey.network.anchor_count(), "anchor"),
    );
    format!(
        "Located {located} of {} in {}-D from {distances} and {anchors}",
        count(sensors, "node"),
        layout.dimension
    )
}

pub fn fit(layout: &Layout) -> String {
    format!(
        "RMS residual {}, {:.2}% of the RMS distance",
        rounded(layout.rms_residual),
        100.0 * layout.relative_residual
    )
}

pub fn summary(survey: &Survey, layout: &Layout) -> Result<String> {
    let mut text = format!("{}.\n", headline(survey, layout));
    if let Some(start) = layout.start {
        let start = match start {
            Start::Zeros => "zeros",
            Start::Relaxation => "relaxation",
            _ => "geometric",
        };
        writeln!(text, "Start: {start}; {} in all", count(layout.iterations, "iteration"))?;
    }
    if let Some(relaxation) = layout.relaxation {
        let verdict = if relaxation.is_optimal { "optimal" } else { "not shown to be optimal" };
        let check = relaxation
            .least_eigenvalue
            .map(|least| format!(" (least dual eigenvalue {least:.1e})"));
        writeln!(
            text,
            "Relaxation: rank {}, {verdict}{}",
            relaxation.rank,
            check.unwrap_or_default()
        )?;
    }
    writeln!(text, "Fit: {}", fit(layout))?;
    if let Some(truth) = &survey.truth {
        let (error, how) = match is_floating(layout) {
            true => (layout.aligned_to(truth)?.rms_error(truth)?, ", after the best rigid motion"),
            false => (layout.rms_error(truth)?, ""),
        };
        let compared = truth
            .iter()
            .zip(&layout.positions)
            .step_by(layout.dimension)
            .filter(|(a, b)| (*a - *b).is_finite());
        writeln!(
            text,
            "Truth: RMS error {} over {}{how}",
            rounded(error),
            count(compared.count(), "node")
        )?;
    }

    let worst = survey.worst(layout, WORST);
    if !worst.is_empty() {
        writeln!(
            text,
            "Worst measurements, by their weight in the fit:\n{:>9} {:>12} {:>12} {:>12}  pair",
            "line", "measured", "fitted", "residual"
        )?;
    }
    for (row, fitted) in worst {
        let [measured, fitted, residual] =
            [row.distance, fitted, fitted - row.distance].map(rounded);
        let [from, to] = [row.from, row.to].map(|node| ids::shorten(&survey.ids[node]));
        writeln!(
            text,
            "{:>9} {measured:>12} {fitted:>12} {residual:>12}  {from} - {to}",
            row.line
        )?;
    }
    Ok(text)
}

/// Messages that name the nodes with no position, or with two.
pub fn gaps(survey: &Survey, layout: &Layout) -> Vec<String> {
    let mut groups: BTreeMap<Cause, Vec<usize>> = BTreeMap::new();
    layout
        .unlocated
        .iter()
        .for_each(|&(sensor, cause)| groups.entry(cause).or_default().push(sensor));
    let needed = layout.dimension + 1;
    let describe = |(cause, sensors): (Cause, Vec<usize>)| {
        let reason = match cause {
            Cause::Disconnected if layout.warnings.contains(&Warning::NoAnchors) => {
                "no path to the main group".to_owned()
            }
            Cause::Disconnected => "no path to an anchor".to_owned(),
            Cause::TooFewLinks => {
                format!("too few links; a node needs {needed} located neighbours")
            }
            _ => "too few links to the rest; the group can flip or flex".to_owned(),
        };
        format!(
            "{} cannot be located ({reason}): {}",
            count(sensors.len(), "node"),
            names(survey, &sensors)
        )
    };
    let two_sided = layout.warnings.iter().filter_map(|warning| match warning {
        Warning::TwoSided(sensors) => Some(format!(
            "a second position, mirrored in the neighbours, fits as well for {}: {}",
            count(sensors.len(), "node"),
            names(survey, sensors)
        )),
        _ => None,
    });
    groups.into_iter().map(describe).chain(two_sided).collect()
}

/// The reasons not to trust the layout as a whole.
pub fn doubts(survey: &Survey, layout: &Layout) -> Vec<String> {
    let needed = layout.dimension + 1;
    let flat = if layout.dimension == 2 { "collinear" } else { "coplanar" };
    let these = |sensors: &[usize]| {
        format!("{} ({})", count(sensors.len(), "node"), names(survey, sensors))
    };
    let describe = |warning: &Warning| {
        Some(match warning {
            Warning::NoAnchors if survey.network.anchor_count() == 0 => return None,
            Warning::NoAnchors => "no anchor is linked to a located node, so the layout is given up to a rigid motion; do the ids in the two files match?".to_owned(),
            Warning::TooFewAnchors(used) => format!("too few anchors: {used} in use, but it takes {needed} to fix a layout; this one may be mirrored or turned about them"),
            Warning::FlatAnchors(sensors) => format!("the anchors are {flat} or nearly so; the mirror image fits as well for {}", these(sensors)),
            Warning::PoorFit => format!("the fit is poor ({}); check the worst measurements, the units and the dimension, or the layout may be folded", fit(layout)),
            Warning::Strained(sensors) => format!("the fit is poor around {}; a measurement or an anchor there is wrong, or the layout is folded", these(sensors)),
            Warning::TwoSided(_) => return None,
            Warning::Unverified(sensors) => format!("the links are too sparse to show that only one layout fits {}", these(sensors)),
            Warning::Unconverged => "the refinement did not converge".to_owned(),
            other => format!("{other:?}"),
        })
    };
    layout.warnings.iter().filter_map(describe).chain(anchor_conflict(survey, layout)).collect()
}

/// A distance between two anchors moves nothing, but it does check the anchors and the unit.
fn anchor_conflict(survey: &Survey, layout: &Layout) -> Option<String> {
    let between_anchors = survey
        .fitted(layout)
        .filter(|(row, _)| survey.is_anchor(row.from) && survey.is_anchor(row.to));
    let allowance = (5.0 * layout.relative_residual).max(0.1);
    let mut conflicts = between_anchors.filter(|(row, fitted)| {
        (row.distance - fitted).abs() > allowance * fitted + 5.0 * layout.rms_residual
    });
    let (row, fitted) = conflicts.next()?;
    let pair = names(survey, &[row.from, row.to]);
    Some(format!(
        "the anchors {pair} are {} apart, but line {} of the distances says {}",
        rounded(fitted),
        row.line,
        rounded(row.distance)
    ))
}

/// Things worth knowing that cast no doubt on the layout.
pub fn notes(survey: &Survey, for_spreadsheet: bool) -> Vec<String> {
    let mut notes = Vec::new();
    if survey.network.anchor_count() == 0 {
        notes.push("without anchors, the layout is given up to a rigid motion: a shift, a rotation and a reflection".to_owned());
    }
    let measured: FxHashSet<usize> =
        survey.measurements.iter().flat_map(|row| [row.from, row.to]).collect();
    let idle: Vec<&str> = (survey.network.sensor_count()..survey.ids.len())
        .filter(|node| !measured.contains(node))
        .map(|node| &*survey.ids[node])
        .collect();
    if !idle.is_empty() {
        notes.push(format!(
            "no distance mentions {}: {}",
            count(idle.len(), "anchor"),
            ids::list(idle.iter().copied(), 5)
        ));
    }
    if !for_spreadsheet && let Some(id) = survey.ids.iter().find(|id| ids::is_convertible(id)) {
        notes.push(format!("a spreadsheet would turn ids such as {} into numbers or dates; --spreadsheet prevents that", ids::shorten(id)));
    }
    notes
}

fn names(survey: &Survey, nodes: &[usize]) -> String {
    ids::list(nodes.iter().map(|&node| survey.ids[node].as_str()), NAMED)
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// At least four significant digits.
fn rounded(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if (1e-3..1e7).contains(&size) => {
            format!("{value:.*}", (3.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.3e}"),
    }
}
