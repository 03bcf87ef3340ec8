//! Tells evaluations apart, so that a variable that strays from its own is caught.

use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// A thread takes this many numbers at once, so that threads seldom meet at the counter.
const BLOCK: u32 = 256;

/// Never 0, and unlike the last 2³² or so in the process.
#[derive(Clone, Copy)]
pub(crate) struct Evaluation(pub(crate) u32);

impl Evaluation {
    #[inline]
    pub(crate) fn begin() -> Self {
        static UNCLAIMED: AtomicU32 = AtomicU32::new(0);
        thread_local!(static LAST: Cell<u32> = const { Cell::new(BLOCK - 1) });
        let mut last = LAST.get();
        if last % BLOCK == BLOCK - 1 {
            last = UNCLAIMED.fetch_add(BLOCK, Relaxed);
        }
        LAST.set(last + 1);
        Self(last + 1)
    }

    /// A number beside its complement, so that no union of other tags equals it.
    #[inline]
    pub(crate) fn tag(self) -> u64 {
        u64::from(self.0) << 32 | u64::from(!self.0)
    }

    /// Panics unless `tags` is the union of this evaluation's tag alone, or of none.
    #[inline(always)]
    pub(crate) fn assert_owns(self, tags: u64) {
        if tags != 0 && tags != self.tag() {
            Self::escaped()
        }
    }

    #[cold]
    pub(crate) fn escaped() -> ! {
        panic!(
            "a variable was used outside the evaluation that made it, or on another thread; \
             to keep a number, keep its plain value `x.re()`, and for threads use `terms!`"
        )
    }
}
