//! One start after another, until the best shows no sign of a fold.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::geometry::Point;
use crate::layout::POOR_FIT;
use crate::noise::{EXACT, Noise, rms_residual};
use crate::problem::Problem;
use crate::run::Run;
use crate::start::{growth, relaxation, scaling};
use crate::{Relaxation, Start};

/// Up to this many sensors, starts are so cheap that all are tried unless one fits exactly.
const SMALL: usize = 300;
/// So are they up to this many, if that share of the sensors has at most so many links for each
/// dimension. A fold along such thin parts strains no sensor enough to show.
const THIN: (usize, f64, usize) = (5000, 0.03, 3);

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

pub(super) fn best_of(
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

pub(super) fn begin(problem: &Problem, method: Method, run: &mut Run) -> Attempt {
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
            && !is_thin(problem)
            && residual <= POOR_FIT
            && Noise::of(problem, points).strained(problem, points, false).is_empty()
}

fn is_thin(problem: &Problem) -> bool {
    let Problem { sensors, dimension, ref graph, .. } = *problem;
    let has_few_links = |&i: &usize| graph.edges(i).len() <= THIN.2 * dimension;
    sensors <= THIN.0 && (0..sensors).filter(has_few_links).count() as f64 > THIN.1 * sensors as f64
}
