//! The reverse tape, recorded anew at each point so that branches follow it.
//!
//! The tape is a list of weighted edges between nodes. A variable is a function of one node, whose
//! derivatives are pending, so an operation on one variable changes those and records nothing.
//! Joining two variables records two edges; each term of a `sum()` records one.
//!
//! With first derivatives on its edges, one sweep gives the gradient. With second ones too, the
//! tape becomes a [`Hessian`], whose products need no further call of the function.

mod gradient;
mod hessian;
mod partials;
mod record;
mod variable;

pub(crate) use gradient::gradient;
pub(crate) use hessian::Hessian;
pub use variable::Taped;

use crate::evaluation::Evaluation;
use partials::Partials;
use record::{Record, Recording};

/// The default limit on the edges of one evaluation, in bytes.
pub(crate) const DEFAULT_LIMIT: usize = (4usize << 20).saturating_mul(1 << 10);

/// The function, as compiled for one kind of tape.
type Function<'a, P> = &'a dyn Fn(&[Taped<P>]) -> Taped<P>;

/// A record and its inputs, both kept for their memory.
struct Tape<P: Partials> {
    inputs: Vec<Taped<P>>,
    record: Record<P>,
}

impl<P: Partials> Default for Tape<P> {
    fn default() -> Self {
        Self { inputs: Vec::new(), record: Record::EMPTY }
    }
}

impl<P: Partials> Tape<P> {
    /// Records `function` at `x`, whose entries are the first nodes. Past `limit` bytes of edges
    /// it fails the evaluation and returns `None`.
    fn record(&mut self, function: Function<'_, P>, limit: usize, x: &[f64]) -> Option<Taped<P>> {
        let first = self.record.restart(Evaluation::begin(), x.len(), limit);
        self.inputs.clear();
        self.inputs.extend(x.iter().enumerate().map(|(i, &x)| Taped::node(x, first + i as u64)));
        let result = {
            let _recording = Recording::start(&mut self.record);
            function(&self.inputs)
        };
        if self.record.is_full() {
            self.record = Record::EMPTY;
            crate::failure::raise(crate::error::ObjectiveError::TapeFull { limit });
            return None;
        }
        Some(result)
    }
}
