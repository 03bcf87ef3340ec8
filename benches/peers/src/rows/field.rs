//! Twenty harder sums of many kinds, with no options, against Ceres at its best linear solver.

use crate::least_squares::milliseconds;
use crate::models::field::{self, Entry, FieldProblem};
use crate::outside::programs::{self, built, source};
use crate::outside::{Session, Statement};
use crate::table::Line;
use crate::table::Target::{AtLeast, AtMost};
use crate::timing::geometric_mean;
use crate::{Options, data_folder};
use drsom::prelude::*;
use std::ops::ControlFlow::{Break, Continue};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

/// The seconds after which a solve is cut off.
const LIMIT: f64 = 30.0;
/// A solve that ends within this many seconds runs three times.
const QUICK: f64 = 1.0;

/// One solve, in seconds from its call.
#[derive(Clone, Copy)]
struct Lap {
    /// When f first met the target, or ∞.
    reached: f64,
    ended: f64,
    value: f64,
    /// Only ours has one.
    status: Option<Status>,
}

/// One problem's laps.
struct Heat {
    name: String,
    ours: Lap,
    /// The time to the target with the better forced structure, or ∞ if neither beats the default.
    forced: f64,
    ceres: Option<Lap>,
}

pub fn measure(options: &Options) -> Result<Vec<Line>, String> {
    let mut entries = field::entries(&data_folder("DRSOM_FIELD_DIR")?)?;
    entries.retain(|entry| options.selects(&entry.name));
    let heats = entries.iter().map(heat).collect::<Result<Vec<_>, _>>()?;
    let mut lines: Vec<Line> = heats.iter().map(Heat::line).collect();
    let work = |what: &str| format!("Problems from the field: {what}");
    let those = |test: fn(&Heat) -> bool| {
        heats.iter().filter(|h| test(h)).map(|h| &*h.name).collect::<Vec<_>>()
    };
    let (missed, late) = (those(|h| h.ours.reached.is_infinite()), those(Heat::is_late));
    let ratios: Vec<f64> = heats.iter().filter_map(Heat::ratio).collect();
    let worst = ratios.iter().copied().fold(f64::NAN, f64::max);
    let regret = heats.iter().map(Heat::regret).fold(f64::NAN, f64::max);
    let all = heats.len() as f64;
    lines.extend([
        Line::count(
            work("targets reached"),
            heats.len() - missed.len(),
            AtLeast(all - 1.0),
            AtLeast(all),
        )
        .note(format!("of {all}; missed: {missed:?}")),
        Line::new(
            work("to the target against Ceres, one thread each"),
            geometric_mean(&ratios),
            AtMost(0.35),
            AtMost(0.2),
        )
        .note(format!("on the {} that both reach", ratios.len())),
        Line::new(work("the worst of those"), worst, AtMost(1.0), AtMost(0.5)),
        Line::new(
            work("the default against the better forced structure, the worst"),
            regret,
            AtMost(2.0),
            AtMost(1.3),
        ),
        Line::count(
            work("runs that end after Ceres's, or not as `Converged`"),
            late.len(),
            AtMost(2.0),
            AtMost(0.0),
        )
        .note(late.join(", ")),
    ]);
    Ok(lines)
}

impl Heat {
    fn ratio(&self) -> Option<f64> {
        self.ceres.map(|ceres| self.ours.reached / ceres.reached).filter(|ratio| ratio.is_normal())
    }

    fn regret(&self) -> f64 {
        (self.ours.reached.min(LIMIT) / self.forced).max(1.0)
    }

    fn is_late(&self) -> bool {
        self.ours.status != Some(Status::Converged)
            || self.ceres.is_some_and(|ceres| self.ours.ended > ceres.ended)
    }

    fn line(&self) -> Line {
        let Self { name, ours, ceres, .. } = self;
        let times = |time: fn(&Lap) -> f64| match ceres {
            Some(ceres) => milliseconds(time(ours), time(ceres)),
            None => format!("{:.1} ms", 1e3 * time(ours)),
        };
        let (reached, ended) = (times(|lap| lap.reached), times(|lap| lap.ended));
        let note = format!(
            "{reached}; to the end {ended}; {:.1}× the better forced structure",
            self.regret()
        );
        Line::report(format!("{name} against Ceres"), self.ratio().unwrap_or(f64::NAN)).note(note)
    }
}

