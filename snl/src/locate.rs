//! The whole job: decide what can be located, solve each part, and check the result.

use std::ops::ControlFlow;

use crate::analysis::{State, analyse};
use crate::doubts::{Doubts, fit};
use crate::geometry::{Point, flatten, point, standardise};
use crate::problem::Problem;
use crate::run::{Effort, Run};
use crate::search::search;
use crate::{Error, Layout, Network, Progress, Stage, Start};

/// Locates a network's sensors with the default [`Locator`].
///
/// ```
/// use drsom_snl::{Generator, locate};
///
/// let instance = Generator::radio(200, 20).generate()?;
/// let layout = locate(&instance.network)?;
/// assert!(layout.warnings.is_empty());
/// assert!(layout.rms_error(&instance.truth)? < 1e-6);
/// # Ok::<(), drsom_snl::Error>(())
/// ```
pub fn locate(network: &Network) -> Result<Layout, Error> {
    Locator::new().locate(network)
}

/// Refines the flat `positions` to the nearest minimum of the misfit, and checks the result as
/// [`locate`] does. Use it to follow sensors that have moved a little.
///
/// A coordinate may be NaN only for a sensor that cannot be located.
///
/// ```
/// use drsom_snl::{Generator, refine};
///
/// let instance = Generator::radio(200, 20).generate()?;
/// let shifted: Vec<f64> = instance.truth.iter().map(|c| c + 0.01).collect();
/// assert!(refine(&instance.network, &shifted)?.rms_error(&instance.truth)? < 1e-6);
/// # Ok::<(), drsom_snl::Error>(())
/// ```
pub fn refine(network: &Network, positions: &[f64]) -> Result<Layout, Error> {
    let expected = network.sensor_count() * network.dimension();
    if positions.len() != expected {
        return Err(Error::Length { expected, found: positions.len() });
    }
    solve(network, Origin::Given(positions), &mut Run::new(&mut |_| ControlFlow::Continue(())))
}

/// The options of a run.
///
/// ```
/// use drsom_snl::{Generator, Locator, Start};
///
/// let instance = Generator::paper(80, 5).degree(25).generate()?;
/// let layout = Locator::new().start(Start::Relaxation).locate(&instance.network)?;
/// assert!(layout.relaxation.is_some_and(|relaxation| relaxation.is_optimal));
/// # Ok::<(), drsom_snl::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Locator {
    start: Start,
}

impl Locator {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Forces a kind of start.
    pub fn start(self, start: Start) -> Self {
        Self { start }
    }

    /// Finds the layout. Sensors that cannot be located and doubts about the rest are part of the
    /// result; the only error is a position too large for an `f64`.
    pub fn locate(&self, network: &Network) -> Result<Layout, Error> {
        self.locate_with(network, |_| ControlFlow::Continue(()))
    }

    /// As [`locate`](Self::locate), and calls `observer` after each iteration. If that breaks, the
    /// layout so far is returned, with [`Warning::Unconverged`](crate::Warning::Unconverged).
    ///
    /// ```
    /// use drsom_snl::{Generator, Locator, Warning};
    /// use std::ops::ControlFlow::{Break, Continue};
    ///
    /// let network = Generator::radio(200, 20).noise(0.05).generate()?.network;
    /// let layout = Locator::new().locate_with(&network, |p| if p.iterations < 5 { Continue(()) } else { Break(()) })?;
    /// assert!(layout.warnings.contains(&Warning::Unconverged));
    /// # Ok::<(), drsom_snl::Error>(())
    /// ```
    pub fn locate_with(
        &self,
        network: &Network,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Layout, Error> {
        solve(network, Origin::Search(self.start), &mut Run::new(&mut observer))
    }
}

#[derive(Clone, Copy)]
enum Origin<'a> {
    Search(Start),
    Given(&'a [f64]),
}

fn solve(network: &Network, origin: Origin, run: &mut Run) -> Result<Layout, Error> {
    let (problem, unit) = Problem::new(network);
    let Problem { dimension, sensors, .. } = problem;
    let states = analyse(&problem);
    let is_located = |node: usize| states.get(node).is_none_or(|state| state.is_kept());
    let check = |positions: &[f64]| {
        let located = positions.chunks(dimension).enumerate().filter(|&(i, _)| is_located(i));
        located
            .flat_map(|(_, p)| p)
            .find(|c| !c.is_finite())
            .map_or(Ok(()), |&c| Err(Error::Coordinate(c)))
    };

    let mut points = problem.zeros();
    if let Origin::Given(positions) = origin {
        check(positions)?;
        points
            .iter_mut()
            .zip(positions.chunks(dimension))
            .for_each(|(p, given)| *p = point(given) / unit);
    }
    let mut initial = points.clone();
    let mut doubts = Doubts::default();
    let mut largest = None;
    let groups = problem.graph.components(|node| node < sensors && is_located(node));
    for group in &groups {
        let part = problem.part(group, &points, |node| node >= sensors);
        let mut local = match origin {
            Origin::Given(_) => part.read(&points),
            Origin::Search(start) => {
                let attempt = search(&part.problem, start, run);
                part.write(&attempt.initial, &mut initial);
                largest.get_or_insert((attempt.start, attempt.relaxation));
                attempt.points
            }
        };
        run.stage = Stage::Refining;
        let outcome = run.refine(&part.problem, &mut local, Effort::FINAL);
        if let Origin::Search(_) = origin {
            standardise(&mut local[..group.len()], &part.problem.anchors, dimension);
        }
        doubts.examine_part(&part, &local, outcome.is_converged);
        part.write(&local, &mut points);
    }
    doubts.examine_whole(&problem.part(&groups.concat(), &points, |node| node >= sensors), &points);

    let export = |points: &[Point]| {
        let scaled =
            |i: usize| if is_located(i) { points[i] * unit } else { Point::repeat(f64::NAN) };
        flatten(&(0..sensors).map(scaled).collect::<Vec<_>>(), dimension)
    };
    let positions = export(&points);
    check(&positions)?;
    let (residual, relative_residual) = fit(network, &points, unit, is_located);
    let dropped = |(sensor, state): (usize, &State)| match *state {
        State::Dropped(cause) => Some((sensor, cause)),
        _ => None,
    };
    Ok(Layout {
        dimension,
        positions,
        unlocated: states.iter().enumerate().filter_map(dropped).collect(),
        warnings: doubts.into_warnings(dimension, &states, relative_residual),
        rms_residual: residual * unit,
        relative_residual,
        start: largest.map(|(start, _)| start),
        initial: export(&initial),
        relaxation: largest.and_then(|(_, relaxation)| relaxation),
        iterations: run.iterations,
    })
}
