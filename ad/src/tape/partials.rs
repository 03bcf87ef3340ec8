//! The derivatives on an edge.

use crate::rules::Real;

/// The derivatives of a function of one node: the first, or the first two.
pub trait Partials: Copy + PartialEq + Send + Sync + 'static {
    type Real: Real;
    const ORDER: usize;
    /// Those of a constant.
    const ZERO: Self;
    /// Those of the node itself.
    const IDENTITY: Self;

    fn slope(self) -> Self::Real;
    fn scaled(self, factor: Self::Real) -> Self;
    fn plus(self, other: Self) -> Self;
    /// Adds to the second derivative.
    fn bent(self, curvature: Self::Real) -> Self;

    /// Those of a further function, which has this slope and curvature.
    #[inline]
    fn chained(self, slope: Self::Real, curvature: Self::Real) -> Self {
        self.scaled(slope).bent(curvature * self.slope() * self.slope())
    }
}

impl Partials for f64 {
    type Real = f64;
    const ORDER: usize = 1;
    const ZERO: f64 = 0.0;
    const IDENTITY: f64 = 1.0;

    #[inline]
    fn slope(self) -> f64 {
        self
    }

    #[inline]
    fn scaled(self, factor: f64) -> f64 {
        self * factor
    }

    #[inline]
    fn plus(self, other: f64) -> f64 {
        self + other
    }

    #[inline]
    fn bent(self, _: f64) -> f64 {
        self
    }
}

impl<W: Real> Partials for [W; 2] {
    type Real = W;
    const ORDER: usize = 2;
    const ZERO: Self = [W::ZERO; 2];
    const IDENTITY: Self = [W::ONE, W::ZERO];

    #[inline]
    fn slope(self) -> W {
        self[0]
    }

    #[inline]
    fn scaled(self, factor: W) -> Self {
        [self[0] * factor, self[1] * factor]
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        [self[0] + other[0], self[1] + other[1]]
    }

    #[inline]
    fn bent(self, curvature: W) -> Self {
        [self[0], self[1] + curvature]
    }
}
