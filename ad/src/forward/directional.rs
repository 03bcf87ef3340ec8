//! A hyper-dual number: a gradient, and its rates of change along a few directions.

use super::jet::{Jet, by_lanes};
use crate::evaluation::Evaluation;
use crate::kernels::each;
use crate::number::Carrier;

/// Slopes by `W` variables, with their derivatives along `D` directions.
#[derive(Clone, Copy)]
pub struct Directional<const W: usize, const D: usize> {
    gradient: [f64; W],
    rates: [[f64; W]; D],
    /// The value's derivative along each direction.
    tangent: [f64; D],
    value: f64,
    /// The union of the tags of the evaluations that it came from.
    tags: u64,
}

impl<const W: usize, const D: usize> Directional<W, D> {
    /// A linear function of the variables.
    #[inline(always)]
    pub(crate) fn variable(
        value: f64,
        gradient: [f64; W],
        tangent: [f64; D],
        evaluation: Evaluation,
    ) -> Self {
        Self { gradient, tangent, tags: evaluation.tag(), ..Self::constant(value) }
    }

    #[inline(always)]
    pub(crate) fn rates(self, evaluation: Evaluation) -> [[f64; W]; D] {
        evaluation.assert_owns(self.tags);
        self.rates
    }

    /// What reaches a result through this argument, given the partial derivative and its rates.
    #[inline(always)]
    fn through(self, partial: f64, rate: [f64; D]) -> Self {
        let mut result = self.linear(self.value, partial);
        for (rates, rate) in result.rates.iter_mut().zip(rate) {
            *rates = each(|w| rates[w] + rate * self.gradient[w]);
        }
        result
    }
}

/// The lanes are the gradient, the tangent, and the rates.
impl<const W: usize, const D: usize> Jet for Directional<W, D> {
    const SLOPES: usize = W + D;
    const LANES: usize = W + D + W * D;

    fn pair(lane: usize) -> [usize; 2] {
        [(lane - W - D) % W, W + (lane - W - D) / W]
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> f64 {
        match (lane.checked_sub(W), lane.checked_sub(W + D)) {
            (_, Some(rate)) => self.rates[rate / W][rate % W],
            (Some(d), _) => self.tangent[d],
            _ => self.gradient[lane],
        }
    }

    #[inline(always)]
    fn with_lanes(self, value: f64, lane: impl Fn(usize) -> f64) -> Self {
        let rates = std::array::from_fn(|d| each(|w| lane(W + D + d * W + w)));
        Self { gradient: each(&lane), tangent: each(|d| lane(W + d)), rates, value, ..self }
    }
}

impl<const W: usize, const D: usize> Carrier for Directional<W, D> {
    const ORDER: usize = 2;

    by_lanes!();

    /// Adding −0 compiles to nothing.
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self { gradient: [-0.0; W], rates: [[-0.0; W]; D], tangent: [-0.0; D], value, tags: 0 }
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn is_constant(self) -> bool {
        self.tags == 0
    }

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        self.gradient = each(|w| self.gradient[w] + other.gradient[w]);
        for d in 0..D {
            self.rates[d] = each(|w| self.rates[d][w] + other.rates[d][w]);
            self.tangent[d] += other.tangent[d];
        }
        Self { value: self.value + other.value, tags: self.tags | other.tags, ..self }
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let sum =
            self.through(other.value, other.tangent).add(other.through(self.value, self.tangent));
        Self { value: self.value * other.value, ..sum }
    }

    #[inline(always)]
    fn add_plain(self, term: f64) -> Self {
        Self { value: self.value + term, ..self }
    }

    #[inline(always)]
    fn linear(mut self, value: f64, slope: f64) -> Self {
        self.gradient = each(|w| slope * self.gradient[w]);
        for d in 0..D {
            self.rates[d] = each(|w| slope * self.rates[d][w]);
            self.tangent[d] *= slope;
        }
        Self { value, ..self }
    }

    #[inline(always)]
    fn chain(self, [value, slope, curvature]: [f64; 3]) -> Self {
        Self { value, ..self.through(slope, each(|d| curvature * self.tangent[d])) }
    }

    #[inline(always)]
    fn chain_many<const N: usize>(
        arguments: [Self; N],
        (value, gradient, hessian): (f64, [f64; N], [[f64; N]; N]),
    ) -> Self {
        let mut sum = Self::constant(0.0);
        for i in 0..N {
            let rate = each(|d| (0..N).map(|j| hessian[i][j] * arguments[j].tangent[d]).sum());
            sum = sum.add(arguments[i].through(gradient[i], rate));
        }
        Self { value, ..sum }
    }
}
