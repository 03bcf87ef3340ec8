//! Carries an error from the code that meets it to the solve that asked for the evaluation.

use crate::error::ObjectiveError;
use crate::scalar::Scalar;
use std::cell::Cell;
use std::fmt::Display;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

thread_local! {
    // The flag has no destructor, so an evaluation that does not fail pays two plain loads.
    static IS_RAISED: Cell<bool> = const { Cell::new(false) };
    static RAISED: Cell<Option<ObjectiveError>> = const { Cell::new(None) };
}

/// Fails the running evaluation with an error of your own, and returns NaN to stand for its result.
///
/// A plain NaN makes the solver try a shorter step. This ends the solve, whose failure is then
/// [`ObjectiveError::Other`] with the error's text. It works in every macro and in
/// [`Manual`](crate::Manual). Of several errors in one evaluation, the first is kept.
///
/// ```
/// use drsom_ad::{fail, prelude::*};
///
/// let f = objective!(|x| if x[0] > 500.0 { fail("the table ends at 500 K") } else { x[0] });
/// assert!(f.value(&[600.0]).is_nan());
/// assert_eq!(f.failure().unwrap().to_string(), "the table ends at 500 K");
/// ```
#[cold]
pub fn fail<T: Scalar>(error: impl Display) -> T {
    raise(ObjectiveError::Other(error.to_string()));
    T::from(f64::NAN)
}

/// Fails the evaluation that is running on this thread, unless it has failed already.
#[cold]
pub(crate) fn raise(error: ObjectiveError) {
    if !IS_RAISED.replace(true) {
        // A thread that is ending has no place for it, and is left with the NaN.
        let _ = RAISED.try_with(|raised| raised.set(Some(error)));
    }
}

/// Whether the evaluation that is running on this thread has failed.
#[inline]
pub(crate) fn is_raised() -> bool {
    IS_RAISED.get()
}

#[inline]
fn take() -> Option<ObjectiveError> {
    if !IS_RAISED.get() {
        return None;
    }
    IS_RAISED.set(false);
    RAISED.try_with(Cell::take).ok().flatten()
}

/// Runs `work`, and returns the error that it raised on this thread. Calls can nest.
#[inline]
pub(crate) fn catch<R>(work: impl FnOnce() -> R) -> (R, Option<ObjectiveError>) {
    let outer = take();
    let caught = (work(), take());
    if let Some(error) = outer {
        raise(error);
    }
    caught
}

/// An objective's failures, one for each thread, so that solves which share it see only their own.
#[derive(Default)]
pub(crate) struct Failures(Mutex<Vec<(ThreadId, ObjectiveError)>>);

impl Failures {
    /// Runs an evaluation that fills `outputs` and returns f(x). If it fails, all of them are NaN.
    #[inline]
    pub(crate) fn watch<const N: usize>(
        &self,
        mut outputs: [&mut [f64]; N],
        evaluate: impl FnOnce(&mut [&mut [f64]; N]) -> f64,
    ) -> f64 {
        let (value, error) = catch(|| evaluate(&mut outputs));
        if error.is_none() && value.is_finite() {
            return value;
        }
        self.settle(value, error, &mut outputs)
    }

    /// A NaN with no error also replaces what is kept, which may be an earlier solve's.
    #[cold]
    fn settle(&self, value: f64, error: Option<ObjectiveError>, outputs: &mut [&mut [f64]]) -> f64 {
        self.clear();
        let Some(error) = error else { return value };
        self.list().push((thread::current().id(), error));
        outputs.iter_mut().for_each(|out| out.fill(f64::NAN));
        f64::NAN
    }

    /// For [`Objective::check`](crate::Objective::check).
    pub(crate) fn clear(&self) {
        self.list().retain(|(owner, _)| *owner != thread::current().id());
    }

    /// For [`Objective::failure`](crate::Objective::failure).
    pub(crate) fn get(&self) -> Option<ObjectiveError> {
        let list = self.list();
        list.iter().find(|(owner, _)| *owner == thread::current().id()).map(|own| own.1.clone())
    }

    fn list(&self) -> MutexGuard<'_, Vec<(ThreadId, ObjectiveError)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A copy of an objective has not failed.
impl Clone for Failures {
    fn clone(&self) -> Self {
        Self::default()
    }
}
