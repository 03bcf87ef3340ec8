//! Generated pose graphs and bundles against Ceres: how time and memory grow, and hard starts.

use crate::Options;
use crate::least_squares::{OWN_END, SLACK, Task, milliseconds, race, time_to};
use crate::models::sums::ring::Ring;
use crate::models::sums::street_grid::StreetGrid;
use crate::models::sums::{Problem, bal, g2o};
use crate::outside::{Session, peak_megabytes, programs};
use crate::table::Target::AtMost;
use crate::table::{Line, Target};
use crate::timing::TWO_THREADS;
use drsom::{Drsom, Loss};
use std::process::Command;

const POSES: [usize; 3] = [10_000, 30_000, 100_000];
/// The seconds after which a solve is cut off.
const GRID_LIMIT: f64 = 30.0;
const HARD_LIMIT: f64 = 4.0;

fn graph(grid: StreetGrid) -> Problem {
    Problem::Poses(g2o::parse(&grid.g2o()).expect("the generator writes g2o"))
}

fn bundle(ring: Ring) -> Problem {
    Problem::Bundle(bal::parse(&ring.bal()).expect("the generator writes BAL"))
}

/// The noise falls with the size, so that every start has drifted by the same angle.
fn sized(options: &Options, poses: usize) -> Problem {
    let noise = (POSES[0] as f64 / poses as f64).sqrt();
    graph(StreetGrid { poses, noise, seed: options.first_seed, ..StreetGrid::default() })
}

fn whole(problem: &Problem) -> Task<'_> {
    Task { problem, loss: None, target: OWN_END, limit: GRID_LIMIT }
}

/// Run in a process of its own, as Ceres is. It also prints f at the end.
pub fn print_peak_memory(options: &Options, poses: usize) {
    let problem = sized(options, poses);
    let (_, end) = TWO_THREADS.install(|| whole(&problem).solve(&Drsom::new()));
    print!("{} {}", peak_megabytes(std::process::id()), end.value);
}

pub fn street_grids(options: &Options) -> Result<Vec<Line>, String> {
    let (mut lines, mut ratios) = (Vec::new(), Vec::new());
    for poses in POSES.into_iter().filter(|poses| options.selects(&format!("{poses} poses"))) {
        let problem = sized(options, poses);
        let mut command = Command::new(std::env::current_exe().expect("this program has a path"));
        command.arg(format!("--memory-for-poses={poses}"));
        let printed = programs::run(command.arg(format!("--first-seed={}", options.first_seed)))?;
        let numbers: Vec<f64> = printed.split(' ').flat_map(str::parse).collect();
        let task = whole(&problem);
        let mut ceres = Session::start(&programs::ceres("peer")?, &["bold"], 1, &task.statement())?;
        let least = task.ask(&mut ceres).1.value.min(numbers[1]);
        let (our_memory, its_memory) = (numbers[0], ceres.peak_megabytes());
        drop(ceres);

        let task = Task { target: SLACK * least, limit: 0.3 * GRID_LIMIT, ..task };
        println!("\nA street grid of {poses} poses, until f ≤ {:.6e}", task.target);
        let mut contenders = vec![task.ours()];
        contenders.extend(task.ceres()?);
        let runs = race(contenders, options.budget(1, 1.0), task.target);
        let (ours, theirs) = (time_to(task.target, &runs[..1]), time_to(task.target, &runs[1..]));
        let work = |what: &str| format!("Street grid of {poses} poses against Ceres: {what}");
        let [time, memory] = [ours / theirs, our_memory / its_memory];
        lines.push(Line::report(work("time"), time).note(milliseconds(ours, theirs)));
        let note = format!("{our_memory:.0} MB against {its_memory:.0} MB");
        lines.push(Line::report(work("peak memory"), memory).note(note));
        ratios.push([time, memory]);
    }
    if let [smallest, .., largest] = ratios[..] {
        lines.extend(["time", "peak memory"].iter().enumerate().map(|(i, what)| {
            let work = format!("Street grids: the growth of {what} over that of Ceres's");
            Line::new(work, largest[i] / smallest[i], AtMost(1.0), Target::None)
        }));
    }
    Ok(lines)
}

/// Each solver goes to its own end. The note gives our f over the lower of Ceres's two.
pub fn hard(options: &Options) -> Result<Vec<Line>, String> {
    let seed = options.first_seed;
    let planar = StreetGrid { poses: 3000, seed, ..StreetGrid::default() };
    let spatial = StreetGrid { poses: 2000, spatial: true, ..planar };
    let ring = Ring { cameras: 30, points: 3000, seed, ..Ring::default() };
    let (huber, cauchy) = (Some(Loss::Huber(2.0)), Some(Loss::Cauchy(2.0)));
    let cases = [
        ("planar, noise 4", graph(StreetGrid { noise: 4.0, ..planar }), None),
        ("planar, noise 15", graph(StreetGrid { noise: 15.0, ..planar }), None),
        ("planar, outliers, Cauchy", graph(StreetGrid { outliers: 0.02, ..planar }), cauchy),
        ("planar, Huber", graph(planar), huber),
        ("spatial, noise 1", graph(spatial), None),
        ("spatial, noise 6", graph(StreetGrid { noise: 6.0, ..spatial }), None),
        ("spatial, outliers, Cauchy", graph(StreetGrid { outliers: 0.02, ..spatial }), cauchy),
        ("bundle, noise 1", bundle(ring), None),
        ("bundle, noise 8", bundle(Ring { noise: 8.0, ..ring }), None),
        ("bundle, outliers, Huber", bundle(Ring { outliers: 0.05, ..ring }), huber),
        ("bundle, outliers, Cauchy", bundle(Ring { outliers: 0.05, ..ring }), cauchy),
    ];
    let mut lines = Vec::new();
    for (name, problem, loss) in cases.iter().filter(|case| options.selects(case.0)) {
        println!("\n{name}, to each solver's own end");
        let task = Task { problem, loss: *loss, target: OWN_END, limit: HARD_LIMIT };
        let mut contenders = vec![task.ours()];
        contenders.extend(task.ceres()?);
        let runs = race(contenders, options.budget(1, 0.0), f64::INFINITY);
        let least = runs[1].result.value.min(runs[2].result.value);
        let (ours, theirs) = (runs[0].median(), time_to(SLACK * least, &runs[1..]));
        let status = runs[0].result.status.expect("ours has a status");
        let line = |ratio| Line::report(format!("Generated against Ceres: {name}"), ratio);
        lines.push(if least.is_nan() {
            line(f64::NAN).note(format!("{status:?}; Ceres did not end in {HARD_LIMIT} s"))
        } else {
            let (times, value) = (milliseconds(ours, theirs), runs[0].result.value / least);
            line(ours / theirs).note(format!("{times}; {status:?} at {value:.4} times its f"))
        });
    }
    Ok(lines)
}
