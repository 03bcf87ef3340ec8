//! Calls to the solver, and the reports of progress that pass through them.

use std::ops::ControlFlow;

use drsom::Structure;
use drsom::prelude::*;

use crate::geometry::{Point, flatten, point};
use crate::limits::Limits;
use crate::objective;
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

/// Beyond this many sensors, the corrector and the search for saddles take more memory than all else.
const LARGE: usize = 20_000;

/// The tolerance of the search on a large network, which the finish will fit again anyway.
const ROUGH: f64 = 3e-5;
/// With more sensors than this to an anchor, a network bends easily and needs many steps.
const SLACK: usize = 50;

/// When a minimisation ends.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The RMS gradient of a sensor, in the units of a `Part`.
    tolerance: f64,
    iterations: usize,
    /// Without the corrector, the limit on iterations is also a limit on time.
    is_thorough: bool,
    /// A sparse factor pays near the minimum, and not while the layout still unfolds.
    may_factor: bool,
}

impl Effort {
    /// Smooths a growing patch.
    pub const TOUCH: Self = Self::quick(1e-4, 30);
    /// Enough to tell a folded layout from a sound one.
    pub const TRIAL: Self = Self::quick(1e-7, 300);
    /// Enough to compare the χ² of two layouts of a few sensors.
    pub const RIVAL: Self = Self::quick(1e-5, 100);
    /// The relaxation only has to land in the right basin.
    pub const RELAX: Self = Self::quick(2e-3, 3_000);
    /// The relaxation as one start among several.
    pub const LIFT: Self = Self::quick(1e-3, 500);
    /// The relaxation, closely enough for its dual matrix to mean something.
    pub const CERTIFY: Self = Self { is_thorough: true, ..Self::quick(1e-5, 5_000) };

    const fn quick(tolerance: f64, iterations: usize) -> Self {
        Self { tolerance, iterations, is_thorough: false, may_factor: false }
    }

    /// The last word, for a layout with this RMS residual. Small networks are cheap, and may be
    /// surveys that are good to a part in a million. Large ones stop far inside their noise.
    pub fn last(problem: &Problem, residual: f64) -> Self {
        let sensors = problem.sensors as f64;
        // Where anchors are everywhere, a hundred cheap steps suffice at any size.
        let is_slack = problem.sensors > SLACK * problem.anchors.len();
        let share = (2e-8 * sensors).min(if is_slack { 1e-4 } else { 1e-3 });
        let tolerance = (1e-10 * sensors.sqrt()).min(1e-7).max(share * residual.min(0.05));
        let may_factor = problem.sensors <= if is_slack { 10 * LARGE } else { LARGE / 10 };
        Self { tolerance, iterations: 20_000, is_thorough: true, may_factor }
    }
}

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

    /// Minimises (49) over the sensors of a layout, heeding no limits.
    pub fn refine(
        &mut self,
        problem: &Problem,
        points: &mut [Point],
        mut effort: Effort,
    ) -> Outcome {
        if problem.sensors > LARGE {
            effort.tolerance = effort.tolerance.max(ROUGH);
        }
        self.fit(&*objective::paper(problem), problem, &Limits::none(), points, effort)
    }

    /// Minimises an objective over the sensors of a layout, within limits.
    pub fn fit(
        &mut self,
        objective: &dyn Objective,
        problem: &Problem,
        limits: &Limits,
        points: &mut [Point],
        effort: Effort,
    ) -> Outcome {
        let Problem { dimension, sensors, .. } = *problem;
        points[..sensors].iter_mut().zip(0..).for_each(|(p, i)| *p = limits.project(i, *p));
        let mut x = flatten(&points[..sensors], dimension);
        let mut solver = holding(problem, limits);
        if limits.has_box() {
            let [lower, upper] = limits.corners.map(|c| c.as_slice()[..dimension].repeat(sensors));
            solver = solver.bounds(&lower, &upper);
        }
        let outcome = self.minimise(solver, objective, sensors, &mut x, effort);
        points.iter_mut().zip(x.chunks(dimension)).for_each(|(p, x)| *p = point(x));
        outcome
    }

    /// Minimises an objective over `x`, which holds the coordinates of so many sensors.
    pub fn minimise(
        &mut self,
        solver: Drsom,
        objective: &dyn Objective,
        sensors: usize,
        x: &mut [f64],
        effort: Effort,
    ) -> Outcome {
        let unsolved = |value| Outcome { value, is_converged: false };
        if self.is_stopped {
            return unsolved(objective.value(x));
        }
        let tolerance = effort.tolerance * (sensors as f64).sqrt();
        let solver = solver.gradient_tolerance(tolerance).max_iterations(effort.iterations);
        let is_large = sensors > LARGE;
        let solver = solver.escape_saddles(effort.is_thorough && !is_large);
        let solver = if effort.is_thorough && !is_large { solver } else { solver.corrector(false) };
        let solver = if effort.may_factor { solver } else { solver.structure(Structure::Off) };
        let (mut highest, mut fraction) = (tolerance, 0.0_f64);
        let result = solver.solve_with(objective, &*x, |step: &drsom::Progress| {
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
        let Ok(solution) = result else { return unsolved(f64::INFINITY) };
        x.copy_from_slice(&solution.x);
        self.iterations += solution.iterations;
        let is_converged = matches!(solution.status, Status::Converged | Status::PrecisionLimit);
        Outcome { value: solution.value, is_converged }
    }
}

/// A solver that leaves the known coordinates alone.
pub(crate) fn holding(problem: &Problem, limits: &Limits) -> Drsom {
    let dimension = problem.dimension;
    let variables = 0..limits.known.len() * dimension;
    Drsom::new().fixed(variables.filter(|k| limits.held(k / dimension)[k % dimension]))
}
