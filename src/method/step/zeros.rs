//! Tries exactly 0 for the variables that are vanishing.
//!
//! x² looks the same at every scale, so no test that is free of units can end its descent. At 0 the
//! gradient either vanishes, or shows a minimum at 1e-44 with all its digits.

use super::Trial;
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::path::Path;

/// A variable is vanishing below this share of the largest size that it has had.
const VANISHING: f64 = 1e-6;
/// Only while f is vanishing too, below this share of its fall, is there no other way to end.
const VANISHING_VALUE: f64 = 1e-10;
/// The iterations after which the same number of variables is tried again.
const PAUSE: usize = 8;

#[derive(Default)]
pub(crate) struct Zeros {
    /// The iteration of the last attempt, and the number of its variables.
    last: (usize, usize),
}

impl Zeros {
    pub(crate) fn attempt(
        &mut self,
        f: &mut Evaluator,
        path: &Path,
        trial: &mut Trial,
    ) -> Flow<bool> {
        let here = &path.here;
        if here.value.abs() > VANISHING_VALUE * path.fall() {
            return Ok(false);
        }
        let is_vanishing = |x: f64, size: f64| (x != 0.0) & (x.abs() <= VANISHING * size);
        let variables = here.x.iter().zip(&path.sizes);
        let count = variables.clone().filter(|&(&x, &size)| is_vanishing(x, size)).count();
        if count == 0 || count == self.last.1 && path.iterations < self.last.0 + PAUSE {
            return Ok(false);
        }
        self.last = (path.iterations, count);
        let point = &mut trial.point;
        for (to, (&x, &size)) in point.x.iter_mut().zip(variables) {
            *to = if is_vanishing(x, size) { 0.0 } else { x };
        }
        point.has_gradient = false;
        f.domain.project(&mut point.x);
        let value = trial.value(f)?;
        Ok(value <= here.value
            && trial.complete(f, false)?
            && (value < here.value || trial.halves_gradient(here)))
    }
}
