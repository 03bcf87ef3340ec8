//! Measured ranges: weights, robust losses, what is known besides, and the uncertainty.
//! Positions with four decimals are from SciPy's `least_squares`.

use drsom_snl::{Generator, Layout, Locator, Misfit, Network, Region, Warning};

const CEILING: [f64; 12] = [0.0, 0.0, 2.4, 10.0, 0.0, 2.6, 10.0, 8.0, 2.3, 0.0, 8.0, 2.7];
const UNDER_CEILING: [f64; 4] = [5.33, 8.41, 8.43, 5.02];
const CROSS: [f64; 8] = [-10.0, 0.0, 10.0, 0.0, 0.0, -10.0, 0.0, 10.0];

/// One sensor with a range to each of the first anchors.
fn tag(dimension: usize, anchors: &[f64], ranges: &[f64]) -> Network {
    let mut network = Network::new(dimension, 1, anchors).unwrap();
    ranges.iter().zip(0..).for_each(|(&range, k)| network.add_anchor_link(0, k, range).unwrap());
    network
}

fn ranges() -> Locator {
    Locator::new().misfit(Misfit::Ranges)
}

fn fit(network: &Network) -> Layout {
    ranges().uncertainty(true).locate(network).unwrap()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?} against {expected:?}");
}

/// At the centre of a cross, each axis is a linear problem of its own.
#[test]
fn weights_leverages_and_variances_follow_the_linear_theory() {
    let mut network = Network::new(2, 1, &CROSS).unwrap();
    // The first two say x = −0.01 with weight 3, and x = 0.03 with weight 1: their mean is 0.
    for (k, range, weight) in [(0, 9.99, 3.0), (1, 9.97, 1.0), (2, 10.0, 1.0), (3, 10.0, 1.0)] {
        network.add_weighted_anchor_link(0, k, range, weight).unwrap();
    }
    let layout = fit(&network);
    assert_near(&layout.positions, &[0.0, 0.0], 1e-7);
    // Σ w r² = 3e-4 + 9e-4 on two spare measurements; the leverages are 3/4 and 1/4.
    let variance: f64 = 6e-4;
    assert_near(&[layout.noise], &[variance.sqrt()], 1e-7);
    assert_near(layout.covariance(0).unwrap(), &[variance / 4.0, 0.0, 0.0, variance / 2.0], 1e-9);
    assert_near(&layout.standardised_residuals[..2], &[2_f64.sqrt(); 2], 1e-4);
}

#[test]
fn a_mirror_image_within_the_noise_is_named() {
    let corridor = [10.95, 10.83, 24.64, 10.83, 16.82, 10.84, 0.11, 10.21];
    for (network, sides) in [
        (tag(3, &CEILING, &UNDER_CEILING), [0.8403, 4.2457]),
        (tag(2, &corridor, &[7.18, 16.16, 9.90, 12.88]), [3.2884, 18.0874]),
    ] {
        let layout = fit(&network);
        assert_eq!(layout.warnings, [Warning::TwoSided(vec![0])]);
        let last = layout.dimension - 1;
        let mut found = [layout.positions[last], layout.second_positions[0].1[last]];
        found.sort_by(f64::total_cmp);
        assert_near(&found, &sides, 0.01);
    }
}

#[test]
fn a_box_or_a_height_settles_the_side_even_of_three_anchors() {
    for (count, expected) in [
        (4, [[2.7755, 4.1700, 0.8403], [2.8122, 4.1121, 4.2457], [2.7781, 4.1684, 1.0]]),
        (3, [[2.9292, 3.8962, 0.2440], [2.8466, 4.0511, 4.3735], [2.7829, 4.1602, 1.0]]),
    ] {
        let open = tag(3, &CEILING, &UNDER_CEILING[..count]);
        let (mut low, mut high, mut level) = (open.clone(), open.clone(), open);
        low.bound_coordinate(2, 0.0, 2.3).unwrap();
        high.bound_coordinate(2, 2.7, f64::INFINITY).unwrap();
        level.fix_coordinate(0, 2, 1.0).unwrap();
        for (network, position) in [low, high, level].into_iter().zip(expected) {
            let layout = fit(&network);
            assert_eq!(layout.warnings, [], "{count} anchors, {position:?}");
            assert_near(&layout.positions, &position, 1e-4);
        }
    }
    let mut wide = tag(3, &CEILING, &UNDER_CEILING[..3]);
    wide.bound_coordinate(2, 0.0, 9.0).unwrap();
    assert_eq!(fit(&wide).warnings, [Warning::FlatAnchors(vec![0])]);
}

#[test]
fn known_heights_stand_in_for_links() {
    let instance = Generator::radio(150, 8).region(Region::Cube).degree(14).generate().unwrap();
    let unaided = fit(&instance.network).unlocated.len();
    for step in [1, 2] {
        let mut network = instance.network.clone();
        for (sensor, p) in instance.truth.chunks(3).enumerate().step_by(step) {
            network.fix_coordinate(sensor, 2, p[2]).unwrap();
        }
        let layout = fit(&network);
        assert!(layout.unlocated.len() < unaided);
        assert!(layout.rms_error(&instance.truth).unwrap() < 1e-6, "{step}: {:?}", layout.warnings);
        assert_eq!(layout.covariance(0).unwrap()[8], 0.0);
    }
}

