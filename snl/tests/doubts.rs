//! What cannot be located, or cannot be trusted, is said to be so.

use drsom_snl::{
    Cause, Error, Generator, Layout, Locator, Misfit, Network, Start, Warning, locate, refine,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// Exact distances between the given pairs of points, of which the last are anchors.
fn network(points: &[[f64; 2]], anchors: usize, pairs: &[(usize, usize)]) -> Network {
    let sensors = points.len() - anchors;
    let mut network = Network::new(2, sensors, points[sensors..].as_flattened()).unwrap();
    for &(i, j) in pairs {
        let distance = (points[i][0] - points[j][0]).hypot(points[i][1] - points[j][1]);
        match j.checked_sub(sensors) {
            None => network.add_link(i, j, distance).unwrap(),
            Some(k) => network.add_anchor_link(i, k, distance).unwrap(),
        }
    }
    network
}

fn scattered(count: usize) -> Vec<[f64; 2]> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(7);
    (0..count).map(|_| [rng.random(), rng.random()]).collect()
}

fn clique(nodes: &[usize]) -> Vec<(usize, usize)> {
    nodes
        .iter()
        .flat_map(|&i| nodes.iter().filter(move |&&j| j > i).map(move |&j| (i, j)))
        .collect()
}

fn unlocated(layout: &Layout, cause: Cause) -> Vec<usize> {
    layout.unlocated.iter().filter(|entry| entry.1 == cause).map(|entry| entry.0).collect()
}

#[test]
fn loose_and_detached_sensors_are_named() {
    let points = scattered(10);
    // Sensor 2 has three neighbours, but one of them is the loose sensor 1.
    let mut pairs = vec![(0, 7), (0, 8), (0, 9), (1, 2), (1, 7), (1, 7), (2, 0), (2, 8)];
    pairs.extend(clique(&[3, 4, 5, 6]));
    let layout = locate(&network(&points, 3, &pairs)).unwrap();
    assert_eq!(unlocated(&layout, Cause::TooFewLinks), [1, 2]);
    assert_eq!(unlocated(&layout, Cause::Disconnected), [3, 4, 5, 6]);
    assert_eq!(layout.position(1), None);
    assert!(layout.rms_error(points[..7].as_flattened()).unwrap() < 1e-7);
}

#[test]
fn a_group_on_a_hinge_is_not_located_however_large() {
    for size in [3, 450] {
        let points = scattered(size + 3);
        let mut pairs: Vec<_> =
            (0..size).flat_map(|i| (i + 1..size.min(i + 5)).map(move |j| (i, j))).collect();
        pairs.extend((0..3).flat_map(|i| [(i, size), (i, size + 1)]));
        let mut network = network(&points, 3, &pairs);
        assert!(matches!(locate(&network).unwrap().warnings[..], [Warning::TooFewAnchors(2)]));

        // Another sensor brings the third anchor into use, and so fixes the side of the hinge.
        let mut points = points;
        points.insert(size, [0.5, 0.5]);
        pairs.iter_mut().filter(|pair| pair.1 >= size).for_each(|pair| pair.1 += 1);
        pairs.extend((1..4).map(|k| (size, size + k)));
        network = self::network(&points, 3, &pairs);
        assert_eq!(unlocated(&locate(&network).unwrap(), Cause::Underdetermined).len(), size);
    }
}

/// A body on three bars is rigid but has several positions; a fourth bar leaves one (Hendrickson).
#[test]
fn a_body_needs_four_bars() {
    let points = scattered(9);
    let mut pairs =
        [clique(&[0, 1, 2, 3]), vec![(0, 5), (1, 6), (2, 7), (4, 5), (4, 6), (4, 8)]].concat();
    assert_eq!(
        unlocated(&locate(&network(&points, 4, &pairs)).unwrap(), Cause::Underdetermined),
        [0, 1, 2, 3]
    );
    pairs.push((3, 8));
    let layout = locate(&network(&points, 4, &pairs)).unwrap();
    assert!(layout.unlocated.is_empty() && layout.warnings.is_empty(), "{layout:?}");
    assert!(layout.rms_error(points[..5].as_flattened()).unwrap() < 1e-6);
}

#[test]
fn collinear_anchors_are_reported() {
    let mut points = scattered(5);
    points.extend([[0.0, 0.1], [0.5, 0.35], [1.0, 0.6]]);
    let pairs: Vec<_> =
        clique(&[0, 1, 2, 3, 4, 5, 6, 7]).into_iter().filter(|pair| pair.0 < 5).collect();
    let layout = locate(&network(&points, 3, &pairs)).unwrap();
    assert_eq!(layout.warnings, [Warning::FlatAnchors(vec![0, 1, 2, 3, 4])]);
    assert!(layout.relative_residual < 1e-7);
}

#[test]
fn a_sensor_with_collinear_neighbours_has_two_sides() {
    let points = [[0.4, 0.7], [0.5, 0.0], [0.0, 0.0], [1.0, 0.0], [0.3, -1.0]];
    let pairs = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (1, 4)];
    assert_eq!(
        locate(&network(&points, 3, &pairs)).unwrap().warnings,
        [Warning::TwoSided(vec![0])]
    );
}

#[test]
fn a_lone_triangle_is_located_up_to_a_motion() {
    let layout = locate(&network(&scattered(3), 0, &clique(&[0, 1, 2]))).unwrap();
    assert!(layout.unlocated.is_empty() && layout.relative_residual < 1e-7);
    assert_eq!(layout.warnings, [Warning::NoAnchors]);
}

