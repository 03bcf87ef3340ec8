//! The search for the lowest minimum of one connected part: try starts, and repair what they leave.

mod attempt;
mod repair;
mod ties;

use crate::problem::Problem;
use crate::run::{Effort, Run};
use crate::{Stage, Start};
use attempt::{Attempt, Method, begin, best_of};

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
        ties::break_ties(problem, &mut best.points, run);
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
