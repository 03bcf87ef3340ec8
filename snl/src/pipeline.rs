//! The whole job: decide what can be located, search each part, finish, and check the result.

use crate::analysis::{State, analyse};
use crate::finish::{Precision, finish};
use crate::geometry::{Point, flatten, point};
use crate::layout::POOR_FIT;
use crate::noise::Noise;
use crate::options::Options;
use crate::problem::{Part, Problem, Units};
use crate::run::Run;
use crate::search::search;
use crate::{Error, Layout, Link, Network, doubts};

/// In the search, no link weighs more than this many median ones: it only has to find the basin.
const HEAVIEST: f32 = 4.0;

pub(crate) fn solve(
    network: &Network,
    given: Option<&[f64]>,
    options: &Options,
    run: &mut Run,
) -> Result<Layout, Error> {
    options.check()?;
    let units = Units::of(network);
    let mut whole = Problem::new(network, units);
    let is_simplified = whole.graph.merge(HEAVIEST);
    let Problem { dimension, sensors, .. } = whole;
    let states = analyse(&whole);
    let groups = whole.graph.components(|node| node < sensors && states[node].is_kept());
    let order = groups.concat();
    let check = |positions: &[f64]| {
        let mut located = order.iter().flat_map(|&i| &positions[i * dimension..][..dimension]);
        located.find(|c| !c.is_finite()).map_or(Ok(()), |&c| Err(Error::Coordinate(c)))
    };
    let mut points = whole.zeros();
    if let Some(positions) = given {
        check(positions)?;
        points
            .iter_mut()
            .zip(positions.chunks(dimension))
            .for_each(|(p, x)| *p = point(x) / units.length);
    }

    let is_anchor = |node: usize| node >= sensors;
    let mut parts: Vec<Part> =
        groups.iter().map(|group| whole.part(group, &points, is_anchor)).collect();
    // The graphs take most of the memory, so only one copy is kept at a time.
    drop(whole);
    let (mut initial, mut largest) = (points.clone(), None);
    for part in parts.iter().filter(|_| given.is_none()) {
        let attempt = search(&part.problem, options, run);
        part.write(&attempt.initial, &mut initial);
        part.write(&attempt.points, &mut points);
        largest.get_or_insert((attempt.start, attempt.relaxation));
    }
    // The finish takes every single measurement, and all parts together: they share their noise.
    let only = parts.pop().filter(|_| parts.is_empty() && !is_simplified);
    drop(parts);
    let located =
        only.unwrap_or_else(|| Problem::new(network, units).part(&order, &points, is_anchor));

    let export = |points: &[Point]| {
        let scaled = |(p, state): (&Point, &State)| {
            p * if state.is_kept() { units.length } else { f64::NAN }
        };
        flatten(&points.iter().zip(&states).map(scaled).collect::<Vec<_>>(), dimension)
    };
    let dropped = |(sensor, state): (usize, &State)| match *state {
        State::Dropped(cause) => Some((sensor, cause)),
        _ => None,
    };
    let mut layout = Layout {
        dimension,
        unlocated: states.iter().enumerate().filter_map(dropped).collect(),
        start: largest.map(|(start, _)| start),
        relaxation: largest.and_then(|(_, relaxation)| relaxation),
        initial: export(&initial),
        ..Layout::blank()
    };

    let (problem, unit) = (&located.problem, located.unit * units.length);
    // What the problem takes as a weighted residual of 1.
    let residual_unit = unit * units.weight.sqrt();
    let local_options = options.in_unit(residual_unit);
    let mut local = located.read(&points);
    let finish = finish(problem, &mut local, &local_options, given.is_some(), run);
    located.write(&local, &mut points);
    layout.positions = export(&points);
    check(&layout.positions)?;
    network.restore_limits(&mut layout.positions);
    for (&i, p) in &finish.second_positions {
        let position = flatten(&[located.outside(p) * units.length], dimension);
        layout.second_positions.push((located.nodes[i], position));
    }
    layout.second_positions.sort_by_key(|second| second.0);

    let precision = Precision::new(problem, &local, finish.fit, options.wants_uncertainty);
    assess(network, &located, &local, &precision, units, &mut layout);
    if options.wants_uncertainty {
        let stated = local_options.noise.filter(|_| precision.deviation.is_nan());
        let variance = (stated.unwrap_or(precision.deviation) * unit).powi(2);
        let size = dimension * dimension;
        layout.covariances = vec![f64::NAN; sensors * size];
        for (i, &sensor) in order.iter().enumerate() {
            let entries = layout.covariances[sensor * size..].iter_mut();
            entries
                .zip(precision.cofactors(i).unwrap_or_default())
                .for_each(|(c, q)| *c = q * variance);
        }
    }
    let (noise, is_robust) = (Noise::of(problem, &local), options.misfit.is_robust());
    let relative = if is_robust { precision.deviation } else { layout.relative_residual };
    let is_poor = relative > POOR_FIT || layout.relative_residual.is_nan();
    let unverified = (0..sensors).filter(|&sensor| states[sensor] == State::Open).collect();
    Ok(Layout {
        warnings: doubts::warnings(&located, &local, &finish, &noise, unverified, is_poor),
        outliers: noise.outliers(problem, &local),
        noise: precision.deviation * residual_unit,
        loss_scale: is_robust
            .then(|| options.loss_scale.unwrap_or(finish.fit.scale * residual_unit)),
        iterations: run.iterations,
        ..layout
    })
}

/// Fills in the residuals of every single measurement between located nodes.
fn assess(
    network: &Network,
    located: &Part,
    points: &[Point],
    precision: &Precision,
    units: Units,
    layout: &mut Layout,
) {
    let mut numbers = vec![u32::MAX; network.sensor_count() + network.anchor_count()];
    located.nodes.iter().zip(0..).for_each(|(&node, i)| numbers[node] = i);
    let (mut residuals, mut lengths, mut count) = (0.0, 0.0, 0.0);
    let standardise = |(from, to, link): (usize, usize, &Link)| {
        let ends = [from, to].map(|node| numbers[node] as usize);
        let [Some(p), Some(q)] = ends.map(|i| points.get(i)) else { return f64::NAN };
        let (length, weight) =
            (link.distance() / units.length / located.unit, link.weight() / units.weight);
        residuals += ((p - q).norm() - length).powi(2);
        lengths += length * length;
        count += 1.0;
        precision.standardise(ends, p - q, length, weight)
    };
    layout.standardised_residuals = network.all_links().map(standardise).collect();
    // Distances that are all zero are met to rounding, at best.
    if residuals * located.unit.powi(2) >= 1e-150 {
        layout.rms_residual = (residuals / count).sqrt() * located.unit * units.length;
        layout.relative_residual = (residuals / lengths).sqrt();
    }
}
