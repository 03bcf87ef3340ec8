//! liblbfgs, with its Moré–Thuente line search.

use super::{Fused, MAX_ITERATIONS, Stop, TOLERANCE};

pub fn lbfgs(f: &mut Fused<'_>, start: &[f64]) -> Stop {
    let (mut x, mut iterations) = (start.to_vec(), 0);
    let should_stop = |progress: &liblbfgs::Progress<'_>| {
        // Its count is 1 before the first step.
        iterations = progress.niter.saturating_sub(1);
        // After a failed line search it would go on for ever, with a direction of NaN.
        let stuck = !progress.step.is_finite() || !progress.gnorm.is_finite();
        progress.gnorm <= TOLERANCE || iterations >= MAX_ITERATIONS || stuck
    };
    // Its own test divides by ‖x‖, and by default it cuts every step to length 1.
    let solver = liblbfgs::lbfgs().with_epsilon(0.0).with_max_step_size(f64::MAX);
    // An error leaves the last point in x, which is judged like any other.
    let _ = solver.minimize(&mut x, |x, g| Ok(f(x, g)), should_stop);
    (x, iterations)
}
