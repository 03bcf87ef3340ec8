//! The sandwich estimate.

use super::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// A row is (line, t, y). Line k has the variables 2k and 2k + 1.
fn lines(rows: &[(usize, f64, f64)], loss: Loss) -> impl Objective {
    squares!(rows, |row| [2 * row.0, 2 * row.0 + 1], |[a, b], &(_, t, y)| [a + b * t - y])
        .loss(loss)
}

/// Readings of the line 0, with unit noise. A share of them have 50 times as much.
fn readings(
    line: usize,
    len: usize,
    outliers: f64,
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<(usize, f64, f64)> {
    let reading = |i: usize| {
        let size = if rng.random::<f64>() < outliers { 50.0 } else { 1.0 };
        (line, 2.0 * i as f64 / len as f64 - 0.5, size * rng.sample::<f64, _>(StandardNormal))
    };
    (0..len).map(reading).collect()
}

/// The percentage of 95% intervals that hold the truth, with 100 points for each of `count` lines.
fn coverage(loss: Loss, outliers: f64, trials: usize, count: usize) -> f64 {
    let (mut rng, mut covered) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for _ in 0..trials {
        let rows: Vec<_> = (0..count).flat_map(|k| readings(k, 100, outliers, &mut rng)).collect();
        let fit = lines(&rows, loss);
        let s = solve(&fit, &vec![0.5; 2 * count]).unwrap();
        let errors = Covariance::of_fit(&fit, &s).unwrap().standard_errors();
        covered += s.x.iter().zip(errors).filter(|&(x, error)| x.abs() <= 1.96 * error).count();
    }
    100.0 * covered as f64 / (2 * trials * count) as f64
}

const USUAL: [Loss; 3] = [Loss::Huber(1.345), Loss::SoftL1(1.0), Loss::Cauchy(2.385)];

#[test]
fn intervals_cover_under_each_loss() {
    for (loss, outliers) in USUAL.into_iter().flat_map(|loss| [(loss, 0.0), (loss, 0.1)]) {
        let found = coverage(loss, outliers, 1000, 1);
        assert!((93.0..97.0).contains(&found), "{loss:?}, {outliers}: {found}");
    }
}

#[cfg(feature = "sparse")]
#[test]
fn intervals_cover_on_a_large_problem() {
    let found = coverage(Loss::Huber(1.345), 0.1, 1, 1000);
    assert!((93.0..97.0).contains(&found), "{found}");
}

#[test]
#[ignore = "prints the table in docs/error-bars.md"]
fn coverage_table() {
    let scales = [0.1, 0.3, 1.0, 3.0];
    let kinds = [Loss::Huber, Loss::SoftL1, Loss::Cauchy];
    for loss in USUAL.into_iter().chain(kinds.into_iter().flat_map(|kind| scales.map(kind))) {
        let found = [0.0, 0.1].map(|outliers| coverage(loss, outliers, 10_000, 1));
        println!("{loss:?}: {:.1}% clean, {:.1}% with outliers", found[0], found[1]);
        assert!(!USUAL.contains(&loss) || found.iter().all(|share| (94.0..96.0).contains(share)));
    }
}

#[test]
fn the_size_of_an_outlier_changes_no_error() {
    let errors = [10.0, 100.0, 1e4].map(|size| {
        let mut rows = readings(0, 20, 0.0, &mut Xoshiro256PlusPlus::seed_from_u64(2));
        (rows[3].2, rows[17].2) = (size, -size);
        let fit = lines(&rows, Loss::Huber(1.345));
        Covariance::of_fit(&fit, &solve(&fit, &[0.0; 2]).unwrap()).unwrap().standard_errors()
    });
    assert_close(&errors[1], &errors[0], 1e-4);
    assert_close(&errors[2], &errors[0], 1e-4);
}

/// On many points the corrections vanish. Here a loss takes two residuals together, and the noise
/// grows with t, so that no multiple of (JᵀJ)⁻¹ is right.
#[test]
fn on_many_points_it_is_the_scatter_of_the_gradients_between_two_inverse_hessians() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut noise = |t: f64| (0.1 + t * t) * rng.sample::<f64, _>(StandardNormal);
    let times = (0..5000).map(|i| 4e-4 * f64::from(i));
    let rows: Vec<[f64; 3]> = times.map(|t| [t, noise(t), noise(t)]).collect();
    for loss in USUAL {
        let fit = |rows| {
            squares!(rows, |_| [0, 1], |[a, b], r: &[f64; 3]| [a + b * r[0] - r[1], b - r[2]])
                .loss(loss)
        };
        let (all, mut g) = (fit(&rows[..]), [0.0; 2]);
        let (s, mut meat) =
            (solve(&all, &[0.5; 2]).unwrap(), ndarray::Array2::<f64>::zeros((2, 2)));
        for row in rows.chunks(1) {
            fit(row).gradient(&s.x, &mut g);
            meat.indexed_iter_mut().for_each(|((i, j), entry)| *entry += g[i] * g[j]);
        }
        let bread = Covariance::of_likelihood(&all, &s).unwrap().matrix();
        let expected = bread.dot(&meat).dot(&bread);
        assert_close(
            &Covariance::of_fit(&all, &s).unwrap().matrix(),
            expected.as_slice().unwrap(),
            0.01,
        );
    }
}

#[test]
fn a_line_that_only_outliers_touch_is_undetermined() {
    let mut rows = readings(0, 30, 0.0, &mut Xoshiro256PlusPlus::seed_from_u64(4));
    rows.extend([(1, 0.0, 9.0), (1, 0.0, -9.0), (1, 1.0, 9.0), (1, 1.0, -9.0)]);
    let fit = lines(&rows, Loss::Huber(1.345));
    let covariance = Covariance::of_fit(&fit, &solve(&fit, &[0.0; 4]).unwrap()).unwrap();
    assert_eq!(covariance.undetermined(), [2, 3], "{covariance}");
}
