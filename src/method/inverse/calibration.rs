//! Checks the learnt diagonal against the Hessian, where that is too large to measure whole.
//!
//! Steps teach nothing about a variable that they never move, so its estimate can be wrong by many
//! orders of magnitude, and a model in those units would be blind to it.

use super::Diagonal;
use crate::linalg::{typical, update};
use crate::method::context::Context;
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::model::Meter;
use drsom_ad::__private::Scratch;
use rand::RngExt;

/// An estimate is mended if its row of the scaled Hessian differs from the typical by this factor.
const WRONG_BY: f64 = 1e3;
/// Each sweep at least halves the logarithm of an error.
const MOST_SWEEPS: usize = 5;
/// With two random vectors, a row looks that small by chance once in a million.
const PROBES: usize = 2;

/// Ruiz's equilibration, with the rows' norms estimated from products with random vectors.
pub(crate) fn calibrate(
    f: &mut Evaluator,
    cx: Context,
    meter: &mut Meter,
    diagonal: &mut Diagonal,
) -> Flow {
    let (n, mut random) = (cx.path.len(), cx.path.random());
    let [mut v, mut product, mut rows] = [(); 3].map(|()| Scratch::sized(n));
    for _ in 0..MOST_SWEEPS {
        rows.fill(0.0);
        for _ in 0..PROBES {
            let softness = diagonal.softness();
            v.iter_mut()
                .zip(softness)
                .for_each(|(v, h)| *v = h.sqrt() * random.random_range(-1.0..1.0));
            cx.path.here.restrict(&mut v);
            meter.product(f, cx, &v, &mut product)?;
            update(&mut rows, &product, softness, |sum, hv, h| sum + hv.abs() * h.sqrt());
        }
        rows.iter_mut().filter(|row| !row.is_finite()).for_each(|row| *row = 0.0);
        let usual = typical(&rows);
        let is_wrong = |row: f64| row > 0.0 && !(usual / WRONG_BY..usual * WRONG_BY).contains(&row);
        if !rows.iter().any(|&row| is_wrong(row)) && !is_wrong(1.0) {
            break;
        }
        update(&mut rows, diagonal.softness(), diagonal.softness(), |row, h, _| {
            if is_wrong(row) { row / h } else { usual / h }
        });
        diagonal.replace(rows.iter().copied().enumerate());
    }
    Ok(())
}
