//! The terms' curvature A as a base for H⁻¹: a Cholesky factor of A + μ diag A, or of its diagonal
//! blocks.

use crate::counts::StructureUse;
use crate::linalg::{dot, scale, sums, zeroed};
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::path::Path;
use crate::method::ratio::{GOOD, POOR};
use crate::structure::{
    Census, Cholesky, DiagonalBlocks, Place, Refusal, opaque_diagonal, parts, plan_factor,
};
use drsom_ad::SecondOrder;

/// μ never falls below this, which keeps a singular A definite in spite of rounding.
const LEAST_DAMPING: f64 = 1e-13;
/// Nor does it rise above this, where the direction is that of the scaled gradient.
const MOST_DAMPING: f64 = 1e4;
/// With no more than this, a few products make up for it.
const HARMLESS_DAMPING: f64 = 1e-8;
/// μ at first. A graph of poses converges in a few undamped steps, and crawls with any damping. The
/// parameters of a fit, and the depths of a bundle's points, are sent astray by such steps.
const FIRST_DAMPINGS: [f64; 2] = [1e-12, 1e-4];
/// μ rises by this factor after a step that was shortened or poor, and falls by that after a good
/// one: faster, after several.
const RISE: f64 = 4.0;
const FALL: f64 = 3.0;
/// Shortening alone serves until a step is cut below this fraction. Then μ jumps by that share of
/// what would have made it as short.
const DRASTIC: f64 = 0.1;
const JUMP: f64 = 0.3;
/// What μ is multiplied by after a factorisation that failed, and how often that is tried.
const RESCUE: (f64, usize) = (1e3, 6);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Factor,
    Blocks,
}

/// What is known about a factor before one is made.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Analysis {
    #[default]
    NotDone,
    /// The graph looks random, so even ordering it would take this long.
    Deferred { cost: f64 },
    /// It would not fit, or cannot be made.
    Declined,
    /// What an assembly with its factorisation costs, and what a solve does.
    Feasible { cost: f64, solve_cost: f64 },
}

#[derive(Default)]
pub(crate) struct Structured {
    pub census: Census,
    pub analysis: Analysis,
    pub used: StructureUse,
    factor: Option<Box<dyn Cholesky>>,
    blocks: Option<DiagonalBlocks>,
    form: Option<Form>,
    /// μ for the next factor, and that of the present one.
    damping: f64,
    factor_damping: f64,
    /// The good steps on new factors since the last that was not.
    good_steps: i32,
    /// Diagonal blocks misjudge the size of H⁻¹, so their solves are multiplied by this.
    size: f64,
    /// An estimate of the diagonal of the parts that show no terms.
    opaque: Vec<f64>,
    /// The diagonal of A, with that.
    diagonal: Vec<f64>,
}

impl Structured {
    pub(crate) fn reset(&mut self, census: Census) {
        *self = Self { census, damping: FIRST_DAMPINGS[1], size: 1.0, ..Self::default() };
    }

    /// The form that the base has, if it is in use.
    pub(crate) fn form(&self) -> Option<Form> {
        self.form
    }

    /// Orders the variables and counts a factor's cost. A graph that looks random is put off,
    /// unless it is wanted `even_if_random`.
    pub(crate) fn analyse(&mut self, f: &Evaluator, n: usize, even_if_random: bool) {
        self.analysis = match plan_factor(&parts(f.outline()), &self.census, n, even_if_random) {
            Ok(factor) => {
                let [cost, solve_cost] = factor.costs();
                self.damping = FIRST_DAMPINGS[usize::from(!factor.is_network())];
                self.factor = Some(factor);
                Analysis::Feasible { cost: cost + self.census.assembly_cost, solve_cost }
            }
            Err(Refusal::LooksRandom(cost)) => Analysis::Deferred { cost },
            Err(Refusal::Infeasible) => Analysis::Declined,
        };
    }