fn heat(entry: &Entry) -> Result<Heat, String> {
    let (name, target, path) = (entry.name.clone(), entry.target, unpacked(entry)?);
    println!("\n{name}, until f ≤ {target}");
    let problem = FieldProblem::parse(&std::fs::read(&path).map_err(|error| error.to_string())?)?;
    let ours = quickest("drsom", || solve(&problem, Structure::Auto, target, LIMIT))?;
    let mut forced = f64::INFINITY;
    for structure in [Structure::Factor, Structure::Blocks] {
        let limit = ours.reached.min(forced).min(LIMIT);
        let lap =
            quickest(&format!("{structure:?}"), || solve(&problem, structure, target, limit))?;
        forced = forced.min(lap.reached);
    }
    let race = |setting: &String| ceres(&path, &problem, setting, target);
    let laps = entry.ceres_settings.iter().map(race).collect::<Result<Vec<_>, _>>()?;
    Ok(Heat { name, ours, forced, ceres: laps.into_iter().reduce(Lap::quicker) })
}

/// The problem's file, which is unpacked or generated once.
fn unpacked(entry: &Entry) -> Result<PathBuf, String> {
    let (path, partial) = (built(&format!("{}.bin", entry.name)), built("field.partial"));
    if path.exists() {
        return Ok(path);
    } else if entry.packed.exists() {
        std::fs::write(&partial, entry.unpack()?).map_err(|error| error.to_string())?;
    } else {
        programs::run(
            Command::new("python3").arg(source("generate.py")).arg(&entry.name).arg(&partial),
        )?;
    }
    std::fs::rename(partial, &path).map_err(|error| error.to_string())?;
    Ok(path)
}

impl Lap {
    fn quicker(self, other: Self) -> Self {
        if (other.reached, other.ended) < (self.reached, self.ended) { other } else { self }
    }
}

fn quickest(name: &str, mut run: impl FnMut() -> Result<Lap, String>) -> Result<Lap, String> {
    let mut best = run()?;
    if best.ended <= QUICK {
        best = best.quicker(run()?).quicker(run()?);
    }
    let Lap { reached, ended, value, status } = best;
    let status = status.map_or(String::new(), |status| format!(", {status:?}"));
    println!("  {name:16} {reached:7.3} s; ends after {ended:6.3} s at f {value:.8e}{status}");
    Ok(best)
}

/// Each solve gets a new objective, so that its planning is on the clock. Only the default goes on
/// past the target.
fn solve(
    problem: &FieldProblem,
    structure: Structure,
    target: f64,
    limit: f64,
) -> Result<Lap, String> {
    let (f, solver) = (problem.objective()?, problem.solver().structure(structure));
    let (started, mut reached) = (Instant::now(), f64::INFINITY);
    let watch = |p: &Progress| {
        let now = started.elapsed().as_secs_f64();
        if p.value <= target {
            reached = reached.min(now);
        }
        let is_done = reached.is_finite() && structure != Structure::Auto;
        if is_done || now > limit { Break(()) } else { Continue(()) }
    };
    let s = solver.solve_with(&f, &problem.start, watch).map_err(|error| error.to_string())?;
    Ok(Lap {
        reached,
        ended: started.elapsed().as_secs_f64(),
        value: s.value,
        status: Some(s.status),
    })
}

fn ceres(path: &Path, problem: &FieldProblem, setting: &str, target: f64) -> Result<Lap, String> {
    let start_value = problem.objective()?.value(&problem.start);
    let statement = Statement { text: path.display().to_string(), start_value };
    let mut session = Session::start(&programs::ceres("field")?, &[setting], 1, &statement)?;
    quickest(&format!("Ceres, {setting}"), || {
        match session.ask(&format!("race {target:e} {LIMIT}"), 10.0 * LIMIT).as_deref() {
            Some(&[reached, ended, value]) => Ok(Lap { reached, ended, value, status: None }),
            _ => Err(format!("Ceres failed on {}", path.display())),
        }
    })
}
