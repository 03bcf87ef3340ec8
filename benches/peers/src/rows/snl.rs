//! Whole SNL solves, from zeros.

use crate::Options;
use crate::contest::{self, Tally, Verified};
use crate::echidna_engines::{self, Engine};
use crate::models::snl::Snl;
use crate::models::snl_by_hand::{self, ParallelGradient};
use crate::solvers::{self, LBFGS, Outcome};
use crate::table::Line;
use crate::table::Target::AtMost;
use crate::timing::{Contender, Timed, fastest, race};

pub fn against_hand_written(options: &Options) -> Vec<Line> {
    let (mut one_thread, mut two_threads) = (Tally::default(), Tally::default());
    let peers: Vec<_> = LBFGS.into_iter().filter(|peer| options.selects(peer.name)).collect();
    for seed in options.seeds() {
        let snl = &announce(10_000, seed);
        let start = &vec![0.0; snl.variables()];
        let mut contenders = vec![ours(snl, start)];
        contenders.extend(peers.iter().map(|peer| {
            Contender::new(peer.name, || peer.solve(|x, g| snl_by_hand::gradient(snl, x, g), start))
        }));
        contenders.extend(peers.iter().map(|peer| {
            Contender::on_two_threads(peer.name, || {
                let mut parallel = ParallelGradient::new(snl);
                peer.solve(|x, g| parallel.gradient(x, g), start)
            })
        }));
        let runs = run(options, snl, contenders);
        let (serial, parallel) = runs[1..].split_at(peers.len());
        one_thread.add(&runs[0], serial);
        two_threads.add(&runs[0], parallel);
    }
    vec![
        one_thread.line(
            "SNL, 10,000 points, two threads, against the fastest hand-written peer on one",
            AtMost(0.55),
            AtMost(0.25),
        ),
        two_threads.line(
            "SNL, 10,000 points, with the peer's gradient on two threads too",
            AtMost(0.75),
            AtMost(0.4),
        ),
    ]
}

pub fn against_echidna(options: &Options) -> Vec<Line> {
    let mut tally = Tally::default();
    for seed in options.seeds() {
        let snl = &announce(2_000, seed);
        let start = &vec![0.0; snl.variables()];
        let mut engine = fastest_engine(options, snl);
        let name = format!("L-BFGS, {}", engine.name);
        let peer = Contender::new(name, || solvers::echidna::lbfgs(&mut engine, start));
        let runs = run(options, snl, vec![ours(snl, start), peer]);
        tally.add(&runs[0], &runs[1..]);
    }
    let work = "SNL, 2,000 points, two threads, against echidna-optim";
    vec![tally.line(work, AtMost(0.1), AtMost(0.02))]
}

fn announce(points: usize, seed: u64) -> Snl {
    let snl = Snl::generate(points, seed);
    println!("\nSNL, {points} points, {} terms, seed {seed}", snl.links.len() + snl.ties.len());
    snl
}

/// The objective is made on the clock, so its planning is counted.
fn ours<'a>(snl: &'a Snl, start: &'a [f64]) -> Contender<'a, Outcome> {
    Contender::on_two_threads("drsom", || {
        solvers::drsom(&solvers::defaults(), &snl.objective(), start)
    })
}

fn run(options: &Options, snl: &Snl, solvers: Vec<Contender<'_, Outcome>>) -> Vec<Timed<Verified>> {
    let runs =
        contest::run(solvers, options.budget(1, 0.0), |x, g| snl_by_hand::gradient(snl, x, g));
    for run in &runs {
        let error = snl.instance.rms_error(&run.result.outcome.x);
        println!("{run} {}, {error:.1e} from the truth", run.result);
    }
    runs
}

/// Recording and optimising a tape happen here, and are not charged to the solve.
fn fastest_engine<'a>(options: &Options, snl: &'a Snl) -> Engine<'a> {
    let x = &snl.instance.truth;
    let mut engines = echidna_engines::reverse(snl, x);
    let contenders = engines.iter_mut().map(|e| Contender::new(e.name, || (e.gradient)(x).0));
    let times = race(contenders.collect(), options.budget(5, 0.0));
    times.iter().for_each(|time| println!("{time} for one gradient"));
    let winner = &fastest(&times).expect("there are engines").name;
    engines.into_iter().find(|engine| engine.name == winner).expect("the winner is among them")
}
