use super::{Slopes, each, times};

/// Slopes with respect to `W` variables, held in place. Four fill one vector register.
#[derive(Clone, Copy)]
pub struct Dense<const W: usize, const D: usize, const CAREFUL: bool = false> {
    pub(crate) gradient: [f64; W],
    /// The gradient's derivative along each direction.
    pub(crate) rates: [[f64; W]; D],
}

impl<const W: usize, const D: usize, const CAREFUL: bool> Dense<W, D, CAREFUL> {
    /// Those of a linear function.
    #[inline(always)]
    pub(crate) fn linear(gradient: [f64; W]) -> Self {
        Self { gradient, ..Self::ZERO }
    }

    /// Those of the variable in `slot`; past the last slot, of a constant.
    #[inline(always)]
    pub(crate) fn unit(slot: usize) -> Self {
        Self::linear(each(|w| if w == slot { 1.0 } else { 0.0 }))
    }
}

impl<const W: usize, const D: usize, const CAREFUL: bool> Slopes<D> for Dense<W, D, CAREFUL> {
    const ZERO: Self = Self { gradient: [0.0; W], rates: [[0.0; W]; D] };
    const CAREFUL: bool = CAREFUL;

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.gradient == [0.0; W] && self.rates == [[0.0; W]; D]
    }

    #[inline(always)]
    fn scaled(mut self, factor: f64) -> Self {
        self.gradient = each(|w| times(CAREFUL, factor, self.gradient[w]));
        for d in 0..D {
            self.rates[d] = each(|w| times(CAREFUL, factor, self.rates[d][w]));
        }
        self
    }

    #[inline(always)]
    fn chained(self, factor: f64, rate: [f64; D]) -> Self {
        let mut result = self.scaled(factor);
        for (rates, rate) in result.rates.iter_mut().zip(rate) {
            *rates = each(|w| rates[w] + times(CAREFUL, rate, self.gradient[w]));
        }
        result
    }

    #[inline(always)]
    fn plus(mut self, other: Self) -> Self {
        self.gradient = each(|w| self.gradient[w] + other.gradient[w]);
        for d in 0..D {
            self.rates[d] = each(|w| self.rates[d][w] + other.rates[d][w]);
        }
        self
    }
}
