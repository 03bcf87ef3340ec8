//! The slow pass, for points where a fast one cannot be trusted.
//!
//! Its derivatives have a wide exponent, and in them 0 × ∞ is 0. That mends tails, constants and
//! unused NaNs. A root can still hide a smooth function at an exact zero, as in cos √x. There it
//! takes detours, each with a small number for √0. A derivative from a detour is used only if the
//! value is the same, and the derivative does not depend on that number.

mod number;

pub use number::Careful;

use crate::rules::Wide;
use crate::scratch::Scratch;
use crate::tape::{Hessian, Taped};
use crate::{beside, failure, shortcuts};
use number::Detour;

/// Roots that leave no trace in a value or a derivative.
const TINY_ROOTS: [f64; 2] = [1.0 / (1u64 << 56) as f64, 1.0 / (1u64 << 63) as f64];
/// Roots near ε^¼, for curvature that rounding hides at the tiny ones, as it does in 1 − cos θ.
const SMALL_ROOTS: [f64; 2] = [1.0 / 8192.0, 1.0 / 16_384.0];

/// Writes the gradient at `x` to `out`, or with `v` the Hessian's product with it. Returns the value.
pub(crate) fn derivatives(
    function: &dyn Fn(&[Careful]) -> Careful,
    limit: usize,
    x: &[f64],
    v: Option<&[f64]>,
    out: &mut [f64],
) -> f64 {
    let attempt = Attempt { function, limit, x, v };
    let (direct, ties) = shortcuts::count(|| attempt.run(Detour::default(), out));
    let Some(direct) = direct else { return f64::NAN };
    if direct.value.is_finite() && direct.met_root {
        attempt.improve(direct.value, out);
    }
    if direct.value.is_finite() && ties > 0 {
        beside::mend(x, direct.value, ties, out, &mut |x, out| {
            let (outcome, ties) =
                shortcuts::count(|| Attempt { x, ..attempt }.run(Detour::default(), out));
            (outcome.map_or(f64::NAN, |outcome| outcome.value), ties)
        });
    }
    direct.value
}

struct Attempt<'a> {
    function: &'a dyn Fn(&[Careful]) -> Careful,
    limit: usize,
    x: &'a [f64],
    v: Option<&'a [f64]>,
}

#[derive(Clone, Copy)]
struct Outcome {
    value: f64,
    largest_slope: f64,
    met_root: bool,
}

impl Attempt<'_> {
    fn run(&self, detour: Detour, out: &mut [f64]) -> Option<Outcome> {
        let function = |x: &[Taped<[Wide; 2]>]| {
            let mut inputs = Scratch::<Vec<Careful>>::take();
            inputs.clear();
            inputs.extend(x.iter().copied().map(Careful));
            (self.function)(&inputs).0
        };
        let mut hessian = Scratch::<Hessian<Wide>>::take();
        let (value, met_root) = detour.run(|| hessian.record(&function, self.limit, self.x));
        let value = value?;
        match self.v {
            Some(v) => hessian.times([v], &mut [out]),
            None => out.iter_mut().zip(hessian.gradient()).for_each(|(out, slope)| *out = slope),
        }
        Some(Outcome { value, largest_slope: largest(hessian.gradient()), met_root })
    }

    /// A detour's own errors and ties are no part of the evaluation.
    fn detour(&self, root: f64) -> Option<(Outcome, Vec<f64>)> {
        let mut found = vec![0.0; self.x.len()];
        let work = || self.run(Detour { root, met_root: false }, &mut found);
        let ((outcome, _), error) = failure::catch(|| shortcuts::catch(work));
        outcome.filter(|_| error.is_none()).map(|outcome| (outcome, found))
    }

    /// Replaces the entries of `out` that the detours agree on.
    fn improve(&self, value: f64, out: &mut [f64]) -> Option<()> {
        let (first, found) = self.detour(TINY_ROOTS[0])?;
        let (second, again) = self.detour(TINY_ROOTS[1])?;
        let error = |outcome: Outcome| (outcome.value - value).abs();
        let slope = if first.largest_slope.is_finite() { first.largest_slope } else { 0.0 };
        let rounding = 1e-9 * value.abs() + 1e-12 * slope;
        if !(error(first) <= rounding || error(second) < 0.5 * error(first)) {
            return None;
        }
        let mut scale = 0.0;
        for ((out, found), again) in out.iter_mut().zip(found).zip(again) {
            if (found - again).abs() <= 1e-9 * found.abs().min(again.abs()) {
                (*out, scale) = (again, again.abs().max(scale));
            }
        }

        let length = largest(self.v?.iter().copied());
        let (coarse, found) = self.detour(SMALL_ROOTS[0])?;
        let (_, again) = self.detour(SMALL_ROOTS[1])?;
        let scale = largest(found.iter().copied()).max(scale);
        let doubt = largest(found.iter().zip(&again).map(|(a, b)| a - b));
        let size = value.abs() + slope + scale / length;
        if doubt <= 1e-6 * scale && scale.is_finite() && error(coarse) <= 1e-6 * size {
            // Where the tiny roots agree with these, they are the more accurate.
            let is_off =
                |out: f64, found: f64| !out.is_finite() || (out - found).abs() > 1e-5 * scale;
            out.iter_mut().zip(found).filter(|(a, b)| is_off(**a, *b)).for_each(|(a, b)| *a = b);
        }
        Some(())
    }
}

/// The largest size, or ∞ if there is a NaN.
fn largest(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers.fold(0.0, |size, x| if x.is_nan() { f64::INFINITY } else { size.max(x.abs()) })
}
