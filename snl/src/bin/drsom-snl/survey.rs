//! The input files, joined into one network with named nodes.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use drsom_snl::{Layout, Link, Network};

use crate::arguments::{Limits, Locate};
use crate::dimension;
use crate::ids::{self, Names};
use crate::input::{self, Dialect, Measurement, Third};
use crate::message::note;

/// Nodes are numbered sensors first, then anchors, each in the order of their ids. That makes the
/// result independent of the order of the rows.
pub struct Survey {
    pub network: Network,
    pub ids: Vec<String>,
    pub has_sigmas: bool,
    /// The lines of the network's links, and of its anchor links.
    lines: [Vec<u32>; 2],
    /// The distances between two anchors.
    pub checks: Vec<Measurement>,
    /// The sensors' true positions, flat, and NaN where the file has none.
    pub truth: Option<Vec<f64>>,
}

/// A measurement, and what a layout makes of it.
pub struct Fitted {
    pub row: Measurement,
    pub distance: f64,
    pub standardised: f64,
}

impl Survey {
    pub fn read(arguments: &Locate) -> Result<Self> {
        let dialect = Dialect { encoding: arguments.encoding, decimal: arguments.decimal };
        let read = |path: &Option<PathBuf>, may_be_partial| {
            path.as_deref().map(|path| input::positions(path, dialect, may_be_partial)).transpose()
        };
        let (mut anchors, mut truth) =
            (read(&arguments.anchors, false)?, read(&arguments.truth, false)?);
        let known = read(&arguments.known, true)?;
        let files = || [&anchors, &truth, &known].into_iter().flatten();
        let mut names = Names::default();
        let unit = files().find_map(|file| file.unit);
        let distances = input::distances(&arguments.distances, dialect, unit, &mut names)?;
        let unit = distances.unit.or(unit);
        for file in files() {
            let (path, [own, other]) =
                (file.path.display(), [file.unit, unit].map(|u| u.map_or("", |u| u.0[0])));
            ensure!(
                own.is_empty() || own == other,
                "{path}: its header says {own}, but another input's says {other}; convert one of them"
            );
        }
        for file in [&mut anchors, &mut truth].into_iter().flatten() {
            if let (Third::Heights(_, Some(own)), Some(unit)) = (&file.third, unit) {
                file.rows.values_mut().for_each(|p| p[2] *= own.1 / unit.1);
            }
        }
        let numbered =
            anchors.iter().flat_map(|file| &file.rows).map(|(id, p)| (names.number(id), *p));
        let files = [&anchors, &truth, &known].map(Option::as_ref);
        let dimension = dimension::choose(arguments, files, &distances.rows, &numbered.collect())?;

        let mut anchors = anchors.map(|file| file.rows).unwrap_or_default();
        let mut known = known.map(|file| file.rows).unwrap_or_default();
        // A node whose coordinates are all known is an anchor.
        for (id, position) in &known {
            ensure!(!anchors.contains_key(id), "{id:?} is an anchor, and is also in --known");
            if position[..dimension].iter().all(|c| c.is_finite()) {
                anchors.insert(id.clone(), *position);
            }
        }
        known.retain(|id, _| !anchors.contains_key(id));
        for id in anchors.keys() {
            names.number(id);
        }
        let (fixed, free): (Vec<_>, Vec<_>) =
            names.into_sorted().into_iter().partition(|(id, _)| anchors.contains_key(id));
        let sensors = free.len();
        let mut renumbered = vec![0; sensors + fixed.len()];
        free.iter()
            .chain(&fixed)
            .zip(0..)
            .for_each(|(&(_, number), node)| renumbered[number] = node);
        let ids: Vec<String> = free.into_iter().chain(fixed).map(|(id, _)| id).collect();

        let positions: Vec<f64> =
            ids[sensors..].iter().flat_map(|id| &anchors[id][..dimension]).copied().collect();
        let mut network = Network::new(dimension, sensors, &positions)?;
        for &Limits { axis, lower, upper } in &arguments.limits {
            network.bound_coordinate(axis, lower, upper).context("--box")?;
        }
        for (sensor, id) in ids[..sensors].iter().enumerate() {
            let mut position = known.remove(id).unwrap_or([f64::NAN; 3]);
            if position[2].is_nan() {
                position[2] = arguments.height.unwrap_or(f64::NAN);
            }
            for (axis, value) in position.into_iter().enumerate().filter(|(_, c)| c.is_finite()) {
                network
                    .fix_coordinate(sensor, axis, value)
                    .with_context(|| format!("the node {id:?}"))?;
            }
        }
        if let Some(path) = arguments.known.as_deref().filter(|_| !known.is_empty()) {
            let idle = ids::list(known.keys().map(String::as_str), 5);
            note(path, &format!("no distance mentions {idle}"));
        }

        let truth = truth.map(|file| {
            let position = |id| file.rows.get(id).copied().unwrap_or([f64::NAN; 3]);
            ids[..sensors]
                .iter()
                .flat_map(|id| position(id).into_iter().take(dimension))
                .collect::<Vec<f64>>()
        });
        if let (Some(path), Some(truth)) = (&arguments.truth, &truth) {
            ensure!(
                truth.iter().any(|c| c.is_finite()),
                "{}: none of its ids is a node to locate",
                path.display()
            );
        }
        let (mut lines, mut checks) = ([Vec::new(), Vec::new()], Vec::new());
        for mut row in distances.rows {
            row.ends = row.ends().map(|number| renumbered[number]);
            match row.add_to(&mut network)? {
                Some(kind) => lines[kind].push(row.line),
                None => checks.push(row),
            }
        }
        Ok(Self { network, ids, has_sigmas: distances.has_sigmas, lines, checks, truth })
    }

