//! The ways to find a lower point: descents propose steps, and one search tries them.

mod bend;
mod damped;
mod line;
mod search;
mod trial;
mod walk;
mod zeros;

pub(crate) use damped::{Damped, first_damping};
pub(crate) use line::Line;
pub(crate) use search::{Manner, Search, Success};
pub(crate) use trial::Trial;
pub(crate) use zeros::Zeros;

use super::context::Context;
use super::model::Forecast;
use super::region::Region;

/// A model of f that gives a step for any region. Steps are in the user's variables.
pub(crate) trait Descent {
    fn propose(&mut self, cx: Context, region: &mut Region, step: &mut [f64]) -> Forecast;

    /// The last proposal again, with the same `shift`, if the variables that have `stopped` on a
    /// bound were constants. False if the model cannot say.
    fn on_face(&mut self, cx: Context, shift: f64, stopped: &[usize], step: &mut [f64]) -> bool;

    /// Whether that costs little beside an evaluation.
    fn has_cheap_faces(&self) -> bool {
        false
    }

    /// The terms' Jacobians at x, if it has them.
    fn jacobians(&self) -> Option<&[f64]> {
        None
    }

    /// Replaces `v` by (A + `shift` D²)⁻¹v, and returns the share that the last proposal was of the
    /// step for v = −g. `None` if the model cannot.
    fn invert(&mut self, _cx: Context, _shift: f64, _v: &mut [f64]) -> Option<f64> {
        None
    }
}
