//! The L2-Lp problems of the paper's Table 1, on one thread.

use crate::Options;
use crate::contest::{self, Tally};
use crate::models::l2lp_by_hand::{Sparse, dense_gradient};
use crate::solvers::{self, LBFGS};
use crate::table::Line;
use crate::table::Target::AtMost;
use crate::timing::Contender;
use drsom::Objective;
use drsom_problems::l2lp::{Row, TABLE};

pub fn measure(options: &Options) -> Vec<Line> {
    let mut tally = Tally::default();
    for row in TABLE {
        let Row { observations, unknowns, density, paper_iterations, paper_seconds } = row;
        let name = format!("L2-Lp {observations}x{unknowns}, density {density}");
        if !options.selects(&name) {
            continue;
        }
        println!("\n{name} (the paper: {paper_iterations} iterations, {paper_seconds} s)");
        let problem = &row.generate(options.first_seed);
        let (f, sparse, start) = (problem.objective(), &Sparse::new(problem), &problem.start());
        let mut contenders =
            vec![Contender::new("drsom", || solvers::drsom(&solvers::defaults(), &f, start))];
        for peer in LBFGS {
            contenders.push(Contender::new(format!("{}, dense", peer.name), move || {
                peer.solve(|x, g| dense_gradient(problem, x, g), start)
            }));
            contenders.push(Contender::new(format!("{}, sparse", peer.name), move || {
                peer.solve(|x, g| sparse.gradient(x, g), start)
            }));
        }
        let runs = contest::run(contenders, options.budget(5, 0.3), |x, g| f.gradient(x, g));
        contest::print(&runs);
        if let Some(ratio) = tally.add(&runs[0], &runs[1..]) {
            println!("  {name}: {ratio:.2}× the fastest peer");
        }
    }
    vec![tally.line("L2-Lp against the fastest hand-written L-BFGS", AtMost(0.95), AtMost(0.5))]
}
