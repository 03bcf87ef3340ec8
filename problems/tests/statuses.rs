//! The statuses on random problems in random units, and the judge that checks them.

use drsom_problems::rescaled::{Case, Outcome, Tally, Verdict};
use rayon::prelude::*;

const SEEDS: u64 = 300;
/// Rare traps: variables that are small by chance, curved plateaus, and quartics beside a constant.
const TRAPS: [u64; 9] = [26593, 47242, 49461, 91949, 12467, 28308, 157791, 255894, 465132];

#[test]
fn statuses_hold_in_any_units() {
    let solve = |case: &Case| {
        let s = drsom::solve(&case.objective, &case.start).unwrap();
        (s.x, format!("{:?}", s.status))
    };
    let seeds = (0..SEEDS).into_par_iter().chain(TRAPS);
    let tally = Tally(seeds.map(|seed| Outcome::of(seed, solve)).collect());
    assert!(tally.wrongly_converged().is_empty() && tally.panics().is_empty(), "{tally}");
    assert!(tally.recognised_share() >= 0.99 && tally.lowest_share() >= 0.95, "{tally}");
}

#[test]
fn the_judge_accepts_the_known_minimum_and_rejects_two_digits_of_it() {
    for seed in 0..SEEDS {
        let case = Case::draw(seed);
        let off_by = |error: f64| {
            let moved = |(i, (x, unit)): (u32, (&f64, &f64))| {
                x + error * f64::from(i * i).cos() * x.abs().max(1.0 / unit)
            };
            case.judge(
                &(0..).zip(case.minimum().iter().zip(&case.units)).map(moved).collect::<Vec<_>>(),
            )
        };
        let (exact, rough) = (off_by(0.0), off_by(0.03));
        assert!(exact.verdict == Verdict::Right && exact.is_lowest, "seed {seed}: {exact:?}");
        assert_ne!(off_by(1e-12).verdict, Verdict::Wrong, "seed {seed}");
        // Beside a constant, the rounding of f hides a quartic's rise.
        if case.family != "quartic" {
            assert_eq!(rough.verdict, Verdict::Wrong, "seed {seed}: {rough:?}");
        }
    }
}
