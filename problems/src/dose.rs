//! Seeded assays of dose and response, to be fitted by the four-parameter logistic curve.

use drsom_ad::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// The start that SciPy's `curve_fit` takes when it is given none.
pub const START: [f64; 4] = [1.0; 4];
const DOSES: [f64; 8] = [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0];
/// The deviation of a reading, in percent.
const NOISE: f64 = 2.0;

/// Responses in percent, over three and a half decades of dose.
pub struct Assay {
    /// The response to no dose, the slope, the dose of half the effect, and the full response.
    pub truth: [f64; 4],
    /// Pairs of dose and response.
    pub readings: [(f64, f64); 8],
}

/// d + (a − d)/(1 + (t/c)^b).
fn response<T: Scalar>([a, b, c, d]: [T; 4], dose: f64) -> T {
    d + (a - d) / (1.0 + (dose / c).powd(b))
}

impl Assay {
    /// The assay of this seed: a rising curve, whose middle is well within the doses.
    pub fn draw(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let ranges = [0.0..10.0, 0.7..2.0, -1.0..0.5, 80.0..120.0];
        let [a, b, log_c, d] = ranges.map(|range| random.random_range(range));
        let truth = [a, b, 10f64.powf(log_c), d];
        let read = |t| (t, response(truth, t) + NOISE * random.sample::<f64, _>(StandardNormal));
        Self { truth, readings: DOSES.map(read) }
    }

    /// Half the sum of squared residuals.
    pub fn misfit(&self) -> Box<dyn Objective + Send + Sync> {
        let readings = self.readings.to_vec();
        Box::new(squares!(readings, |_| [0, 1, 2, 3], |p, &(t, y)| [response(p, t) - y]))
    }

    /// Whether a misfit is as low as that of the true curve, as the best fit's must be.
    pub fn is_fitted_by(&self, misfit: f64) -> bool {
        misfit <= self.misfit().value(&self.truth)
    }
}
