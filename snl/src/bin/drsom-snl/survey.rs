//! The input files, joined into one network with named nodes.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use drsom_snl::{Layout, Link, Network};

use crate::arguments::{Limits, Locate};
use crate::ids::{self, Names};
use crate::input::{self, Dialect, Measurement, Positions};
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
        let read = |path: &Option<_>, is_flat| {
            path.as_deref().map(|path| input::positions(path, dialect, is_flat)).transpose()
        };
        let is_flat = arguments.dimension == Some(2);
        let anchors = read(&arguments.anchors, is_flat)?;
        let is_flat = is_flat || anchors.as_ref().is_some_and(|file| file.dimension == 2);
        let truth = read(&arguments.truth, is_flat)?;
        let known =
            arguments.known.as_deref().map(|path| input::known(path, dialect)).transpose()?;
        let mut names = Names::default();
        let distances = input::distances(&arguments.distances, dialect, &mut names)?;
        let has_heights =
            arguments.height.is_some() || known.as_ref().is_some_and(|file| file.dimension == 3);
        let files = [
            (&arguments.anchors, &anchors),
            (&arguments.truth, &truth),
            (&arguments.known, &known),
        ];
        let files: Vec<_> =
            files.iter().filter_map(|(path, file)| path.as_deref().zip(file.as_ref())).collect();
        check_units(distances.unit, &files)?;
        let whole = &files[..files.len() - usize::from(known.is_some())];
        let dimension = common_dimension(arguments.dimension, has_heights, whole)?;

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
        let (mut lines, mut checks) = ([Vec::new(), Vec::new()], Vec::new());
        for row in distances.rows {
            let Measurement { distance, weight, line, .. } = row;
            let [from, to] = row.ends().map(|number| renumbered[number]);
            let (i, j) = (from.min(to), from.max(to));
            if j < sensors {
                network.add_weighted_link(from, to, distance, weight)?;
            } else if i < sensors {
                network.add_weighted_anchor_link(i, j - sensors, distance, weight)?;
            } else {
                checks.push(Measurement::new([from, to], distance, weight, line as usize));
                continue;
            }
            lines[usize::from(j >= sensors)].push(line);
        }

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
        Ok(Self { network, ids, has_sigmas: distances.has_sigmas, lines, checks, truth })
    }

    pub fn is_anchor(&self, node: usize) -> bool {
        node >= self.network.sensor_count()
    }

    /// The position of a sensor or an anchor.
    pub fn position<'a>(&'a self, layout: &'a Layout, node: usize) -> Option<&'a [f64]> {
        match node.checked_sub(self.network.sensor_count()) {
            Some(anchor) => Some(self.network.anchor(anchor)),
            None => layout.position(node),
        }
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

    /// The distance that the layout gives to a measured pair, or NaN.
    pub fn fitted(&self, layout: &Layout, row: &Measurement) -> f64 {
        let [Some(p), Some(q)] = row.ends().map(|node| self.position(layout, node)) else {
            return f64::NAN;
        };
        p.iter().zip(q).fold(0.0, |sum: f64, (a, b)| sum.hypot(a - b))
    }

    /// The measurements with the largest standardised residuals, the worst first.
    pub fn worst(&self, layout: &Layout, count: usize) -> Vec<Fitted> {
        let check =
            |row| (self.fitted(layout, row) - row.distance) * row.weight.sqrt() / layout.noise;
        let scores =
            layout.standardised_residuals.iter().copied().chain(self.checks.iter().map(check));
        let mut worst: Vec<Fitted> = Vec::new();
        for (row, standardised) in self.measurements().zip(scores).filter(|(_, z)| z.is_finite()) {
            let rank =
                worst.partition_point(|other| other.standardised.abs() >= standardised.abs());
            if rank < count {
                let distance = self.fitted(layout, &row);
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

/// The dimension, once the files are known to agree in it.
fn common_dimension(
    asked: Option<u8>,
    has_heights: bool,
    files: &[(&Path, &Positions)],
) -> Result<usize> {
    let shown = asked.map(usize::from).or(files.first().map(|(_, file)| file.dimension));
    let dimension = shown.unwrap_or(if has_heights { 3 } else { 2 });
    for (path, file) in files {
        ensure!(
            file.dimension == dimension,
            "{}: its positions are in {}-D, but the network is in {dimension}-D; a column z, height or elevation makes 3-D, and --dimension 2 ignores the last two",
            path.display(),
            file.dimension
        );
    }
    ensure!(
        dimension == 3 || !has_heights,
        "heights are given, but the network is in 2-D; the anchors need a column z"
    );
    Ok(dimension)
}

fn check_units(mut unit: Option<&str>, files: &[(&Path, &Positions)]) -> Result<()> {
    for (path, file) in files {
        match (unit, file.unit) {
            (Some(first), Some(second)) if first != second => bail!(
                "{}: its header says {second}, but another input's says {first}; convert one of them",
                path.display()
            ),
            _ => unit = unit.or(file.unit),
        }
    }
    Ok(())
}
