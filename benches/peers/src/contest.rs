//! Races solvers on one problem, checks where each ended, and averages over problems.

use crate::solvers::{Outcome, TOLERANCE};
use crate::table::{Line, Target};
use crate::timing::{Budget, Contender, Timed, fastest, geometric_mean, race_judged};
use std::fmt;

/// An outcome, with f and ‖g‖ evaluated afresh at its point.
pub struct Verified {
    pub outcome: Outcome,
    value: f64,
    gradient_norm: f64,
}

impl Verified {
    pub fn solved(&self) -> bool {
        self.gradient_norm <= TOLERANCE
    }
}

impl fmt::Display for Verified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { outcome, value, gradient_norm } = self;
        let Outcome { iterations, values, gradients, products, .. } = outcome;
        write!(
            f,
            "{iterations:5} iterations, {values:4} f {gradients:5} g {products:5} Hv, \
             |g| {gradient_norm:8.2e}, f {value:13.6e}{}",
            if self.solved() { "" } else { ", NOT SOLVED" }
        )
    }
}

/// Races the solvers. One that misses the tolerance by `gradient` runs only once.
pub fn run(
    solvers: Vec<Contender<'_, Outcome>>,
    budget: Budget,
    gradient: impl Fn(&[f64], &mut [f64]) -> f64,
) -> Vec<Timed<Verified>> {
    let verify = |outcome: Outcome| {
        let mut g = vec![0.0; outcome.x.len()];
        let value = gradient(&outcome.x, &mut g);
        Verified { outcome, value, gradient_norm: g.iter().map(|g| g * g).sum::<f64>().sqrt() }
    };
    race_judged(solvers, budget, verify, Verified::solved)
}

pub fn print(runs: &[Timed<Verified>]) {
    runs.iter().for_each(|run| println!("{run} {}", run.result));
}

/// Our time over that of the fastest peer, on the problems that both solve.
#[derive(Default)]
pub struct Tally {
    ratios: Vec<f64>,
    problems: usize,
    we_solved: usize,
    peers_solved: usize,
}

impl Tally {
    /// Counts one problem, and returns its ratio if both sides solved it.
    pub fn add(&mut self, ours: &Timed<Verified>, peers: &[Timed<Verified>]) -> Option<f64> {
        let peer = fastest(peers.iter().filter(|peer| peer.result.solved()));
        self.problems += 1;
        self.we_solved += usize::from(ours.result.solved());
        self.peers_solved += usize::from(peer.is_some());
        let ratio = peer.filter(|_| ours.result.solved()).map(|peer| ours.median() / peer.median());
        self.ratios.extend(ratio);
        ratio
    }

    /// The geometric mean. It meets no target if we solved fewer problems than the peers.
    pub fn line(&self, work: &str, must_reach: Target, aim: Target) -> Line {
        let Self { ratios, problems, we_solved, peers_solved } = self;
        let both = ratios.len();
        let mean = geometric_mean(ratios);
        let mut note =
            format!("solved of {problems}: drsom {we_solved}, peer {peers_solved}, both {both}");
        if both > 1 {
            let [least, most] =
                [f64::min, f64::max].map(|pick| ratios.iter().copied().fold(mean, pick));
            note += &format!("; from {least:.3}× to {most:.3}×");
        }
        Line::new(work, mean, must_reach, aim).note(note).valid_if(we_solved >= peers_solved)
    }
}
