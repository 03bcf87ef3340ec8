//! The true layout is found, whatever the units, the origin and the order of the links.

use drsom_snl::{Generator, Instance, Locator, Network, Region, Start, Warning, locate, refine};

fn assert_found(generator: Generator, start: Start) {
    let Instance { network, truth, .. } = generator.generate().unwrap();
    let layout = Locator::new().start(start).locate(&network).unwrap();
    let error = layout.rms_error(&truth).unwrap();
    let reference = refine(&network, &truth).unwrap().rms_error(&truth).unwrap();
    assert!(error <= 1.5 * reference + 1e-5, "{error} against {reference} for {generator:?}");
    assert!(layout.unlocated.len() < network.sensor_count() / 20);
    assert!(
        layout.warnings.iter().all(|w| matches!(w, Warning::TwoSided(_))),
        "{:?}",
        layout.warnings
    );
}

/// The network with its lengths scaled, its anchors shifted and its links in reverse.
fn transformed(network: &Network, scale: f64, shift: f64) -> Network {
    let anchors = (0..network.anchor_count()).flat_map(|k| network.anchor(k));
    let anchors: Vec<f64> = anchors.map(|c| scale * c + shift).collect();
    let mut copy = Network::new(network.dimension(), network.sensor_count(), &anchors).unwrap();
    for e in network.links().iter().rev() {
        copy.add_link(e.to(), e.from(), scale * e.distance()).unwrap();
    }
    for e in network.anchor_links().iter().rev() {
        copy.add_anchor_link(e.from(), e.to(), scale * e.distance()).unwrap();
    }
    copy
}

#[test]
fn the_default_finds_every_kind_of_network() {
    let kinds = [
        Generator::paper(80, 5).degree(25),
        Generator::paper(400, 40),
        Generator::radio(500, 50),
        Generator::radio(600, 6),
        Generator::radio(600, 8).region(Region::CShape),
        Generator::radio(400, 12).region(Region::Cube).degree(30),
    ];
    for (generator, seed) in kinds.into_iter().zip(100..) {
        for noise in [0.0, 0.05] {
            assert_found(generator.clone().noise(noise).seed(seed), Start::Auto);
        }
    }
}

#[test]
fn each_forced_start_finds_the_small_paper_graph() {
    for start in [Start::Relaxation, Start::Geometric] {
        for region in [Region::Square, Region::Cube] {
            let generator = Generator::paper(50, 8).range(0.7).degree(25).noise(0.02);
            assert_found(generator.region(region).seed(100), start);
        }
    }
}

/// With all pairs measured exactly, the relaxation has one solution: the truth (So and Ye).
#[test]
fn the_relaxation_is_exact_on_a_complete_graph() {
    let instance = Generator::radio(20, 4).range(2.0).generate().unwrap();
    let layout = Locator::new().start(Start::Relaxation).locate(&instance.network).unwrap();
    assert!(layout.relaxation.unwrap().is_optimal);
    assert!(instance.rms_error(&layout.initial) < 5e-3);
}

#[test]
fn noise_raises_the_rank_until_the_dual_matrix_is_semidefinite() {
    let instance = Generator::paper(50, 5).noise(0.1).generate().unwrap();
    let layout = Locator::new().start(Start::Relaxation).locate(&instance.network).unwrap();
    let relaxation = layout.relaxation.unwrap();
    assert!(relaxation.rank > 4 && relaxation.is_optimal, "{relaxation:?}");
    // At an optimum with W ≠ 0, SW = 0: the least eigenvalue is zero, not positive.
    assert!(relaxation.least_eigenvalue.unwrap().abs() < 1e-3);
}

#[test]
fn units_origin_and_order_do_not_matter() {
    for (anchors, region) in
        [(10, Region::Square), (2, Region::Square), (1, Region::Cube), (0, Region::Square)]
    {
        let network = Generator::radio(70, anchors)
            .region(region)
            .degree(30)
            .noise(0.05)
            .generate()
            .unwrap()
            .network;
        let plain = locate(&network).unwrap();
        assert_eq!(
            locate(&transformed(&network, 1.0, 0.0)).unwrap().position(0),
            plain.position(0)
        );
        for (scale, shift) in [(1e-200, 0.0), (1e200, 0.0), (300.0, 5e6)] {
            let shift = if anchors == 0 { 0.0 } else { shift };
            let moved = locate(&transformed(&network, scale, shift)).unwrap();
            let back: Vec<f64> = moved.positions.iter().map(|c| (c - shift) / scale).collect();
            assert!(plain.rms_error(&back).unwrap() < 1e-6, "{anchors} anchors, scale {scale}");
            assert_eq!(moved.warnings, plain.warnings);
        }
    }
}

/// The objective is blind to everything in repeated measurements but their number and mean square.
#[test]
fn repeated_measurements_all_count() {
    // By symmetry the sensor lies on the x axis, where the objective has one variable.
    let mut network = Network::new(2, 1, &[-1.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, -1.0]).unwrap();
    let links = [(0, 1.1), (0, 1.2), (0, 1.3), (1, 1.0), (2, 1.0), (3, 1.0)];
    for (anchor, distance) in links {
        network.add_anchor_link(0, anchor, distance).unwrap();
    }
    let x = locate(&network).unwrap().positions[0];
    let slope = |&(anchor, d): &(usize, f64)| {
        let a = network.anchor(anchor);
        ((x - a[0]).powi(2) + a[1] * a[1] - d * d) * (x - a[0])
    };
    assert!(x > 0.1 && links.iter().map(slope).sum::<f64>().abs() < 1e-6);
}

#[test]
fn a_square_grid_is_not_folded_along_its_rows() {
    let side = 9;
    let at = |node: usize| [(node % side) as f64, (node / side) as f64];
    let mut network = Network::new(2, side * side, &[]).unwrap();
    for (i, j) in (0..side * side).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let distance = (at(i)[0] - at(j)[0]).hypot(at(i)[1] - at(j)[1]);
        if distance < 2.1 {
            network.add_link(i, j, distance).unwrap();
        }
    }
    let truth: Vec<f64> = (0..side * side).flat_map(at).collect();
    let layout = locate(&network).unwrap();
    assert_eq!(layout.warnings, [Warning::NoAnchors]);
    assert!(layout.aligned_to(&truth).unwrap().rms_error(&truth).unwrap() < 1e-6);
}
