//! The choices that a run offers.

use crate::Error;

/// Where the refinement starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Start {
    /// The geometric starts and then a low-rank relaxation, until one shows no sign of a fold.
    /// The best fit wins.
    #[default]
    Auto,
    /// Every sensor at the anchors' centroid, and no repairs. This often ends folded.
    Zeros,
    /// The semidefinite relaxation, with its rank raised as needed: the paper's first stage.
    Relaxation,
    /// Multilateration, and multidimensional scaling of shortest paths.
    Geometric,
}
/// What the positions minimise in the end. Here r is a fitted distance less the measured one, d,
/// times the root of its weight. The layout is always found with the paper's objective first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Misfit {
    /// The weighted sum of (fitted² − d²)², from the DRSOM paper. It overweights long distances.
    #[default]
    Paper,
    /// Σ r²: the most accurate for normal noise, and the command's default.
    Ranges,
    /// r² up to the loss scale, and then growing as |r|.
    Huber,
    /// Σ ln(1 + r²/scale²), under which a grossly wrong distance has almost no pull.
    Cauchy,
}

impl Misfit {
    pub(crate) fn is_robust(self) -> bool {
        matches!(self, Self::Huber | Self::Cauchy)
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Options {
    pub start: Start,
    pub misfit: Misfit,
    pub loss_scale: Option<f64>,
    pub noise: Option<f64>,
    pub wants_uncertainty: bool,
}

impl Options {
    pub fn check(&self) -> Result<(), Error> {
        for (name, value) in [("loss scale", self.loss_scale), ("noise", self.noise)] {
            if let Some(bad) = value.filter(|value| !(value.is_finite() && *value > 0.0)) {
                return Err(Error::Setting(format!(
                    "the {name} must be finite and positive, but is {bad}"
                )));
            }
        }
        Ok(())
    }

    /// The same options, where weighted residuals are measured in `unit`.
    pub fn in_unit(self, unit: f64) -> Self {
        // Beyond these limits a scale has no further effect, but its square would leave f64.
        let convert = |value: Option<f64>| value.map(|value| (value / unit).clamp(1e-9, 1e9));
        Self { loss_scale: convert(self.loss_scale), noise: convert(self.noise), ..self }
    }
}
