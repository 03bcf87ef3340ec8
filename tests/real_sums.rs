//! The models of the examples `pose_graph`, `bundle` and `mesh`. The ignored tests read public
//! problems from the folder in `DRSOM_SUMS_DIR`, and harder ones from `DRSOM_FIELD_DIR`.

#[path = "../examples/common/field/mod.rs"]
mod field;
#[path = "../examples/common/sums.rs"]
mod sums;

use drsom::prelude::*;
use std::ops::ControlFlow::{Break, Continue};
use std::path::PathBuf;
use sums::g2o::PoseGraph;
use sums::ring::{PIXEL_NOISE, Ring};
use sums::street_grid::StreetGrid;
use sums::{KNOWN, Known, Problem, bal, chordal, g2o, obj, planar, rounding_to, spatial};

fn path(file: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("DRSOM_SUMS_DIR").expect("set DRSOM_SUMS_DIR")).join(file)
}

fn model(known: &Known) -> (Box<dyn Objective>, Vec<f64>) {
    Problem::read(path(known.file)).unwrap().model(None)
}

/// The solver, the objective and the chordal start of the example `pose_graph`.
fn from_chordal_start(graph: &PoseGraph) -> (Drsom, Box<dyn Objective>, Vec<f64>) {
    match graph {
        PoseGraph::Planar(graph) => (
            Drsom::new(),
            Box::new(planar::objective(graph, None)),
            chordal::planar(graph).unwrap(),
        ),
        PoseGraph::Spatial(graph) => {
            let f = Box::new(spatial::objective(graph, None));
            (spatial::solver(graph.poses.len()), f, chordal::spatial(graph).unwrap())
        }
    }
}

#[test]
#[ignore = "needs DRSOM_SUMS_DIR"]
fn real_sums_with_poor_starts_converge_from_chordal_ones() {
    for (file, best) in
        [("MIT.g2o", 20.6), ("sphere_bignoise.g2o", 372e3), ("smallGrid3D.g2o", 229.08)]
    {
        let (solver, f, start) =
            from_chordal_start(&sums::text::read(&path(file), g2o::parse).unwrap());
        let solution = solver.solve(&f, &start).unwrap();
        assert!(solution.converged() && solution.value <= best, "{file}: {solution}");
    }
}

#[test]
fn a_chordal_start_is_exact_for_exact_measurements_in_each_part() {
    let planar = ("SE2", "3 4 7", "0 0 0", "1 0 2.0943951023931953", "1 0 0 1 0 1");
    let unit = "1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 1 0 0 1 0 1";
    let spatial = ("SE3:QUAT", "3 4 5 0.6 0 0 -0.8", "0 0 0 0 0 0 1", "1 -1 0 1 1 1 1", unit);
    for (kind, first, origin, step, information) in [planar, spatial] {
        // Two triangles and a pose on its own. Each step turns by a third, and three close a loop.
        let vertex = |i| format!("VERTEX_{kind} {i} {}\n", if i == 0 { first } else { origin });
        let edge =
            |i| format!("EDGE_{kind} {i} {} {step} {information}\n", i / 3 * 3 + (i + 1) % 3);
        let text: String = (0..7).map(vertex).chain((0..6).map(edge)).collect();
        let (_, f, start) = from_chordal_start(&g2o::parse(&text).unwrap());
        assert!(f.value(&start) < 1e-12, "{kind}: {start:?}");
    }
}

#[test]
#[ignore = "needs DRSOM_SUMS_DIR"]
fn real_sums_start_at_their_known_values() {
    for known in &KNOWN {
        let (f, start) = model(known);
        let value = f.value(&start);
        assert!(rounding_to(known.start).contains(&value), "{}: {value}", known.file);
    }
}

