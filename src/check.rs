//! Checks an objective's derivatives against differences.

use crate::error::{Error, check_evaluation, check_point};
use crate::linalg::largest;
use drsom_ad::{Objective, SecondOrder};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use std::fmt;

/// Relative errors above this fail the check.
const TOLERANCE: f64 = 1e-4;

/// The component of a derivative that differs most from its estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WorstComponent {
    /// Its index.
    pub index: usize,
    /// What the objective gave.
    pub supplied: f64,
    /// What differences give.
    pub estimated: f64,
    /// The relative error, beyond what the estimate's own uncertainty explains.
    pub error: f64,
}

/// The result of [`check_derivatives`]. It prints as a short report.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DerivativeCheck {
    /// The gradient, against differences of f.
    pub gradient: WorstComponent,
    /// A Hessian product, against differences of the gradient, if the objective has exact ones.
    pub hvp: Option<WorstComponent>,
}

impl DerivativeCheck {
    /// Whether every component is right to four digits, as far as differences can tell.
    pub fn passed(&self) -> bool {
        self.gradient.error <= TOLERANCE && self.hvp.is_none_or(|hvp| hvp.error <= TOLERANCE)
    }
}

impl fmt::Display for DerivativeCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, worst) in [("gradient", Some(self.gradient)), ("\nHessian product", self.hvp)] {
            let Some(WorstComponent { index, supplied, estimated, error }) = worst else {
                continue;
            };
            let verdict = if error <= TOLERANCE { "agrees" } else { "is WRONG" };
            write!(
                f,
                "{name} {verdict}: its worst component, [{index}], is {supplied:.6e}, and \
                 differences give {estimated:.6e}"
            )?;
        }
        Ok(())
    }
}

/// Checks the gradient and one Hessian product at `x`, and names the worst component of each.
///
/// It evaluates f at least four times for each variable. Choose a point with no symmetry, away from
/// the minimum, since a wrong term may vanish there.
///
/// ```
/// use drsom::prelude::*;
///
/// let f = Manual::new(|x, g| {
///     g.copy_from_slice(&[2.0 * x[0], x[1]]); // the second lacks its 2
///     x[0] * x[0] + x[1] * x[1]
/// });
/// let check = check_derivatives(&f, &[1.0, 3.0])?;
/// assert!(!check.passed() && check.gradient.index == 1);
/// # Ok::<(), drsom::Error>(())
/// ```
///
/// # Errors
/// If `x` is empty or not finite, or the objective has no finite value and gradient there.
pub fn check_derivatives<'x, O: Objective + ?Sized>(
    objective: &O,
    x: impl IntoIterator<Item = &'x f64>,
) -> Result<DerivativeCheck, Error> {
    check(&objective, &x.into_iter().copied().collect::<Vec<_>>())
}

fn check(f: &dyn Objective, x: &[f64]) -> Result<DerivativeCheck, Error> {
    check_point(x)?;
    f.check(x.len())?;
    let mut g = vec![0.0; x.len()];
    check_evaluation(|| f.failure(), f.gradient(x, &mut g), &g)?;
    let size = |i: usize| if x[i].is_normal() { x[i].abs() } else { 1.0 };

    let mut moved = x.to_vec();
    let gradient = worst((0..x.len()).map(|i| {
        let slope = derivative(|t| {
            moved[i] = x[i] + t * size(i);
            vec![f.value(&moved)]
        })[0];
        moved[i] = x[i];
        (g[i], Estimate { value: slope.value / size(i), doubt: slope.doubt / size(i) })
    }));

    let hvp = (f.second_order() >= SecondOrder::ExactHvp).then(|| {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let v: Vec<f64> = (0..x.len()).map(|i| size(i) * random.random_range(0.5..1.5)).collect();
        let estimates = derivative(|t| {
            let moved: Vec<f64> = x.iter().zip(&v).map(|(x, v)| x + t * v).collect();
            f.gradient(&moved, &mut g);
            g.clone()
        });
        f.hvp(x, &v, &mut g);
        worst(g.iter().copied().zip(estimates))
    });
    Ok(DerivativeCheck { gradient, hvp })
}

#[derive(Clone, Copy)]
struct Estimate {
    value: f64,
    doubt: f64,
}

/// The derivative at 0 of each component of `at`. Steps of several sizes are tried, until one gives
/// two central differences that agree.
fn derivative(mut at: impl FnMut(f64) -> Vec<f64>) -> Vec<Estimate> {
    let mut best: Vec<Estimate> = Vec::new();
    for h in [1e-5, 1e-7, 1e-3, 1e-1, 1e-10, 1e2, 1e5] {
        let samples = [h, -h, 2.0 * h, -2.0 * h].map(&mut at);
        best.resize(samples[0].len(), Estimate { value: f64::NAN, doubt: f64::INFINITY });
        for (i, best) in best.iter_mut().enumerate() {
            let values = samples.each_ref().map(|sample| sample[i]);
            let (near, far) =
                ((values[0] - values[1]) / (2.0 * h), (values[2] - values[3]) / (4.0 * h));
            let doubt = 10.0 * (near - far).abs() + 100.0 * f64::EPSILON * largest(&values) / h;
            // A long step can agree with itself by leaping over a feature that a short one saw.
            let contradicts = h > 1e-5 && (near - best.value).abs() > best.doubt + doubt;
            if doubt < best.doubt && !contradicts {
                *best = Estimate { value: near, doubt };
            }
        }
        if best.iter().all(|e| e.doubt <= 0.1 * TOLERANCE * e.value.abs()) {
            break;
        }
    }
    best
}

fn worst(components: impl Iterator<Item = (f64, Estimate)>) -> WorstComponent {
    let scored = components.enumerate().map(|(index, (supplied, Estimate { value, doubt }))| {
        let excess = (supplied - value).abs() - doubt;
        let error = match excess {
            ..=0.0 => 0.0,
            0.0..f64::INFINITY => excess / supplied.abs().max(value.abs()),
            _ => f64::INFINITY,
        };
        WorstComponent { index, supplied, estimated: value, error }
    });
    scored.reduce(|a, b| if b.error > a.error { b } else { a }).expect("x is not empty")
}
