//! The choice between the tape and passes of forward numbers.
//!
//! A tape costs the same for any number of variables, but its memory grows with the computation.
//! Passes take no memory, and for second derivatives their number grows as the variables' square.

use crate::error::ObjectiveError;
use crate::failure;
use crate::forward::FEW;
use crate::tape::{DEFAULT_LIMIT, Limit};
use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A tape is worth this many edges, times the square of the number of variables.
const EDGES_WORTH: usize = 2048;
/// With more variables than this, a tape is worth all the memory that it may take.
const FEW_DOZEN: usize = 48;
/// With more than this, passes are too slow to replace even a tape that does not fit.
const MOST_FOR_PASSES: usize = 100;

const REMEMBERED: usize = 16;

thread_local! {
    /// The owners and lengths of x whose tapes proved too long in this thread's current solves.
    static TOO_LONG: [Cell<(u64, usize)>; REMEMBERED] =
        const { [const { Cell::new((0, 0)) }; REMEMBERED] };
}

/// One objective's choices.
pub(super) struct Choice {
    /// Unlike an address, it is never another objective's.
    pub identity: u64,
    /// The user's limit, in bytes. Whoever sets one wants the tape up to there.
    pub tape_limit: Option<usize>,
}

impl Choice {
    pub(super) fn new() -> Self {
        static MADE: AtomicU64 = AtomicU64::new(1);
        Self { identity: MADE.fetch_add(1, Relaxed), tape_limit: None }
    }

    fn bytes(&self) -> usize {
        self.tape_limit.unwrap_or(DEFAULT_LIMIT)
    }

    /// The bytes for a careful tape. Passes cannot take its place, so where they stand in for a
    /// tape that the user's limit refuses, it may still take the default.
    pub(super) fn careful_bytes(&self, variables: usize) -> usize {
        if variables > MOST_FOR_PASSES { self.bytes() } else { self.bytes().max(DEFAULT_LIMIT) }
    }

    fn with_note<R>(&self, order: usize, work: impl FnOnce(&Cell<(u64, usize)>) -> R) -> R {
        TOO_LONG.with(|notes| work(&notes[(2 * self.identity as usize + order) % REMEMBERED]))
    }

    /// The length of x, if its gradient's tape proved too long.
    pub(super) fn variables_in_passes(&self) -> Option<usize> {
        let (owner, variables) = self.with_note(1, Cell::get);
        (owner == self.identity).then_some(variables)
    }

    /// Whether passes give the derivatives of this order, as far as is known.
    fn is_for_passes(&self, order: usize, variables: usize) -> bool {
        variables <= FEW || self.with_note(order, |note| note.get() == (self.identity, variables))
    }

    /// Starts afresh, so that a solve does not depend on those before it.
    pub(super) fn forget(&self) {
        for order in [1, 2] {
            self.with_note(order, |note| {
                if note.get().0 == self.identity {
                    note.take();
                }
            });
        }
    }

    /// Lets `record` try the tape for derivatives of this order. `None` leaves them to passes.
    #[inline]
    pub(super) fn on_tape<R>(
        &self,
        order: usize,
        variables: usize,
        record: impl FnOnce(Limit) -> R,
    ) -> Option<R> {
        if variables > MOST_FOR_PASSES {
            return Some(record(self.bytes().into()));
        }
        if self.is_for_passes(order, variables) {
            return None;
        }
        let is_weighed = variables <= FEW_DOZEN && self.tape_limit.is_none();
        let edges = if is_weighed { EDGES_WORTH * variables * variables } else { usize::MAX };
        let (result, error) = failure::catch(|| record(Limit { bytes: self.bytes(), edges }));
        if let Some(ObjectiveError::TapeFull { .. }) = error {
            self.with_note(order, |note| note.set((self.identity, variables)));
            return None;
        }
        error.into_iter().for_each(failure::raise);
        Some(result)
    }
}
