use super::Slopes;
use std::cell::Cell;
use std::marker::PhantomData;

/// Tells one evaluation on this thread from the others. Never 0.
#[derive(Clone, Copy)]
pub(crate) struct Evaluation(pub(crate) u32);

impl Evaluation {
    #[inline]
    pub(crate) fn begin() -> Self {
        thread_local!(static LAST: Cell<u32> = const { Cell::new(0) });
        LAST.set(LAST.get().checked_add(1).unwrap_or(1));
        Self(LAST.get())
    }

    /// A number beside its complement, so that no union of other tags equals it.
    #[inline]
    fn tag(self) -> u64 {
        u64::from(self.0) << 32 | u64::from(!self.0)
    }

    #[cold]
    pub(crate) fn escaped() -> ! {
        panic!(
            "a variable was used outside the evaluation that made it; \
             to keep a number between evaluations, keep its plain value `x.re()`"
        )
    }
}

/// Slopes that know which evaluations they came from, so that a stray variable is caught.
// Aligned, so that a copy reads the slopes in the pieces they were written in, and does not stall.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub struct Tagged<S> {
    slopes: S,
    tags: u64,
    one_thread: PhantomData<*const ()>,
}

impl<S> Tagged<S> {
    #[inline(always)]
    pub(crate) fn new(slopes: S, evaluation: Evaluation) -> Self {
        Self { slopes, tags: evaluation.tag(), one_thread: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn open(self, evaluation: Evaluation) -> S {
        if self.tags != 0 && self.tags != evaluation.tag() {
            Evaluation::escaped()
        }
        self.slopes
    }
}

impl<S: Slopes<D>, const D: usize> Slopes<D> for Tagged<S> {
    const ZERO: Self = Self { slopes: S::ZERO, tags: 0, one_thread: PhantomData };
    const CAREFUL: bool = S::CAREFUL;

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.tags == 0
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        Self { slopes: self.slopes.scaled(factor), ..self }
    }

    #[inline(always)]
    fn chained(self, factor: f64, rate: [f64; D]) -> Self {
        Self { slopes: self.slopes.chained(factor, rate), ..self }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self { slopes: self.slopes.plus(other.slopes), tags: self.tags | other.tags, ..self }
    }
}
