//! Now and then continues the drift of the last iterations. Ripples hold every local model to their
//! own scale, and hide a trend that this finds.

use super::Trial;
use crate::linalg::update;
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::path::{Path, noise};

/// Iterations between attempts: the least at first and after a success, then doubling.
const INTERVALS: [usize; 2] = [8, 64];
/// 3³⁶ is about 1 / ε.
const MOST_TRIPLINGS: usize = 36;

#[derive(Default)]
pub(crate) struct Leap {
    /// Where x was at the last attempt; during one, the drift since then.
    landmark: Vec<f64>,
    interval: usize,
    due: usize,
}

impl Leap {
    pub(crate) fn reset(&mut self, x: &[f64]) {
        x.clone_into(&mut self.landmark);
        (self.interval, self.due) = (INTERVALS[0], INTERVALS[0]);
    }

    /// Leaps if an attempt is due and f falls.
    pub(crate) fn attempt(
        &mut self,
        f: &mut Evaluator,
        path: &Path,
        trial: &mut Trial,
    ) -> Flow<bool> {
        if path.iterations < self.due {
            return Ok(false);
        }
        let (here, drift) = (&path.here, &mut self.landmark);
        update(drift, &here.x, &here.x, |old, x, _| x - old);
        let (mut best, mut lowest) = (None, here.value - noise(here.value));
        for multiple in std::iter::successors(Some(3.0), |m| Some(3.0 * m)).take(MOST_TRIPLINGS) {
            let placed = trial.place(f.bounds, &here.x, multiple, drift);
            let value = if placed { trial.value(f)? } else { f64::NAN };
            if !(value < lowest && value.is_finite()) {
                break;
            }
            (best, lowest) = (Some(multiple), value);
        }
        let [least, most] = INTERVALS;
        self.interval = if best.is_some() { least } else { (2 * self.interval).min(most) };
        self.due = path.iterations + self.interval;
        let placed = best.is_some_and(|multiple| trial.place(f.bounds, &here.x, multiple, drift));
        self.landmark.copy_from_slice(&here.x);
        Ok(placed && trial.complete(f)?)
    }
}
