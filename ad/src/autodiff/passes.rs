//! Derivatives by forward numbers, a few variables in each pass. They need no tape.

use super::call::Function;
use crate::evaluation::Evaluation;
use crate::forward::{FEW, FirstOrder, HyperDual, MANY, WideFirstOrder};
use crate::number::Carrier;
use crate::scratch::Scratch;

/// The gradient by at most [`FEW`] variables. Returns the value, as all these functions do.
#[inline]
pub(super) fn short_gradient(function: Function<'_>, x: &[f64], g: &mut [f64]) -> f64 {
    let evaluation = Evaluation::begin();
    let variable = |i| FirstOrder::variable(x.get(i).copied().unwrap_or(0.0), i, evaluation);
    let inputs: [_; FEW] = std::array::from_fn(variable);
    let result = function.at(&inputs[..x.len()]);
    g.iter_mut().zip(result.gradient(evaluation)).for_each(|(g, slope)| *g = slope);
    result.value()
}

pub(super) fn gradient(function: Function<'_>, x: &[f64], g: &mut [f64]) -> f64 {
    let (mut inputs, mut value) = (Scratch::<Vec<WideFirstOrder>>::take(), f64::NAN);
    for (pass, g) in g.chunks_mut(MANY).enumerate() {
        let evaluation = Evaluation::begin();
        let input = |(i, &x): (usize, &f64)| match i / MANY == pass {
            true => WideFirstOrder::variable(x, i % MANY, evaluation),
            false => WideFirstOrder::constant(x),
        };
        inputs.clear();
        inputs.extend(x.iter().enumerate().map(input));
        let result = function.at(&inputs);
        g.copy_from_slice(&result.slopes::<MANY>(evaluation)[..g.len()]);
        value = result.value();
    }
    value
}

/// The value and the Hessian on [`FEW`] directions, where `rate(i, lane)` is a direction's entry.
#[inline]
fn curvature_on(
    function: Function<'_>,
    x: &[f64],
    rate: impl Fn(usize, usize) -> f64,
) -> (f64, [[f64; FEW]; FEW]) {
    let (mut inputs, evaluation) = (Scratch::<Vec<HyperDual>>::take(), Evaluation::begin());
    let input = |(i, &x): (usize, &f64)| match (0..FEW).all(|lane| rate(i, lane) == 0.0) {
        true => HyperDual::constant(x),
        false => HyperDual::moving(x, |lane| rate(i, lane), evaluation),
    };
    inputs.clear();
    inputs.extend(x.iter().enumerate().map(input));
    let result = function.at(&inputs);
    (result.value(), result.hessian(evaluation))
}

/// `[uᵀHu, uᵀHv, vᵀHv]`, in one pass.
pub(super) fn plane(function: Function<'_>, x: &[f64], on: [&[f64]; 2], out: &mut [f64]) -> f64 {
    let (value, h) = curvature_on(function, x, |i, lane| on.get(lane).map_or(0.0, |v| v[i]));
    out.copy_from_slice(&[h[0][0], h[0][1], h[1][1]]);
    value
}

/// The passes that [`products`] takes.
pub(super) fn for_products(variables: usize, directions: usize) -> usize {
    variables.div_ceil(FEW - directions)
}

/// H times each direction. The lanes that those leave are the variables', in turn.
pub(super) fn products(
    function: Function<'_>,
    x: &[f64],
    directions: &[&[f64]],
    products: &mut [&mut [f64]],
) -> f64 {
    let (count, mut value) = (directions.len(), f64::NAN);
    for first in (0..x.len()).step_by(FEW - count) {
        let rate = |i: usize, lane: usize| match directions.get(lane) {
            Some(v) => v[i],
            None => f64::from(i + count == first + lane),
        };
        let h;
        (value, h) = curvature_on(function, x, rate);
        for (product, row) in products.iter_mut().zip(&h) {
            product[first..].iter_mut().zip(&row[count..]).for_each(|(out, entry)| *out = *entry);
        }
    }
    value
}

/// The passes that [`hessian`] takes.
pub(super) fn for_hessian(variables: usize) -> usize {
    let twos = variables.div_ceil(2).max(2);
    twos * (twos - 1) / 2
}

/// The whole of H, row by row. The variables go in twos, and each two meets every other once.
pub(super) fn hessian(function: Function<'_>, x: &[f64], matrix: &mut Vec<f64>) -> f64 {
    let (n, mut value) = (x.len(), f64::NAN);
    matrix.resize(n * n, 0.0);
    for second in (2..n.max(3)).step_by(2) {
        for first in (0..second).step_by(2) {
            let variables = [first, first + 1, second, second + 1];
            let h;
            (value, h) = curvature_on(function, x, |i, lane| f64::from(variables[lane] == i));
            let lanes = || variables.into_iter().enumerate().filter(|&(_, i)| i < n);
            for (p, i) in lanes() {
                lanes().for_each(|(q, j)| matrix[i * n + j] = h[p][q]);
            }
        }
    }
    value
}