    /// Assembles and factorises. Returns the diagonal, unless that failed. The `softness` learnt so
    /// far stands in where A is 0.
    pub(super) fn factor(
        &mut self,
        f: &mut Evaluator,
        path: &Path,
        softness: &[f64],
        form: Form,
    ) -> Flow<Option<&[f64]>> {
        let (here, n) = (&path.here, path.len());
        self.form = None;
        let cholesky: &mut dyn Cholesky = match (form, &mut self.factor) {
            (Form::Factor, Some(factor)) => &mut **factor,
            _ => self.blocks.get_or_insert_with(|| DiagonalBlocks::new(&parts(f.outline()), n)),
        };
        if !cholesky.allocate() {
            (self.factor, self.analysis) = (None, Analysis::Declined);
            return Ok(None);
        }
        // A part with no exact products would take differences, blind to the bounds.
        let probes = !self.census.is_complete
            && !self.census.is_shared
            && (f.bounds.is_empty() || f.second_order() >= SecondOrder::ExactHvp);
        let is_held = here.held_mask();
        f.assembly(if probes { opaque_diagonal::PRODUCTS } else { 0 }, |objective| {
            if probes {
                opaque_diagonal::estimate(
                    objective,
                    &here.x,
                    softness,
                    &mut path.random(),
                    &mut self.opaque,
                );
            }
            cholesky.assemble(&parts(objective), Place { x: &here.x, is_held: &is_held })
        })?;
        zeroed(&mut self.diagonal, n);
        for _ in 0..RESCUE.1 {
            let (damping, opaque) = (self.damping, &self.opaque);
            let shift = |i: usize, entry: f64| match entry + opaque.get(i).unwrap_or(&0.0) {
                entry if entry > 0.0 => entry * (1.0 + damping),
                // As at a symmetric start. The variable then moves by about its own size.
                _ => Some(here.gradient[i].abs() / path.size(i))
                    .filter(|by_size| by_size.is_normal())
                    .unwrap_or(1.0 / softness[i]),
            };
            match form {
                Form::Factor => self.used.factorisations += 1,
                Form::Blocks => self.used.block_diagonals += 1,
            }
            if cholesky.factorise(&shift, &mut self.diagonal) {
                self.diagonal.iter_mut().zip(opaque).for_each(|(entry, more)| *entry += more);
                (self.form, self.factor_damping) = (Some(form), damping);
                return Ok(Some(&self.diagonal));
            }
            self.damping = (damping * RESCUE.0).clamp(LEAST_DAMPING, MOST_DAMPING);
        }
        Ok(None)
    }

    /// Lowers μ for a verdict, to which it must hide no soft direction. True if the factor in use
    /// has to be made again for that.
    pub(crate) fn undamp(&mut self) -> bool {
        let is_damped = self.form == Some(Form::Factor) && self.factor_damping > HARMLESS_DAMPING;
        if is_damped {
            self.damping = FIRST_DAMPINGS[0];
        }
        is_damped
    }

    /// Replaces `v` by the base times `v`.
    pub(super) fn solve(&mut self, v: &mut [f64]) {
        match (self.form, &mut self.factor, &mut self.blocks) {
            (Some(Form::Factor), Some(factor), _) => factor.solve(v),
            (Some(Form::Blocks), _, Some(blocks)) => {
                blocks.solve(v);
                scale(v, self.size);
            }
            _ => {}
        }
    }

    /// Sizes diagonal blocks B so that yᵀB⁻¹y is the `curvature` sᵀy.
    pub(super) fn resize_to(&mut self, y: &[f64], curvature: f64) {
        if let (Some(Form::Blocks), Some(blocks)) = (self.form, &mut self.blocks) {
            let mut solved = drsom_ad::__private::Scratch::sized(y.len());
            solved.copy_from_slice(y);
            blocks.solve(&mut solved);
            self.size = Some(curvature / dot(y, &solved)).filter(|s| s.is_normal()).unwrap_or(1.0);
        }
    }

    /// Learns from a step on a new factor, of which this `fraction` was taken with the `ratio` ρ.
    /// `descent` is pᵀ(A + μ diag A)p for the full step p.
    pub(crate) fn adapt_damping(&mut self, p: &[f64], descent: f64, fraction: f64, ratio: f64) {
        // Adding this to μ would halve a step along p.
        let halving = descent / sums(p, &self.diagonal, p, |p, d, _| [p * d * p])[0];
        self.good_steps = if fraction == 1.0 && ratio > GOOD { self.good_steps + 1 } else { 0 };
        let damping = match fraction {
            ..DRASTIC => self.damping * RISE + JUMP * halving / fraction.max(DRASTIC * DRASTIC),
            _ if fraction < 1.0 || ratio < POOR => self.damping * RISE,
            _ if ratio > GOOD => self.damping / FALL.powi((self.good_steps - 1).clamp(1, 4)),
            _ => self.damping,
        };
        self.damping = if damping.is_nan() {
            MOST_DAMPING
        } else {
            damping.clamp(LEAST_DAMPING, MOST_DAMPING)
        };
    }
}
