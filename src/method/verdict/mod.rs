//! When a run ends, with which status, and what it says of its end.

mod criterion;
mod diagnosis;
mod explore;
mod look;
mod rounding;
mod unbounded;
mod watch;

pub(crate) use criterion::{Criterion, Remaining};
pub(crate) use diagnosis::{Check, Diagnosis, Examination, Symptom};
pub(crate) use explore::explore;
pub(crate) use look::{Findings, Look, is_regular};
pub(crate) use unbounded::Trend;
pub(crate) use watch::Watch;
