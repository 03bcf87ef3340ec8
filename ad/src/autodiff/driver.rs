//! Picks the engine for each request. Nothing here is generic, so users do not compile it.

use super::call::Function;
use super::curvature::Curvature;
use crate::evaluation::Evaluation;
use crate::failure::Failures;
use crate::forward::{FEW, FirstOrder};
use crate::kernels::dot;
use crate::number::Carrier;
use crate::rules::watched;
use crate::scratch::Scratch;
use crate::{careful, shortcuts, tape};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(super) struct Driver {
    /// Unlike an address, it is never another objective's.
    identity: u64,
    pub tape_limit: usize,
    pub failures: Failures,
}

impl Driver {
    pub(super) fn new() -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let identity = MADE.fetch_add(1, Relaxed);
        Self { identity, tape_limit: tape::DEFAULT_LIMIT, failures: Failures::default() }
    }

    pub(super) fn value(&self, function: Function<'_>, x: &[f64]) -> f64 {
        self.failures.watch([], |[]| function.at(x))
    }

    pub(super) fn gradient(&self, function: Function<'_>, x: &[f64], g: &mut [f64]) -> f64 {
        self.failures.watch([g], |[g]| {
            let (value, is_suspect) = shortcuts::catch(|| match x.len() {
                ..=FEW => forward_gradient(function, x, g),
                _ => tape::gradient(&|x| function.at(x), self.tape_limit, x, g),
            });
            if needs_care(value, is_suspect, x, g) {
                self.carefully(function, x, None, g);
            }
            value
        })
    }

    pub(super) fn product(&self, function: Function<'_>, x: &[f64], v: &[f64], out: &mut [f64]) {
        self.products(function, x, [v], [out]);
    }

    pub(super) fn pair(
        &self,
        function: Function<'_>,
        x: &[f64],
        v: [&[f64]; 2],
        out: [&mut [f64]; 2],
    ) {
        self.products(function, x, v, out);
    }

    fn products<const D: usize>(
        &self,
        function: Function<'_>,
        x: &[f64],
        directions: [&[f64]; D],
        products: [&mut [f64]; D],
    ) {
        self.failures.watch(products, |products| {
            let work = |curvature: &mut Curvature| curvature.times(directions, products);
            let (value, is_suspect) =
                Curvature::with(self.identity, function, self.tape_limit, x, work);
            for (v, product) in directions.into_iter().zip(products) {
                if needs_care(value, is_suspect, x, product) {
                    self.carefully(function, x, Some(v), product);
                }
            }
            value
        });
    }

    pub(super) fn plane(&self, function: Function<'_>, x: &[f64], [u, v]: [&[f64]; 2]) -> [f64; 3] {
        let mut found = [0.0; 3];
        self.failures.watch([&mut found], |[found]| {
            let work =
                |curvature: &mut Curvature| found.copy_from_slice(&curvature.on_plane([u, v]));
            let (value, is_suspect) =
                Curvature::with(self.identity, function, self.tape_limit, x, work);
            if needs_care(value, is_suspect, x, found) {
                let mut product = Scratch::sized(x.len());
                self.carefully(function, x, Some(u), &mut product);
                (found[0], found[1]) = (dot(u, &product), dot(v, &product));
                self.carefully(function, x, Some(v), &mut product);
                found[2] = dot(v, &product);
            }
            value
        });
        found
    }

    #[cold]
    fn carefully(&self, function: Function<'_>, x: &[f64], v: Option<&[f64]>, out: &mut [f64]) {
        careful::derivatives(&|x| function.at(x), self.tape_limit, x, v, out);
    }
}

/// Derivatives by a huge variable are tiny, and may have underflowed on the way.
#[inline]
fn needs_care(value: f64, is_suspect: bool, x: &[f64], derivatives: &[f64]) -> bool {
    // Each probe is ±0 or NaN. Joining their bits runs in vector registers.
    let any_nan = |bits: u64| bits << 1 != 0;
    let huge = x.iter().fold(0, |bits, &x| bits | watched(-0.0, x).to_bits());
    let infinite = derivatives.iter().fold(0, |bits, slope| bits | (slope * 0.0).to_bits());
    value.is_finite() && (is_suspect || any_nan(huge | infinite))
}

#[inline]
fn forward_gradient(function: Function<'_>, x: &[f64], g: &mut [f64]) -> f64 {
    let evaluation = Evaluation::begin();
    let variable = |i| FirstOrder::variable(x.get(i).copied().unwrap_or(0.0), i, evaluation);
    let inputs: [_; FEW] = std::array::from_fn(variable);
    let result = function.at(&inputs[..x.len()]);
    g.iter_mut().zip(result.gradient(evaluation)).for_each(|(g, slope)| *g = slope);
    result.value()
}
