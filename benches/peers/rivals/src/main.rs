//! Runs one library on one problem, by the protocol of `benches/peers/src/outside/mod.rs`.
//!
//! `drsom-rivals LIBRARY SETTING`

mod apex;
mod factrs;
mod problem;
mod terms;
mod tiny;

use problem::{Problem, Solver, Words};
use terms::{Planar, Spatial, Term, View};

fn main() {
    let mut words = Words::default();
    match words.next::<String>().expect("a kind of problem").as_str() {
        "planar" => serve::<Planar>(words, factrs::planar),
        "spatial" => serve::<Spatial>(words, factrs::spatial),
        _ => serve::<View>(words, factrs::bundle),
    }
}

fn serve<M: Term>(mut words: Words, factrs: Solver<M>) {
    let [library, setting] = [1, 2].map(|i| std::env::args().nth(i).expect("two arguments"));
    let solver = match library.as_str() {
        "tiny-solver" => tiny::solve,
        "factrs" => factrs,
        "apex-solver" => apex::solve,
        _ => panic!("there is no library {library}"),
    };
    let problem = Problem::<M>::read(&mut words);
    println!("{}", problem.value(&problem.start));
    while let (Some(_solve), Some(target)) = (words.next::<String>(), words.next()) {
        let (time, x) = solver(&problem, &setting, target);
        println!("{} {}", time.as_secs_f64(), problem.value(&x));
    }
}
