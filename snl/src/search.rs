//! The search for the lowest minimum of one connected part: try starts, and repair what they leave.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::geometry::Point;
use crate::layout::POOR_FIT;
use crate::problem::Problem;
use crate::run::{Effort, Run};
use crate::start::{growth, relaxation, scaling};
use crate::strain::{Strain, rms_residual};
use crate::{Relaxation, Stage, Start, crowding, repair};

/// Up to this many sensors, starts are so cheap that all are tried unless one fits exactly.
const SMALL: usize = 300;
/// An RMS residual that no other start could usefully lower.
const EXACT: f64 = 1e-7;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Method {
    Zeros,
    FromAnchors,
    /// With the third of the sensors to begin in.
    FromSimplex(usize),
    FromPaths,
    /// The relaxation at a fixed low rank.
    Lifted,
    Relaxed,
}

/// A start and the layout that it led to.
pub(crate) struct Attempt {
    pub start: Start,
    pub initial: Vec<Point>,
    pub relaxation: Option<Relaxation>,
    pub points: Vec<Point>,
    pub value: f64,
}

/// The best attempt, refined far enough to compare it with others.
pub(crate) fn search(problem: &Problem, start: Start, run: &mut Run) -> Attempt {
    let mut lowest = f64::INFINITY;
    let mut best = best_of(problem, &methods(problem, start), run, |method, run| {
        let is_lifted = matches!(method, Method::Lifted | Method::Relaxed);
        run.stage = if is_lifted { Stage::Relaxing } else { Stage::Placing };
        let mut attempt = begin(problem, method, run);
        if method != Method::Zeros {
            run.stage = Stage::Refining;
            let value = run.refine(problem, &mut attempt.points, Effort::TRIAL).value;
            // Repairs are dear, so a start that is far behind gets none.
            if value < 2.0 * lowest {
                run.stage = Stage::Repairing;
                repair::repair(problem, &mut attempt.points, start, run);
            }
            lowest = lowest.min(value);
        }
        attempt
    });
    if start != Start::Zeros {
        crowding::break_ties(problem, &mut best.points, run);
    }
    best
}

/// As `search`, without repairs: this is what a repair runs on its region.
pub(crate) fn search_region(problem: &Problem, start: Start, run: &mut Run) -> Attempt {
    let methods: &[Method] = match start {
        Start::Relaxation => &[Method::Lifted],
        Start::Geometric => &[Method::FromAnchors, Method::FromSimplex(0)],
        _ => &[Method::FromAnchors, Method::FromSimplex(0), Method::Lifted],
    };
    best_of(problem, methods, run, |method, run| {
        let mut attempt = begin(problem, method, run);
        run.refine(problem, &mut attempt.points, Effort::TRIAL);
        repair::flip_sensors(problem, &mut attempt.points);
        attempt
    })
}

fn best_of(
    problem: &Problem,
    methods: &[Method],
    run: &mut Run,
    mut attempt: impl FnMut(Method, &mut Run) -> Attempt,
) -> Attempt {
    let mut valued = |method, run: &mut Run| {
        let attempt = attempt(method, run);
        Attempt { value: problem.value(&attempt.points), ..attempt }
    };
    let mut best = valued(methods[0], run);
    for &method in &methods[1..] {
        if run.is_stopped() || is_settled(problem, &best.points) {
            break;
        }
        let next = valued(method, run);
        let is_same = (next.value - best.value).abs() <= 1e-6 * best.value;
        if is_same && problem.sensors > SMALL {
            // Two different starts found one minimum: what strain is left lies in the data.
            break;
        } else if !is_same && next.value < best.value {
            best = next;
        }
    }
    best
}

/// The methods that a choice of start allows, the most promising first.
fn methods(problem: &Problem, start: Start) -> Vec<Method> {
    let Problem { sensors, dimension, graph, anchors } = problem;
    let tied = (0..*sensors).filter(|&i| graph.neighbours(i).any(|j| j >= *sensors)).count();
    let mut geometric = vec![
        Method::FromSimplex(1),
        Method::FromPaths,
        Method::FromSimplex(2),
        Method::FromSimplex(0),
    ];
    if anchors.len() > *dimension {
        // Anchors guide the growth well if they are everywhere, and mislead it if they are far apart.
        geometric
            .insert(if 2 * tied >= *sensors { 0 } else { geometric.len() }, Method::FromAnchors);
    }
    match start {
        Start::Zeros => vec![Method::Zeros],
        Start::Relaxation => vec![Method::Relaxed],
        // Lateration has already tried both minima of a lone sensor.
        _ if *sensors == 1 => geometric[..1].to_vec(),
        Start::Geometric => geometric,
        Start::Auto => [geometric, vec![Method::Lifted]].concat(),
    }
}

fn begin(problem: &Problem, method: Method, run: &mut Run) -> Attempt {
    let (start, initial, relaxation) = match method {
        Method::Zeros => (Start::Zeros, zeros(problem), None),
        Method::FromAnchors => (Start::Geometric, growth::from_anchors(problem, run), None),
        Method::FromSimplex(third) => {
            (Start::Geometric, growth::from_simplex(problem, third, run), None)
        }
        Method::FromPaths => (Start::Geometric, scaling::from_paths(problem, run), None),
        Method::Lifted | Method::Relaxed => {
            let (points, relaxation) = relaxation::solve(problem, method == Method::Relaxed, run);
            (Start::Relaxation, points, Some(relaxation))
        }
    };
    Attempt { start, points: initial.clone(), initial, relaxation, value: f64::INFINITY }
}

/// Gradients never leave the anchors' span, so with too few anchors the zeros are shaken.
fn zeros(problem: &Problem) -> Vec<Point> {
    let mut points = problem.zeros();
    if problem.anchors.len() <= problem.dimension {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        for p in &mut points[..problem.sensors] {
            p.as_mut_slice()[..problem.dimension].fill_with(|| rng.random_range(-1e-3..1e-3));
        }
    }
    points
}

fn is_settled(problem: &Problem, points: &[Point]) -> bool {
    let residual = rms_residual(problem, points);
    residual <= EXACT
        || problem.sensors > SMALL
            && residual <= POOR_FIT
            && Strain::new(problem, points).strained().is_empty()
}
