//! One evaluation of a function onto a tape.

use super::record::{Limit, Record, Recordable, Recording};
use super::variable::Taped;
use crate::error::ObjectiveError;
use crate::evaluation::Evaluation;
use crate::failure;

/// The function, as compiled for one kind of tape.
pub(super) type OnTape<'a, P> = &'a dyn Fn(&[Taped<P>]) -> Taped<P>;

/// A record and its inputs, both kept for their memory.
pub(super) struct Tape<P: Recordable> {
    pub inputs: Vec<Taped<P>>,
    pub record: Record<P>,
}

impl<P: Recordable> Default for Tape<P> {
    fn default() -> Self {
        Self { inputs: Vec::new(), record: Record::EMPTY }
    }
}

impl<P: Recordable> Tape<P> {
    /// Records `function` at `x`, whose entries are the first nodes. `None` if it does not fit.
    pub(super) fn record(
        &mut self,
        function: OnTape<'_, P>,
        limit: Limit,
        x: &[f64],
    ) -> Option<Taped<P>> {
        let first = self.record.restart(Evaluation::begin(), x.len(), limit);
        self.inputs.clear();
        self.inputs.extend(x.iter().enumerate().map(|(i, &x)| Taped::node(x, first + i as u64)));
        let result = {
            let _recording = Recording::start(&mut self.record);
            function(&self.inputs)
        };
        (!self.record.is_full()).then_some(result)
    }
}

/// Frees the `buffers` of a tape that does not fit, and fails the evaluation.
#[cold]
pub(super) fn give_up(buffers: &mut impl Default, limit: Limit) {
    *buffers = Default::default();
    failure::raise(ObjectiveError::TapeFull { limit: limit.bytes });
}

/// Empties a list and makes room for `len` entries. `None` if the memory is not there.
pub(super) fn make_room<T>(list: &mut Vec<T>, len: usize) -> Option<()> {
    list.clear();
    list.try_reserve_exact(len).ok()
}
