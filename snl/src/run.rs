//! Calls to the solver, and the reports of progress that pass through them.

use std::ops::ControlFlow;

use drsom::prelude::*;

use crate::geometry::{Point, flatten, point};
use crate::objective::Terms;
use crate::problem::Problem;

/// What a run is working on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Building a geometric start.
    Placing,
    /// Solving the relaxation.
    Relaxing,
    /// Minimising the misfit from a start.
    Refining,
    /// Placing again the regions that fit badly.
    Repairing,
}

/// What [`Locator::locate_with`](crate::Locator::locate_with) reports after each iteration.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What the run is working on. Stages recur when several starts are tried.
    pub stage: Stage,
    /// The solver's iterations so far, over all stages.
    pub iterations: usize,
    /// How far the current minimisation has come, from 0 to 1.
    pub fraction: f64,
}

/// When a minimisation ends.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The RMS gradient of a sensor, in the units of a `Part`.
    tolerance: f64,
    iterations: usize,
    /// Without the corrector, the limit on iterations is also a limit on time.
    is_thorough: bool,
}

impl Effort {
    /// Smooths a growing patch.
    pub const TOUCH: Self = Self { tolerance: 1e-4, iterations: 30, is_thorough: false };
    /// Enough to tell a folded layout from a sound one.
    pub const TRIAL: Self = Self { tolerance: 1e-7, iterations: 300, is_thorough: false };
    /// The relaxation only has to land in the right basin.
    pub const RELAX: Self = Self { tolerance: 2e-3, iterations: 3_000, is_thorough: false };
    /// The relaxation as one start among several.
    pub const LIFT: Self = Self { tolerance: 1e-3, iterations: 500, is_thorough: false };
    /// The relaxation, closely enough for its dual matrix to mean something.
    pub const CERTIFY: Self = Self { tolerance: 1e-5, iterations: 5_000, is_thorough: true };
    pub const FINAL: Self = Self { tolerance: 1e-7, iterations: 20_000, is_thorough: true };
}

#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    pub value: f64,
    pub is_converged: bool,
}

pub(crate) struct Run<'a> {
    observer: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>,
    pub stage: Stage,
    pub iterations: usize,
    is_stopped: bool,
}

impl<'a> Run<'a> {
    pub fn new(observer: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>) -> Self {
        Self { observer, stage: Stage::Placing, iterations: 0, is_stopped: false }
    }

    /// Whether the observer has asked to stop. Later minimisations then return at once.
    pub fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    /// Minimises (49) over the sensors of a layout.
    pub fn refine(&mut self, problem: &Problem, points: &mut [Point], effort: Effort) -> Outcome {
        let mut x = flatten(&points[..problem.sensors], problem.dimension);
        let outcome = self.minimise(&Terms::new(problem), problem.dimension, &mut x, effort);
        for (p, coordinates) in points.iter_mut().zip(x.chunks(problem.dimension)) {
            *p = point(coordinates);
        }
        outcome
    }

    /// Minimises (49) over `x`, which has `rank` coordinates for each sensor.
    pub fn minimise(
        &mut self,
        terms: &Terms,
        rank: usize,
        x: &mut [f64],
        effort: Effort,
    ) -> Outcome {
        let objective = terms.objective(rank);
        if self.is_stopped {
            return Outcome { value: objective.value(x), is_converged: false };
        }
        let tolerance = effort.tolerance * (terms.sensors as f64).sqrt();
        let solver = Drsom::new().gradient_tolerance(tolerance).max_iterations(effort.iterations);
        let solver =
            if effort.is_thorough { solver } else { solver.corrector(false).escape_saddles(false) };
        let (mut highest, mut fraction) = (tolerance, 0.0_f64);
        let result = solver.solve_with(&*objective, &*x, |step: &drsom::Progress| {
            // The gradient falls about geometrically, so its logarithm is the measure of progress.
            highest = highest.max(step.gradient_norm);
            let fallen = (highest / step.gradient_norm).ln() / (highest / tolerance).ln();
            fraction =
                fraction.max(fallen).max(step.iteration as f64 / effort.iterations as f64).min(1.0);
            let progress = Progress {
                stage: self.stage,
                iterations: self.iterations + step.iteration,
                fraction,
            };
            let flow = (self.observer)(&progress);
            self.is_stopped |= flow.is_break();
            flow
        });
        // The solver refuses only a start at which the objective is not finite. Such a start loses.
        let Ok(solution) = result else {
            return Outcome { value: f64::INFINITY, is_converged: false };
        };
        x.copy_from_slice(&solution.x);
        self.iterations += solution.iterations;
        Outcome { value: solution.value, is_converged: solution.status == Status::Converged }
    }
}
