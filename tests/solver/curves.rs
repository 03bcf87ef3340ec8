//! Curves in up to four parameters, as one type, since each use of a macro is compiled anew.

use crate::*;

#[derive(Clone, Copy)]
pub enum Curve {
    /// a t / (b + t)
    Saturation,
    /// a e^(bt)
    Growth,
    /// d + (a − d) / (1 + (t/c)^b)
    DoseResponse,
    /// a √(t − b)
    Root,
    /// c + a t^b
    Power,
    /// a/c (1 − e^(−ct/b)) + d
    Charging,
}

impl Curve {
    fn at<T: Scalar>(self, [a, b, c, d]: [T; 4], t: f64) -> T {
        match self {
            Self::Saturation => a * t / (b + t),
            Self::Growth => a * (b * t).exp(),
            Self::DoseResponse => d + (a - d) / (1.0 + (b * (t / c).ln()).exp()),
            Self::Root => a * (t - b).sqrt(),
            Self::Power => c + a * (b * t.ln()).exp(),
            Self::Charging => a / c * (1.0 - (-c * t / b).exp()) + d,
        }
    }

    /// The fit of `n` parameters through `squares!`.
    pub fn fit(self, n: usize, t: &[f64], y: &[f64]) -> impl Objective + use<> {
        let rows: Vec<_> = t.iter().copied().zip(y.iter().copied()).collect();
        let places = [0, 1, 2, 3].map(|i: usize| i.min(n - 1));
        squares!(rows, move |_| places, move |p, &(t, y)| [self.at(p, t) - y])
    }

    /// The same sum through `objective!`, which shows no residuals.
    pub fn misfit<'a>(self, t: &'a [f64], y: &'a [f64]) -> impl Objective + use<'a> {
        objective!(move |x| {
            let p = [0, 1, 2, 3].map(|i: usize| x[i.min(x.len() - 1)]);
            t.iter().zip(y).map(|(&t, &y)| (self.at(p, t) - y).powi(2)).sum::<T>()
        })
    }
}

/// The truth is given to six digits.
#[track_caller]
pub fn assert_fitted(s: &Solution, truth: &[f64]) {
    let agrees = s.x.iter().zip(truth).all(|(x, truth)| (x / truth - 1.0).abs() < 1e-5);
    assert!(s.converged() && agrees && s.undetermined.is_empty(), "{s}");
}
