//! Many starts, as a layer outside the loop.

mod end;
mod found;
mod spread;

use crate::{Drsom, Error};
use drsom_ad::Objective;
use end::End;
pub use found::{Minimum, Multistart};
use rayon::prelude::*;
pub use spread::{Spread, spread};
use std::borrow::Borrow;
use std::ops::ControlFlow;

#[cfg(doctest)]
#[doc = include_str!("../../docs/many-starts.md")]
struct Manual;

/// Each of these runs the solver from every start, and merges the ends that are the same minimum.
/// Every run has all the options, so a limit applies to each on its own.
///
/// A start at which f is not finite, or fails, is counted and skipped. It is an [`Error`] if all
/// are, if there is none, if one is not finite, or if their lengths differ.
impl Drsom {
    /// Minimises `objective` from each of the `starts`, side by side on the current rayon pool. The
    /// result is the same on any number of threads.
    ///
    /// ```
    /// use drsom::{prelude::*, spread};
    ///
    /// let wells = objective!(|x| (x[0] * x[0] - 1.0).powi(2) + 0.1 * x[0]);
    /// let found = Drsom::new().multistart(&wells, spread(&[-2.0], &[2.0], 10))?;
    /// assert!(found.minima().len() == 2 && found.best().x[0] < 0.0);
    /// # Ok::<(), drsom::Error>(())
    /// ```
    pub fn multistart<O: Objective + Sync + ?Sized>(
        &self,
        objective: &O,
        starts: impl IntoIterator<Item = impl IntoIterator<Item = impl Borrow<f64>>>,
    ) -> Result<Multistart, Error> {
        /// Enough runs for each thread that a slow one seldom leaves the others idle.
        const BATCH: usize = 64;
        self.side_by_side(
            &objective,
            &mut points(starts),
            BATCH,
            &mut |_| ControlFlow::Continue(()),
        )
    }

    /// The same, with a `callback` that sees what has been found so far, and can end the search.
    ///
    /// It is called on this thread, in the order of the starts, after each one from the first that
    /// is not skipped. The starts are read a few at a time, so they may be endless.
    pub fn multistart_with<O: Objective + Sync + ?Sized>(
        &self,
        objective: &O,
        starts: impl IntoIterator<Item = impl IntoIterator<Item = impl Borrow<f64>>>,
        mut callback: impl FnMut(&Multistart) -> ControlFlow<()>,
    ) -> Result<Multistart, Error> {
        /// Few enough that the callback hears of them soon.
        const BATCH: usize = 4;
        self.side_by_side(&objective, &mut points(starts), BATCH, &mut callback)
    }

    /// As [`multistart`](Self::multistart), one start after another on this thread, for an
    /// objective that is not `Sync`. Ranks that share an objective must give the same starts.
    pub fn multistart_in_turn<O: Objective + ?Sized>(
        &self,
        objective: &O,
        starts: impl IntoIterator<Item = impl IntoIterator<Item = impl Borrow<f64>>>,
    ) -> Result<Multistart, Error> {
        let mut found = Multistart::new();
        for start in points(starts) {
            found.add(&objective, End::reach(self, &objective, &start?))?;
        }
        found.finish()
    }

    /// Solves `batch` starts for each thread at a time, and then merges their ends in order.
    fn side_by_side(
        &self,
        objective: &(dyn Objective + Sync),
        starts: &mut dyn Iterator<Item = Result<Vec<f64>, Error>>,
        batch: usize,
        callback: &mut dyn FnMut(&Multistart) -> ControlFlow<()>,
    ) -> Result<Multistart, Error> {
        let (mut found, size) = (Multistart::new(), batch * rayon::current_num_threads());
        loop {
            let batch: Vec<_> = starts.take(size).collect();
            let is_last = batch.len() < size;
            let runs = batch.into_par_iter().with_max_len(1);
            let ends: Vec<_> = runs.map(|start| End::reach(self, objective, &start?)).collect();
            for end in ends {
                found.add(objective, end)?;
                if found.has_best() && callback(&found).is_break() {
                    return Ok(found);
                }
            }
            if is_last {
                return found.finish();
            }
        }
    }
}

/// The starts as vectors, each checked.
fn points(
    starts: impl IntoIterator<Item = impl IntoIterator<Item = impl Borrow<f64>>>,
) -> impl Iterator<Item = Result<Vec<f64>, Error>> {
    let invalid = |name, value, requirement| Err(Error::InvalidOption { name, value, requirement });
    let mut first_len = None;
    starts.into_iter().map(move |start| {
        let start: Vec<f64> = start.into_iter().map(|x| *x.borrow()).collect();
        if let Some(&value) = start.iter().find(|x| !x.is_finite()) {
            let finite = "finite; `spread` needs two finite bounds on each variable, in order";
            return invalid("`starts` has an entry that", value, finite);
        }
        if start.len() != *first_len.get_or_insert(start.len()) {
            return invalid("`starts` has an item whose length", start.len() as f64, "the first's");
        }
        Ok(start)
    })
}
