//! How a function's results r make f.

use crate::{Loss, Scalar};

#[derive(Clone, Copy)]
pub(super) enum Form {
    /// The one result is f.
    Value,
    /// f = ½ Σ ρ(rᵢ²).
    Squares(Option<Loss>),
}

impl Form {
    pub(super) fn loss(self) -> Option<Loss> {
        if let Self::Squares(loss) = self { loss } else { None }
    }

    /// f, with the same bits in every scalar type.
    #[inline]
    pub(super) fn total<T: Scalar>(self, results: &[T]) -> T {
        let squares = results.iter().map(|&r| r * r);
        match self {
            Self::Value => results[0],
            Self::Squares(None) => squares.sum::<T>() * 0.5,
            Self::Squares(Some(loss)) => {
                squares.map(|s| s.apply(|s| loss.derivatives(s))).sum::<T>() * 0.5
            }
        }
    }

    /// ρ′, the weight of a residual in JᵀJ.
    pub(super) fn weight(self, r: f64) -> f64 {
        self.loss().map_or(1.0, |loss| loss.derivatives(r * r)[1])
    }

    /// ∂f/∂r.
    pub(super) fn pull(self, r: f64) -> f64 {
        if let Self::Value = self { 1.0 } else { self.weight(r) * r }
    }

    /// ∂²f/∂r².
    pub(super) fn stiffness(self, r: f64) -> f64 {
        match self {
            Self::Value => 0.0,
            Self::Squares(None) => 1.0,
            Self::Squares(Some(loss)) => {
                let [_, slope, bend] = loss.derivatives(r * r);
                slope + 2.0 * (bend * r) * r
            }
        }
    }
}
