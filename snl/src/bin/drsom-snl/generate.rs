//! The `generate` subcommand.

use std::f64::consts::PI;
use std::io::Write;

use anyhow::{Context, Result, ensure};
use drsom_snl::{Generator, Instance, Region};

use crate::arguments::{Generate, Graph};
use crate::memory;
use crate::message::Verdict;
use crate::output::{self, Destination};

/// More would not fit in a file that `locate` accepts.
const MAX_LINKS: f64 = 4e7;
/// A link, and its line of text.
const BYTES_PER_LINK: f64 = 70.0;

pub fn run(arguments: &Generate) -> Result<Verdict> {
    let links = expected_links(arguments);
    ensure!(
        links <= MAX_LINKS || links.is_nan(),
        "that makes about {links:.0} distances, over the limit of {MAX_LINKS}; lower --points, --degree or --range"
    );
    memory::require(links.max(0.0) * BYTES_PER_LINK, &format!("{links:.0} distances"))?;
    let Instance { network, truth, .. } = generator(arguments).generate()?;
    let (dimension, sensors, anchors) =
        (network.dimension(), network.sensor_count(), network.anchor_count());
    let ids: Vec<String> = (1..=sensors)
        .map(|i| format!("s{i}"))
        .chain((1..=anchors).map(|k| format!("a{k}")))
        .collect();
    let positions: Vec<&[f64]> =
        truth.chunks(dimension).chain((0..anchors).map(|k| network.anchor(k))).collect();
    let table = |first: usize| {
        let rows = (first..ids.len()).map(|node| (&*ids[node], positions[node].iter().copied()));
        output::table(&output::AXES[..dimension], rows, false)
    };

    let mut distances = Vec::from("from,to,distance\n");
    for (links, offset) in [(network.links(), 0), (network.anchor_links(), sensors)] {
        for link in links {
            writeln!(
                distances,
                "{},{},{}",
                ids[link.from()],
                ids[offset + link.to()],
                output::exact(link.distance())
            )?;
        }
    }

    let folder = &arguments.output;
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create the folder {}", folder.display()))?;
    let place = |name: &str| Destination::new(&folder.join(name));
    output::write_all(&[
        (place("distances.csv")?, distances),
        (place("anchors.csv")?, table(sensors)?),
        (place("truth.csv")?, table(0)?),
    ])?;
    let links = network.links().len() + network.anchor_links().len();
    let _ = writeln!(
        std::io::stdout(),
        "Wrote distances.csv, anchors.csv and truth.csv to {}: {sensors} sensors, {anchors} anchors, {links} distances.",
        folder.display()
    );
    Ok(Verdict::Good)
}

fn generator(arguments: &Generate) -> Generator {
    let points = arguments.points as usize;
    let anchors = arguments.anchors.map_or(points / 10, |anchors| anchors as usize);
    let mut generator = match arguments.graph {
        Graph::Radio => Generator::radio(points, anchors),
        Graph::Paper => Generator::paper(points, anchors),
    };
    if let Some(range) = arguments.range {
        generator = generator.range(range);
    }
    let Generate { region, noise, seed, .. } = *arguments;
    generator.degree(degree(arguments)).region(region).noise(noise).seed(seed)
}

fn degree(arguments: &Generate) -> usize {
    arguments.degree.unwrap_or(if arguments.graph == Graph::Paper { 50 } else { 20 })
}

fn expected_links(arguments: &Generate) -> f64 {
    let points = f64::from(arguments.points);
    let neighbours = match (arguments.graph, arguments.range) {
        (Graph::Paper, _) => 2.0 * degree(arguments) as f64,
        (Graph::Radio, None) => degree(arguments) as f64,
        (Graph::Radio, Some(range)) if arguments.region == Region::Cube => {
            points * PI * range.powi(3) / 0.75
        }
        (Graph::Radio, Some(range)) => points * PI * range.max(0.0).powi(2),
    };
    // Most points of a clustered region lie in towns, and have several times the neighbours.
    let crowding = if arguments.region == Region::Clusters && arguments.graph == Graph::Radio {
        4.0
    } else {
        1.0
    };
    0.5 * points * (crowding * neighbours).clamp(0.0, points)
}
