//! Recognises an objective that has no minimum, and variables that run away.

use super::{Diagnosis, Symptom};
use crate::linalg::{dot, largest, update};
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::path::Path;
use crate::solution::Status;
use drsom_ad::__private::Scratch;

/// A fall of f, or a growth of x, by this factor needs no further proof.
const ABSURD: f64 = 1e100;
/// With x this many times the start, and a fall of that many times f, rounding hides f's shape.
const FAR_OUT: (f64, f64) = (1e13, 1e6);
/// Then f is tried this much further along the same ray, where it must fall by that factor again.
const RAY: f64 = 1e30;
/// A variable runs away if it is this many times its start, and grew by that factor in the later
/// part of the run.
const RUNNING: (f64, f64) = (100.0, 1.2);
/// A run crawls if its later half gained less than this share of f.
const CRAWL: f64 = 1e-4;
/// Landmarks begin at this iteration.
const FIRST_LANDMARK: usize = 4;

/// Where the run is heading.
#[derive(Default)]
pub(crate) struct Trend {
    /// The variables' sizes and f, at the last two iterations that were powers of two.
    landmarks: [(Vec<f64>, f64); 2],
    /// A sum of squares is bounded below.
    has_floor: bool,
}

impl Trend {
    pub(crate) fn reset(&mut self, has_floor: bool) {
        self.landmarks.iter_mut().for_each(|landmark| landmark.0.clear());
        self.has_floor = has_floor;
    }

    /// Ends the run if it is plainly bound for infinity.
    pub(crate) fn check(&mut self, f: &mut Evaluator, path: &Path) -> Flow {
        let (start, here) = (&path.start, &path.here);
        if path.iterations >= FIRST_LANDMARK && path.iterations.is_power_of_two() {
            self.landmarks.swap(0, 1);
            self.landmarks[1].0.clone_from(&path.sizes);
            self.landmarks[1].1 = here.value;
        }
        if path.fall() > ABSURD * start.value.abs().max(start.gradient_norm).max(1.0) {
            return Err(Status::Unbounded);
        }
        if path.iterations.is_multiple_of(FIRST_LANDMARK) && growth(path) > ABSURD {
            return Err(if self.is_still_falling(path) {
                Status::Unbounded
            } else {
                Status::Runaway
            });
        }
        if is_far_out(path) {
            let mut further = Scratch::sized(path.len());
            update(&mut further, &here.x, &start.x, |_, x, start| start + RAY * (x - start));
            f.domain.project(&mut further);
            if f.value(&further)? < here.value - FAR_OUT.1 * path.fall() {
                return Err(Status::Unbounded);
            }
        }
        Ok(())
    }

    pub(crate) fn is_crawling(&self, path: &Path) -> bool {
        self.landmarks[0].1 - path.here.value <= CRAWL * path.depth()
    }

    /// Whether a run that can go no further was on its way to −∞.
    pub(crate) fn is_unbounded(&self, path: &Path) -> bool {
        is_far_out(path) && self.is_still_falling(path)
    }

    /// On the way to a floor, however far out, the slope is tiny beside the mean slope so far.
    fn is_still_falling(&self, path: &Path) -> bool {
        !self.has_floor && dot(&path.here.gradient, &path.here.x).abs() > 1e-3 * path.fall()
    }

    /// Those of the `candidates` that run away, in a run that would otherwise end with this `status`.
    /// Unless it has escaped already, f must have hardly changed in its later part. Unless it has
    /// stalled, they must have kept growing.
    pub(crate) fn runaways(
        &self,
        path: &Path,
        candidates: impl Iterator<Item = usize>,
        status: Status,
    ) -> Option<Diagnosis> {
        let (sizes, value) = &self.landmarks[0];
        let is_level = !sizes.is_empty() && value - path.here.value <= 0.01 * path.depth();
        let growth = if status == Status::Stalled { 1.0 / RUNNING.1 } else { RUNNING.1 };
        let runs = |&i: &usize| {
            let (x, start) = (path.here.x[i].abs(), path.start.x[i].abs());
            x > RUNNING.0 * if start > 0.0 { start } else { 1.0 }
                && (is_level || matches!(status, Status::Unbounded | Status::Runaway))
                && sizes.get(i).is_none_or(|size| x > growth * size)
        };
        let variables: Vec<usize> = candidates.filter(runs).collect();
        (!variables.is_empty()).then_some(Diagnosis { symptom: Symptom::Runaway, variables })
    }
}

/// The size of x beside that of the start.
fn growth(path: &Path) -> f64 {
    largest(&path.here.x) / largest(&path.start.x).max(1.0)
}

fn is_far_out(path: &Path) -> bool {
    path.fall() > FAR_OUT.1 * path.start.value.abs() && growth(path) > FAR_OUT.0
}