#[test]
#[ignore = "needs DRSOM_SUMS_DIR"]
fn real_sums_converge_to_their_known_minima() {
    let miss = |known: &Known| {
        let (f, start) = model(known);
        let Solution { status, value, .. } = solve(&f, &start).unwrap();
        let right = status == Status::Converged && value <= *rounding_to(known.best).end();
        (!right).then(|| format!("{}: {status:?} at {value}, not {}", known.file, known.best))
    };
    let misses: Vec<String> = KNOWN.iter().filter_map(miss).collect();
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
#[ignore = "needs DRSOM_FIELD_DIR"]
fn quick_problems_from_the_field_reach_their_targets() {
    const SLOW: [&str; 2] = ["foe", "cube-sd"];
    const ITERATIONS: usize = 1000;
    let folder = PathBuf::from(std::env::var_os("DRSOM_FIELD_DIR").expect("set DRSOM_FIELD_DIR"));
    let mut entries = field::entries(&folder).unwrap();
    entries.retain(|entry| entry.packed.exists() && !SLOW.contains(&&*entry.name));
    assert!(!entries.is_empty());
    let miss = |entry: &field::Entry| {
        let problem = field::FieldProblem::parse(&entry.unpack().unwrap()).unwrap();
        let (f, solver) =
            (problem.objective().unwrap(), problem.solver().max_iterations(ITERATIONS));
        let stop = |p: &Progress| if p.value <= entry.target { Break(()) } else { Continue(()) };
        let Solution { status, value, .. } = solver.solve_with(&f, &problem.start, stop).unwrap();
        (value > entry.target)
            .then(|| format!("{}: {status:?} at {value}, not {}", entry.name, entry.target))
    };
    let misses: Vec<String> = entries.iter().filter_map(miss).collect();
    assert!(misses.is_empty(), "{misses:#?}");
}

/// With Gaussian errors of the stated size, 2f at the minimum follows χ².
fn assert_fits_to_its_noise(problem: &Problem, variance: f64, degrees_of_freedom: usize) {
    let (f, start) = problem.model(None);
    let solution = solve(&f, &start).unwrap();
    assert_eq!(solution.status, Status::Converged);
    let (chi_squared, mean) = (2.0 * solution.value / variance, degrees_of_freedom as f64);
    assert!((chi_squared - mean).abs() < 4.0 * (2.0 * mean).sqrt(), "{chi_squared} for {mean}");
}

#[test]
fn generated_pose_graphs_fit_to_their_noise() {
    for (spatial, freedoms) in [(false, 3), (true, 6)] {
        let poses = 300;
        let text = StreetGrid { poses, spatial, ..StreetGrid::default() }.g2o();
        let closures = text.matches("EDGE").count() - (poses - 1);
        let problem = Problem::Poses(g2o::parse(&text).unwrap());
        assert_fits_to_its_noise(&problem, 1.0, freedoms * closures);
    }
}

#[test]
fn a_generated_bundle_fits_to_its_noise() {
    let scene = bal::parse(&Ring { cameras: 12, points: 200, ..Ring::default() }.bal()).unwrap();
    // Seven variables only move, turn and scale the scene.
    let degrees_of_freedom = 2 * scene.views.len() - (scene.start.len() - 7);
    assert_fits_to_its_noise(&Problem::Bundle(scene), PIXEL_NOISE.powi(2), degrees_of_freedom);
}

#[test]
fn a_folded_sheet_flattens_without_distortion() {
    let sheet = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nvt 0 0\nvt 3 0\nvt 0.1 0.2\nvt -1 -9
        f 1 2 3\nf 1/1/7 -1/-1 2//5";
    let (f, start) = Problem::Mesh(obj::parse(sheet).unwrap()).model(None);
    approx::assert_relative_eq!(solve(&f, &start).unwrap().value, 4.0, epsilon = 1e-9);
}

#[test]
fn poses_keep_their_own_numbers_or_follow_the_odometry() {
    let edges = "EDGE_SE2 7 8 1 0 1.5 4 0 0 4 0 4\r\nEDGE_SE2 8 9 2 0 0 4 0 0 4 0 4 # note\r\n";
    let value = |text: &str| {
        let (f, start) = Problem::Poses(g2o::parse(text).unwrap()).model(None);
        f.value(&start)
    };
    assert!(value(edges) < 1e-28);
    let at_one_place = "VERTEX_SE2 9 0 0 0\nVERTEX_SE2 7 0 0 0\nVERTEX_SE2 8 0 0 0\nFIX 9";
    let expected = 0.5 * 4.0 * (1.0 + 1.5 * 1.5 + 2.0 * 2.0);
    approx::assert_relative_eq!(
        value(&format!("{edges}{at_one_place}")),
        expected,
        epsilon = 1e-12
    );
}

#[test]
fn readers_say_what_is_wrong_and_where() {
    fn assert_refused<T>(parse: fn(&str) -> Result<T, String>, good: &str, faults: &[[&str; 3]]) {
        assert!(parse(good).is_ok() && parse("").is_err());
        for [from, to, message] in faults {
            let error = parse(&good.replacen(from, to, 1)).err().expect(message);
            assert!(error.contains(message), "{error}");
        }
    }
    let faults = [
        ["SE2 1", "SE2 0", "line 2: pose 0 is listed twice"],
        ["SE2 1", "SE2 2", "pose 1 is measured, but has no start"],
        ["SE2 1", "XY 1", "line 2: expected VERTEX_SE2 or EDGE_SE2, found \"VERTEX_XY\""],
        ["1.5", "1,5", "line 2: expected a number, found \"1,5\""],
        ["1.5", "nan", "line 2: NaN is not a finite number"],
        ["1.5", "1 5", "line 2: too many numbers"],
        [" 9", "", "line 3: a number is missing"],
        [" 9", " -9", "line 3: the information is not positive definite"],
        [" 9", " 9\nFIX 1", "only the first pose can be held"],
    ];
    let graph = "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 1.5 0 0\nEDGE_SE2 0 1 1 0 0 1 0 0 1 0 9";
    assert_refused(g2o::parse, graph, &faults);

    let faults = [
        ["0 0 5", "0 1 5", "line 2: there is no point 1"],
        ["\n7 8 9", "", "take 12 numbers, but the file has 9"],
        ["1 1 1", "1 1 0", "line 1: there are no views"],
    ];
    assert_refused(bal::parse, "1 1 1\n0 0 5 6\n0 0 0 0 0 0 1 0 0\n7 8 9", &faults);

    let faults = [
        ["1 2 3", "1 2 4", "line 7: \"4\" names none of the 3 v rows"],
        ["1 2 3", "1 3 2", "line 7: the vt rows flip"],
        ["1 2 3", "1 2 2", "line 7: the triangle has no area"],
        ["1 2 3", "1 2 3 1", "line 7: the face has 4 corners"],
    ];
    let mesh = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nf 1 2 3";
    assert_refused(obj::parse, mesh, &faults);
}
