//! Robust losses for sums of squares.

use crate::error::ObjectiveError;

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

    pub(super) fn check(self) -> Result<(), ObjectiveError> {
        if self.has_valid_scale() {
            return Ok(());
        }
        Err(ObjectiveError::Other(format!(
            "the scale of the loss {self:?} must be positive and finite"
        )))
    }

    /// `[ρ, ρ′, ρ″]` at s. No form cancels for small s, or squares the scale.
    pub(super) fn rule(self, s: f64) -> [f64; 3] {
        match self {
            _ if !self.has_valid_scale() => [f64::NAN; 3],
            Self::Huber(a) => {
                let norm = s.sqrt();
                let slope = a / norm;
                if norm <= a {
                    [s, 1.0, 0.0]
                } else {
                    [a * (2.0 * norm - a), slope, -0.5 * slope / s]
                }
            }
            Self::SoftL1(a) => {
                let z = s / a / a;
                if z == f64::INFINITY {
                    return Self::Huber(a).rule(s);
                }
                let root = (1.0 + z).sqrt();
                let slope = 1.0 / root;
                [s / (0.5 + 0.5 * root), slope, -0.5 * slope * (slope / a) * (slope / a)]
            }
            Self::Cauchy(a) => {
                let z = s / a / a;
                let slope = 1.0 / (1.0 + z);
                let value = match z {
                    ..f64::EPSILON => s,
                    f64::INFINITY => a * (a * (s.ln() - 2.0 * a.ln())),
                    _ => a * (a * z.ln_1p()),
                };
                [value, slope, -(slope / a) * (slope / a)]
            }
        }
    }
}
