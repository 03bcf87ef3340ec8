//! Notices when a run has stopped making progress.

use crate::linalg::norm;
use crate::method::evaluate::Point;
use crate::method::path::Path;
use std::ops::Range;

/// The gradient's norm must fall by this factor to count as progress.
const CLEAR_FALL: f64 = 0.9;
/// Where f is too large to show a fall, a step counts if its ρ is in this range and it moves x by
/// this share.
const REAL_MOVE: (Range<f64>, f64) = (0.7..1.3, 1e-4);

/// A number of idle iterations: so many, and one for each so many of the run. In a long run ‖g‖
/// falls erratically.
struct Allowance(usize, usize);

/// After this every model is a thorough one.
const DOUBT: Allowance = Allowance(8, 16);
/// After these the run ends. On two directions ‖g‖ is more erratic still.
const WITH_CORRECTOR: Allowance = Allowance(40, 4);
const ON_PLANES: Allowance = Allowance(100, 2);

#[derive(Default)]
pub(crate) struct Watch {
    /// The value and the gradient's norm at the last clear progress.
    marked: (f64, f64),
    /// Iterations since then.
    idle: usize,
    iterations: usize,
}

impl Watch {
    pub(crate) fn new(start: &Point) -> Self {
        Self { marked: (start.value, start.gradient_norm), ..Self::default() }
    }

    /// Takes note of the step just made, with its `ratio` ρ.
    pub(crate) fn observe(&mut self, path: &Path, ratio: f64) {
        let point = &path.here;
        self.iterations = path.iterations;
        self.idle += 1;
        if point.value < self.marked.0 - point.noise()
            || point.gradient_norm < CLEAR_FALL * self.marked.1
        {
            (self.marked, self.idle) = ((self.marked.0.min(point.value), point.gradient_norm), 0);
        } else if REAL_MOVE.0.contains(&ratio)
            && norm(&path.last_step) > REAL_MOVE.1 * norm(&point.x)
        {
            self.idle -= 1;
        }
    }

    fn exceeds(&self, Allowance(base, per): Allowance) -> bool {
        self.idle >= base + self.iterations / per
    }

    pub(crate) fn is_idling(&self) -> bool {
        self.exceeds(DOUBT)
    }

    /// Whether the run has idled for too long.
    pub(crate) fn patience_is_spent(&self, may_correct: bool) -> bool {
        self.exceeds(if may_correct { WITH_CORRECTOR } else { ON_PLANES })
    }
}
