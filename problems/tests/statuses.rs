//! The statuses on random problems in random units, and the judge that checks them.

#[path = "common/statuses.rs"]
mod statuses;

use drsom::Objective;
use drsom_problems::rescaled::{Case, Kind, Outcome, Tally, Verdict};
use rayon::prelude::*;

/// Rare traps: variables that are small by chance, curved plateaus, and quartics beside a constant.
const TRAPS: [u64; 9] = [26593, 47242, 49461, 91949, 12467, 28308, 157791, 255894, 465132];

fn seeds(kind: Kind) -> std::ops::Range<u64> {
    0..(kind.per_thousand() * 3 / 5).max(4)
}

fn cases(kind: Kind) -> impl Iterator<Item = (u64, Case)> {
    seeds(kind).map(move |seed| (seed, Case::draw(kind, seed)))
}

#[test]
fn statuses_hold_in_any_units() {
    let seeds = seeds(Kind::Plain).into_par_iter().chain(TRAPS);
    let tally = Tally(seeds.map(|seed| Outcome::of(Kind::Plain, seed, statuses::solve)).collect());
    assert_eq!(tally.count(|run| run.is_wrongly_converged() || run.broke_down()), 0, "{tally}");
    assert!(tally.share(Outcome::is_recognised) >= 0.99, "{tally}");
    assert!(tally.share(Outcome::is_lowest) >= 0.95, "{tally}");
}

#[test]
fn statuses_hold_at_edges_in_boxes_and_from_poor_starts_or_derivatives() {
    let kinds = [Kind::Edge, Kind::Lost, Kind::Boxed, Kind::Poor];
    let runs = kinds.into_par_iter().flat_map(|kind| {
        (0..40).into_par_iter().map(move |seed| Outcome::of(kind, seed, statuses::solve))
    });
    let tally = Tally(runs.collect());
    assert_eq!(tally.count(|run| run.is_silently_wrong() || run.broke_down()), 0, "{tally}");
    assert!(tally.share(Outcome::is_recognised) >= 0.98, "{tally}");
    assert!(tally.share(Outcome::has_right_flats) >= 0.98, "{tally}");
}

#[test]
fn the_judge_accepts_the_known_minimum_and_rejects_two_digits_of_it() {
    for (seed, case) in
        [Kind::Plain, Kind::Edge, Kind::Boxed, Kind::Large].into_iter().flat_map(cases)
    {
        let Some(minimum) = case.minimum() else { continue };
        let name = format!("{} seed={seed}", case.kind.name());
        let off_by = |error: f64| {
            let moved = |i: usize| {
                let size = minimum[i].abs().max(1.0 / case.units[i]);
                let step = error * ((i * i) as f64).cos() * size;
                let is_inside = |[lower, upper]: &[Vec<f64>; 2]| {
                    (lower[i]..=upper[i]).contains(&(minimum[i] + step))
                };
                minimum[i] + if case.bounds.as_ref().is_none_or(is_inside) { step } else { -step }
            };
            case.judge(&(0..minimum.len()).map(moved).collect::<Vec<_>>())
        };
        let (exact, rough) = (off_by(0.0), off_by(0.03));
        assert!(exact.verdict == Verdict::Right && exact.is_known, "{name}: {exact:?}");
        assert_ne!(off_by(1e-12).verdict, Verdict::Wrong, "{name}");
        // Beside a constant, the rounding of f hides a quartic's rise.
        if case.flats().is_some() {
            assert_eq!(rough.verdict, Verdict::Wrong, "{name}: {rough:?}");
        }
    }
}

#[test]
fn a_lost_derivative_leaves_the_value_and_changes_the_slope() {
    let mut contradicted = 0;
    for (seed, case) in cases(Kind::Lost) {
        let (f, x) = (&case.objective, &case.start);
        let (value, judged) = (f.value(x) / case.value_factor, case.judge(x).value);
        assert!((value - judged).abs() <= 1e-6 * judged.abs(), "seed {seed}: {value}, {judged}");
        let (i, mut g) = (case.culprit().unwrap(), x.clone());
        f.gradient(x, &mut g);
        let step = 1e-6 * x[i].abs().max(1.0 / case.units[i]);
        let at = |t: f64| f.value(&[&x[..i], &[x[i] + t], &x[i + 1..]].concat());
        let slope = (at(step) - at(-step)) / (2.0 * step);
        contradicted += u64::from((slope - g[i]).abs() > 0.1 * slope.abs());
    }
    // A few models ignore the variable, at least at the start.
    assert!(10 * contradicted >= 9 * seeds(Kind::Lost).end, "{contradicted}");
}

#[test]
fn the_judge_rejects_the_last_point_before_a_pole() {
    for (seed, case) in cases(Kind::Edge).filter(|(_, case)| case.family == "logarithmic pole") {
        let (i, mut x) = (case.culprit().unwrap(), case.start.clone());
        let mut step = 4.0 / case.units[i];
        for _ in 0..60 {
            for t in [step, -step] {
                let trial = [&x[..i], &[x[i] + t]].concat();
                let value = case.objective.value(&trial);
                if value.is_finite() && value < case.objective.value(&x) {
                    x = trial;
                }
            }
            step /= 2.0;
        }
        assert_eq!(case.judge(&x).verdict, Verdict::Wrong, "seed {seed}");
    }
}
