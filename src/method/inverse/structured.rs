//! The terms' curvature A as a base for H⁻¹: a Cholesky factor of A + μD², or of its diagonal
//! blocks. D is the scale of the region, and μ its multiplier.

use super::Diagonal;
use crate::counts::StructureUse;
use crate::linalg::{dot, scale, zeroed};
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::path::Path;
use crate::structure::{
    Census, Cholesky, Place, Plan, Refusal, opaque_diagonal, parts, plan_blocks, plan_factor,
};
use drsom_ad::__private::Scratch;
use drsom_ad::SecondOrder;

/// μ never falls below this, which keeps a singular A definite in spite of rounding.
pub(crate) const LEAST_DAMPING: f64 = 1e-13;
/// What μ is multiplied by after a factorisation that failed, and how often that is tried.
const RESCUE: (f64, usize) = (1e3, 6);
/// A variable with this many times its stiffness stays where it is.
const RIGID: f64 = 1e30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Factor,
    /// Conjugate gradients, which serve as a factor does.
    Iterative,
    Blocks,
}

/// What is known about a factor before one is made.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Analysis {
    #[default]
    NotDone,
    /// The graph looks random, so even ordering it would cost this much.
    Deferred { cost: f64 },
    /// It would not fit, or cannot be made.
    Declined,
    /// What a factorisation costs, and how many terms lie between the variables furthest apart.
    Feasible { cost: f64, diameter: f64 },
}

#[derive(Default)]
pub(crate) struct Structured {
    pub census: Census,
    pub analysis: Analysis,
    pub used: StructureUse,
    pub is_network: bool,
    /// The cost of all its factorisations and solves.
    pub spent: f64,
    /// By [`Form`].
    matrices: [Option<Box<dyn Cholesky>>; 3],
    /// The one that was assembled last, and the iteration of that.
    assembled: Option<(Form, usize)>,
    /// μ, if that one has been factorised.
    damping: Option<f64>,
    /// Diagonal blocks misjudge the size of H⁻¹, so their solves are multiplied by this.
    size: f64,
    /// An estimate of the diagonal of the parts that show no terms.
    opaque: Vec<f64>,
    /// The diagonal of A.
    entries: Vec<f64>,
}

impl Structured {
    pub(crate) fn reset(&mut self, census: Census) {
        *self = Self { census, ..Self::default() };
    }

    /// The form that the base has, if it is in use.
    pub(crate) fn form(&self) -> Option<Form> {
        self.damping.and(self.assembled).map(|(form, _)| form)
    }

    /// μ, if the base is a factor.
    pub(crate) fn damping(&self) -> Option<f64> {
        self.damping.filter(|_| self.form() != Some(Form::Blocks))
    }

    /// Whether the base is JᵀJ, or its blocks.
    pub(crate) fn is_large_fit(&self) -> bool {
        self.form().is_some() && self.census.has_residuals
    }

    /// The diagonal of JᵀJ, if that is the base and leaves nothing out.
    pub(crate) fn fit_diagonal(&self) -> Option<&[f64]> {
        (self.is_large_fit() && self.census.is_complete).then_some(&self.entries)
    }

    /// Whether the base was assembled at the present point.
    pub(crate) fn is_new(&self, path: &Path) -> bool {
        self.assembled.is_some_and(|(_, iteration)| iteration == path.iterations)
    }

    /// Goes back to the learnt diagonal.
    pub(crate) fn put_aside(&mut self) {
        self.damping = None;
    }

    /// Orders the variables and counts a factor's cost. A graph that looks random is put off once.
    pub(crate) fn analyse(&mut self, f: &Evaluator, path: &Path) {
        let even_if_random = self.analysis != Analysis::NotDone;
        let (parts, spheres) = (parts(f.outline()), &f.domain.spheres.0);
        self.analysis = match plan_factor(&parts, &self.census, spheres, path.len(), even_if_random)
        {
            Ok(Plan { factor, diameter, is_network, is_complete }) => {
                self.is_network = is_network;
                let [cost, _] = factor.costs();
                self.census.is_complete &= is_complete;
                self.matrices[Form::Factor as usize] = Some(factor);
                Analysis::Feasible { cost, diameter }
            }
            Err(Refusal::LooksRandom(cost)) => Analysis::Deferred { cost },
            Err(Refusal::Infeasible) => Analysis::Declined,
        };
    }

