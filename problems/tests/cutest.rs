//! The CUTEst problems against reference values. `data/digest.txt` says how those are condensed.

mod common;

use common::{digest, norm, second_point, table};
use drsom_problems::Problem;
use drsom_problems::cutest::{self, Published, Run, Score};

/// The value, the gradient, and the Hessian times (cos 1, cos 2, …).
fn evaluate(problem: &Problem, x: &[f64]) -> (f64, Vec<f64>, Vec<f64>) {
    let (mut g, mut hv) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    let f = problem.objective.gradient(x, &mut g);
    problem.objective.hvp(x, &table(x.len(), f64::cos), &mut hv);
    (f, g, hv)
}

#[test]
fn starts_values_and_derivatives_match_the_reference() {
    let lines = include_str!("../data/digest.txt").lines();
    let rows: Vec<&str> = lines.filter(|line| !line.starts_with('#')).collect();
    let mut problems = cutest::all();
    problems.retain(|problem| problem.name != "JIMACK");
    assert_eq!((problems.len(), rows.len()), (104, 104));
    let mut faults = Vec::new();
    for (problem, row) in problems.iter().zip(rows) {
        let (name, numbers) = row.split_once(' ').unwrap();
        let numbers: Vec<f64> = numbers.split(' ').map(|s| s.parse().unwrap()).collect();
        assert_eq!((problem.name, problem.start.len()), (name, numbers[0] as usize));
        let mut check = |what: String, ours: &[f64], theirs: &[f64], tolerance: f64| {
            let close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * theirs[0].abs();
            if !ours.iter().zip(theirs).all(close) {
                faults.push(format!("{name} {what}: {ours:?}, not {theirs:?}"));
            }
        };
        check("start".into(), &digest(&problem.start), &numbers[1..4], 1e-10);
        let points = [problem.start.clone(), second_point(&problem.start)];
        for (k, (x, theirs)) in points.iter().zip(numbers[4..].chunks(7)).enumerate() {
            // SCOSINE's cosines have arguments near 1e8 at x1, so one rounding moves them by 1e-8.
            let tolerance = if (name, k) == ("SCOSINE", 1) { 1e-6 } else { 1e-8 };
            let (f, g, hv) = evaluate(problem, x);
            check(format!("f{k}"), &[problem.objective.value(x)], &theirs[..1], tolerance);
            check(format!("f{k} beside the gradient"), &[f], &theirs[..1], tolerance);
            check(format!("g{k}"), &digest(&g), &theirs[1..4], tolerance);
            check(format!("hv{k}"), &digest(&hv), &theirs[4..], tolerance);
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// The figures come from its formulas, in NumPy.
#[test]
fn jimack_has_its_known_values_and_gradients() {
    let jimack = cutest::all().into_iter().find(|problem| problem.name == "JIMACK").unwrap();
    let moved: Vec<f64> =
        jimack.start.iter().zip(table(81, f64::sin)).map(|(x, sin)| x + 0.001 * sin).collect();
    for (x, known) in [
        (&jimack.start, [1.2886259242029, 6.8827898160384]),
        (&moved, [1.2930318490580, 7.3784175622230]),
    ] {
        let (f, g, _) = evaluate(&jimack, x);
        assert!((f - known[0]).abs() < 1e-12 && (norm(&g) - known[1]).abs() < 1e-11, "{f}, {g:?}");
    }
}

#[test]
fn every_problem_is_finite_at_other_sizes() {
    for n in [0, 5, 11, 23, 37, 200] {
        for problem in cutest::sized(n) {
            let (f, g, hv) = evaluate(&problem, &problem.start);
            assert!((f + norm(&g) + norm(&hv)).is_finite(), "{} near {n}", problem.name);
        }
    }
}

#[test]
fn sizes_are_the_nearest_valid_ones() {
    for problem in cutest::sized(1000) {
        let expected = match problem.name {
            "WATSON" => 31,
            "CHNROSNB" | "ERRINROS" => 50,
            "EIGENALS" | "EIGENBLS" | "EIGENCLS" => 31 * 32,
            "FMINSRF2" | "FMINSURF" | "MSQRTALS" | "MSQRTBLS" | "NONMSQRT" => 32 * 32,
            "JIMACK" => 3 * 7 * 7 * 7,
            "YATP1LS" | "YATP2LS" => 31 * 33,
            name if name.starts_with("DIXMAAN") => 999,
            _ => 1000,
        };
        assert_eq!(problem.start.len(), expected, "{}", problem.name);
    }
}

#[test]
fn scores_reproduce_the_known_table() {
    let names = cutest::all().into_iter().map(|p| p.name).filter(|&name| name != "JIMACK");
    let known: Vec<Published> = names.map(cutest::published).collect();
    let row = |run: fn(&Published) -> Run| {
        let s = Score::of(known.iter().map(run));
        [s.solved, s.solved_by_paper_test, s.iterations.round() as usize, s.work.round() as usize]
    };
    assert_eq!(row(|p| p.cg_descent), [100, 101, 114, 132]);
    assert_eq!(row(|p| p.trust_ncg), [98, 101, 65, 244]);
    assert_eq!(row(|p| p.lbfgsb), [94, 99, 167, 182]);
    assert_eq!(row(Published::paper_run)[..3], [90, 96, 244]);
}

#[test]
fn only_three_problems_have_no_lowest_value() {
    let names = cutest::all().into_iter().map(|p| p.name);
    let unsolved: Vec<_> =
        names.filter(|name| cutest::published(name).lowest_f.is_none()).collect();
    assert_eq!(unsolved, ["ARGLINC", "INDEF", "SBRYBND"]);
}

#[test]
fn a_gradient_of_nan_solves_nothing() {
    let run = Run::new(f64::NAN, 1.0, 3, 3, 0.0);
    assert!(!run.solved && !run.solved_by_paper_test);
}
