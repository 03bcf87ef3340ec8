//! The warnings and notes that go with a layout.

use std::collections::BTreeMap;

use drsom_snl::{Cause, Layout, Misfit, Warning};

use crate::arguments::Locate;
use crate::ids;
use crate::message::{count, resolved, rounded};
use crate::report::{fit, is_floating};
use crate::survey::Survey;

/// How many nodes a warning names, and of how many it gives both positions.
const NAMED: usize = 50;
const SHOWN: usize = 3;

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
            "a second position fits as well for {}: {}{}",
            count(sensors.len(), "node"),
            names(survey, sensors),
            both_positions(survey, layout, sensors)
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
            Warning::FlatAnchors(sensors) => format!("the anchors are {flat} or nearly so; a second position fits as well, the mirror image, for {}{}", these(sensors), both_positions(survey, layout, sensors)),
            Warning::PoorFit if survey.has_sigmas && layout.noise > 10.0 => format!("the fit is poor (the residuals are {} times the sigmas); check the worst measurements, the units, the dimension and the sigmas", rounded(layout.noise)),
            Warning::PoorFit => format!("the fit is poor ({}); check the worst measurements, the units and the dimension, or the layout may be folded", fit(layout)),
            Warning::Strained(sensors) => format!("the fit is poor around {}; a measurement or an anchor there is wrong, or the layout is folded", these(sensors)),
            Warning::TwoSided(_) => return None,
            Warning::Unverified(sensors) => format!("the links are too sparse to show that only one layout fits {}", these(sensors)),
            Warning::Unconverged => "the refinement did not converge".to_owned(),
            other => format!("{other:?}"),
        })
    };
    let mut doubts: Vec<String> = layout.warnings.iter().filter_map(describe).collect();
    doubts.extend(anchor_conflict(survey, layout));
    let is_poor = !doubts.is_empty();
    degrees(survey, layout, is_poor).into_iter().chain(doubts).collect()
}

fn both_positions(survey: &Survey, layout: &Layout, sensors: &[usize]) -> String {
    let rivals = layout.second_positions.iter().filter(|(i, _)| sensors.binary_search(i).is_ok());
    let describe = |(sensor, second): &(usize, Vec<f64>)| {
        let first = layout.position(*sensor)?;
        let gap = first.iter().zip(second).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        let [first, second] = [first, second]
            .map(|p| p.iter().map(|&c| resolved(c, gap, 3)).collect::<Vec<_>>().join(", "));
        let id = ids::shorten(&survey.ids[*sensor]);
        Some(format!("\n  {id} is written at ({first}), and also fits at ({second})"))
    };
    let lines: String = rivals.filter_map(describe).take(SHOWN).collect();
    format!("; another distance, --box, --height or --known can settle the side{lines}")
}

/// Anchors in degrees lie far closer together than distances in metres or km allow. A small array
/// that ranges to far nodes is told apart by residuals that are small beside its width.
fn degrees(survey: &Survey, layout: &Layout, is_poor: bool) -> Option<String> {
    let network = &survey.network;
    let range = |k: usize| {
        let values = (0..network.anchor_count()).map(|anchor| network.anchor(anchor)[k]);
        values.fold((f64::MAX, f64::MIN), |(low, high), c| (low.min(c), high.max(c)))
    };
    let (x, y) = (range(0), range(1));
    let [u, v] = [x, y].map(|(low, high)| low.abs().max(high.abs()));
    if network.anchor_count() < 2 || u.min(v) > 90.0 || u.max(v) > 360.0 {
        return None;
    }
    let (width, offset) = ((x.1 - x.0).hypot(y.1 - y.0), (x.0 + x.1).hypot(y.0 + y.1) / 2.0);
    let longest = survey.measurements().map(|row| row.distance).fold(0.0, f64::max);
    let is_likely = longest.min(offset) > 10.0 * width
        || is_poor && (longest > 10.0 * width || offset > width && longest > width);
    let does_fit =
        layout.start.is_some() && layout.noise.is_finite() && layout.rms_residual < 0.1 * width;
    (is_likely && !does_fit).then(|| format!(
        "the anchors span only {}, but distances reach {}; if they are in degrees of latitude and longitude, project them, for example to UTM, into the unit of the distances",
        rounded(width),
        rounded(longest)
    ))
}

/// A distance between two anchors moves nothing, but it does check the anchors and the unit.
fn anchor_conflict(survey: &Survey, layout: &Layout) -> Option<String> {
    let between_anchors =
        survey.checks.iter().map(|row| (row, row.fitted(&survey.network, layout)));
    let allowance = (5.0 * layout.relative_residual).max(0.1);
    let mut conflicts = between_anchors.filter(|(row, fitted)| {
        (row.distance - fitted).abs() > allowance * fitted + 5.0 * layout.rms_residual
    });
    let (row, fitted) = conflicts.next()?;
    let pair = names(survey, &row.ends());
    Some(format!(
        "the anchors {pair} are {} apart, but line {} of the distances says {}",
        rounded(fitted),
        row.line,
        rounded(row.distance)
    ))
}

/// Things worth knowing that cast no doubt on the layout.
pub fn notes(survey: &Survey, layout: &Layout, arguments: &Locate) -> Vec<String> {
    let mut notes = Vec::new();
    if survey.network.anchor_count() == 0 {
        notes.push("without anchors, the layout is given up to a rigid motion: a shift, a rotation and a reflection".to_owned());
    }
    if layout.outliers > 0 && arguments.loss == Misfit::Ranges {
        notes.push(format!(
            "{} far beyond the noise of the rest; --loss cauchy or --loss huber would limit the harm",
            count(layout.outliers, "residual") + if layout.outliers == 1 { " is" } else { " are" }
        ));
    }
    let is_unknown =
        |(sensor, block): (usize, &[f64])| block[0].is_nan() && layout.position(sensor).is_some();
    if layout.covariances.chunks(layout.dimension.pow(2)).enumerate().any(is_unknown) {
        let cause = match is_floating(layout) && layout.noise.is_finite() {
            true => "the anchors do not fix the layout",
            false => "no distance is to spare, or a node can move without changing any",
        };
        notes.push(format!("the uncertainty is left empty: {cause}"));
    }
    let mut is_measured = vec![false; survey.ids.len()];
    survey.measurements().flat_map(|row| row.ends()).for_each(|node| is_measured[node] = true);
    let idle: Vec<&str> = (survey.network.sensor_count()..survey.ids.len())
        .filter(|&node| !is_measured[node])
        .map(|node| &*survey.ids[node])
        .collect();
    if !idle.is_empty() {
        notes.push(format!(
            "no distance mentions {}: {}",
            count(idle.len(), "anchor"),
            ids::list(idle.iter().copied(), 5)
        ));
    }
    if !arguments.spreadsheet
        && let Some(id) = survey.ids.iter().find(|id| ids::is_convertible(id))
    {
        notes.push(format!("a spreadsheet would turn ids such as {} into numbers or dates; --spreadsheet prevents that", ids::shorten(id)));
    }
    notes
}

fn names(survey: &Survey, nodes: &[usize]) -> String {
    ids::list(nodes.iter().map(|&node| survey.ids[node].as_str()), NAMED)
}
