//! Whether the network is in 2-D or in 3-D. A column of heights does not settle that: a level
//! survey may list its stations' elevations beside horizontal distances.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};
use drsom_snl::{Locator, Misfit, Network};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::arguments::Locate;
use crate::input::{Measurement, Positions, Third};
use crate::message::note;

/// Both readings are tried on at most this many nodes, besides their anchors.
const SAMPLE: usize = 100;
/// With this many pairs for each node, echoes can be told from the rest, and must not decide.
const AMPLE: usize = 10;
/// Noise above this share of the distances is less and less likely.
const NOISY: f64 = 0.01;
/// The odds that 3-D has to beat. Each free height gains √e by fitting noise, so it costs more.
const ODDS: f64 = 12.0;
const ODDS_PER_HEIGHT: f64 = 2.5;

type Anchors = FxHashMap<usize, [f64; 3]>;

/// The files are the anchors, the truth and the known coordinates. `anchors` are numbered as the rows.
pub fn choose(
    arguments: &Locate,
    files: [Option<&Positions>; 3],
    distances: &[Measurement],
    anchors: &Anchors,
) -> Result<usize> {
    let has_z = |file: Option<&Positions>| file.is_some_and(|file| matches!(file.third, Third::Z));
    let has_heights = arguments.height.is_some() || has_z(files[2]);
    let has_side = arguments.limits.iter().any(|limits| limits.axis == 2);
    let is_called_for = has_heights || has_side || files.into_iter().any(has_z);
    let first = files[0].or(files[1]);
    let (dimension, reason) = match (arguments.dimension, first.map(|file| &file.third)) {
        (Some(asked), _) => (asked.into(), None),
        (_, Some(Third::Absent)) => (2, None),
        (_, Some(Third::Heights(column, _))) if !is_called_for => {
            match are_slopes(arguments, distances, anchors)? {
                true => {
                    (3, Some(format!("the distances fit as slope distances, so {column} is z")))
                }
                false => (2, Some(format!("the distances do not call for {column}"))),
            }
        }
        (_, Some(Third::Faulty(fault))) if !is_called_for => (2, Some(fault.clone())),
        _ => (if is_called_for { 3 } else { 2 }, None),
    };
    if let Some((file, reason)) = first.zip(reason) {
        let advice = format!("--dimension {} overrides that", 5 - dimension);
        note(&file.path, &format!("the network is in {dimension}-D: {reason}; {advice}"));
    }
    for Positions { path, third, .. } in files[..2].iter().flatten() {
        let fault = match (third, dimension) {
            (Third::Absent, 3) => "its positions are in 2-D, with no column z",
            (Third::Z, 2) => "its positions are in 3-D",
            (Third::Faulty(fault), 3) => fault,
            _ => continue,
        };
        bail!("{}: {fault}, but the network is in {dimension}-D", path.display());
    }
    ensure!(
        dimension == 3 || !has_heights,
        "heights are given, but the network is in 2-D; the anchors need a column z"
    );
    Ok(dimension)
}