    pub fn is_anchor(&self, node: usize) -> bool {
        node >= self.network.sensor_count()
    }

    /// The position of a sensor or an anchor.
    pub fn position<'a>(&'a self, layout: &'a Layout, node: usize) -> Option<&'a [f64]> {
        input::position(&self.network, layout, node)
    }

    pub fn measurement_count(&self) -> usize {
        self.lines[0].len() + self.lines[1].len() + self.checks.len()
    }

    /// The network's links, its anchor links, and then the checks.
    pub fn measurements(&self) -> impl Iterator<Item = Measurement> {
        let row = |offset: usize| {
            move |(e, &line): (&Link, &u32)| {
                Measurement::new(
                    [e.from(), offset + e.to()],
                    e.distance(),
                    e.weight(),
                    line as usize,
                )
            }
        };
        let Self { network, lines, checks, .. } = self;
        let to_anchors =
            network.anchor_links().iter().zip(&lines[1]).map(row(network.sensor_count()));
        network
            .links()
            .iter()
            .zip(&lines[0])
            .map(row(0))
            .chain(to_anchors)
            .chain(checks.iter().copied())
    }

    /// The measurements with the largest standardised residuals, the worst first.
    pub fn worst(&self, layout: &Layout, count: usize) -> Vec<Fitted> {
        let check = |row: &Measurement| {
            (row.fitted(&self.network, layout) - row.distance) * row.weight.sqrt() / layout.noise
        };
        let scores =
            layout.standardised_residuals.iter().copied().chain(self.checks.iter().map(check));
        let mut worst: Vec<Fitted> = Vec::new();
        for (row, standardised) in self.measurements().zip(scores).filter(|(_, z)| z.is_finite()) {
            let rank =
                worst.partition_point(|other| other.standardised.abs() >= standardised.abs());
            if rank < count {
                let distance = row.fitted(&self.network, layout);
                // What the solver leaves of an exact fit is not worth a look.
                if (row.distance - distance).abs() > 1e-6 * distance {
                    worst.insert(rank, Fitted { row, distance, standardised });
                    worst.truncate(count);
                }
            }
        }
        worst
    }
}
