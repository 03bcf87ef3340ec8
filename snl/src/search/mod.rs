//! The search for the lowest minimum of one connected part: try starts, and repair what they leave.

mod attempt;
mod repair;
mod simplify;

use crate::options::Options;
use crate::problem::Problem;
use crate::run::{Effort, Run};
use crate::{Stage, Start};
use attempt::{Attempt, Method, begin, best_of};

/// The best attempt, refined far enough to compare it with others.
pub(crate) fn search(problem: &Problem, options: &Options, run: &mut Run) -> Attempt {
    let trimmed = options.misfit.is_robust().then(|| simplify::trimmed(problem));
    let problem = trimmed.as_ref().unwrap_or(problem);
    let Some(plan) = simplify::plan(problem) else {
        return search_directly(problem, options.start, run);
    };
    let mut attempt = search_directly(&plan, options.start, run);
    for points in [&mut attempt.points, &mut attempt.initial] {
        points.iter_mut().zip(&problem.limits.known).for_each(|(p, known)| p.z = known.z);
    }
    attempt
}

fn search_directly(problem: &Problem, start: Start, run: &mut Run) -> Attempt {
    let mut lowest = f64::INFINITY;
    best_of(problem, &methods(problem, start), run, |method, run| {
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
    })
}

/// The methods that a choice of start allows, the most promising first.
fn methods(problem: &Problem, start: Start) -> Vec<Method> {
    let Problem { sensors, dimension, graph, anchors, .. } = problem;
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
