//! The number that every item is run with: it collects the term's constants, and finds its shape.
//!
//! It fits two registers, and an operation adds a few integer instructions to the plain one.

use super::recorded::Recorder;
use crate::terms::program::{LANES, Lanes, Operation, Shape};
use std::cell::Cell;
use std::ptr;

/// Where the constants of the term that is running on this thread go: one lane of some rows.
pub struct Column {
    /// The lane's entry in the first row.
    first: Cell<*mut f64>,
    /// The rows' size in bytes, or 0 outside a term.
    end: Cell<u64>,
    /// The bytes from `first` to the next constant's entry. It counts on past the end, and would take
    /// years to wrap.
    next: Cell<u64>,
}

thread_local! {
    static COLUMN: Column = const {
        Column { first: Cell::new(ptr::null_mut()), end: Cell::new(0), next: Cell::new(0) }
    };
}

impl Column {
    /// Runs `term` with its constants going to one lane of `rows`, and returns their number too.
    /// Those that do not fit are dropped. Calls can nest.
    #[inline(always)]
    pub(crate) fn fill<T>(rows: &mut [Lanes], lane: usize, term: impl FnOnce() -> T) -> (T, usize) {
        struct Outer(*mut f64, u64, u64);

        impl Outer {
            #[inline(always)]
            fn exchange(&mut self) {
                COLUMN.with(|Column { first, end, next }| {
                    (self.0, self.1, self.2) =
                        (first.replace(self.0), end.replace(self.1), next.replace(self.2));
                });
            }
        }

        impl Drop for Outer {
            #[inline(always)]
            fn drop(&mut self) {
                self.exchange();
            }
        }

        let mut outer = Outer(
            rows.as_mut_ptr().cast::<f64>().wrapping_add(lane % LANES),
            size_of_val(rows) as u64,
            0,
        );
        outer.exchange();
        (term(), (COLUMN.with(|column| column.next.get()) / size_of::<Lanes>() as u64) as usize)
    }

    #[inline(always)]
    fn push(value: f64) -> Shape {
        COLUMN.with(|column| {
            let next = column.next.get();
            if next < column.end.get() {
                // SAFETY: `end` is above 0 only while a `fill` is running on this thread, which
                // borrows its rows exclusively, and restores all three fields as it returns or
                // unwinds. `next` is a multiple of a row's size below the rows' size, and a row
                // starts with its `LANES` numbers. A `Vec` in the thread-local, whose growth puts a
                // call into every operation, keeps the term's loops from being unrolled.
                #[allow(unsafe_code)]
                unsafe {
                    column.first.get().byte_add(next as usize).write(value);
                }
            } else {
                seldom();
            }
            column.next.set(next.wrapping_add(size_of::<Lanes>() as u64));
            Shape::constant_at(next)
        })
    }
}

/// Tells the compiler to lay the other branch out straight.
#[cold]
#[inline]
fn seldom() {}

#[derive(Clone, Copy)]
pub struct Probe {
    value: f64,
    pub(crate) shape: Shape,
}

impl Probe {
    #[inline(always)]
    pub(crate) fn variable(value: f64, slot: usize) -> Self {
        Self { value, shape: Shape::variable(slot) }
    }
}

impl Recorder for Probe {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self { value, shape: Column::push(value) }
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn is_constant(self) -> bool {
        self.shape.is_constant()
    }

    #[inline(always)]
    fn operation(self, operation: Operation, other: Self, value: f64) -> Self {
        Self { value, shape: self.shape.with(operation, other.shape) }
    }

    #[inline(always)]
    fn summarised(self, index: usize, arguments: impl Iterator<Item = Self>, branch: bool) -> Self {
        let next = Shape::constant_at(COLUMN.with(|column| column.next.get()));
        Self { shape: next.of_routine(index, arguments.map(|a| a.shape), branch), ..self }
    }

    #[inline(always)]
    fn rule(arguments: &[Self], value: f64, gradient: &[f64], hessian: &[f64]) -> Self {
        let mut result = Self::constant(value);
        for &derivative in gradient {
            Column::push(derivative);
        }
        for &derivative in hessian {
            Column::push(derivative);
        }
        for argument in arguments {
            result.shape = result.shape.with_argument(argument.shape, !hessian.is_empty());
        }
        result
    }
}
