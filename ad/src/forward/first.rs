//! A value and its gradient.

use super::FEW;
use crate::evaluation::Evaluation;
use crate::number::Carrier;
use wide::f64x2;

#[derive(Clone, Copy)]
pub struct FirstOrder {
    pub(super) gradient: [f64x2; 2],
    pub(super) value: f64,
    /// The union of the tags of the evaluations that it came from.
    pub(super) tags: u64,
}

impl FirstOrder {
    #[inline]
    pub(crate) fn variable(value: f64, index: usize, evaluation: Evaluation) -> Self {
        let unit = f64x2::from([[1.0, 0.0], [0.0, 1.0]][index % 2]);
        let gradient = if index < 2 { [unit, f64x2::ZERO] } else { [f64x2::ZERO, unit] };
        Self { gradient, value, tags: evaluation.tag() }
    }

    #[inline]
    pub(crate) fn gradient(self, evaluation: Evaluation) -> [f64; FEW] {
        evaluation.assert_owns(self.tags);
        let ([a, b], [c, d]) = (self.gradient[0].to_array(), self.gradient[1].to_array());
        [a, b, c, d]
    }
}

impl Carrier for FirstOrder {
    const ORDER: usize = 1;

    #[inline]
    fn constant(value: f64) -> Self {
        Self { gradient: [f64x2::ZERO; 2], value, tags: 0 }
    }

    #[inline]
    fn value(self) -> f64 {
        self.value
    }

    #[inline]
    fn is_constant(self) -> bool {
        self.tags == 0
    }

    #[inline]
    fn add(self, other: Self) -> Self {
        let (a, b) = (self.gradient, other.gradient);
        let (value, tags) = (self.value + other.value, self.tags | other.tags);
        Self { gradient: [a[0] + b[0], a[1] + b[1]], value, tags }
    }

    #[inline]
    fn mul(self, other: Self) -> Self {
        let sum = self.mul_plain(other.value).add(other.mul_plain(self.value));
        Self { value: self.value * other.value, ..sum }
    }

    #[inline]
    fn chain(self, [value, slope, _]: [f64; 3]) -> Self {
        let slope = f64x2::splat(slope);
        Self { gradient: [self.gradient[0] * slope, self.gradient[1] * slope], value, ..self }
    }

    #[inline]
    fn chain_many<const N: usize>(
        arguments: [Self; N],
        (value, gradient, _): (f64, [f64; N], [[f64; N]; N]),
    ) -> Self {
        let mut sum = Self { gradient: [f64x2::splat(-0.0); 2], value, tags: 0 };
        for i in 0..N {
            sum = sum.add(arguments[i].mul_plain(gradient[i]));
        }
        Self { value, ..sum }
    }
}
