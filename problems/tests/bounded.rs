//! The bound-constrained problems against S2MPJ's values, and the solver on them.

mod common;

use common::{digest, second_point, table};
use drsom_problems::bounded;

#[test]
fn bounds_starts_values_and_derivatives_match_the_reference() {
    let lines = include_str!("../data/bounded_digest.txt").lines();
    let rows: Vec<&str> = lines.filter(|line| !line.starts_with('#')).collect();
    let problems = bounded::sized(8, 60);
    assert_eq!((problems.len(), rows.len()), (31, 31));
    for (p, row) in problems.iter().zip(rows) {
        let (name, numbers) = row.split_once(' ').unwrap();
        let mut numbers = numbers.split(' ').map(|s| s.parse::<f64>().unwrap());
        let n = p.start.len();
        assert_eq!((p.name, Some(n as f64)), (name, numbers.next()));
        let mut check = |what: &str, ours: Vec<f64>| {
            let theirs: Vec<f64> = numbers.by_ref().take(ours.len()).collect();
            let close = |i: usize| (ours[i] - theirs[i]).abs() <= 1e-9 * theirs[0].abs();
            assert!((0..ours.len()).all(close), "{name}, {what}: {ours:?}, not {theirs:?}");
        };
        for (what, v) in [("start", &p.start), ("lower", &p.lower), ("upper", &p.upper)] {
            check(what, digest(&v.iter().map(|v| v.clamp(-1e4, 1e4)).collect::<Vec<_>>()));
        }
        let mut x = second_point(&p.start);
        (0..n).for_each(|i| x[i] = x[i].clamp(p.lower[i], p.upper[i]));
        let (mut g, mut hv) = (vec![0.0; n], vec![0.0; n]);
        check("f", vec![p.objective.gradient(&x, &mut g)]);
        check("g", digest(&g));
        p.objective.hvp(&x, &table(n, f64::cos), &mut hv);
        check("Hv", digest(&hv));
    }
}

#[test]
fn the_compact_problems_match_the_reference() {
    let lines = include_str!("../data/compact_digest.txt").lines();
    let rows: Vec<&str> = lines.filter(|line| !line.starts_with('#')).collect();
    let (problems, mut faults) = (bounded::compact(), Vec::new());
    assert_eq!((problems.len(), rows.len()), (84, 84));
    for (p, row) in problems.iter().zip(rows) {
        let (name, numbers) = row.split_once(' ').unwrap();
        let numbers: Vec<f64> = numbers.split(' ').map(|s| s.parse().unwrap()).collect();
        let (n, second) = (p.start.len(), second_point(&p.start));
        let inside = |x: &[f64], i: usize| x[i].clamp(p.lower[i], p.upper[i]);
        let x: Vec<f64> =
            (0..n).map(|i| inside(&p.start, i).midpoint(inside(&second, i))).collect();
        let (mut g, mut hv) = (vec![0.0; n], vec![0.0; n]);
        let f = p.objective.gradient(&x, &mut g);
        p.objective.hvp(&x, &table(n, f64::cos), &mut hv);
        for (what, ours, theirs) in [
            ("f", vec![f], &numbers[..1]),
            ("g", digest(&g), &numbers[1..4]),
            ("Hv", digest(&hv), &numbers[4..]),
        ] {
            let close = |i: usize| (ours[i] - theirs[i]).abs() <= 1e-8 * theirs[0].abs();
            if name != p.name || !(0..ours.len()).all(close) {
                faults.push(format!("{name}, {what}: {ours:?}, not {theirs:?}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// At a small size; `cargo bench --bench bounded` runs the full one.
#[test]
fn the_problems_are_solved_within_their_bounds() {
    let is_solved = |p: &bounded::Bounded| {
        let solver = drsom::Drsom::new().gradient_tolerance(1e-5).bounds(&p.lower, &p.upper);
        let s = solver.solve(&p.objective, &p.start).unwrap();
        s.converged() && p.projected_gradient_norm(&s.x) <= 1e-5
    };
    let problems = bounded::sized(8, 60);
    let unsolved: Vec<&str> = problems.iter().filter(|p| !is_solved(p)).map(|p| p.name).collect();
    assert!(unsolved.is_empty(), "{unsolved:?}");
}
