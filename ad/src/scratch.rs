//! Buffers that each thread keeps between evaluations.

use std::any::Any;
use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

thread_local!(static IDLE: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) });

/// Frees the tapes and buffers that this thread keeps for its next evaluation.
///
/// They are otherwise freed when the thread ends.
pub fn release_buffers() {
    // A thread that is ending may have freed its store already.
    drop(IDLE.try_with(RefCell::take));
}

/// A `B` on loan from this thread's store, as its last user left it.
///
/// Nothing is borrowed from the store meanwhile, so evaluations can nest or panic.
pub struct Scratch<B: Default + 'static = Vec<f64>>(Option<Box<B>>);

impl<B: Default + 'static> Scratch<B> {
    /// The `B` returned last, or a new one.
    pub fn take() -> Self {
        let idle = IDLE.try_with(|idle| {
            let mut idle = idle.borrow_mut();
            let found = idle.iter().rposition(|buffer| buffer.is::<B>())?;
            idle.remove(found).downcast().ok()
        });
        Self(Some(idle.ok().flatten().unwrap_or_default()))
    }
}

impl Scratch {
    /// `len` numbers, of no particular value.
    pub fn sized(len: usize) -> Self {
        let mut scratch = Self::take();
        scratch.resize(len, 0.0);
        scratch
    }
}

impl<B: Default + 'static> Deref for Scratch<B> {
    type Target = B;

    fn deref(&self) -> &B {
        self.0.as_ref().expect("held until dropped")
    }
}

impl<B: Default + 'static> DerefMut for Scratch<B> {
    fn deref_mut(&mut self) -> &mut B {
        self.0.as_mut().expect("held until dropped")
    }
}

impl<B: Default + 'static> Drop for Scratch<B> {
    fn drop(&mut self) {
        if let Some(buffer) = self.0.take() {
            // A thread that is ending has no store, and frees the buffer.
            let _ = IDLE.try_with(|idle| idle.borrow_mut().push(buffer));
        }
    }
}
