//! CUTEst at the paper's sizes, on one thread, with our AD gradient given to every solver.

use crate::Options;
use crate::contest::{self, Tally};
use crate::solvers::{self, LBFGS};
use crate::table::Target::AtMost;
use crate::table::{Line, Target};
use crate::timing::Contender;
use drsom_problems::{Problem, cutest};

pub fn measure(options: &Options) -> Vec<Line> {
    let (checking, unchecking) = (solvers::defaults(), solvers::defaults().escape_saddles(false));
    let (mut checked, mut unchecked) = (Tally::default(), Tally::default());
    let mut by_library = LBFGS.map(|_| Tally::default());
    for Problem { name, start, objective } in &cutest::all() {
        if !options.selects(name) {
            continue;
        }
        println!("\n{name}, n = {}", start.len());
        let gradient = |x: &[f64], g: &mut [f64]| objective.gradient(x, g);
        let mut contenders = vec![
            Contender::new("drsom", || solvers::drsom(&checking, objective, start)),
            Contender::new("drsom, no saddle check", || {
                solvers::drsom(&unchecking, objective, start)
            }),
        ];
        contenders.extend(LBFGS.map(|p| Contender::new(p.name, move || p.solve(gradient, start))));
        let runs = contest::run(contenders, options.budget(3, 0.1), gradient);
        contest::print(&runs);
        let peers = &runs[2..];
        if let (Some(on), Some(off)) =
            (checked.add(&runs[0], peers), unchecked.add(&runs[1], peers))
        {
            println!("  {name}: {on:.2}× the fastest peer, {off:.2}× without the saddle check");
        }
        for (tally, peer) in by_library.iter_mut().zip(peers.chunks(1)) {
            tally.add(&runs[0], peer);
        }
    }
    let work = "CUTEst against the fastest L-BFGS on each problem";
    let mut lines = vec![
        checked.line(work, AtMost(0.95), AtMost(0.5)),
        unchecked.line(&format!("{work}, saddle check off"), Target::None, Target::None),
    ];
    lines.extend(by_library.iter().zip(LBFGS).map(|(tally, peer)| {
        tally.line(&format!("CUTEst against {} alone", peer.name), Target::None, Target::None)
    }));
    lines
}
