//! Mends derivatives at a point where another library takes a shortcut.
//!
//! The shortcut holds at x alone, so the general case is found at four points beside x, on a line
//! through it. Each is an ordinary evaluation, whose comparisons mean what they say. Where the
//! function is smooth, the four give its derivatives at x to fourth order. At a kink or a jump they
//! disagree, and the derivatives stay those of the branch that was taken.

use crate::failure;

/// How far the nearest points are, as a share of each variable. The first step is long enough to
/// leave digits in 1 − cos θ; the second serves functions that vary on a finer scale.
const STEPS: [f64; 2] = [1.0 / 2048.0, 1.0 / 2_097_152.0];
/// A variable below this is taken for zero, and moves as if its size were 1.
const ZERO_BELOW: f64 = 1e-12;
/// An estimate replaces a number that is off by this many times the estimate's own doubt.
const CLEARLY: f64 = 8.0;

/// At a point, writes derivatives and returns the value and the number of suspect ties.
pub(crate) type Evaluate<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> (f64, usize);

/// Corrects the derivatives in `out`, which `evaluate` gave at `x` with this value and these ties.
#[cold]
pub(crate) fn mend(x: &[f64], value: f64, ties: usize, out: &mut [f64], evaluate: Evaluate<'_>) {
    let mut is_settled = vec![false; out.len()];
    for step in STEPS {
        let (mut values, mut found) = ([0.0; 4], [(); 4].map(|()| vec![f64::NAN; out.len()]));
        for (k, multiple) in [1.0, -1.0, 2.0, -2.0].into_iter().enumerate() {
            let point = moved(x, multiple * step);
            // An error beside x is no part of the evaluation.
            let ((there, ties_there), error) = failure::catch(|| evaluate(&point, &mut found[k]));
            if k == 0 && ties > 0 && ties_there == ties {
                // They are zeros by construction, whose branch is the general case.
                return;
            }
            values[k] = if error.is_none() { there } else { f64::NAN };
        }
        let level = Estimate::new(values);
        if !level.doubt.is_finite() {
            continue;
        }
        if (level.middle - value).abs() > CLEARLY * level.doubt + 1e-9 * value.abs() {
            return;
        }
        let estimates = (0..out.len()).map(|i| Estimate::new(found.each_ref().map(|at| at[i])));
        let sizes = found.iter().flatten().map(|entry| entry.abs()).filter(|size| size.is_finite());
        let scale = sizes.fold(0.0, f64::max);
        for ((out, is_settled), estimate) in out.iter_mut().zip(&mut is_settled).zip(estimates) {
            let is_sharp = estimate.doubt <= 1e-4 * scale;
            let is_off = match out.is_finite() {
                true => (*out - estimate.middle).abs() > CLEARLY * estimate.doubt,
                false => is_sharp,
            };
            if is_off && !*is_settled {
                *out = estimate.middle;
            }
            *is_settled |= is_sharp;
        }
        if !is_settled.contains(&false) {
            return;
        }
    }
}

/// Each variable moves by its own share, so that no difference of them stays zero.
fn moved(x: &[f64], step: f64) -> Vec<f64> {
    let share = |i: usize| 1.0 + (1e3 * (i as f64 + 1.0).sin()).abs().fract();
    let size = |x: f64| if x.abs() < ZERO_BELOW { 1.0 } else { x.abs() };
    x.iter().enumerate().map(|(i, &x)| x + step * share(i) * size(x)).collect()
}

/// What samples at 1, −1, 2 and −2 say of a function at 0.
struct Estimate {
    /// The value of their cubic.
    middle: f64,
    /// The sizes of their second and third differences, which are small only if it is smooth.
    doubt: f64,
}

impl Estimate {
    fn new([ahead, behind, far_ahead, far_behind]: [f64; 4]) -> Self {
        let (near, far) = (ahead + behind, far_ahead + far_behind);
        let third = (far_ahead - far_behind) - 2.0 * (ahead - behind);
        let correction = (near - far) / 6.0;
        Self { middle: 0.5 * near + correction, doubt: correction.abs() + third.abs() }
    }
}
