//! A value and its gradient by a few variables.

use super::jet::{Jet, by_lanes};
use crate::evaluation::Evaluation;
use crate::kernels::each;
use crate::number::Carrier;

/// A forward number in `W` variables that knows which of its slopes are zero by construction.
///
/// A compiler may not drop 0 × a, but it does drop a + (−0). So dead slopes are held at −0, and
/// where a term is inlined the flags fold away and take the dead arithmetic with them.
#[derive(Clone, Copy)]
pub struct Sparse<const W: usize> {
    gradient: [f64; W],
    value: f64,
    /// A bit for each slope.
    live: u64,
    /// The union of the tags of the evaluations that it came from.
    tags: u64,
}

impl<const W: usize> Sparse<W> {
    #[inline(always)]
    pub(crate) fn variable(value: f64, slot: usize, evaluation: Evaluation) -> Self {
        let gradient = each(|k| if k == slot { 1.0 } else { -0.0 });
        Self { gradient, value, live: 1 << slot, tags: evaluation.tag() }
    }

    #[inline(always)]
    pub(crate) fn gradient(self, evaluation: Evaluation) -> [f64; W] {
        evaluation.assert_owns(self.tags);
        self.gradient
    }
}

impl<const W: usize> Jet for Sparse<W> {
    const SLOPES: usize = W;
    const LANES: usize = W;

    #[inline(always)]
    fn lane(&self, lane: usize) -> f64 {
        self.gradient[lane]
    }

    #[inline(always)]
    fn with_lanes(self, value: f64, lane: impl Fn(usize) -> f64) -> Self {
        let gradient = each(|k| if self.live >> k & 1 == 1 { lane(k) } else { -0.0 });
        Self { gradient, value, ..self }
    }
}

impl<const W: usize> Carrier for Sparse<W> {
    const ORDER: usize = 1;

    by_lanes!();

    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self { gradient: [-0.0; W], value, live: 0, tags: 0 }
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn is_constant(self) -> bool {
        self.live == 0
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            gradient: each(|k| self.gradient[k] + other.gradient[k]),
            value: self.value + other.value,
            live: self.live | other.live,
            tags: self.tags | other.tags,
        }
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let sum = self.mul_plain(other.value).add(other.mul_plain(self.value));
        Self { value: self.value * other.value, ..sum }
    }

    #[inline(always)]
    fn add_plain(self, term: f64) -> Self {
        Self { value: self.value + term, ..self }
    }

    #[inline(always)]
    fn linear(self, value: f64, slope: f64) -> Self {
        let scaled =
            |k: usize| if self.live >> k & 1 == 1 { slope * self.gradient[k] } else { -0.0 };
        Self { gradient: each(scaled), value, ..self }
    }

    #[inline(always)]
    fn chain(self, [value, slope, _]: [f64; 3]) -> Self {
        self.linear(value, slope)
    }

    #[inline(always)]
    fn chain_many<const N: usize>(
        arguments: [Self; N],
        (value, gradient, _): (f64, [f64; N], [[f64; N]; N]),
    ) -> Self {
        let mut sum = Self::constant(0.0);
        for i in 0..N {
            sum = sum.add(arguments[i].mul_plain(gradient[i]));
        }
        Self { value, ..sum }
    }
}
