//! Public pose graphs, a bundle adjustment and a mesh, with no options.

use crate::least_squares::{End, OWN_END, SLACK, Task, milliseconds, race, time_to};
use crate::models::sums::{KNOWN, Known, Problem, rounding_to};
use crate::outside::{Session, Statement, programs};
use crate::table::Target::AtMost;
use crate::table::{Line, Target};
use crate::timing::{Contender, Timed, geometric_mean};
use crate::{Options, data_folder};
use drsom::{Drsom, Status, Structure};
use std::path::Path;

/// The seconds after which a solve is cut off, on its way to the target or to its own end.
const LIMIT: f64 = 5.0;
const END_LIMIT: f64 = 20.0;

/// Each library's settings for pose graphs, and for bundles. The likely best come first.
const RIVALS: [(&str, &[&str], &[&str]); 3] = [
    ("tiny-solver", &["Gauss-Newton", "bold LM", "LM"], &["LM"]),
    ("factrs", &["Gauss-Newton", "LM"], &["LM"]),
    (
        "apex-solver",
        &["Gauss-Newton", "bold LM", "dogleg", "LM for pose graphs", "LM"],
        &["LM with Schur", "LM for bundles", "LM"],
    ),
];

/// The chosen meshes, or the chosen problems of least squares.
pub fn read(options: &Options, meshes: bool) -> Result<Vec<(&'static Known, Problem)>, String> {
    let folder = data_folder("DRSOM_SUMS_DIR")?;
    let chosen =
        |known: &&Known| options.selects(known.file) && known.file.ends_with("obj") == meshes;
    KNOWN.iter().filter(chosen).map(|k| Ok((k, Problem::read(folder.join(k.file))?))).collect()
}

pub fn to_target<'a>(known: &Known, problem: &'a Problem) -> Task<'a> {
    let target = SLACK * known.best.parse::<f64>().expect("a number");
    println!("\n{}, until f ≤ {target:.6e}", known.file);
    Task { problem, loss: None, target, limit: LIMIT }
}

pub fn converged_at_best(known: &Known, run: &Timed<End>) -> bool {
    let End { value, status, .. } = run.result;
    status == Some(Status::Converged) && value <= *rounding_to(known.best).end()
}

fn worst(ratios: &[f64]) -> f64 {
    ratios.iter().copied().fold(f64::NAN, f64::max)
}

pub fn against_ceres(options: &Options) -> Result<Vec<Line>, String> {
    let (mut lines, mut two, mut one, mut ends) = (vec![], vec![], vec![], vec![]);
    let mut converged = 0;
    for (known, problem) in &read(options, false)? {
        let task = to_target(known, problem);
        let mut contenders = vec![task.ours(), task.on_one_thread()];
        contenders.extend(task.ceres()?);
        let runs = race(contenders, options.budget(3, 1.0), task.target);
        let [ours, alone, ceres] = [0..1, 1..2, 2..4].map(|i| time_to(task.target, &runs[i]));

        println!("{}, to each solver's own end", known.file);
        let whole = Task { target: OWN_END, limit: END_LIMIT, ..task };
        let mut contenders = vec![whole.ours()];
        let settings = whole.ceres()?.into_iter().zip(&runs[2..]);
        contenders.extend(settings.filter(|s| s.1.result.value <= task.target).map(|s| s.0));
        let runs = race(contenders, options.budget(2, 0.5), task.target);
        let end = runs[0].median() / time_to(task.target, &runs[1..]);
        converged += usize::from(converged_at_best(known, &runs[0]));
        if ceres.is_infinite() || end == 0.0 {
            return Err(format!("Ceres did not solve {} in the time allowed", known.file));
        }

        two.push(ours / ceres);
        one.push(alone / ceres);
        ends.push(end);
        let (times, alone) = (milliseconds(ours, ceres), alone / ceres);
        let note = format!("{times}; {alone:.2}× on one thread; {end:.2}× to the end");
        lines.push(Line::report(format!("{} against Ceres", known.file), ours / ceres).note(note));
    }
    let work = |what: &str| format!("Real least squares against Ceres: {what}");
    let (mean, alone) = (geometric_mean(&two), geometric_mean(&one));
    lines.extend([
        Line::new(work("to the target, two threads against one"), mean, AtMost(0.7), AtMost(0.33)),
        Line::new(work("the worst of those"), worst(&two), AtMost(1.5), Target::None),
        Line::new(work("one thread each"), alone, Target::None, AtMost(1.0)),
        Line::new(work("to each one's own end, the worst"), worst(&ends), AtMost(2.0), AtMost(0.5))
            .note(format!(
                "mean {:.2}×; {converged} of {} converged at the best known f",
                geometric_mean(&ends),
                ends.len()
            ))
            .valid_if(converged == ends.len()),
    ]);
    Ok(lines)
}

