//! The real spatial graphs on unit quaternions, against the same graphs with no constraint.

use super::real::{converged_at_best, read, to_target};
use crate::Options;
use crate::least_squares::{OWN_END, Task, milliseconds, race};
use crate::models::sums::g2o::PoseGraph;
use crate::models::sums::{Problem, spatial};
use crate::table::Line;
use crate::table::Target::AtMost;
use crate::timing::{Contender, geometric_mean};

/// Both start from the file's poses, and run on one thread to their own ends.
pub fn measure(options: &Options) -> Result<Vec<Line>, String> {
    let (mut lines, mut ratios, mut converged) = (Vec::new(), Vec::new(), true);
    for (known, problem) in &read(options, false)? {
        let Problem::Poses(PoseGraph::Spatial(graph)) = problem else { continue };
        let task = to_target(known, problem);
        let (whole, solver) =
            (Task { target: OWN_END, ..task }, spatial::solver(graph.poses.len()));
        let solve =
            || whole.solve_as(&solver, &spatial::objective(graph, None), &spatial::start(graph));
        let contenders =
            vec![Contender::self_timed("drsom, unit vectors", solve), whole.on_one_thread()];
        let runs = race(contenders, options.budget(3, 1.0), task.target);
        converged &= runs.iter().all(|run| converged_at_best(known, run));
        let (unit, free) = (runs[0].median(), runs[1].median());
        ratios.push(unit / free);
        let work = format!("{} on unit vectors", known.file);
        lines.push(Line::report(work, unit / free).note(milliseconds(unit, free)));
    }
    let work = "Spatial graphs on unit vectors, against stereographic coordinates";
    lines.push(
        Line::new(work, geometric_mean(&ratios), AtMost(1.2), AtMost(0.9)).valid_if(converged),
    );
    Ok(lines)
}
