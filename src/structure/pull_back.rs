//! The residuals at one point, pulled back through the Jacobian at another.

use super::{Census, run_tasks};
use crate::linalg::zeroed;
use drsom_ad::__private::{Scratch, Structure, Sum, axpy, loss_derivatives};
use std::ops::Range;

/// A sum is cut into so many shares, each with its own copy of the result, and those into batches.
const SHARES: usize = 4;
const BATCH: usize = 256;

/// Sets `out` to J(x)ᵀ W r(`there`), where W has the weights that the losses give at x. That is the
/// gradient at `there`, had J and W not changed. The Jacobians are found anew unless they were `kept`.
pub(crate) fn pull_back(
    parts: &Structure,
    [x, there]: [&[f64]; 2],
    mut kept: Option<&[f64]>,
    out: &mut [f64],
) {
    out.fill(0.0);
    let mut copies = Scratch::<Vec<f64>>::take();
    for sum in &parts.sums {
        let share = sum.terms().div_ceil(SHARES).max(BATCH);
        zeroed(&mut copies, sum.terms().div_ceil(share) * x.len());
        sum.prepare(x);
        sum.prepare(there);
        let tasks = copies.chunks_mut(x.len()).enumerate().map(|(k, copy)| {
            let terms = k * share..sum.terms().min((k + 1) * share);
            (take(&mut kept, || entries(&**sum, terms.clone())), terms, copy)
        });
        run_tasks(Census::assembly_cost_of(&**sum), tasks, |(mut kept, terms, copy)| {
            for first in terms.clone().step_by(BATCH) {
                add_batch(&**sum, first..terms.end.min(first + BATCH), [x, there], &mut kept, copy);
            }
        });
        copies.chunks(x.len()).for_each(|copy| axpy(1.0, copy, out));
    }
    if let Some(add) = &parts.add_across_processes {
        add(out);
    }
}

/// The numbers in the Jacobians of these terms.
fn entries(sum: &dyn Sum, terms: Range<usize>) -> usize {
    let mut widths = 0;
    sum.variables(terms, &mut |listed| widths += listed.len());
    widths * sum.residuals().unwrap_or(0)
}

fn take<'a>(kept: &mut Option<&'a [f64]>, len: impl FnOnce() -> usize) -> Option<&'a [f64]> {
    kept.as_mut()?.split_off(..len())
}

fn add_batch(
    sum: &dyn Sum,
    terms: Range<usize>,
    [x, there]: [&[f64]; 2],
    kept: &mut Option<&[f64]>,
    out: &mut [f64],
) {
    let (rows, entries, mut found) =
        (sum.residuals().unwrap_or(0), entries(sum, terms.clone()), None);
    let mut jacobians = take(kept, || entries).unwrap_or_else(|| {
        let found = found.insert(Scratch::sized(entries));
        sum.matrices(x, terms.clone(), found);
        found
    });
    let mut residuals = Scratch::sized(rows * terms.len());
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
    let mut residuals = residuals.iter();
    sum.variables(terms, &mut |listed| {
        for r in residuals.by_ref().take(rows) {
            let slopes = jacobians.split_off(..listed.len()).unwrap_or_default();
            listed.iter().zip(slopes).for_each(|(&i, slope)| out[i] += slope * r);
        }
    });
}