pub fn against_rivals(options: &Options) -> Result<Vec<Line>, String> {
    let (problems, program) = (read(options, false)?, programs::rivals()?);
    let (mut lines, mut ratios) = (Vec::new(), Vec::new());
    for (known, problem) in &problems {
        let task = to_target(known, problem);
        let (statement, mut contenders) = (task.statement(), vec![task.ours()]);
        for (library, for_poses, for_bundles) in RIVALS {
            let settings =
                if matches!(problem, Problem::Bundle(_)) { for_bundles } else { for_poses };
            contenders.extend(at_its_best(task, &statement, &program, library, settings)?);
        }
        let runs = race(contenders, options.budget(2, 0.5), task.target);
        let (ours, theirs) = (time_to(task.target, &runs[..1]), time_to(task.target, &runs[1..]));
        let work = format!("{} against the fastest Rust library", known.file);
        lines.push(match runs[1..].iter().find(|run| run.median() == theirs) {
            Some(winner) => {
                ratios.push(ours / theirs);
                let note = format!("{}; {}", milliseconds(ours, theirs), winner.name);
                Line::report(work, ours / theirs).note(note)
            }
            None => Line::report(work, f64::NAN).note(format!("none got there in {LIMIT} s")),
        });
    }
    let work = "Real least squares against the fastest of tiny-solver, factrs and apex-solver";
    let note = format!("on the {} of {} that one of them solves", ratios.len(), problems.len());
    lines.push(Line::new(work, geometric_mean(&ratios), AtMost(0.8), AtMost(0.4)).note(note));
    Ok(lines)
}

/// A library at its fastest setting, on one thread or two, if any meets the target.
fn at_its_best<'a>(
    task: Task<'a>,
    statement: &Statement,
    program: &Path,
    library: &str,
    settings: &[&str],
) -> Result<Option<Contender<'a, End>>, String> {
    let (mut best, mut least) = (None, f64::INFINITY);
    for (&setting, threads) in settings.iter().flat_map(|s| [(s, 1), (s, 2)]) {
        // Only the best setting so far is tried on two threads.
        if threads == 2 && best.as_ref().is_none_or(|&(winner, _, _)| winner != setting) {
            continue;
        }
        let mut session = Session::start(program, &[library, setting], threads, statement)?;
        // The limit also covers the building of its problem, which is off the clock.
        let (seconds, end) = Task { limit: LIMIT.min(1.3 * least + 0.1), ..task }.ask(&mut session);
        println!("    heat of {library}, {setting}, on {threads}: {:.1} ms, {end}", seconds * 1e3);
        if end.value <= task.target && seconds < least {
            (best, least) = (Some((setting, threads, session)), seconds);
        }
    }
    // Having won its heat, it is not to be cut off by a slow round.
    let task = Task { limit: END_LIMIT, ..task };
    Ok(best.map(|(setting, threads, session)| {
        task.peer(format!("{library}, {setting}, on {threads}"), session)
    }))
}

pub fn mesh(options: &Options) -> Result<Vec<Line>, String> {
    let line = |(known, problem): &(&Known, Problem)| {
        println!("\n{}, to its own end", known.file);
        let task = Task { problem, loss: None, target: OWN_END, limit: END_LIMIT };
        let off = task.on_two_threads("structure off", || Drsom::new().structure(Structure::Off));
        let best = *rounding_to(known.best).end();
        let runs = race(vec![task.ours(), off], options.budget(2, 1.0), best);
        let mut note = milliseconds(runs[0].median(), runs[1].median());
        if !converged_at_best(known, &runs[1]) {
            note += &format!(", which ended short: {}", runs[1].result);
        }
        let work = format!("{} to its end, against structure off", known.file);
        Line::new(work, runs[0].median() / runs[1].median(), AtMost(0.33), AtMost(0.15))
            .note(note)
            .valid_if(converged_at_best(known, &runs[0]))
    };
    Ok(read(options, true)?.iter().map(line).collect())
}
