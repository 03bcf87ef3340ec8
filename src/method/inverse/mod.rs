//! The one approximation of H⁻¹. It is the user's if there is one. Otherwise the quasi-Newton
//! memory corrects a base: a factor of the terms' curvature, or else a learnt diagonal.

mod calibration;
mod diagonal;
mod memory;
mod structured;

pub(crate) use calibration::calibrate;
pub(crate) use diagonal::Diagonal;
pub(crate) use structured::{Analysis, Form, LEAST_DAMPING, Structured};

use super::evaluate::Point;
use super::path::Path;
use crate::linalg::{Threads, dot, update};
use crate::options::{Drsom, Ingredient};
use crate::structure::Census;
use memory::{Base, Memory};

/// An objective whose gradient costs this much, in the units of [`Census`], runs on the pool.
const PARALLEL_OBJECTIVE: f64 = 100e3;

/// (x, r, out) ↦ out ≈ H⁻¹r.
pub(crate) type Preconditioner<'a> = dyn FnMut(&[f64], &[f64], &mut [f64]) + 'a;

/// What the run has learnt about curvature.
#[derive(Default)]
pub(crate) struct Learnt {
    pub diagonal: Diagonal,
    pub structured: Structured,
    pub memory: Memory,
    uses_memory: bool,
    /// The change of the gradient over the last step.
    change: Vec<f64>,
}

impl Learnt {
    /// A `warm` start keeps the memory and the diagonal.
    pub(crate) fn reset(&mut self, options: &Drsom, census: Census, here: &Point, warm: bool) {
        self.memory.threads = Threads(census.gradient_cost > PARALLEL_OBJECTIVE);
        self.uses_memory = options.uses(Ingredient::QuasiNewton);
        // Pairs on a factor mean little without it.
        if !warm || self.structured.form().is_some() {
            self.memory.clear();
        }
        if !warm {
            self.diagonal.reset(&here.x, &here.gradient, options.uses(Ingredient::Scaling));
        }
        self.structured.reset(census);
    }

    /// Whether there is anything better than the gradient to step along.
    fn is_ready(&self) -> bool {
        self.structured.form().is_some() || self.uses_memory && !self.memory.is_empty()
    }

    /// Whether it also knows how long a step should be. Diagonal blocks alone overshoot.
    pub(crate) fn gives_lengths(&self) -> bool {
        self.structured.damping().is_some() || self.is_ready() && !self.memory.is_empty()
    }

    /// Learns from the step that led to `path.here` from the point `left`.
    pub(crate) fn learn_from_step(&mut self, path: &Path, left: &Point) {
        let (here, s) = (&path.here, &path.last_step);
        let mut y = std::mem::take(&mut self.change);
        y.resize(s.len(), 0.0);
        update(&mut y, &here.gradient, &left.gradient, |_, new, old| new - old);
        left.held.iter().for_each(|&(i, slope)| y[i] -= slope);
        // With 0 in both s and y for the held, the pair is one of the free variables' Hessian.
        here.held
            .iter()
            .for_each(|&(i, slope)| y[i] = if s[i] == 0.0 { 0.0 } else { y[i] + slope });
        here.make_tangent(&mut y);
        self.learn(s, &y);
        self.change = y;
    }

    /// Learns from y ≈ H s, if its curvature is positive.
    fn learn(&mut self, s: &[f64], y: &[f64]) {
        let curvature = match self.structured.form() {
            None => self.diagonal.learn(s, y, self.memory.threads),
            Some(_) => Some(dot(s, y)).filter(|c| *c > 0.0 && c.is_normal()),
        };
        if let Some(curvature) = curvature {
            self.structured.resize_to(y, curvature);
            self.memory.push(s, y, curvature);
        }
    }
}

/// The approximation, for the length of an iteration.
pub(crate) struct Inverse<'a, 'p> {
    pub learnt: &'a mut Learnt,
    pub supplied: Option<&'a mut Preconditioner<'p>>,
}

impl Inverse<'_, '_> {
    /// Sets `out` to about H⁻¹r on the free variables. False if there is no approximation yet.
    pub(crate) fn apply(&mut self, at: &Point, r: &[f64], out: &mut [f64]) -> bool {
        if let Some(supplied) = &mut self.supplied {
            out.fill(0.0);
            supplied(&at.x, r, out);
        } else if self.learnt.is_ready() {
            let Learnt { diagonal, structured, memory, .. } = self.learnt;
            match structured.form() {
                Some(_) => memory.apply(Base::Solve(&mut |v| structured.solve(v)), r, out),
                None => memory.apply(Base::Diagonal(diagonal.softness()), r, out),
            }
        } else {
            return false;
        }
        at.restrict(out);
        true
    }

    /// Whether it is near enough to H⁻¹ for a few products to finish a Newton step.
    pub(crate) fn is_factor(&self) -> bool {
        let structured = &self.learnt.structured;
        self.supplied.is_none() && structured.damping().is_some() && structured.census.is_complete
    }

    /// Learns from an exact pair y = H s.
    pub(crate) fn learn(&mut self, s: &[f64], y: &[f64]) {
        self.learnt.learn(s, y);
    }
}
