//! Contenders on a pose graph, a bundle or a mesh, each on the clock from the call of its solver.

use crate::models::sums::Problem;
use crate::outside::{Session, Statement, programs};
use crate::timing::{Budget, Contender, TWO_THREADS, Timed, race_judged};
use drsom::prelude::*;
use std::fmt;
use std::ops::ControlFlow::{Break, Continue};
use std::time::{Duration, Instant};

/// A solve reaches its target once f is at most this times the best known.
pub const SLACK: f64 = 1.001;
/// A target that no solve meets, so that each goes on to its own end.
pub const OWN_END: f64 = -1.0;

/// Where a solve ended. `value` is NaN if a peer failed or was cut off.
pub struct End {
    pub value: f64,
    /// Only ours has one.
    pub status: Option<Status>,
    details: String,
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.value.is_nan() {
            return write!(f, "failed, or was cut off");
        }
        write!(f, "f {:.9e}{}", self.value, self.details)
    }
}

/// A problem, the f at which to stop, and the seconds after which to give up.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub problem: &'a Problem,
    pub loss: Option<Loss>,
    pub target: f64,
    pub limit: f64,
}

impl<'a> Task<'a> {
    /// Each solve gets a new objective, so that its planning is on the clock.
    pub fn solve(self, solver: &Drsom) -> (f64, End) {
        let (f, start) = self.problem.model(self.loss);
        self.solve_as(solver, &f, &start)
    }

    /// The same, with the problem stated as `f`.
    pub fn solve_as(self, solver: &Drsom, f: &dyn Objective, start: &[f64]) -> (f64, End) {
        let limit = Duration::from_secs_f64(self.limit);
        let stop = |p: &Progress| {
            if p.value <= self.target || p.elapsed > limit { Break(()) } else { Continue(()) }
        };
        let started = Instant::now();
        let solution = solver.solve_with(f, start, stop).expect("the start is valid");
        let seconds = started.elapsed().as_secs_f64();
        let Solution { x, status, iterations, evaluations, structure, .. } = solution;
        let details = format!(
            ", {iterations} iterations, {} factors, {} evaluations, {status:?}",
            structure.factorisations,
            evaluations.total()
        );
        (seconds, End { value: f.value(&x), status: Some(status), details })
    }

    pub fn on_one_thread(self) -> Contender<'a, End> {
        Contender::self_timed("drsom", move || self.solve(&Drsom::new()))
    }

    pub fn on_two_threads(self, name: &str, solver: fn() -> Drsom) -> Contender<'a, End> {
        let work = move || TWO_THREADS.install(|| self.solve(&solver()));
        Contender::self_timed(format!("{name}, 2 threads"), work)
    }

    pub fn ours(self) -> Contender<'a, End> {
        self.on_two_threads("drsom", Drsom::new)
    }

    pub fn statement(self) -> Statement {
        Statement::new(self.problem, self.loss)
    }

    pub fn ask(self, peer: &mut Session) -> (f64, End) {
        let answer = peer.ask(&format!("solve {:e}", self.target), self.limit);
        let answer = answer.unwrap_or(vec![self.limit, f64::NAN]);
        let details = answer.get(2).map_or(String::new(), |count| format!(", {count} iterations"));
        (answer[0], End { value: answer[1], status: None, details })
    }

    pub fn peer(self, name: String, mut session: Session) -> Contender<'a, End> {
        Contender::self_timed(name, move || self.ask(&mut session))
    }

    /// Ceres on one thread, at each of its two settings.
    pub fn ceres(self) -> Result<Vec<Contender<'a, End>>, String> {
        let (program, statement) = (programs::ceres("peer")?, self.statement());
        let start = |setting| {
            let session = Session::start(&program, &[setting], 1, &statement)?;
            Ok(self.peer(format!("Ceres, {setting}"), session))
        };
        ["default", "bold"].into_iter().map(start).collect()
    }
}

/// Races the contenders, and prints how they did. One that ends above `enough` runs only once.
pub fn race(contenders: Vec<Contender<'_, End>>, budget: Budget, enough: f64) -> Vec<Timed<End>> {
    let runs = race_judged(contenders, budget, |end| end, |end| end.value <= enough);
    runs.iter().for_each(|run| println!("{run} {}", run.result));
    runs
}

/// The least time among the runs that ended at or below `enough`, or ∞.
pub fn time_to(enough: f64, runs: &[Timed<End>]) -> f64 {
    let reached = runs.iter().filter(|run| run.result.value <= enough);
    reached.map(Timed::median).fold(f64::INFINITY, f64::min)
}

pub fn milliseconds(ours: f64, theirs: f64) -> String {
    format!("{:.1} ms against {:.1} ms", ours * 1e3, theirs * 1e3)
}
