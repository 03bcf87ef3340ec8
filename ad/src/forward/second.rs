//! A value, its gradient and its Hessian: a hyper-dual number over all the variables.

use super::first::{FEW, FirstOrder};
use super::jet::{Jet, by_lanes};
use crate::evaluation::Evaluation;
use crate::number::Carrier;
use wide::f64x2;

/// A symmetric matrix, as its entries (00, 11), (22, 33), (02, 13), (03, 12) and (01, 23).
#[derive(Clone, Copy)]
struct Symmetric([f64x2; 5]);

impl Symmetric {
    /// Adding −0 compiles to nothing.
    #[inline]
    fn zero() -> Self {
        Self([f64x2::splat(-0.0); 5])
    }

    #[inline]
    fn plus(self, Self(b): Self) -> Self {
        let a = self.0;
        Self([a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]])
    }

    #[inline]
    fn scaled(self, factor: f64) -> Self {
        let (a, factor) = (self.0, f64x2::splat(factor));
        Self([a[0] * factor, a[1] * factor, a[2] * factor, a[3] * factor, a[4] * factor])
    }

    /// Those entries of p qᵀ, for the gradients of p and q.
    #[inline]
    fn outer(p: FirstOrder, q: FirstOrder) -> Self {
        let ([p01, p23], [q01, q23]) = (p.gradient, q.gradient);
        let p02 = f64x2::from([p01.to_array()[0], p23.to_array()[0]]);
        let ([_, q1], [q2, q3]) = (q01.to_array(), q23.to_array());
        Self([
            p01 * q01,
            p23 * q23,
            p01 * q23,
            p01 * f64x2::from([q3, q2]),
            p02 * f64x2::from([q1, q3]),
        ])
    }

    /// p qᵀ + q pᵀ.
    #[inline]
    fn mixed(p: FirstOrder, q: FirstOrder) -> Self {
        Self::outer(p, q).plus(Self::outer(q, p))
    }
}

#[derive(Clone, Copy)]
pub struct HyperDual {
    first: FirstOrder,
    hessian: Symmetric,
}

impl HyperDual {
    /// A variable that changes at these rates along the lanes.
    #[inline]
    pub(crate) fn moving(value: f64, rate: impl Fn(usize) -> f64, evaluation: Evaluation) -> Self {
        Self { first: FirstOrder::moving(value, rate, evaluation), hessian: Symmetric::zero() }
    }

    #[inline]
    pub(crate) fn hessian(self, evaluation: Evaluation) -> [[f64; FEW]; FEW] {
        evaluation.assert_owns(self.first.tags);
        let [[aa, bb], [cc, dd], [ac, bd], [ad, bc], [ab, cd]] =
            self.hessian.0.map(f64x2::to_array);
        [[aa, ab, ac, ad], [ab, bb, bc, bd], [ac, bc, cc, cd], [ad, bd, cd, dd]]
    }
}

impl Jet for HyperDual {
    const SLOPES: usize = FEW;
    const LANES: usize = FEW + 10;

    fn pair(lane: usize) -> [usize; 2] {
        [[0, 0], [1, 1], [2, 2], [3, 3], [0, 2], [1, 3], [0, 3], [1, 2], [0, 1], [2, 3]][lane - FEW]
    }

    #[inline]
    fn lane(&self, lane: usize) -> f64 {
        match lane.checked_sub(FEW) {
            Some(entry) => self.hessian.0[entry / 2].as_array()[entry % 2],
            None => self.first.lane(lane),
        }
    }

    #[inline]
    fn with_lanes(self, value: f64, lane: impl Fn(usize) -> f64) -> Self {
        let pair = |i: usize| f64x2::from([lane(FEW + 2 * i), lane(FEW + 2 * i + 1)]);
        let hessian = Symmetric(std::array::from_fn(pair));
        Self { first: self.first.with_lanes(value, &lane), hessian }
    }
}

impl Carrier for HyperDual {
    const ORDER: usize = 2;

    by_lanes!();

    #[inline]
    fn constant(value: f64) -> Self {
        Self { first: FirstOrder::constant(value), hessian: Symmetric::zero() }
    }

    #[inline]
    fn value(self) -> f64 {
        self.first.value
    }

    #[inline]
    fn is_constant(self) -> bool {
        self.first.is_constant()
    }

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { first: self.first.add(other.first), hessian: self.hessian.plus(other.hessian) }
    }

    #[inline]
    fn mul(self, other: Self) -> Self {
        if other.is_constant() {
            return self.mul_plain(other.value());
        } else if self.is_constant() {
            return other.mul_plain(self.value());
        }
        let linear = self.hessian.scaled(other.value()).plus(other.hessian.scaled(self.value()));
        let hessian = linear.plus(Symmetric::mixed(self.first, other.first));
        Self { first: self.first.mul(other.first), hessian }
    }

    #[inline]
    fn linear(self, value: f64, slope: f64) -> Self {
        Self { first: self.first.linear(value, slope), hessian: self.hessian.scaled(slope) }
    }

    #[inline]
    fn chain(self, [value, slope, curvature]: [f64; 3]) -> Self {
        let Self { first, hessian } = self.linear(value, slope);
        let bend = Symmetric::outer(self.first.mul_plain(curvature), self.first);
        Self { first, hessian: hessian.plus(bend) }
    }

    #[inline]
    fn chain_many<const N: usize>(
        arguments: [Self; N],
        (value, gradient, hessian): (f64, [f64; N], [[f64; N]; N]),
    ) -> Self {
        let firsts = arguments.map(|argument| argument.first);
        let along = |slopes| FirstOrder::chain_many(firsts, (value, slopes, hessian));
        let mut sum = Symmetric::zero();
        for i in 0..N {
            let bend = Symmetric::outer(firsts[i], along(hessian[i]));
            sum = sum.plus(arguments[i].hessian.scaled(gradient[i]).plus(bend));
        }
        Self { first: along(gradient), hessian: sum }
    }
}
