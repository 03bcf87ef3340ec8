//! Factors a matrix that may be singular, by pinning one variable of each null vector.
//!
//! Holding those variables gives a generalised inverse. A pivot does not show a null vector by its
//! size alone, as its rounding grows with the length of its direction z. But for a random w,
//! (L⁻¹w)ₖ² is about ‖z‖² / zᵀAz, so one solve gives the curvature along every pivot's direction.

use super::factor::Factor;
use super::matrix::Matrix;
use crate::covariance::curvature::{MARGIN, Scaled, WEAK};
use crate::covariance::dense::PLAIN_COMPONENT;
use crate::linalg::{dot, norm, scale};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// The error of the scaled matrix and its factor. Less curvature than this counts as none.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// Random vectors for each test, so that none passes by a chance cancellation.
const PROBES: u64 = 3;
const POWERS: usize = 3;
/// A round pins all that is lost in rounding, or else one direction that the error in x curves.
const MOST_ROUNDS: usize = 32;

/// Numbers of either sign, and of sizes between ½ and 1½.
fn random(n: usize, seed: u64) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..n).map(|_| 2.0 * rng.random::<f64>() - 1.0).map(|u| u + 0.5f64.copysign(u)).collect()
}

/// Leaves the factor of `matrix` in `factor`, and returns the pinned variables. `f` is given if the
/// matrix is its Hessian. `None` if the arithmetic overflowed.
pub(super) fn factorise(
    matrix: &Matrix,
    factor: &mut Factor,
    f: Option<&Scaled<'_>>,
) -> Option<Vec<usize>> {
    let mut pins = factor.compute(matrix, &[])?;
    for _ in 0..MOST_ROUNDS {
        let mut found = lost_in_rounding(matrix, factor);
        if found.is_empty() {
            found.extend(f.and_then(|f| curved_by_error(matrix, factor, f)));
        }
        if found.is_empty() {
            break;
        }
        pins.extend(found);
        pins = factor.compute(matrix, &pins)?;
    }
    Some(pins)
}

/// The pivots whose directions have no curvature beyond rounding.
fn lost_in_rounding(matrix: &Matrix, factor: &Factor) -> Vec<usize> {
    let probe = |seed| factor.half_solve(&random(matrix.len(), seed));
    let probes: Vec<Vec<f64>> = (0..PROBES).map(probe).collect();
    (0..matrix.len()).filter(|&k| probes.iter().any(|y| y[k] * y[k] * ROUNDING >= 1.0)).collect()
}

fn newton_step(factor: &Factor, f: &Scaled<'_>) -> Vec<f64> {
    let mut step = factor.solve(&f.gradient());
    scale(&mut step, -1.0);
    step
}

/// A variable of a direction whose curvature is only due to the error in x: see `curvature`.
///
/// If a Newton step changes A by Δ, such a direction has the eigenvalue −1 in A⁻¹Δ, and the others
/// about 0. So a few powers of that matrix find it.
fn curved_by_error(matrix: &Matrix, factor: &Factor, f: &Scaled<'_>) -> Option<usize> {
    let (newton, mut z) = (newton_step(factor, f), random(matrix.len(), 0));
    for _ in 0..POWERS {
        z = factor.solve(&f.change(&z, &newton));
        let length = Some(norm(&z)).filter(|length| length.is_normal())?;
        scale(&mut z, length.recip());
    }
    let curvature = dot(&matrix.times(&z, |entry| entry), &z);
    let is_flat = curvature < WEAK && curvature <= MARGIN * dot(&f.change(&z, &newton), &z).abs();
    (0..z.len()).max_by(|&i, &j| z[i].abs().total_cmp(&z[j].abs())).filter(|_| is_flat)
}

/// Whether a null vector moves each variable, given its `variance` under the `pins`; and some null
/// vectors. Fails with a pin that hides negative curvature.
pub(super) fn moved(
    matrix: &Matrix,
    factor: &Factor,
    pins: &[usize],
    variance: impl Fn(usize) -> f64,
    f: Option<&Scaled<'_>>,
) -> Result<(Vec<bool>, Vec<Vec<f64>>), usize> {
    let n = matrix.len();
    let (mut is_moved, mut null) = (vec![false; n], Vec::new());
    for seed in (0..PROBES).filter(|_| !pins.is_empty()) {
        let weights = random(n, seed);
        let z = factor.follow_pins(pins, &weights);
        let sizes = matrix.times(&z.iter().map(|z| z.abs()).collect::<Vec<_>>(), f64::abs);
        let mut error: Vec<f64> = (0..n).map(|i| ROUNDING * sizes[i] * weights[i]).collect();
        if let Some(f) = f {
            let change = f.change(&z, &newton_step(factor, f));
            error.iter_mut().zip(change).for_each(|(error, change)| *error += MARGIN * change);
            let (image, allowed) = (matrix.times(&z, |entry| entry), norm(&error) * norm(&z));
            if let Some(&pin) = pins.iter().find(|&&pin| image[pin].abs() > MARGIN * allowed) {
                return Err(pin);
            }
        }
        // An error e in Az moves zᵢ by at most √(A⁻¹)ᵢᵢ ‖L⁻¹e‖.
        let reach = norm(&factor.half_solve(&error));
        for (i, is_moved) in is_moved.iter_mut().enumerate() {
            *is_moved |= z[i].abs() > PLAIN_COMPONENT.min(reach * variance(i).sqrt());
        }
        null.push(z);
    }
    Ok((is_moved, null))
}
