//! Picks the engine for each request. Nothing here is generic, so users do not compile it.

use super::call::Function;
use super::choice::Choice;
use super::curvature::{Curvature, Question};
use super::passes;
use crate::failure::{self, Failures};
use crate::forward::{FEW, MANY};
use crate::kernels::{all_finite, dot};
use crate::rules::watched;
use crate::{beside, careful, shortcuts, tape};

/// A pass of second-order numbers takes about as long as this many passes for a gradient.
const SECOND_ORDER_COST: f64 = 2.5;

pub(super) struct Driver {
    pub choice: Choice,
    pub failures: Failures,
}

impl Driver {
    pub(super) fn new() -> Self {
        Self { choice: Choice::new(), failures: Failures::default() }
    }

    pub(super) fn value(&self, function: Function<'_>, x: &[f64]) -> f64 {
        self.failures.watch([], |[]| function.at(x))
    }

    pub(super) fn gradient(&self, function: Function<'_>, x: &[f64], g: &mut [f64]) -> f64 {
        let mut evaluate = |x: &[f64], g: &mut [f64]| {
            shortcuts::count(|| {
                if x.len() <= FEW {
                    return passes::short_gradient(function, x, g);
                }
                let record = |limit| tape::gradient(&|x| function.at(x), limit, x, g);
                self.choice
                    .on_tape(1, x.len(), record)
                    .unwrap_or_else(|| passes::gradient(function, x, g))
            })
        };
        self.failures.watch([g], |[g]| {
            let (value, ties) = evaluate(x, g);
            if value.is_finite() && ties > 0 {
                beside::mend(x, value, ties, g, &mut evaluate);
            }
            if value.is_finite() && needs_care(x, g) {
                self.carefully(function, x, None, g);
            }
            value
        })
    }

    pub(super) fn product(&self, function: Function<'_>, x: &[f64], v: &[f64], out: &mut [f64]) {
        self.failures.watch([out], |out| self.answer(function, x, Question::Product(v), out));
    }

    pub(super) fn pair(
        &self,
        function: Function<'_>,
        x: &[f64],
        v: [&[f64]; 2],
        out: [&mut [f64]; 2],
    ) {
        self.failures.watch(out, |out| self.answer(function, x, Question::Pair(v), out));
    }

    pub(super) fn plane(&self, function: Function<'_>, x: &[f64], on: [&[f64]; 2]) -> [f64; 3] {
        let mut found = [0.0; 3];
        self.failures.watch([&mut found], |out| self.answer(function, x, Question::Plane(on), out));
        found
    }

    /// The time of a Hessian product over that of a gradient, if it is far from 1.
    pub(super) fn product_cost(&self) -> Option<f64> {
        let n = self.choice.variables_in_passes()?;
        let passes = passes::for_products(n, 1).min(passes::for_hessian(n));
        Some(SECOND_ORDER_COST * passes as f64 / n.div_ceil(MANY) as f64)
    }

    fn answer(
        &self,
        function: Function<'_>,
        x: &[f64],
        question: Question<'_>,
        outputs: &mut [&mut [f64]],
    ) -> f64 {
        let (value, ties) = Curvature::ask(&self.choice, function, x, question, outputs);
        if !value.is_finite() {
            return value;
        }
        if ties > 0 {
            let (mut all, len) = (outputs.concat(), outputs[0].len());
            beside::mend(x, value, ties, &mut all, &mut |x, all| {
                let mut outputs: Vec<_> = all.chunks_mut(len).collect();
                Curvature::ask_elsewhere(&self.choice, function, x, question, &mut outputs)
            });
            outputs.iter_mut().zip(all.chunks(len)).for_each(|(out, own)| out.copy_from_slice(own));
        }
        for (k, out) in outputs.iter_mut().enumerate().filter(|(_, out)| needs_care(x, out)) {
            match question {
                Question::Product(v) => self.carefully(function, x, Some(v), out),
                Question::Pair(v) => self.carefully(function, x, Some(v[k]), out),
                Question::Plane([u, v]) => {
                    let (mut hu, mut hv) = (vec![f64::NAN; x.len()], vec![f64::NAN; x.len()]);
                    self.carefully(function, x, Some(u), &mut hu);
                    self.carefully(function, x, Some(v), &mut hv);
                    out.copy_from_slice(&[dot(u, &hu), dot(v, &hu), dot(v, &hv)]);
                }
            }
        }
        value
    }

    #[cold]
    fn carefully(&self, function: Function<'_>, x: &[f64], v: Option<&[f64]>, out: &mut [f64]) {
        if !failure::is_raised() {
            careful::derivatives(
                &|x| function.at(x),
                self.choice.careful_bytes(x.len()),
                x,
                v,
                out,
            );
        }
    }
}

/// Derivatives by a huge variable are tiny, and may have underflowed on the way.
#[inline]
fn needs_care(x: &[f64], derivatives: &[f64]) -> bool {
    // Each probe is ±0 or NaN. Joining their bits runs in vector registers.
    let huge = x.iter().fold(0, |bits, &x| bits | watched(-0.0, x).to_bits());
    huge << 1 != 0 || !all_finite(derivatives)
}
