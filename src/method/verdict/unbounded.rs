//! Recognises an objective that has no minimum.

use crate::linalg::{largest, norm, update};
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::path::Path;
use crate::solution::Status;
use drsom_ad::__private::Scratch;

/// A fall of f, or a growth of x, by this factor needs no further proof.
const ABSURD: f64 = 1e100;
/// Growth alone catches a fall as slow as that of −ln x, so it is tested only this often.
const GROWTH_INTERVAL: usize = 8;
/// With x this many times the start, and a fall of that many times f, rounding hides f's shape.
const FAR_OUT: (f64, f64) = (1e13, 1e6);
/// Then f is tried this much further along the same ray, where it must fall by that factor again.
const RAY: (f64, f64) = (1e30, 1e6);

/// Ends the run if f is plainly unbounded.
pub(crate) fn check_bounded(f: &mut Evaluator, path: &Path) -> Flow {
    let (start, here) = (&path.start, &path.here);
    let plunged = path.fall() > ABSURD * start.value.abs().max(start.gradient_norm).max(1.0);
    let escaped = path.iterations.is_multiple_of(GROWTH_INTERVAL) && growth(path) > ABSURD;
    if plunged || escaped {
        return Err(Status::Unbounded);
    }
    if is_far_out(path) {
        let mut further = Scratch::sized(path.len());
        update(&mut further, &here.x, &start.x, |_, x, start| start + RAY.0 * (x - start));
        f.bounds.project(&mut further);
        if f.value(&further)? < here.value - RAY.1 * path.fall() {
            return Err(Status::Unbounded);
        }
    }
    Ok(())
}

/// Whether a run that can go no further was on its way to −∞. At a minimum, however far out, the
/// slope is tiny beside the mean slope on the way.
pub(crate) fn is_still_falling(path: &Path) -> bool {
    is_far_out(path) && path.here.gradient_norm * norm(&path.here.x) > 0.5 * path.fall()
}

/// The size of x beside that of the start.
fn growth(path: &Path) -> f64 {
    largest(&path.here.x) / largest(&path.start.x).max(1.0)
}

fn is_far_out(path: &Path) -> bool {
    path.fall() > FAR_OUT.1 * path.start.value.abs() && growth(path) > FAR_OUT.0
}
