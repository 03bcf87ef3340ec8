//! Runs the default solver on a random problem, for the test and the benchmark of statuses.

use drsom::prelude::*;
use drsom_problems::rescaled::{Case, End};
use std::time::Duration;

/// A run that takes this long has hung: most take under a millisecond.
const PATIENCE: Duration = Duration::from_secs(20);

pub fn solver(case: &Case) -> Drsom {
    let solver = Drsom::new().time_limit(PATIENCE);
    match &case.bounds {
        Some([lower, upper]) => solver.bounds(lower, upper),
        None => solver,
    }
}

pub fn end(s: Solution) -> End {
    End {
        status: format!("{:?}", s.status),
        free_directions: Some(s.free_directions),
        suspects: s.suspects,
        undetermined: s.undetermined,
        x: s.x,
    }
}

pub fn solve(case: &Case) -> End {
    end(solver(case).solve(&case.objective, &case.start).expect("the start is valid"))
}
