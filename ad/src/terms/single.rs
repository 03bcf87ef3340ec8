//! The slow ways to differentiate one term: from its own trace, or with careful numbers.

use super::jobs::{Job, Once};
use super::loss::{Loss, half_square};
use super::program::{Task, Trace};
use super::scalars::{Recorded, Tracer, names};
use super::source::Summands;
use crate::careful::{self, Careful};
use crate::kernels::dot;
use crate::number::{Carrier, Number};
use crate::structure::Order;
use crate::tape::DEFAULT_LIMIT;

/// A term, and the values of its variables.
pub(super) struct Single<'a> {
    pub source: &'a dyn Summands,
    pub term: usize,
    pub x: Vec<f64>,
}

impl Single<'_> {
    /// Its trace, of at most `limit` nodes.
    pub(super) fn trace(&self, limit: usize) -> Trace {
        Tracer::trace(&self.x, limit, |variables| {
            let inputs: Vec<names::Trace> =
                variables.iter().map(|&v| Number(Recorded(v))).collect();
            let mut results = Vec::new();
            self.source.run(
                self.term..self.term + 1,
                Job::Trace(Once { inputs: &inputs, results: &mut results }),
            );
            results.into_iter().map(|result| result.0.0).collect()
        })
    }

    fn results(&self, x: &[Careful]) -> Vec<names::Careful> {
        let mut results = Vec::new();
        let once = Once { inputs: Number::from_carriers(x), results: &mut results };
        self.source.run(self.term..self.term + 1, Job::Careful(once));
        results
    }

    /// The gradient of `function`, or its Hessian's product with `v`.
    fn derivatives(&self, function: &dyn Fn(&[Careful]) -> Careful, v: Option<&[f64]>) -> Vec<f64> {
        let mut found = vec![f64::NAN; self.x.len()];
        careful::derivatives(function, DEFAULT_LIMIT, &self.x, v, &mut found);
        found
    }

    /// What a program gives after the value. The `directions` stand end to end.
    #[cold]
    pub(super) fn carefully(&self, task: Task, loss: Option<Loss>, directions: &[f64]) -> Vec<f64> {
        let whole = |x: &[Careful]| match (self.results(x), self.source.residuals()) {
            (residuals, Some(_)) => half_square(&residuals, loss),
            (term, None) => term[0].0,
        };
        let product = |v: &[f64]| self.derivatives(&whole, Some(v));
        let count = self.x.len();
        let (u, v) = directions.split_at(count.min(directions.len()));
        match task {
            Task::Gradient => self.derivatives(&whole, None),
            Task::Product => product(u),
            Task::Pair => [product(u), product(v)].concat(),
            Task::Plane => {
                let (hu, hv) = (product(u), product(v));
                vec![dot(u, &hu), dot(v, &hu), dot(v, &hv)]
            }
            Task::Hessian => {
                let unit = |k: usize| (0..count).map(|i| f64::from(i == k)).collect::<Vec<_>>();
                (0..count).flat_map(|k| product(&unit(k))).collect()
            }
            Task::Expansion(order) => {
                let mut found = self.derivatives(&whole, None);
                let lower = (0..count).flat_map(|i| (0..=i).map(move |j| (i, j)));
                if order == Order::Exact {
                    let hessian = self.carefully(Task::Hessian, loss, &[]);
                    found.extend(lower.map(|(i, j)| hessian[i * count + j]));
                } else {
                    // An infinite slope would hide what the other terms say.
                    let jacobian = self.carefully(Task::Jacobian, loss, &[]);
                    let products = |(i, j): (usize, usize)| {
                        jacobian.chunks(count).map(move |row: &[f64]| row[i] * row[j])
                    };
                    found.extend(
                        lower.map(|at| products(at).filter(|p: &f64| p.is_finite()).sum::<f64>()),
                    );
                }
                found
            }
            Task::Jacobian => {
                let residuals =
                    self.results(&self.x.iter().map(|&x| Careful::constant(x)).collect::<Vec<_>>());
                let square = residuals.iter().map(|r| r.0.value().powi(2)).sum();
                let weight = loss.map_or(1.0, |loss| loss.derivative(1, square).sqrt());
                let row =
                    |i: usize| self.derivatives(&|x| self.results(x)[i].0.mul_plain(weight), None);
                (0..residuals.len()).flat_map(row).collect()
            }
        }
    }
}
