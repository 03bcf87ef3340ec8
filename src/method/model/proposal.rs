//! A step, as the small model proposes it.

use smallvec::SmallVec;

/// A vector in the subspace's basis. Short ones are held in place, as small models are solved often.
pub(crate) type Coefficients = SmallVec<[f64; 12]>;

/// A vector of zeros in a basis of this length.
pub(super) fn zeros(len: usize) -> Coefficients {
    smallvec::smallvec![0.0; len]
}

/// What a model says of a step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Forecast {
    pub shift: f64,
    /// In scaled variables.
    pub length: f64,
    /// −gᵀs: the decrease to first order.
    pub descent: f64,
    /// −m(s).
    pub decrease: f64,
}

impl Forecast {
    /// Whether the shift is a fair part of the curvature along the step.
    pub(crate) fn is_held_back(&self) -> bool {
        const FAIR_PART: f64 = 0.01;
        self.shift * self.length * self.length > FAIR_PART * self.descent
    }

    /// That of `t` times the step.
    pub(crate) fn part(&self, t: f64) -> Self {
        let decrease = t * (self.descent - t * (self.descent - self.decrease));
        Self { length: t * self.length, descent: t * self.descent, decrease, ..*self }
    }
}

/// The step V α.
pub(crate) struct Step {
    pub alpha: Coefficients,
    pub forecast: Forecast,
}