#[test]
fn a_folded_layout_always_has_a_warning() {
    let mut folds = 0;
    for seed in 0..12 {
        let instance =
            Generator::paper(80, 5).degree(25).noise(0.05).seed(seed).generate().unwrap();
        let layout = Locator::new().start(Start::Zeros).locate(&instance.network).unwrap();
        let is_folded = layout.rms_error(&instance.truth).unwrap() > 0.03;
        assert_eq!(is_folded, !layout.warnings.is_empty(), "seed {seed}");
        folds += usize::from(is_folded);
    }
    assert!(folds > 0);
}

#[test]
fn one_wrong_measurement_strains_its_ends() {
    let mut network = Generator::radio(200, 20).noise(0.01).generate().unwrap().network;
    let link = network.links()[40];
    network.add_link(link.from(), link.to(), link.distance() + 0.2).unwrap();
    let is_named =
        |w: &Warning| matches!(w, Warning::Strained(sensors) if sensors.contains(&link.from()));
    assert!(locate(&network).unwrap().warnings.iter().any(is_named));
}

#[test]
fn bad_values_are_refused() {
    assert_eq!(Network::new(4, 1, &[]), Err(Error::Dimension(4)));
    assert!(matches!(Network::new(2, 1, &[0.0]), Err(Error::Length { .. })));
    assert!(matches!(Network::new(2, 1, &[0.0, f64::NAN]), Err(Error::Coordinate(_))));
    let mut network = network(&scattered(4), 3, &[(0, 1), (0, 2), (0, 3)]);
    assert_eq!(network.add_link(0, 0, 1.0), Err(Error::SelfLink(0)));
    assert_eq!(network.add_link(0, 1, 1.0), Err(Error::UnknownSensor(1)));
    assert_eq!(network.add_anchor_link(0, 3, 1.0), Err(Error::UnknownAnchor(3)));
    assert!(matches!(refine(&network, &[0.0, f64::NAN]), Err(Error::Coordinate(_))));
}

/// Tiny random networks with extreme and inconsistent numbers.
#[test]
fn nonsense_ends_in_finite_positions_or_none() {
    let values = [0.0, 0.0, 1.0, 1.0, 2.0, 0.3, 1e-300, 1e-9, 1e9, 1e300];
    for seed in 0..360 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (dimension, sensors, anchors) =
            (rng.random_range(2..4), rng.random_range(0..7), rng.random_range(0..6));
        let kinds = rng.random_range(1..=values.len());
        let known: Vec<f64> =
            (0..dimension * anchors).map(|_| values[rng.random_range(0..kinds)]).collect();
        let mut network = Network::new(dimension, sensors, &known).unwrap();
        for (i, j) in (0..sensors).flat_map(|i| (i + 1..sensors + anchors).map(move |j| (i, j))) {
            let distance = values[rng.random_range(0..kinds)];
            match j.checked_sub(sensors) {
                _ if rng.random_bool(0.3) => {}
                None => network.add_link(i, j, distance).unwrap(),
                Some(k) => network.add_anchor_link(i, k, distance).unwrap(),
            }
        }
        let start =
            [Start::Auto, Start::Zeros, Start::Relaxation, Start::Geometric][seed as usize % 4];
        let misfit = [Misfit::Paper, Misfit::Ranges, Misfit::Cauchy][seed as usize % 3];
        if sensors > 0 && seed % 5 == 0 {
            network.fix_coordinate(0, dimension - 1, values[kinds - 1]).unwrap();
            network.bound_coordinate(0, 0.0, values[kinds - 1]).unwrap();
        }
        let layout = Locator::new()
            .misfit(misfit)
            .uncertainty(true)
            .start(start)
            .locate(&network)
            .unwrap_or_else(|e| panic!("seed {seed}: {e}"));
        let located = (0..sensors).filter(|&i| layout.position(i).is_some()).count();
        assert_eq!(located + layout.unlocated.len(), sensors, "seed {seed}");
        let is_excused = misfit == Misfit::Cauchy || layout.warnings.contains(&Warning::PoorFit);
        assert!(layout.relative_residual <= 0.05 || is_excused, "seed {seed}");
    }
}

/// Each tag is a part of its own, with too few links to judge its noise by.
#[test]
fn among_tags_that_see_only_anchors_the_faulty_one_is_named() {
    let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut network = Network::new(2, 500, corners.as_flattened()).unwrap();
    for (tag, p) in scattered(500).into_iter().enumerate() {
        for (k, a) in corners.iter().enumerate() {
            let error = if (tag, k) == (17, 0) { 0.2 } else { rng.random_range(-0.005..0.005) };
            network
                .add_anchor_link(tag, k, ((p[0] - a[0]).hypot(p[1] - a[1]) + error).abs())
                .unwrap();
        }
    }
    assert_eq!(locate(&network).unwrap().warnings, [Warning::Strained(vec![17])]);
}

#[test]
fn plain_noise_on_a_small_network_raises_no_alarm() {
    for seed in 0..60 {
        let generator = Generator::radio(5 + seed % 10, 4).range(2.0).noise(0.02).seed(seed as u64);
        let warnings = locate(&generator.generate().unwrap().network).unwrap().warnings;
        assert!(!warnings.iter().any(|w| matches!(w, Warning::Strained(_))), "seed {seed}");
    }
}
