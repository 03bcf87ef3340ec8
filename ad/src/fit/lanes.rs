//! Values and Jacobians of a vector function, on forward numbers.

use crate::evaluation::Evaluation;
use crate::forward::{FEW, FirstOrder};
use crate::number::{Carrier, Number};
use crate::shortcuts;

/// The scalar types of `residuals!`. They are among those of `objective!`, so a generic helper is
/// compiled no more often for both.
pub mod names {
    pub use crate::autodiff::scalars::{FewGradient as Slopes, Value as Values};
}

pub(super) fn values(
    function: impl FnOnce(&[names::Values]) -> Vec<names::Values>,
    x: &[f64],
    out: &mut Vec<f64>,
) {
    out.clear();
    out.extend(function(Number::from_carriers(x)).iter().map(|result| result.0));
}

/// Replaces `results`, and `columns` by their Jacobian's, in a pass for every few variables. Says
/// whether another library may have taken a shortcut. A pass that returns `None` ends it.
pub(super) fn jacobian(
    mut function: impl FnMut(&[names::Slopes]) -> Option<Vec<names::Slopes>>,
    x: &[f64],
    results: &mut Vec<f64>,
    columns: &mut Vec<f64>,
) -> Option<bool> {
    let mut inputs: Vec<FirstOrder> = x.iter().map(|&x| Carrier::constant(x)).collect();
    let mut is_suspect = false;
    columns.clear();
    for first in (0..x.len().max(1)).step_by(FEW) {
        let (evaluation, group) = (Evaluation::begin(), first..x.len().min(first + FEW));
        group.clone().for_each(|i| inputs[i] = FirstOrder::variable(x[i], i - first, evaluation));
        let (found, has_tie) = shortcuts::catch(|| function(Number::from_carriers(&inputs)));
        let found = found?;
        is_suspect |= has_tie;
        for i in group {
            columns.extend(found.iter().map(|result| result.0.gradient(evaluation)[i - first]));
            inputs[i] = Carrier::constant(x[i]);
        }
        if first == 0 {
            results.clear();
            results.extend(found.iter().map(|result| result.0.value()));
        }
    }
    Some(is_suspect)
}
