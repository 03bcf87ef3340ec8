//! When a run ends, and with which status.

mod criterion;
mod flats;
mod rounding;
mod saddle;
mod unbounded;
mod watch;

pub(crate) use criterion::{Criterion, Remaining};
pub(crate) use flats::Flats;
pub(crate) use saddle::Saddle;
pub(crate) use unbounded::{check_bounded, is_still_falling};
pub(crate) use watch::Watch;
