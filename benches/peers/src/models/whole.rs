//! Three functions of a whole vector, from one source text for both AD libraries.

use super::uniform;
use crate::echidna_engines::{Formula, Number};
use drsom::ConstantMatrix;

/// The chained Rosenbrock function, of any number of variables.
pub struct Rosenbrock;

/// The loss of a logistic regression on dense features.
pub struct Logistic {
    /// Row by row.
    features: Vec<f64>,
    /// ±1.
    labels: Vec<f64>,
}

impl Logistic {
    pub const FEATURES: usize = 100;
    const SAMPLES: usize = 1_000;

    pub fn generate(seed: u64) -> Self {
        let mut features = uniform(Self::SAMPLES * (Self::FEATURES + 1), seed);
        let labels = features.drain(..Self::SAMPLES).map(f64::signum).collect();
        Self { features, labels }
    }

    pub fn matrix(&self) -> ConstantMatrix {
        let entry = |i: usize, j: usize| self.features[i * Self::FEATURES + j];
        ConstantMatrix::from_fn(Self::SAMPLES, Self::FEATURES, entry)
    }
}

/// The misfit of a Lotka–Volterra model, integrated by classical Runge–Kutta steps.
pub struct OdeFit {
    /// Prey and predators after each step.
    observed: Vec<[f64; 2]>,
}

impl OdeFit {
    pub const RATES: [f64; 4] = [1.5, 1.0, 3.0, 1.0];
    const STEPS: usize = 200;
    const STEP: f64 = 0.05;

    /// The path at [`Self::RATES`], with noise.
    pub fn generate(seed: u64) -> Self {
        let mut state = [1.0; 2];
        let observe = |noise: &[f64]| {
            state = for_drsom::runge_kutta_step(&Self::RATES, state);
            [state[0] + 0.1 * noise[0], state[1] + 0.1 * noise[1]]
        };
        Self { observed: uniform(2 * Self::STEPS, seed).chunks(2).map(observe).collect() }
    }
}

/// The two libraries have their own scalar traits, and each supplies `sum` and `square`.
macro_rules! formulas {
    ($Scalar:ident) => {
        use super::{Logistic, OdeFit};

        pub fn rosenbrock<T: $Scalar>(x: &[T]) -> T {
            sum(x.windows(2).map(|w| square(w[1] - square(w[0])) * 100.0 + square(w[0] - 1.0)))
        }

        pub fn logistic<T: $Scalar>(data: &Logistic, weights: &[T]) -> T {
            let rows = data.features.chunks_exact(weights.len());
            logistic_loss(data, rows.map(|row| sum(weights.iter().zip(row).map(|(&w, &a)| w * a))))
        }

        pub fn logistic_loss<T: $Scalar>(data: &Logistic, scores: impl Iterator<Item = T>) -> T {
            sum(scores.zip(&data.labels).map(|(score, &label)| (score * -label).exp().ln_1p()))
        }

        pub fn ode_fit<T: $Scalar>(data: &OdeFit, rates: &[T]) -> T {
            let mut state = [T::one(); 2];
            sum(data.observed.iter().map(|observed| {
                state = runge_kutta_step(rates, state);
                square(state[0] - observed[0]) + square(state[1] - observed[1])
            }))
        }

        pub fn runge_kutta_step<T: $Scalar>(rates: &[T], y: [T; 2]) -> [T; 2] {
            let slope = |[prey, predators]: [T; 2]| {
                [prey * (rates[0] - rates[1] * predators), predators * (rates[3] * prey - rates[2])]
            };
            let ahead = |k: [T; 2], time: f64| [y[0] + k[0] * time, y[1] + k[1] * time];
            let k1 = slope(y);
            let k2 = slope(ahead(k1, 0.5 * OdeFit::STEP));
            let k3 = slope(ahead(k2, 0.5 * OdeFit::STEP));
            let k4 = slope(ahead(k3, OdeFit::STEP));
            let blend = |i: usize| k1[i] + (k2[i] + k3[i]) * 2.0 + k4[i];
            ahead([blend(0), blend(1)], OdeFit::STEP / 6.0)
        }
    };
}

pub mod for_drsom {
    use drsom::Scalar;

    fn sum<T: Scalar>(terms: impl Iterator<Item = T>) -> T {
        terms.sum()
    }

    fn square<T: Scalar>(x: T) -> T {
        x.powi(2)
    }

    formulas!(Scalar);
}

mod for_echidna {
    use crate::echidna_engines::{Number, square, sum};

    formulas!(Number);
}

impl Formula for Rosenbrock {
    fn evaluate<T: Number>(&self, x: &[T]) -> T {
        for_echidna::rosenbrock(x)
    }
}

impl Formula for Logistic {
    fn evaluate<T: Number>(&self, weights: &[T]) -> T {
        for_echidna::logistic(self, weights)
    }
}

impl Formula for OdeFit {
    fn evaluate<T: Number>(&self, rates: &[T]) -> T {
        for_echidna::ode_fit(self, rates)
    }
}
