use super::{Slopes, each};

/// A gradient that knows which of its entries are zero by construction.
///
/// A compiler may not drop 0 × a, but it does drop a + (−0). So dead entries are held at −0, and
/// where a term is inlined the flags fold away and take the dead arithmetic with them. In larger
/// numbers than these the flags keep loops from being unrolled, and cost far more than they save.
#[derive(Clone, Copy)]
pub struct Sparse {
    pub(crate) gradient: [f64; Self::WIDTH],
    live: [bool; Self::WIDTH],
}

impl Sparse {
    pub(crate) const WIDTH: usize = 4;

    /// That of the variable in `slot`.
    #[inline(always)]
    pub(crate) fn unit(slot: usize) -> Self {
        let mut unit = Self::ZERO;
        (unit.gradient[slot], unit.live[slot]) = (1.0, true);
        unit
    }
}

impl Slopes<0> for Sparse {
    const ZERO: Self = Self { gradient: [-0.0; Self::WIDTH], live: [false; Self::WIDTH] };
    const CAREFUL: bool = false;

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.live == [false; Self::WIDTH]
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        Self {
            gradient: each(|w| if self.live[w] { factor * self.gradient[w] } else { -0.0 }),
            ..self
        }
    }

    #[inline(always)]
    fn chained(self, factor: f64, []: [f64; 0]) -> Self {
        self.scaled(factor)
    }

    #[inline(always)]
    fn plus(mut self, other: Self) -> Self {
        for w in 0..Self::WIDTH {
            self.gradient[w] += other.gradient[w];
            self.live[w] |= other.live[w];
        }
        self
    }
}
