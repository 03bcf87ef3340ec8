//! Values and Jacobians of a vector function, on forward numbers.

use crate::evaluation::Evaluation;
use crate::forward::{FEW, FirstOrder, MANY, WideFirstOrder};
use crate::number::{Carrier, Engine, Number};

/// The scalar types of `residuals!`. They are among those of `objective!`, so a generic helper is
/// compiled no more often for both.
pub mod names {
    pub use crate::autodiff::scalars::{FewGradient, ManyGradient, Value};
}

/// A request for the results in one of those types.
pub(super) type Call<'a, T> = &'a mut dyn FnMut(&[T]) -> Option<Vec<T>>;

pub(super) fn values(function: Call<'_, names::Value>, x: &[f64], out: &mut Vec<f64>) {
    out.clear();
    out.extend(function(Number::from_carriers(x)).iter().flatten().map(|result| result.0));
}

/// Replaces `results`, and `columns` by those of their Jacobian, for at most [`FEW`] variables.
pub(super) fn short_jacobian(
    function: Call<'_, names::FewGradient>,
    x: &[f64],
    out: [&mut Vec<f64>; 2],
) -> Option<()> {
    in_passes(function, FirstOrder::variable, FirstOrder::slopes::<FEW>, x, out)
}

/// The same for any number.
pub(super) fn jacobian(
    function: Call<'_, names::ManyGradient>,
    x: &[f64],
    out: [&mut Vec<f64>; 2],
) -> Option<()> {
    in_passes(function, WideFirstOrder::variable, WideFirstOrder::slopes::<MANY>, x, out)
}

fn in_passes<E: Engine, const LANES: usize>(
    function: Call<'_, Number<E>>,
    variable: impl Fn(f64, usize, Evaluation) -> E::Carrier,
    slopes: impl Fn(E::Carrier, Evaluation) -> [f64; LANES],
    x: &[f64],
    [results, columns]: [&mut Vec<f64>; 2],
) -> Option<()> {
    let mut inputs: Vec<E::Carrier> = x.iter().map(|&x| Carrier::constant(x)).collect();
    columns.clear();
    for first in (0..x.len().max(1)).step_by(LANES) {
        let (evaluation, group) = (Evaluation::begin(), first..x.len().min(first + LANES));
        group.clone().for_each(|i| inputs[i] = variable(x[i], i - first, evaluation));
        let found = function(Number::from_carriers(&inputs))?;
        for i in group {
            columns.extend(found.iter().map(|result| slopes(result.0, evaluation)[i - first]));
            inputs[i] = Carrier::constant(x[i]);
        }
        if first == 0 {
            results.clear();
            results.extend(found.iter().map(|result| result.0.value()));
        }
    }
    Some(())
}
