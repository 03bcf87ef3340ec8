//! The residuals at one point, pulled back through the Jacobian at another.

use super::{Census, run_tasks};
use crate::linalg::zeroed;
use drsom_ad::__private::{Scratch, Structure, Sum, axpy, loss_derivatives};
use std::ops::Range;

/// A sum is cut into so many shares, each with its own copy of the result, and those into batches.
const SHARES: usize = 4;
const BATCH: usize = 256;

/// Sets `out` to J(x)ᵀ W r(`there`), where W has the weights that the losses give at x. That is the
/// gradient at `there`, had J and W not changed.
pub(crate) fn pull_back(parts: &Structure, x: &[f64], there: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    let mut copies = Scratch::<Vec<f64>>::take();
    for sum in &parts.sums {
        let share = sum.terms().div_ceil(SHARES).max(BATCH);
        zeroed(&mut copies, sum.terms().div_ceil(share) * x.len());
        sum.prepare(x);
        sum.prepare(there);
        let cost = Census::assembly_cost_of(&**sum);
        run_tasks(cost, copies.chunks_mut(x.len()).enumerate(), |(k, copy)| {
            let end = sum.terms().min((k + 1) * share);
            for first in (k * share..end).step_by(BATCH) {
                add_batch(&**sum, first..end.min(first + BATCH), [x, there], copy);
            }
        });
        copies.chunks(x.len()).for_each(|copy| axpy(1.0, copy, out));
    }
    if let Some(add) = &parts.add_across_processes {
        add(out);
    }
}

fn add_batch(sum: &dyn Sum, terms: Range<usize>, [x, there]: [&[f64]; 2], out: &mut [f64]) {
    let (rows, mut entries) = (sum.residuals().unwrap_or(0), 0);
    sum.variables(terms.clone(), &mut |listed| entries += rows * listed.len());
    let (mut jacobians, mut residuals) =
        (Scratch::sized(entries), Scratch::sized(rows * terms.len()));
    sum.matrices(x, terms.clone(), &mut jacobians);
    sum.raw_residuals(there, terms.clone(), &mut residuals);
    // The Jacobians carry the other root of each weight.
    if let Some((loss, together)) = sum.loss().filter(|_| rows > 0) {
        let mut before = Scratch::sized(residuals.len());
        sum.raw_residuals(x, terms.clone(), &mut before);
        for (now, before) in residuals.chunks_mut(together).zip(before.chunks(together)) {
            let root = loss_derivatives(loss, before.iter().map(|r| r * r).sum())[1].sqrt();
            now.iter_mut().for_each(|r| *r *= root);
        }
    }
    let (mut slopes, mut residuals) = (jacobians.iter(), residuals.iter());
    sum.variables(terms, &mut |listed| {
        for r in residuals.by_ref().take(rows) {
            listed.iter().zip(slopes.by_ref()).for_each(|(&i, slope)| out[i] += slope * r);
        }
    });
}
