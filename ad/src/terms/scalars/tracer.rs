//! The number that writes down all of a term's operations. It runs once for each shape.
//!
//! Nothing here is inlined, so its copy of a closure compiles quickly.

use super::recorded::Recorder;
use crate::evaluation::Evaluation;
use crate::terms::program::{Operation, Trace};
use std::cell::RefCell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A trace that is being written. A term may spread its work over threads, so it has a lock.
struct Open {
    id: u32,
    trace: Mutex<Trace>,
}

static OPEN: Mutex<Vec<Arc<Open>>> = Mutex::new(Vec::new());
thread_local!(static CURRENT: RefCell<Option<Arc<Open>>> = const { RefCell::new(None) });

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Set in `Tracer::place` if the number depends on a variable.
const VARIES: u64 = 1 << 31;

#[derive(Clone, Copy)]
pub struct Tracer {
    value: f64,
    /// Its trace's id in the upper half, or 0 for none; [`VARIES`]; and its node.
    place: u64,
}

impl Tracer {
    /// Traces `term` at `x`. Past `limit` nodes, they are only counted.
    pub(crate) fn trace(x: &[f64], limit: usize, term: impl FnOnce(&[Self]) -> Vec<Self>) -> Trace {
        struct Closing(u32, Option<Arc<Open>>);

        impl Drop for Closing {
            fn drop(&mut self) {
                lock(&OPEN).retain(|open| open.id != self.0);
                let _ = CURRENT.try_with(|current| current.replace(self.1.take()));
            }
        }

        let id = Evaluation::begin().0;
        let open =
            Arc::new(Open { id, trace: Mutex::new(Trace::new(x, limit.min(VARIES as usize))) });
        lock(&OPEN).push(Arc::clone(&open));
        let outer = CURRENT.try_with(|current| current.replace(Some(Arc::clone(&open))));
        let _closing = Closing(id, outer.ok().flatten());

        let variable = |(node, &value): (usize, &f64)| Self::at(value, id, node as u32, true);
        let results = term(&x.iter().enumerate().map(variable).collect::<Vec<_>>());
        let mut trace = lock(&open.trace);
        trace.results = results.iter().map(|result| result.node_in(id, &mut trace)).collect();
        std::mem::take(&mut trace)
    }

    fn at(value: f64, id: u32, node: u32, varies: bool) -> Self {
        Self {
            value,
            place: u64::from(id) << 32 | if varies { VARIES } else { 0 } | u64::from(node),
        }
    }

    fn id(self) -> u32 {
        (self.place >> 32) as u32
    }

    /// A constant from elsewhere is entered anew.
    fn node_in(self, id: u32, trace: &mut Trace) -> u32 {
        match self.id() == id {
            true => (self.place & (VARIES - 1)) as u32,
            false if self.is_constant() => trace.constant(self.value),
            false => Evaluation::escaped(),
        }
    }

    /// Adds a node to the trace of the arguments' variables, or else to this thread's.
    fn record(arguments: &[Self], value: f64, add: impl Fn(u32, &mut Trace) -> u32) -> Self {
        let owner = arguments.iter().find(|argument| !argument.is_constant()).map(|a| a.id());
        let add = |open: &Arc<Open>| {
            Self::at(value, open.id, add(open.id, &mut lock(&open.trace)), owner.is_some())
        };
        let here = CURRENT.try_with(|current| {
            current.borrow().as_ref().filter(|open| owner.is_none_or(|id| id == open.id)).map(add)
        });
        match (here.ok().flatten(), owner) {
            (Some(result), _) => result,
            (None, None) => Self { value, place: 0 },
            (None, Some(id)) => {
                let found = lock(&OPEN).iter().find(|open| open.id == id).map(Arc::clone);
                add(&found.unwrap_or_else(|| Evaluation::escaped()))
            }
        }
    }
}

impl Recorder for Tracer {
    #[inline(never)]
    fn constant(value: f64) -> Self {
        Self::record(&[], value, |_, trace| trace.constant(value))
    }

    /// Its operation enters it, as it does any constant from elsewhere.
    #[inline(always)]
    fn operand(value: f64) -> Self {
        Self { value, place: 0 }
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn is_constant(self) -> bool {
        self.place & VARIES == 0
    }

    #[inline(never)]
    fn operation(self, operation: Operation, other: Self, value: f64) -> Self {
        Self::record(&[self, other], value, |id, trace| {
            let (a, b) = (self.node_in(id, trace), other.node_in(id, trace));
            trace.operation(operation, a, b)
        })
    }

    #[inline(never)]
    fn summarised(self, index: usize, arguments: impl Iterator<Item = Self>, branch: bool) -> Self {
        let arguments: Vec<Self> = arguments.collect();
        Self::record(&[self], self.value, |id, trace| {
            let node = self.node_in(id, trace);
            let own = arguments.iter().filter(|argument| argument.id() == id);
            let arguments = own.map(|argument| argument.node_in(id, trace)).collect();
            trace.summarise(node, index, arguments, branch);
            node
        })
    }

    #[inline(never)]
    fn rule(arguments: &[Self], value: f64, gradient: &[f64], hessian: &[f64]) -> Self {
        Self::record(arguments, value, |id, trace| {
            let enter = |trace: &mut Trace, i: usize| arguments[i].node_in(id, trace);
            trace.rule(enter, value, gradient, hessian)
        })
    }
}
