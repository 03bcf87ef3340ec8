//! A problem, as the benchmark sends it.

use crate::terms::Term;
use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;
use std::str::FromStr;
use std::time::Duration;

/// Every library may take this many iterations. It stops at the target, and by no tolerance.
pub const MAX_ITERATIONS: usize = 200;

/// Solves with a setting until f meets a target. Returns the time in the library's solver, and x.
pub type Solver<M> = fn(&Problem<M>, &str, f64) -> (Duration, Vec<f64>);

/// The words of standard input.
#[derive(Default)]
pub struct Words(VecDeque<String>);

impl Words {
    pub fn next<T: FromStr>(&mut self) -> Option<T> {
        while self.0.is_empty() {
            let line = std::io::stdin().lines().next()?.ok()?;
            self.0.extend(line.split_whitespace().map(String::from));
        }
        self.0.pop_front()?.parse().ok()
    }

    pub fn number<T: FromStr>(&mut self) -> T {
        self.next().expect("a number")
    }

    pub fn numbers<const N: usize>(&mut self) -> [f64; N] {
        std::array::from_fn(|_| self.number())
    }
}

pub struct Problem<M> {
    pub start: Vec<f64>,
    /// Each with the first variables of its two blocks.
    pub terms: Vec<([usize; 2], M)>,
}

impl<M: Term> Problem<M> {
    pub fn read(words: &mut Words) -> Self {
        let (loss, _scale): (String, f64) = (words.number(), words.number());
        assert_eq!(loss, "none", "only Ceres is given a loss");
        let start = (0..words.number()).map(|_: usize| words.number()).collect();
        let count: usize = words.number();
        let terms = (0..count).map(|_| ([words.number(), words.number()], M::read(words)));
        Self { terms: terms.collect(), start }
    }

    /// The blocks of variables, in order.
    pub fn blocks(&self) -> impl Iterator<Item = Range<usize>> + use<M> {
        let of_term = |(firsts, _): &([usize; 2], M)| [0, 1].map(|k| (firsts[k], M::SIZES[k]));
        let all: BTreeSet<_> = self.terms.iter().flat_map(of_term).collect();
        all.into_iter().map(|(first, size)| first..first + size)
    }

    /// Where a unit prior holds the first block, if one does.
    pub fn prior(&self) -> Option<Vec<f64>> {
        M::HELD.then(|| self.start[..M::SIZES[0]].to_vec())
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        let mut r = vec![0.0; M::RESIDUALS];
        let prior = self.prior().unwrap_or_default();
        let mut sum: f64 = prior.iter().zip(x).map(|(held, x)| (x - held).powi(2)).sum();
        for &([i, j], ref term) in &self.terms {
            term.residuals(&x[i..], &x[j..], &mut r);
            sum += r.iter().map(|r| r * r).sum::<f64>();
        }
        0.5 * sum
    }
}
