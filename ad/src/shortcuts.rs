//! Notices when another library branches on a variable that is zero.
//!
//! nalgebra returns the identity for a zero rotation, and `Complex::sqrt` has a case for real
//! numbers. Such a branch has the right value and the wrong derivatives. An evaluation is suspect if
//! it both ties a variable with zero and uses those libraries' traits; `careful` then mends it.

use std::cell::Cell;

/// Thresholds up to this count as zero. nalgebra compares squared norms with ε².
const NEGLIGIBLE: f64 = 1e-30;

thread_local! {
    static TIES: Cell<usize> = const { Cell::new(0) };
    static IS_FOREIGN: Cell<bool> = const { Cell::new(false) };
}

/// Whether comparing a variable with a constant is a tie with zero. Each number comes with whether
/// it is a constant. A variable that is merely small clears a smaller threshold as usual.
#[inline(always)]
pub(crate) fn is_tie((a, is_a_constant): (f64, bool), (b, is_b_constant): (f64, bool)) -> bool {
    are_negligible(a, b)
        && is_a_constant != is_b_constant
        && if is_b_constant { a.abs() <= b.abs() } else { b.abs() <= a.abs() }
}

/// Whether comparing these numbers may be a tie with zero.
#[inline(always)]
pub(crate) fn are_negligible(a: f64, b: f64) -> bool {
    b.abs() <= NEGLIGIBLE && a.abs() <= NEGLIGIBLE
}

#[inline(always)]
pub(crate) fn note_tie() {
    TIES.set(TIES.get().wrapping_add(1));
}

/// Called by the methods of `Float` and `RealField`.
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
