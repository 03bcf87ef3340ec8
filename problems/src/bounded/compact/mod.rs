//! Problems of up to 50 variables, chosen from S2MPJ by the rule in `data/make_compact.py`.

mod fits;
mod formulas;

use super::Bounded;
use drsom_ad::prelude::*;

const CONSTANTS: &str = include_str!("../../../data/compact.txt");

/// The 84 problems, in order of name. None is among [`all`](super::all).
pub fn compact() -> Vec<Bounded> {
    CONSTANTS.lines().filter(|line| !line.starts_with('#')).map(problem).collect()
}

fn problem(line: &'static str) -> Bounded {
    let mut fields = line.split(" | ");
    let (name, n) = fields.next().and_then(|head| head.split_once(' ')).expect("a name and a size");
    let numbers = |field: &str| field.split(' ').map(|s| s.parse().expect("a number")).collect();
    let mut lists: Vec<Vec<f64>> = fields.map(numbers).collect();
    let data = lists.split_off(3);
    let variable = |i: usize| [0, 1, 2].map(|k| lists[k][i % lists[k].len()]);
    let f = objective!(move |x| {
        fits::misfit(name, x, &data).unwrap_or_else(|| formulas::value(name, x, &data))
    });
    Bounded::new(name, n.parse().expect("a size"), variable, f)
}
