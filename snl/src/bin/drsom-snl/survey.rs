//! The input files, joined into one network with named nodes.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use drsom_snl::{Layout, Network};

use crate::arguments::Locate;
use crate::ids::Names;
use crate::input::{self, Dialect, Measurement, Positions};

/// Nodes are numbered sensors first, then anchors, each in the order of their ids. That makes the
/// result independent of the order of the rows.
pub struct Survey {
    pub network: Network,
    pub ids: Vec<String>,
    /// The rows of the distances file, those between two anchors included.
    pub measurements: Vec<Measurement>,
    /// The sensors' true positions, flat, and NaN where the file has none.
    pub truth: Option<Vec<f64>>,
}

impl Survey {
    pub fn read(arguments: &Locate) -> Result<Self> {
        let dialect = Dialect { encoding: arguments.encoding, decimal: arguments.decimal };
        let read = |path: &Option<_>| {
            path.as_deref().map(|path| input::positions(path, dialect)).transpose()
        };
        let (anchors, truth) = (read(&arguments.anchors)?, read(&arguments.truth)?);
        let mut names = Names::default();
        let distances = input::distances(&arguments.distances, dialect, &mut names)?;
        let files = [(&arguments.anchors, &anchors), (&arguments.truth, &truth)];
        let files: Vec<_> =
            files.iter().filter_map(|(path, file)| path.as_deref().zip(file.as_ref())).collect();
        let dimension = common_dimension(arguments.dimension, distances.unit, &files)?;

        let anchors = anchors.map(|file| file.rows).unwrap_or_default();
        for id in anchors.keys() {
            names.number(id);
        }
        let mut nodes = names.into_sorted();
        nodes.sort_by_key(|(id, _)| anchors.contains_key(id));
        let mut renumbered = vec![0; nodes.len()];
        nodes.iter().enumerate().for_each(|(node, &(_, number))| renumbered[number] = node);
        let ids: Vec<String> = nodes.into_iter().map(|(id, _)| id).collect();
        let sensors = ids.len() - anchors.len();

        let known: Vec<f64> =
            ids[sensors..].iter().flat_map(|id| &anchors[id][..dimension]).copied().collect();
        let mut network = Network::new(dimension, sensors, &known)?;
        let mut measurements = distances.rows;
        for row in &mut measurements {
            (row.from, row.to) = (renumbered[row.from], renumbered[row.to]);
            match (row.from.min(row.to), row.from.max(row.to)) {
                (i, j) if j < sensors => network.add_link(i, j, row.distance)?,
                (i, j) if i < sensors => network.add_anchor_link(i, j - sensors, row.distance)?,
                _ => {}
            }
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
        Ok(Self { network, ids, measurements, truth })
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

    /// The measurements between located nodes, each with the distance that the layout gives.
    pub fn fitted<'a>(
        &'a self,
        layout: &'a Layout,
    ) -> impl Iterator<Item = (&'a Measurement, f64)> {
        self.measurements.iter().filter_map(|row| {
            let (p, q) = (self.position(layout, row.from)?, self.position(layout, row.to)?);
            Some((row, p.iter().zip(q).fold(0.0, |sum: f64, (a, b)| sum.hypot(a - b))))
        })
    }

    /// The measurements that add most to the objective, the worst first. One that is far too long
    /// drags its ends along, so the plain residual would often blame its neighbours.
    pub fn worst<'a>(&'a self, layout: &'a Layout, count: usize) -> Vec<(&'a Measurement, f64)> {
        // The root of |d² − fitted²|, which cannot overflow.
        let miss = |(row, fitted): &(&Measurement, f64)| {
            (row.distance - fitted).abs().sqrt() * (row.distance + fitted).sqrt()
        };
        // What the solver leaves of an exact fit is not worth a look.
        let mut rows: Vec<_> = self
            .fitted(layout)
            .filter(|(row, fitted)| (row.distance - fitted).abs() > 1e-6 * fitted)
            .collect();
        let order = |a: &_, b: &_| miss(b).total_cmp(&miss(a));
        if rows.len() > count {
            rows.select_nth_unstable_by(count, order);
            rows.truncate(count);
        }
        rows.sort_by(order);
        rows
    }
}

/// The dimension, once the files are known to agree in it and in their unit.
fn common_dimension(
    asked: Option<u8>,
    mut unit: Option<&str>,
    files: &[(&Path, &Positions)],
) -> Result<usize> {
    let dimension =
        asked.map(usize::from).or(files.first().map(|(_, file)| file.dimension)).unwrap_or(2);
    for (path, file) in files {
        let name = path.display();
        ensure!(
            file.dimension == dimension,
            "{name}: its positions are in {}-D, but the network is in {dimension}-D",
            file.dimension
        );
        match (unit, file.unit) {
            (Some(first), Some(second)) if first != second => {
                bail!(
                    "{name}: its header says {second}, but another input's says {first}; convert one of them"
                )
            }
            _ => unit = unit.or(file.unit),
        }
    }
    Ok(dimension)
}
