//! The whole job: decide what can be located, search each part, finish, and check the result.

use crate::analysis::{State, analyse};
use crate::finish::{Fit, Precision, finish};
use crate::geometry::{Point, flatten, point};
use crate::graph::Edge;
use crate::layout::POOR_FIT;
use crate::noise::{EXACT, Noise};
use crate::options::Options;
use crate::problem::{Part, Problem, Units};
use crate::run::Run;
use crate::search::search;
use crate::{Error, Layout, Link, Network, doubts, repeats};

/// In the search, no link weighs more than this many median ones: it only has to find the basin.
const HEAVIEST: f64 = 4.0;
/// A fit is poor if its noise is this many times the stated one. Sound surveys reach 3 or more.
const UNDERSTATED: f64 = 10.0;

pub(crate) fn solve(
    network: &Network,
    given: Option<&[f64]>,
    options: &Options,
    run: &mut Run,
) -> Result<Layout, Error> {
    options.check()?;
    let units = Units::of(network);
    let mut whole = Problem::new(network, units);
    let (is_robust, readings) = (options.misfit.is_robust(), whole.graph.link_count());
    let has_heavy = whole.graph.links().any(|(_, edge)| edge.weight() > HEAVIEST);
    whole.graph = whole.graph.merged(|_, readings| {
        let edge = repeats::combine(readings, is_robust);
        Edge::new(edge.to(), edge.square, edge.weight().min(HEAVIEST))
    });
    let has_repeats = whole.graph.link_count() < readings;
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
        points.splice(..sensors, positions.chunks(dimension).map(|x| point(x) / units.length));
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
    let only = parts.pop().filter(|_| parts.is_empty() && !has_heavy && !has_repeats);
    drop(parts);
    let located =
        only.unwrap_or_else(|| Problem::new(network, units).part(&order, &points, is_anchor));

    let (problem, unit) = (&located.problem, located.unit * units.length);
    // What the problem takes as a weighted residual of 1.
    let residual_unit = unit * units.weight.sqrt();
    let local_options = options.in_unit(residual_unit);
    let Options { noise: stated, loss_scale, wants_uncertainty, .. } = local_options;
    // The layout is chosen and checked on one measurement for each pair, and then fitted to all.
    let merged = has_repeats.then(|| {
        problem.with_graph(problem.graph.merged(|_, pair| repeats::combine(pair, is_robust)))
    });
    let pairs = merged.as_ref().unwrap_or(problem);
    let mut chosen = located.read(&points);
    let mut finish = finish(pairs, &mut chosen, &local_options, given.is_some(), run);
    // A layout that nothing holds and that may flex has any number of other positions.
    let is_held = !pairs.is_floating();
    finish.second_positions.retain(|&i, _| is_held || states[order[i]] == State::Fixed);
    let (mut fit, mut local) = (finish.fit, chosen.clone());
    if has_repeats {
        fit = Fit::approach(options.misfit, loss_scale, problem, &mut local, run);
        finish.is_converged = fit.conclude(problem, &mut local, run);
    }
    located.write(&local, &mut points);

    let export = |points: &[Point]| {
        let scaled = |(p, state): (&Point, &State)| {
            p * if state.is_kept() { units.length } else { f64::NAN }
        };
        flatten(&points.iter().zip(&states).map(scaled).collect::<Vec<_>>(), dimension)
    };
    let mut positions = export(&points);
    check(&positions)?;
    network.restore_limits(&mut positions);
    let second =
        |(&i, p)| (located.nodes[i], flatten(&[located.outside(p) * units.length], dimension));
    let mut second_positions: Vec<_> = finish.second_positions.iter().map(second).collect();
    second_positions.sort_by_key(|second| second.0);

    let precision = Precision::new(problem, &local, fit, wants_uncertainty);
    let deviation = precision.deviation;
    let (standardised_residuals, rms_residual, relative_residual) =
        assess(network, &located, &local, &precision, units);
    let size = dimension * dimension;
    let mut covariances = vec![f64::NAN; if wants_uncertainty { sensors * size } else { 0 }];
    if wants_uncertainty {
        let bias = repeats::shared_bias(problem, pairs, deviation, is_robust);
        let (precision, centre) = match bias {
            Some(_) => (Precision::new(pairs, &chosen, finish.fit, true), &chosen),
            None => (precision, &local),
        };
        let spread = precision.floor(stated).unwrap_or(precision.deviation * bias.unwrap_or(1.0));
        for (i, &sensor) in order.iter().enumerate() {
            // Pairs with more readings pull the position from the one that Q describes.
            let pull = local[i] - centre[i];
            for (k, q) in precision.cofactors(i).into_iter().flatten().enumerate() {
                let entry = q * spread * spread + pull[k / dimension] * pull[k % dimension];
                covariances[sensor * size + k] = entry * unit * unit;
            }
        }
    }

    let is_poor = if is_robust { deviation } else { relative_residual } > POOR_FIT
        || relative_residual.is_nan()
        || stated.is_some_and(|stated| deviation > UNDERSTATED * stated.max(EXACT));
    let unverified = (0..sensors).filter(|&sensor| states[sensor] == State::Open).collect();
    let dropped = |(sensor, state): (usize, &State)| match *state {
        State::Dropped(cause) => Some((sensor, cause)),
        _ => None,
    };
    Ok(Layout {
        dimension,
        positions,
        unlocated: states.iter().enumerate().filter_map(dropped).collect(),
        warnings: doubts::warnings(pairs, &located.nodes, &chosen, &finish, unverified, is_poor),
        rms_residual,
        relative_residual,
        start: largest.map(|(start, _)| start),
        initial: export(&initial),
        relaxation: largest.and_then(|(_, relaxation)| relaxation),
        iterations: run.iterations,
        noise: deviation * residual_unit,
        loss_scale: is_robust.then(|| options.loss_scale.unwrap_or(fit.scale * residual_unit)),
        standardised_residuals,
        outliers: Noise::of(problem, &local).outliers(problem, &local),
        second_positions,
        covariances,
    })
}

/// The standardised residual of every measurement, and the RMS residual, plain and relative.
fn assess(
    network: &Network,
    located: &Part,
    points: &[Point],
    precision: &Precision,
    units: Units,
) -> (Vec<f64>, f64, f64) {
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
    let scores = network.all_links().map(standardise).collect();
    // Distances that are all zero are met to rounding, at best.
    if residuals * located.unit.powi(2) < 1e-150 {
        return (scores, 0.0, 0.0);
    }
    (scores, (residuals / count).sqrt() * located.unit * units.length, (residuals / lengths).sqrt())
}
