//! Robust losses for sums of squares.

use crate::error::ObjectiveError;
use crate::kernels::each;
use crate::number::{Carrier, Engine, Number};
use crate::rules::Unary;

/// A function ρ that replaces each term's s = ‖r‖² in a sum of [`squares!`](crate::squares!), so
/// that outliers pull less. Its scale a is in the residuals' unit: ρ(s) ≈ s while ‖r‖ is below a.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// let fit = squares!([0.0], |_| [0], |[m], y| [m - y]).loss(Loss::Huber(1.0));
/// assert_eq!((fit.value(&[0.5]), fit.value(&[3.0])), (0.125, 2.5));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Loss {
    /// s up to a², then 2a√s − a².
    Huber(f64),
    /// 2a²(√(1 + s/a²) − 1): a smooth form of Huber's.
    SoftL1(f64),
    /// a² ln(1 + s/a²). The pull of a far outlier fades to nothing, but ρ is not convex in r.
    Cauchy(f64),
}

impl Loss {
    fn has_valid_scale(self) -> bool {
        let (Self::Huber(a) | Self::SoftL1(a) | Self::Cauchy(a)) = self;
        a > 0.0 && a.is_finite()
    }

    /// Fails unless the scale is positive and finite.
    pub(crate) fn validate(self) -> Result<(), ObjectiveError> {
        if self.has_valid_scale() {
            return Ok(());
        }
        Err(ObjectiveError::Other(format!(
            "the scale of the loss {self:?} must be positive and finite"
        )))
    }

    /// ρ, ρ′ and ρ″ at s.
    pub(crate) fn derivatives(self, s: f64) -> [f64; 3] {
        [0, 1, 2].map(|order| self.derivative(order, s))
    }

    /// Replaces each s by its [`derivative`](Self::derivative), in vector registers where possible.
    #[inline(always)]
    pub(super) fn apply(self, order: usize, squares: &mut [f64]) {
        macro_rules! each {
            ($s:ident: $result:expr) => {
                for square in squares {
                    let $s = *square;
                    *square = $result;
                }
            };
        }
        match (self, order) {
            (Self::Huber(a), 0) if self.has_valid_scale() => each!(s: huber(a, 0, s)),
            (Self::Huber(a), 1) if self.has_valid_scale() => each!(s: huber(a, 1, s)),
            _ => each!(s: self.derivative(order, s)),
        }
    }

    /// ρ, ρ′ or ρ″ at s, by `order`. No form cancels for small s, or squares the scale.
    pub(super) fn derivative(self, order: usize, s: f64) -> f64 {
        match self {
            _ if !self.has_valid_scale() => f64::NAN,
            Self::Huber(a) => huber(a, order, s),
            Self::SoftL1(a) => match ((1.0 + s / a / a).sqrt(), order) {
                (f64::INFINITY, _) => huber(a, order, s),
                (root, 0) => s / (0.5 + 0.5 * root),
                (root, 1) => 1.0 / root,
                (root, _) => -0.5 / root / (root * a) / (root * a),
            },
            Self::Cauchy(a) => match (s / a / a, order) {
                (..f64::EPSILON, 0) => s,
                (f64::INFINITY, 0) => a * (a * (s.ln() - 2.0 * a.ln())),
                (z, 0) => a * (a * z.ln_1p()),
                (z, 1) => 1.0 / (1.0 + z),
                (z, _) => -((1.0 + z) * a).recip().powi(2),
            },
        }
    }
}

/// Finds both pieces, since a branch between them would often be mispredicted.
#[inline(always)]
fn huber(a: f64, order: usize, s: f64) -> f64 {
    let norm = s.sqrt();
    let (inside, outside) = match order {
        0 => (s, a * (2.0 * norm - a)),
        1 => (1.0, a / norm),
        _ => (0.0, -0.5 * (a / norm) / s),
    };
    std::hint::select_unpredictable(norm <= a, inside, outside)
}

/// ½ ρ(‖r‖²), by the same operations as in a program.
#[inline(always)]
pub(super) fn half_square<E: Engine>(residuals: &[Number<E>], loss: Option<Loss>) -> E::Carrier {
    let mut square = E::Carrier::constant(if residuals.is_empty() { 0.0 } else { -0.0 });
    for residual in residuals {
        square = square.add(residual.0.unary(Unary::Powi(2)));
    }
    if let Some(loss) = loss {
        let at = |order| {
            if order <= E::Carrier::ORDER { loss.derivative(order, square.value()) } else { 0.0 }
        };
        square = square.chain(each(at));
    }
    square.mul_plain(0.5)
}