/// The two sensors hang on three nodes that are nearly in a line, and flip only together.
#[test]
fn a_group_that_flips_within_the_noise_is_named() {
    let points = [[4.0, 3.0], [6.0, 4.0], [5.0, 0.02], [0.0, 0.0], [10.0, 0.0], [5.0, -6.0_f64]];
    let mut network = Network::new(2, 3, points[3..].as_flattened()).unwrap();
    let pairs = [(0, 1), (0, 2), (1, 2), (0, 3), (0, 4), (1, 3), (1, 4), (2, 3), (2, 4), (2, 5)];
    for ((i, j), error) in pairs.into_iter().zip([0.03, -0.02, 0.01].into_iter().cycle()) {
        let range = (points[i][0] - points[j][0]).hypot(points[i][1] - points[j][1]) + error;
        match j.checked_sub(3) {
            None => network.add_link(i, j, range).unwrap(),
            Some(k) => network.add_anchor_link(i, k, range).unwrap(),
        }
    }
    assert_eq!(fit(&network).warnings, [Warning::TwoSided(vec![0, 1])]);
}

#[test]
fn robust_losses_shrug_off_a_tenth_of_gross_errors() {
    let instance = Generator::radio(300, 30).degree(25).noise(0.05).seed(3).generate().unwrap();
    let clean = &instance.network;
    let anchors: Vec<f64> = (0..30).flat_map(|k| clean.anchor(k)).copied().collect();
    let mut spoilt = Network::new(2, 270, &anchors).unwrap();
    let excess = |k: usize| if k.is_multiple_of(10) { 0.1 + 0.05 * (k % 7) as f64 } else { 0.0 };
    for (k, e) in clean.links().iter().enumerate() {
        spoilt.add_link(e.from(), e.to(), e.distance() + excess(k)).unwrap();
    }
    for (k, e) in clean.anchor_links().iter().enumerate() {
        spoilt.add_anchor_link(e.from(), e.to(), e.distance() + excess(k)).unwrap();
    }
    let error = |layout: Layout| layout.rms_error(&instance.truth).unwrap();
    let reference = error(ranges().refine(clean, &instance.truth).unwrap());
    let under = |misfit| Locator::new().misfit(misfit).locate(&spoilt).unwrap();
    assert!(error(under(Misfit::Cauchy)) < 1.5 * reference);
    assert!(error(under(Misfit::Huber)) < 3.0 * reference);
    assert!(error(under(Misfit::Ranges)) > 10.0 * reference);
}

#[test]
fn towns_are_found_and_raise_no_alarm() {
    for seed in 0..3 {
        let generator = Generator::radio(300, 30).region(Region::Clusters).degree(25).noise(0.05);
        let instance = generator.seed(seed).generate().unwrap();
        let layout = ranges().locate(&instance.network).unwrap();
        let reference = ranges().refine(&instance.network, &instance.truth).unwrap();
        let [found, best] = [&layout, &reference].map(|l| l.rms_error(&instance.truth).unwrap());
        assert!(found < 1.5 * best, "seed {seed}: {found} against {best}");
        assert!(layout.warnings.iter().all(|w| matches!(w, Warning::TwoSided(_))), "seed {seed}");
    }
}

#[test]
fn a_fold_along_thin_parts_is_not_taken_for_the_answer() {
    let generator = Generator::radio(1000, 20).region(Region::Clusters).noise(0.05);
    let instance = generator.seed(14).generate().unwrap();
    let layout = ranges().locate(&instance.network).unwrap();
    let reference = ranges().refine(&instance.network, &instance.truth).unwrap();
    let [found, best] = [&layout, &reference].map(|l| l.rms_error(&instance.truth).unwrap());
    assert!(found < 1.5 * best, "{found} against {best}");
}

#[test]
fn bad_weights_limits_and_scales_are_refused() {
    let mut network = tag(2, &CROSS, &[10.0; 4]);
    for weight in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(network.add_weighted_anchor_link(0, 0, 1.0, weight).is_err());
        assert!(ranges().loss_scale(weight).locate(&network).is_err());
    }
    assert!(
        network.fix_coordinate(0, 2, 1.0).is_err() && network.fix_coordinate(1, 0, 1.0).is_err()
    );
    assert!(network.bound_coordinate(0, 1.0, 0.0).is_err());
    network.fix_coordinate(0, 0, 2.0).unwrap();
    assert!(network.bound_coordinate(0, 0.0, 1.0).is_err());
}

/// The scale of the loss falls towards 0 here, and must leave no sensor behind.
#[test]
fn exact_distances_with_one_blunder_give_the_exact_layout() {
    for seed in 0..8 {
        let mut instance = Generator::radio(200, 20).seed(seed).generate().unwrap();
        instance.network.add_link(0, 1, 5.0).unwrap();
        let layout = Locator::new().misfit(Misfit::Cauchy).locate(&instance.network).unwrap();
        assert!(layout.rms_error(&instance.truth).unwrap() < 1e-6, "seed {seed}");
    }
}
