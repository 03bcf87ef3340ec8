//! The rounding in f, which can be far above one unit in its last place.

use crate::linalg::sums;
use crate::method::evaluate::{Evaluator, Flow, Point};
use crate::method::inverse::Learnt;
use crate::method::path::Path;
use drsom_ad::__private::Scratch;

const SAMPLES: usize = 9;
/// Neighbouring samples differ by this share of the step. A smooth f, or a kink, changes by no
/// more than this share of what the step promises; rounding does not shrink with the step.
const SPACING: f64 = 1e-4;
/// Rounding moves each variable by about this share.
const ULPS: f64 = 4.0 * f64::EPSILON;
/// Samples also differ by this share of each variable, so that every operation rounds anew.
pub(super) const JITTER: f64 = 4.0 * ULPS;

/// The rise of f that rounding x alone can cause, or the noise of a black box's residuals.
pub(super) fn of_x(path: &Path, learnt: &Learnt) -> f64 {
    let Point { x, value, scatter, .. } = &path.here;
    let [rise] = sums(x, learnt.diagonal.softness(), x, |x, h, _| [ULPS * x / h * (ULPS * x)]);
    rise.max(scatter * (scatter / value.abs()).min(1.0))
}

/// The median second difference of f on a short line from `x` along `step`. A median passes over a
/// single jump.
pub(super) fn measure(f: &mut Evaluator, x: &[f64], step: &[f64]) -> Flow<f64> {
    let mut moved = Scratch::sized(x.len());
    let mut values = [0.0; SAMPLES];
    for (k, value) in values.iter_mut().enumerate() {
        for ((moved, x), s) in moved.iter_mut().zip(x).zip(step) {
            *moved = x + k as f64 * (SPACING * s + (JITTER * x).copysign(*s));
        }
        f.domain.project(&mut moved);
        *value = f.value(&moved)?;
    }
    let mut bends: [f64; SAMPLES - 2] = std::array::from_fn(|k| {
        ((values[k] - values[k + 1]) - (values[k + 1] - values[k + 2])).abs()
    });
    bends.sort_by(f64::total_cmp);
    Ok(Some(bends[bends.len() / 2]).filter(|bend| bend.is_finite()).unwrap_or(0.0))
}
