//! What the user is told about a layout.

use std::fmt::Write;

use anyhow::Result;
use drsom_snl::{Layout, Warning};

use crate::arguments::STARTS;
use crate::ids;
use crate::message::{count, resolved, rounded};
use crate::survey::{Fitted, Survey};

/// How many of the worst measurements are listed and drawn.
pub const WORST: usize = 5;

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
        count(survey.measurement_count(), "distance"),
        count(survey.network.anchor_count(), "anchor"),
    );
    format!(
        "Located {located} of {} in {}-D from {distances} and {anchors}",
        count(sensors, "node"),
        layout.dimension
    )
}

pub fn fit(layout: &Layout) -> String {
    // A survey is good to a few parts in a million.
    let decimals = if (1e-6..1e-3).contains(&layout.relative_residual) { 4 } else { 2 };
    format!(
        "RMS residual {}, {:.decimals$}% of the RMS distance",
        rounded(layout.rms_residual),
        100.0 * layout.relative_residual
    )
}

pub fn summary(survey: &Survey, layout: &Layout) -> Result<String> {
    let mut text = format!("{}.\n", headline(survey, layout));
    if let Some((_, start, _)) = STARTS.iter().find(|choice| Some(choice.0) == layout.start) {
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
    let unit = if survey.has_sigmas { " times the sigmas" } else { "" };
    if layout.noise.is_finite() {
        let scale = layout.loss_scale.map(|scale| format!("; loss scale {}", rounded(scale)));
        writeln!(text, "Noise: {}{unit}{}", rounded(layout.noise), scale.unwrap_or_default())?;
    }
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
        let [a, b, c, d, e] = ["line", "measured", "fitted", "residual", "standardised"];
        writeln!(text, "Worst measurements:\n{a:>9} {b:>13} {c:>13} {d:>11} {e:>13}  pair")?;
    }
    // One number of decimals for all, enough to show the smallest residual.
    let detail = worst.iter().map(|w| (w.distance - w.row.distance).abs()).fold(f64::MAX, f64::min);
    for Fitted { row, distance, standardised } in worst {
        let residual = distance - row.distance;
        let [measured, fitted, residual] =
            [row.distance, distance, residual].map(|value| resolved(value, detail, 2));
        let [from, to] = row.ends().map(|node| ids::shorten(&survey.ids[node]));
        writeln!(
            text,
            "{:>9} {measured:>13} {fitted:>13} {residual:>11} {standardised:>13.2}  {from} - {to}",
            row.line
        )?;
    }
    Ok(text)
}
