//! The programs that a thread has compiled.
//!
//! A program depends on its key alone, and gives the bits that direct differentiation gives. So
//! what is cached changes the time of a pass, and never its result.

use super::compile::compile;
use super::derive::Wanted;
use super::hashing::FastMap;
use super::machine::Program;
use super::shape::Shape;
use super::trace::Trace;

/// A term with more variables and constants gets no program. Their lanes fill 8 MB.
pub(crate) const MOST_INPUTS: usize = 1 << 15;
/// The instructions that a thread keeps: 10 MB of them.
const CAPACITY: usize = 1 << 19;
/// What a program's own allocations weigh, in instructions.
const OVERHEAD: usize = 16;
/// Compiling takes several times as long as differentiating directly. So a full cache starts
/// afresh only after this many misses for each program.
const MISSES_TO_CLEAR: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Recipe {
    pub shape: Shape,
    pub goal: Wanted,
}

#[derive(Default)]
pub struct Cache {
    programs: FastMap<Recipe, Program>,
    size: usize,
    misses: usize,
}

impl Cache {
    pub(crate) fn get(&self, key: &Recipe) -> Option<&Program> {
        self.programs.get(key)
    }

    /// Whether there is room for a program of this trace, and the trace agrees with the key.
    pub(crate) fn admits(&mut self, key: Recipe, trace: &Trace) -> bool {
        if self.size > CAPACITY {
            self.misses += 1;
            if self.misses < MISSES_TO_CLEAR * self.programs.len() {
                return false;
            }
            *self = Self::default();
        }
        let sweeps = key.goal.sweeps(trace);
        let is_fit =
            sweeps * trace.nodes.len() <= CAPACITY / 2 && trace.inputs.len() <= MOST_INPUTS;
        is_fit && trace.shape == key.shape
    }

    pub(crate) fn insert(&mut self, key: Recipe, trace: &Trace) {
        let program = compile(trace, key.goal);
        self.size += program.instructions.len() + OVERHEAD;
        self.programs.insert(key, program);
    }
}
