//! Notices when another library branches on a variable that ties with a constant.
//!
//! nalgebra returns the identity for a zero rotation, and `Complex::sqrt` has a case for real
//! numbers. Such a branch has the right value and the wrong derivatives. An evaluation is suspect if
//! it meets a tie, and either tests for equality or uses those libraries' traits. `beside` mends it.

use std::cell::Cell;

/// Thresholds up to this count as zero. nalgebra compares squared norms with ε².
const NEGLIGIBLE: f64 = 1e-30;

thread_local! {
    static TIES: Cell<usize> = const { Cell::new(0) };
    static IS_FOREIGN: Cell<bool> = const { Cell::new(false) };
}

/// Notes a tie, if this variable is compared with this constant: if they differ by rounding, as a
/// cosine does from 1, or if the variable is below a threshold that stands for zero.
#[inline(always)]
pub(crate) fn note_comparison(variable: f64, constant: f64) {
    let size = constant.abs();
    let is_tie = match size <= NEGLIGIBLE {
        true => variable.abs() <= size,
        false => (variable - constant).abs() < 4.0 * f64::EPSILON * size,
    };
    if is_tie {
        TIES.set(TIES.get().wrapping_add(1));
    }
}

/// Called by the methods of `Float` and `RealField`, and when a variable is found equal.
#[inline(always)]
pub(crate) fn note_foreign() {
    IS_FOREIGN.set(true);
}

/// Runs an evaluation, and says whether it may have taken a shortcut. Calls can nest.
#[inline(always)]
pub(crate) fn catch<R>(work: impl FnOnce() -> R) -> (R, bool) {
    let (result, ties) = count(work);
    (result, ties > 0)
}

/// The same, with the number of suspect ties.
#[inline(always)]
pub(crate) fn count<R>(work: impl FnOnce() -> R) -> (R, usize) {
    let outer = (TIES.replace(0), IS_FOREIGN.replace(false));
    let result = work();
    let (ties, is_foreign) = (TIES.replace(outer.0), IS_FOREIGN.replace(outer.1));
    (result, if is_foreign { ties } else { 0 })
}