/// Whether the distances are far likelier to be slope distances than horizontal ones. Both are
/// fitted, and each likelihood is averaged over the sizes that the noise may have.
fn are_slopes(arguments: &Locate, distances: &[Measurement], anchors: &Anchors) -> Result<bool> {
    let (rows, sensors, positions) = sample(distances, anchors);
    let is_robust = arguments.loss != Misfit::Ranges || rows.len() >= AMPLE * sensors;
    // The degrees of freedom of Student's t, which with many is the normal law.
    let (misfit, tail) = if is_robust { (Misfit::Cauchy, 4.0) } else { (Misfit::Ranges, 1e6) };
    let length = rows.iter().fold(0.0, |sum: f64, row| sum.hypot(row.distance * row.weight.sqrt()));
    let unit = length / (rows.len() as f64).sqrt();
    let fit = |dimension: usize| -> Result<(Vec<f64>, f64)> {
        let flat: Vec<f64> = positions.iter().flat_map(|p| &p[..dimension]).copied().collect();
        let mut network = Network::new(dimension, sensors, &flat)?;
        rows.iter().try_for_each(|row| row.add_to(&mut network).map(drop))?;
        let layout = Locator::new().misfit(misfit).locate(&network)?;
        let residual = |row: &Measurement| {
            (row.fitted(&network, &layout) - row.distance) * row.weight.sqrt() / unit
        };
        let residuals: Vec<f64> = rows.iter().map(residual).filter(|r| r.is_finite()).collect();
        // Too few anchors leave some shifts and turns free.
        let loose = dimension.saturating_sub(positions.len());
        let unknowns = (dimension * (sensors - layout.unlocated.len()))
            .saturating_sub(loose * (loose + 1) / 2);
        let spare = residuals.len() as f64 - unknowns as f64;
        Ok((residuals, spare))
    };
    let ((level, spare), (sloping, left)) = (fit(2)?, fit(3)?);
    let evidence = |residuals: &[f64]| {
        let at = |step: i32| {
            let noise = 1e-6 * 1.1_f64.powi(step);
            let surprise: f64 =
                residuals.iter().map(|r| ((r / noise).powi(2) / tail).ln_1p()).sum();
            -0.5 * (tail + 1.0) * surprise - spare * noise.ln() - (noise / NOISY).powi(2).ln_1p()
        };
        // The logarithm of a sum of exponentials, for noise up to the length of a link.
        (0..145).map(at).fold(f64::MIN, |a, b| a.max(b) + (-(a - b).abs()).exp().ln_1p())
    };
    let price = ODDS.ln() + (spare - left) * ODDS_PER_HEIGHT.ln();
    Ok(left > 0.0 && evidence(&sloping) - evidence(&level) > price)
}

/// One reading, the median, of each pair in a neighbourhood of the network; the number of its
/// sensors, which come first; and the positions of its anchors.
fn sample(all: &[Measurement], anchors: &Anchors) -> (Vec<Measurement>, usize, Vec<[f64; 3]>) {
    let is_anchor = |node: &usize| anchors.contains_key(node);
    let mut chosen = FxHashSet::default();
    while chosen.len() < SAMPLE {
        let inside = |[i, j]: &[usize; 2]| [chosen.contains(i), chosen.contains(j)];
        let open = all.iter().map(Measurement::ends).filter(|ends| inside(ends) != [true; 2]);
        let rim = open.clone().filter(|ends| inside(ends) != [false; 2]);
        let mut fresh: Vec<_> = rim.take(SAMPLE - chosen.len()).collect();
        if fresh.is_empty() {
            let Some(seed) = open.max_by_key(|ends| ends.iter().any(is_anchor)) else { break };
            fresh.push(seed);
        }
        chosen.extend(fresh.into_iter().flatten());
    }
    let mut pairs: BTreeMap<[usize; 2], Vec<Measurement>> = BTreeMap::new();
    for row in all {
        let [i, j] = row.ends();
        let joins = |i, j| chosen.contains(&i) && (chosen.contains(&j) || is_anchor(&j));
        if joins(i, j) || joins(j, i) {
            pairs.entry([i.min(j), i.max(j)]).or_default().push(*row);
        }
    }
    let mut nodes: Vec<(bool, usize)> =
        pairs.keys().flatten().map(|i| (is_anchor(i), *i)).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let median = |(ends, mut rows): ([usize; 2], Vec<Measurement>)| {
        rows.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        let ends = ends.map(|i| nodes.partition_point(|&node| node < (is_anchor(&i), i)) as u32);
        Measurement { ends, ..rows[(rows.len() - 1) / 2] }
    };
    let positions: Vec<_> = nodes.iter().filter_map(|node| anchors.get(&node.1).copied()).collect();
    (pairs.into_iter().map(median).collect(), nodes.len() - positions.len(), positions)
}
