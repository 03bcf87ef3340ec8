//! What many starts found.

use super::end::{Accuracy, End, is_same_minimum};
use crate::{Error, Solution, Status};
use drsom_ad::Objective;
use std::fmt;

/// The rows of the table, and the variables in each.
const SHOWN: [usize; 2] = [10, 4];

/// What [`Drsom::multistart`](crate::Drsom::multistart) found. Its `Display` is a short table.
#[derive(Clone, Debug, PartialEq)]
pub struct Multistart {
    minima: Vec<Minimum>,
    lowest_unconverged: Option<Solution>,
    /// The other statuses, each with its number of runs.
    statuses: Vec<(Status, usize)>,
    starts: usize,
    skipped: usize,
    first_skip: Option<Error>,
}

/// One of the distinct minima that many starts found.
#[derive(Clone, Debug, PartialEq)]
pub struct Minimum {
    /// The lowest of the runs that converged here.
    pub solution: Solution,
    /// How many did.
    pub starts: usize,
    accuracy: Accuracy,
}

impl Minimum {
    fn joined(self, later: Self) -> Self {
        let is_lower = later.solution.value < self.solution.value;
        let (mut kept, other) = if is_lower { (later, self) } else { (self, later) };
        kept.starts += other.starts;
        kept.accuracy.flats.extend(other.accuracy.flats);
        kept
    }
}

impl Multistart {
    /// The lowest of the runs that converged or, if none did, the lowest of all.
    pub fn best(&self) -> &Solution {
        let converged = self.minima.first().map(|minimum| &minimum.solution);
        converged.or(self.lowest_unconverged()).expect("a search with no run is an error")
    }

    /// The distinct ends of the runs that converged, lowest first.
    ///
    /// Two ends are one minimum if they are equally low, and f does not rise on the way from one to
    /// the other in the variables that it fixes.
    pub fn minima(&self) -> &[Minimum] {
        &self.minima
    }

    /// The lowest of the runs that did not converge. It may lie below every minimum.
    pub fn lowest_unconverged(&self) -> Option<&Solution> {
        self.lowest_unconverged.as_ref()
    }

    /// The number of starts: those that reached a minimum, the unconverged and the skipped.
    pub fn starts(&self) -> usize {
        self.starts
    }

    /// How many runs did not converge.
    pub fn unconverged(&self) -> usize {
        self.statuses.iter().map(|(_, count)| count).sum()
    }

    /// How many starts were skipped, as f or its gradient was not finite there, or f failed.
    pub fn skipped(&self) -> usize {
        self.skipped
    }

    pub(super) fn new() -> Self {
        let (minima, statuses) = (Vec::new(), Vec::new());
        Self { minima, lowest_unconverged: None, statuses, starts: 0, skipped: 0, first_skip: None }
    }

    pub(super) fn has_best(&self) -> bool {
        self.starts > self.skipped
    }

    /// Counts one start. An error that is not that start's alone is passed on.
    pub(super) fn add(&mut self, f: &dyn Objective, end: Result<End, Error>) -> Result<(), Error> {
        use Error::{NonFiniteGradient, NonFiniteValue, Objective};
        match end {
            Ok(end) if end.solution.converged() => self.add_minimum(f, end),
            Ok(end) => self.add_unconverged(end.solution),
            Err(error @ (NonFiniteValue { .. } | NonFiniteGradient { .. } | Objective(_))) => {
                self.skipped += 1;
                self.first_skip.get_or_insert(error);
            }
            Err(error) => return Err(error),
        }
        self.starts += 1;
        Ok(())
    }

    fn add_minimum(&mut self, f: &dyn Objective, End { solution, accuracy }: End) {
        let mut new = Minimum { solution, starts: 1, accuracy };
        // An end that knows of a flat direction can join minima that seemed distinct.
        for place in (0..self.minima.len()).rev() {
            let ends = [&self.minima[place], &new].map(|end| (&end.solution, &end.accuracy));
            if is_same_minimum(f, ends) {
                new = self.minima.remove(place).joined(new);
            }
        }
        let place = self.minima.partition_point(|old| old.solution.value <= new.solution.value);
        self.minima.insert(place, new);
    }

    fn add_unconverged(&mut self, solution: Solution) {
        match self.statuses.iter_mut().find(|(status, _)| *status == solution.status) {
            Some((_, count)) => *count += 1,
            None => self.statuses.push((solution.status, 1)),
        }
        if self.lowest_unconverged().is_none_or(|lowest| solution.value < lowest.value) {
            self.lowest_unconverged = Some(solution);
        }
    }

    pub(super) fn finish(self) -> Result<Self, Error> {
        if self.has_best() {
            return Ok(self);
        }
        let (name, requirement) = ("`starts` has a length that", "at least 1");
        Err(self.first_skip.unwrap_or(Error::InvalidOption { name, value: 0.0, requirement }))
    }
}

impl fmt::Display for Multistart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [rows, columns] = SHOWN;
        write!(f, "{:>16}  starts  x", "f")?;
        for Minimum { solution, starts, .. } in self.minima.iter().take(rows) {
            write!(f, "\n{:16.9e}  {starts:6} ", solution.value)?;
            solution.x.iter().take(columns).try_for_each(|x| write!(f, " {x:11.4e}"))?;
            if solution.x.len() > columns {
                write!(f, " ...")?;
            }
            if !solution.undetermined.is_empty() {
                write!(f, "  ({} undetermined)", solution.undetermined.len())?;
            }
        }
        if let Some(rest @ [_, ..]) = self.minima.get(rows..) {
            let starts: usize = rest.iter().map(|minimum| minimum.starts).sum();
            write!(f, "\n{:>16}  {starts:6}", format!("{} more", rest.len()))?;
        }
        if let Some(Solution { value, .. }) = self.lowest_unconverged() {
            write!(f, "\n{:>16}  {:6}  ", "not converged", self.unconverged())?;
            self.statuses
                .iter()
                .try_for_each(|(status, count)| write!(f, "{count} {status:?}, "))?;
            write!(f, "down to f = {value:.9e}")?;
        }
        if let Some(cause) = &self.first_skip {
            write!(f, "\n{:>16}  {:6}  {cause}", "skipped", self.skipped)?;
        }
        Ok(())
    }
}
