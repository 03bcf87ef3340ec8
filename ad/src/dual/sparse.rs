use super::{Dense, Slopes, each};

/// Slopes that know which of their entries are zero by construction.
///
/// A compiler may not drop 0 × a, but it does drop a + (−0). So dead entries are held at −0, and
/// where a term is inlined the flags fold away and take the dead arithmetic with them.
#[derive(Clone, Copy)]
pub struct Sparse<const W: usize, const D: usize, const CAREFUL: bool = false> {
    pub(crate) dense: Dense<W, D, CAREFUL>,
    /// Which entries of the gradient may be nonzero.
    live: [bool; W],
    /// Whether their rates may be.
    curved: bool,
}

impl<const W: usize, const D: usize, const CAREFUL: bool> Sparse<W, D, CAREFUL> {
    /// Those of the variable in `slot`; past the last slot, of a constant.
    #[inline(always)]
    pub(crate) fn unit(slot: usize) -> Self {
        let mut unit = Self::ZERO;
        if slot < W {
            (unit.dense.gradient[slot], unit.live[slot]) = (1.0, true);
        }
        unit
    }

    #[inline(always)]
    fn masked(&self, entries: [f64; W]) -> [f64; W] {
        each(|w| if self.live[w] { entries[w] } else { -0.0 })
    }
}

impl<const W: usize, const D: usize, const CAREFUL: bool> Slopes<D> for Sparse<W, D, CAREFUL> {
    const ZERO: Self = Self {
        dense: Dense { gradient: [-0.0; W], rates: [[-0.0; W]; D] },
        live: [false; W],
        curved: false,
    };
    const CAREFUL: bool = CAREFUL;

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.live == [false; W]
    }

    #[inline(always)]
    fn scaled(mut self, factor: f64) -> Self {
        let scaled = self.dense.scaled(factor);
        self.dense.gradient = self.masked(scaled.gradient);
        if self.curved {
            for d in 0..D {
                self.dense.rates[d] = self.masked(scaled.rates[d]);
            }
        }
        self
    }

    #[inline(always)]
    fn chained(self, factor: f64, rate: [f64; D]) -> Self {
        let mut result = self.scaled(factor);
        for (rates, rate) in result.dense.rates.iter_mut().zip(rate) {
            let bend = self.masked(self.dense.scaled(rate).gradient);
            *rates = each(|w| rates[w] + bend[w]);
        }
        Self { curved: true, ..result }
    }

    #[inline(always)]
    fn plus(mut self, other: Self) -> Self {
        for w in 0..W {
            self.live[w] |= other.live[w];
        }
        Self { dense: self.dense.plus(other.dense), curved: self.curved | other.curved, ..self }
    }
}