    /// Assembles A at the present point, lets `diagonal` follow it, and factorises it.
    pub(crate) fn renew(
        &mut self,
        f: &mut Evaluator,
        path: &Path,
        diagonal: &mut Diagonal,
        (form, damping): (Form, f64),
    ) -> Flow {
        let here = &path.here;
        (self.assembled, self.damping, self.size) = (Some((form, path.iterations)), None, 1.0);
        let matrix = self.matrices[form as usize].get_or_insert_with(|| {
            plan_blocks(
                &parts(f.outline()),
                &f.domain.spheres.0,
                path.len(),
                form == Form::Iterative,
            )
        });
        if !matrix.allocate() {
            self.matrices[form as usize] = None;
            match form {
                Form::Factor => self.analysis = Analysis::Declined,
                _ => self.census.entries = f64::INFINITY,
            }
            return Ok(());
        }
        // A part with no exact products would take differences, blind to the domain.
        let is_free = f.domain.bounds.is_empty() && f.domain.spheres.0.is_empty();
        let probes = self.census.has_opaque_parts
            && !self.census.is_shared
            && (is_free || f.second_order() >= SecondOrder::ExactHvp);
        f.assembly(if probes { opaque_diagonal::PRODUCTS } else { 0 }, |objective| {
            if probes {
                let (softness, random) = (diagonal.softness(), &mut path.random());
                opaque_diagonal::estimate(objective, &here.x, softness, random, &mut self.opaque);
            }
            matrix.assemble(&parts(objective), Place { x: &here.x, is_held: &here.held_mask() })
        })?;
        let is_jtj = self.census.is_least_squares;
        let stiffness = |i: usize, entry: f64| match diagonal.stiffness(path, i, entry, is_jtj) {
            0.0 => 1.0 / diagonal.softness()[i],
            stiffness => stiffness,
        };
        zeroed(&mut self.entries, path.len());
        if self.factorise(damping, &stiffness) {
            let opaque = self.opaque.iter().chain(std::iter::repeat(&0.0));
            let entries = self.entries.iter().zip(opaque).map(|(entry, more)| entry + more);
            diagonal.follow(path, entries.enumerate().filter(|&(i, _)| !here.is_held(i)), is_jtj);
        }
        Ok(())
    }

    /// Factorises the same A with another μ, in these `units`, and with some variables `stopped`.
    pub(crate) fn damp(&mut self, damping: f64, units: &[f64], stopped: &[usize]) -> bool {
        let rigid = RIGID / damping.max(LEAST_DAMPING);
        let weight = |i: usize| if stopped.contains(&i) { rigid } else { 1.0 };
        self.factorise(damping, &|i, _| weight(i) / units[i] / units[i])
    }

    /// `stiffness` maps (i, Aᵢᵢ) to Dᵢ².
    fn factorise(&mut self, damping: f64, stiffness: &(dyn Fn(usize, f64) -> f64 + Sync)) -> bool {
        let Some((form, _)) = self.assembled else { return false };
        let Some(matrix) = &mut self.matrices[form as usize] else { return false };
        let mut attempts =
            (0..RESCUE.1).map(|k| damping.max(LEAST_DAMPING) * RESCUE.0.powi(k as i32));
        self.damping = attempts.find(|&damping| {
            let shift = |i: usize, entry: f64| {
                let entry = entry + self.opaque.get(i).unwrap_or(&0.0);
                // A has nothing to say of some variables, as at a symmetric start.
                let shift = stiffness(i, entry) * if entry > 0.0 { damping } else { 1.0 + damping };
                (entry + shift).min(f64::MAX)
            };
            match form {
                Form::Factor => self.used.factorisations += 1,
                _ => self.used.block_diagonals += 1,
            }
            self.spent += matrix.costs()[0];
            matrix.factorise(&shift, &mut self.entries)
        });
        self.damping.is_some()
    }

    /// Replaces `v` by the base times `v`.
    pub(crate) fn solve(&mut self, v: &mut [f64]) {
        if let Some(matrix) = self.form().and_then(|form| self.matrices[form as usize].as_mut()) {
            matrix.solve(v);
            self.spent += matrix.costs()[1];
            scale(v, self.size);
        }
    }

    /// The terms' matrices at the point of the last assembly, if the base has kept them.
    pub(crate) fn kept_matrices(&self) -> Option<&[f64]> {
        self.matrices[self.form()? as usize].as_ref()?.kept_matrices()
    }

    /// Sizes diagonal blocks B so that yᵀB⁻¹y is the `curvature` sᵀy.
    pub(super) fn resize_to(&mut self, y: &[f64], curvature: f64) {
        if self.form() == Some(Form::Blocks) {
            let mut solved = Scratch::sized(y.len());
            solved.copy_from_slice(y);
            self.solve(&mut solved);
            let size = self.size * curvature / dot(y, &solved);
            self.size = if size.is_normal() { size } else { 1.0 };
        }
    }
}
