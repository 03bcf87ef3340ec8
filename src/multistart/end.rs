//! Where a run ended, and whether two ends are the same minimum.
//!
//! Nothing is measured against the size of x, which depends on its origin. Two ends are the same if
//! they are equally low, and f has no hill between them.

use crate::{Drsom, Error, Solution};
use drsom_ad::Objective;
use std::collections::BTreeSet;

/// Values that agree to this share of their size are equal.
const SAME_VALUE: f64 = 1e-11;
/// Ends that agree to this share of the way that they came are one point. Near x = 0 the last place
/// of x says nothing of f's rounding, and this distance stands in for it.
const SAME_PLACE: f64 = 1e-11;
/// An estimate of an error is trusted to within this factor.
const MARGIN: f64 = 16.0;
/// Where to look for a hill, as shares of the way from the higher end. They avoid the simple
/// fractions, at which a periodic f has further minima.
const PROBES: [f64; 5] = [0.381_966, 0.693_518, 0.084_923, 0.013_591, 0.001_732];

pub struct End {
    pub solution: Solution,
    pub accuracy: Accuracy,
}

/// What says how far an end may lie from another of the same minimum.
#[derive(Clone, Debug, PartialEq)]
pub struct Accuracy {
    /// Without the slopes that bounds hold.
    gradient: Vec<f64>,
    rounding: f64,
    /// For each variable, a distance too small to mean anything.
    grain: Vec<f64>,
    /// The variables that any run to this minimum found undetermined.
    pub flats: BTreeSet<usize>,
}

impl End {
    pub fn reach(solver: &Drsom, f: &dyn Objective, start: &[f64]) -> Result<Self, Error> {
        let mut run = solver.start(f, start)?;
        while run.step().is_continue() {}
        let gradient = run.progress().gradient.to_vec();
        let solution = run.stop();
        let grain: Vec<f64> = start
            .iter()
            .zip(&solution.x)
            .map(|(from, to)| SAME_PLACE * (to - from).abs())
            .collect();
        let rounding = if solution.converged() {
            rounding(f, &solution, &solution.x, |i| grain[i])
        } else {
            0.0
        };
        let flats = solution.undetermined.iter().copied().collect();
        Ok(Self { solution, accuracy: Accuracy { gradient, rounding, grain, flats } })
    }
}

pub fn is_same_minimum(f: &dyn Objective, mut ends: [(&Solution, &Accuracy); 2]) -> bool {
    ends.sort_by(|a, b| a.0.value.total_cmp(&b.0.value));
    let [(low, low_accuracy), (high, accuracy)] = ends;
    let mut way: Vec<f64> = low.x.iter().zip(&high.x).map(|(to, from)| to - from).collect();
    if (0..way.len()).all(|i| way[i].abs() <= accuracy.grain[i].min(low_accuracy.grain[i])) {
        return true;
    }
    // Within one bowl f is convex, so it falls by no more than its slope promises.
    let promised: f64 = accuracy.gradient.iter().zip(&way).map(|(g, d)| (g * d).abs()).sum();
    let blur = SAME_VALUE * high.value.abs() + MARGIN * (accuracy.rounding + low_accuracy.rounding);
    if high.value - low.value > MARGIN * promised + blur {
        return false;
    }
    // A flat valley may be curved, so only the variables that f fixes are compared.
    low_accuracy.flats.union(&accuracy.flats).for_each(|&i| way[i] = 0.0);
    PROBES.iter().all(|t| {
        let point = moved(high, &high.x, |i| t * way[i]);
        let rise = f.value(&point) - high.value;
        rise <= blur || rise <= blur + MARGIN * rounding(f, high, &point, |i| 1e-5 * way[i].abs())
    })
}

/// The noise in f at `x`: its largest second difference, over `step` and a few units in x's last
/// place. It is 0 where f is not finite.
fn rounding(f: &dyn Objective, run: &Solution, x: &[f64], step: impl Fn(usize) -> f64) -> f64 {
    let is_held = |i: &usize| {
        [&run.fixed, &run.at_lower, &run.at_upper].iter().any(|held| held.binary_search(i).is_ok())
    };
    let stride =
        |i: usize| if is_held(&i) { 0.0 } else { step(i) + 3.0 * f64::EPSILON * x[i].abs() };
    let values = [-2.0, -1.0, 0.0, 1.0, 2.0].map(|k| f.value(&moved(run, x, |i| k * stride(i))));
    let differences = values.windows(3).map(|v| (v[0] - 2.0 * v[1] + v[2]).abs());
    differences.filter(|d| d.is_finite()).fold(0.0, f64::max)
}

/// x + `step`, brought back to where `run` may evaluate f.
fn moved(run: &Solution, x: &[f64], step: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut point: Vec<f64> = (0..x.len()).map(|i| x[i] + step(i)).collect();
    if let Some(bounds) = &run.bounds {
        (0..x.len()).for_each(|i| point[i] = point[i].clamp(bounds.lower[i], bounds.upper[i]));
    }
    for stretch in &run.unit_vectors {
        let vector = &mut point[stretch.clone()];
        let length = vector.iter().map(|v| v * v).sum::<f64>().sqrt();
        vector.iter_mut().for_each(|v| *v /= length);
    }
    point
}
