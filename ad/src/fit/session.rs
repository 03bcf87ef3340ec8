//! What a run and the fits in its objective tell each other.

use crate::{Objective, ObjectiveError};
use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

thread_local! {
    static CURRENT: Cell<Session> = const { Cell::new(Session(None)) };
    /// Set by the `check` of an objective that needs a session.
    static IS_WANTED: Cell<bool> = const { Cell::new(false) };
}

/// One run, as its fits see it. It is empty, and costs nothing, if the objective has none.
#[derive(Clone, Default)]
pub struct Session(Option<Arc<Shared>>);

#[expect(dead_code)]
struct Shared {
    start: Vec<f64>,
    bounds: Vec<[f64; 2]>,
    unit_vectors: Vec<Range<usize>>,
    account: Mutex<Account>,
}

#[derive(Default)]
struct Account {
    calls: usize,
    ration: Option<usize>,
    slope_errors: Vec<f64>,
    noise: f64,
    is_differenced: bool,
}

/// Gives the thread its earlier session back when it is dropped.
#[must_use]
pub struct Entered(Session, PhantomData<*const ()>);

impl Drop for Entered {
    fn drop(&mut self) {
        let _ = CURRENT.try_with(|current| current.set(std::mem::take(&mut self.0)));
    }
}

impl Session {
    /// Calls [`Objective::check`], and opens a session at `start`. `bounds` gives each variable's
    /// `[lower, upper]`, which are equal if it is fixed.
    pub fn begin(
        objective: &dyn Objective,
        start: &[f64],
        bounds: &dyn Fn(usize) -> [f64; 2],
        unit_vectors: &[Range<usize>],
    ) -> Result<Self, ObjectiveError> {
        IS_WANTED.set(false);
        objective.check(start.len())?;
        Ok(Self(IS_WANTED.take().then(|| {
            Arc::new(Shared {
                start: start.to_vec(),
                bounds: (0..start.len()).map(bounds).collect(),
                unit_vectors: unit_vectors.to_vec(),
                account: Mutex::default(),
            })
        })))
    }

    /// Makes this the session of the calls on this thread, `structure` included.
    pub fn enter(&self) -> Entered {
        let outer = CURRENT.try_with(|current| current.replace(self.clone()));
        Entered(outer.unwrap_or_default(), PhantomData)
    }

    /// The calls that black boxes have made for differences since this was last asked.
    pub fn take_calls(&self) -> usize {
        self.account().map_or(0, |mut account| std::mem::take(&mut account.calls))
    }

    /// Allows so many more of those calls. A derivative that needs more is NaN.
    pub fn ration(&self, calls: usize) {
        self.account().into_iter().for_each(|mut account| account.ration = Some(calls));
    }

    /// How far each entry of the latest gradient may be off, if differences of values made it.
    pub fn slope_errors(&self) -> Option<Vec<f64>> {
        Some(self.account()?.slope_errors.clone()).filter(|errors| !errors.is_empty())
    }

    /// How much the values of f scatter near the latest gradient, as black boxes measured it.
    pub fn noise(&self) -> f64 {
        self.account().map_or(0.0, |account| account.noise)
    }

    /// Whether the objective holds a black box.
    pub fn is_differenced(&self) -> bool {
        self.account().is_some_and(|account| account.is_differenced)
    }

    fn account(&self) -> Option<MutexGuard<'_, Account>> {
        Some(self.0.as_ref()?.account.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
