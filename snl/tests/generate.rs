//! The generator against its definition.

use drsom_snl::{Generator, Instance, Region};

fn points(instance: &Instance) -> Vec<&[f64]> {
    let network = &instance.network;
    let anchors = (0..network.anchor_count()).map(|k| network.anchor(k));
    instance.truth.chunks(network.dimension()).chain(anchors).collect()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

fn link_count(instance: &Instance) -> usize {
    instance.network.links().len() + instance.network.anchor_links().len()
}

#[test]
fn the_largest_paper_graph_has_the_published_number_of_edges() {
    assert_eq!(link_count(&Generator::paper(10_000, 1_000).generate().unwrap()), 450_000);
}

#[test]
fn a_radio_graph_holds_every_pair_in_range() {
    for region in [Region::Square, Region::CShape, Region::Cube, Region::Clusters] {
        let instance = Generator::radio(300, 30).region(region).range(0.2).generate().unwrap();
        let p = points(&instance);
        let pairs = (0..270).flat_map(|i| (i + 1..300).map(move |j| (i, j)));
        assert_eq!(
            link_count(&instance),
            pairs.filter(|&(i, j)| distance(p[i], p[j]) <= 0.2).count()
        );
    }
}

#[test]
fn noise_scales_the_squared_distance() {
    let instance = Generator::paper(500, 50).noise(0.05).generate().unwrap();
    let (p, links) = (points(&instance), instance.network.links());
    let squares = links
        .iter()
        .map(|e| ((e.distance() / distance(p[e.from()], p[e.to()])).powi(2) - 1.0).powi(2));
    let deviation = (squares.sum::<f64>() / links.len() as f64).sqrt();
    assert!((deviation - 0.05).abs() < 0.002, "{deviation}");
}

#[test]
fn the_seed_decides_the_network() {
    let draw = |seed| Generator::radio(100, 10).noise(0.1).seed(seed).generate().unwrap();
    assert_eq!(draw(1), draw(1));
    assert_ne!(draw(1), draw(2));
}

#[test]
fn bad_settings_are_refused() {
    let good = || Generator::radio(10, 3);
    for bad in
        [Generator::paper(5, 5), good().noise(f64::NAN), good().range(-1.0), good().degree(0)]
    {
        assert!(bad.generate().is_err(), "{bad:?}");
    }
}
