//! The scalar types that a term's closure is compiled for.

mod probe;
mod recorded;
mod tracer;

pub(super) use crate::forward::{Directional, FEW, Sparse};
pub(super) use probe::{Column, Probe};
pub(super) use recorded::Recorded;
pub(super) use tracer::Tracer;

use crate::evaluation::Evaluation;

/// Up to this many variables, forward numbers are faster than a program for a term with few operations.
pub(super) const SEVERAL: usize = 8;

/// By the names of the variants of [`Job`](super::jobs::Job).
pub mod names {
    crate::number::engines! {
        pub Value = f64;
        pub Gradient = super::Sparse<{ super::FEW }>;
        pub WideGradient = super::Sparse<{ super::SEVERAL }>;
        pub Product = super::Directional<{ super::FEW }, 1>;
        pub Pair = super::Directional<{ super::FEW }, 2>;
        pub Plane = super::Directional<2, 2>;
        pub Probe = super::Recorded<super::Probe>;
        pub Trace = super::Recorded<super::Tracer>;
        pub Careful = crate::careful::Careful;
    }
}

/// Tells the terms of one loop apart, with no write to memory: where a term is inlined, the
/// compiler can drop its tags altogether.
#[derive(Clone, Copy)]
pub(super) struct Series(u32);

impl Series {
    #[inline]
    pub(super) fn begin() -> Self {
        // The odd factor spreads the starts of successive series far apart.
        Self(Evaluation::begin().0.wrapping_mul(0x9e37_79b9))
    }

    #[inline(always)]
    pub(super) fn term(self, index: usize) -> Evaluation {
        Evaluation(self.0.wrapping_add(index as u32))
    }
}
