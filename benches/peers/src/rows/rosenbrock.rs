//! The fixed cost of a solve: Rosenbrock's function of two variables.

use crate::Options;
use crate::contest::{self, Tally};
use crate::models::whole::for_drsom::rosenbrock;
use crate::solvers::{self, ARGMIN, ARGMIN_ON_VEC, BASIN, LIBLBFGS};
use crate::table::Target::AtMost;
use crate::table::{Line, Target};
use crate::timing::Contender;
use drsom::objective;
use std::hint::black_box;

fn gradient(x: &[f64], g: &mut [f64]) -> f64 {
    let (valley, miss) = (x[1] - x[0] * x[0], x[0] - 1.0);
    g[0] = 2.0 * miss - 400.0 * x[0] * valley;
    g[1] = 200.0 * valley;
    100.0 * valley * valley + miss * miss
}

pub fn measure(options: &Options) -> Vec<Line> {
    println!("\nRosenbrock, n = 2");
    let start = || black_box(&[-1.2, 1.0]);
    let mut contenders = vec![Contender::new("drsom", || {
        solvers::drsom(&solvers::defaults(), &objective!(rosenbrock), start())
    })];
    let peers = [ARGMIN, ARGMIN_ON_VEC, LIBLBFGS, BASIN];
    contenders.extend(peers.map(|p| Contender::new(p.name, move || p.solve(gradient, start()))));
    let runs = contest::run(contenders, options.budget(10, 1.5), gradient);
    contest::print(&runs);
    let (mut argmin, mut any) = (Tally::default(), Tally::default());
    argmin.add(&runs[0], &runs[1..3]);
    any.add(&runs[0], &runs[1..]);
    vec![
        argmin.line("Rosenbrock, n = 2, against argmin", AtMost(1.0), AtMost(0.5)),
        any.line("Rosenbrock, n = 2, against the fastest peer", Target::None, Target::None),
    ]
}
