//! The solver's mark on Hessian products at one point, which lets them share their work.
//!
//! A closure may read state that changes between calls, so nothing is reused without it.

use std::cell::Cell;

/// One request of the solver.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Mark {
    /// Names the point.
    pub stamp: u64,
    /// Counts this thread's requests.
    pub request: u64,
}

thread_local! {
    static CURRENT: Cell<Option<Mark>> = const { Cell::new(None) };
    static REQUESTS: Cell<u64> = const { Cell::new(0) };
}

/// Runs `work`, which makes one call of `hvp`, `hvp_pair` or `plane_curvature`.
///
/// The caller promises that calls with one `stamp` ask about the same function at the same point,
/// and that nothing else in the process uses that stamp.
#[inline]
pub fn at_point<R>(stamp: u64, work: impl FnOnce() -> R) -> R {
    struct Restore(Option<Mark>);

    impl Drop for Restore {
        #[inline]
        fn drop(&mut self) {
            CURRENT.set(self.0);
        }
    }

    REQUESTS.set(REQUESTS.get() + 1);
    let _restore = Restore(CURRENT.replace(Some(Mark { stamp, request: REQUESTS.get() })));
    work()
}

/// The request that this thread is serving, if it is marked.
#[inline]
pub(crate) fn current() -> Option<Mark> {
    CURRENT.get()
}
