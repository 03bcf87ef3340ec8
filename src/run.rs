//! The ways to call the solver.

use crate::error::Error;
use crate::method::{Preconditioner, Solver};
use crate::options::Drsom;
use crate::progress::Progress;
use crate::solution::{Solution, Status};
use drsom_ad::__private::Scratch;
use drsom_ad::Objective;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Up to this many variables, allocation would be much of a solve, so each thread keeps a workspace.
const KEPT_UP_TO: usize = 50;

/// Minimises `objective` from `start`, with the options of [`Drsom::new`].
///
/// ```
/// use drsom::prelude::*;
///
/// let s = solve(&objective!(|x| (x[0] - 3.0).powi(2)), &[0.0])?;
/// assert_eq!((s.status, s.x), (Status::Converged, vec![3.0]));
/// # Ok::<(), drsom::Error>(())
/// ```
///
/// # Errors
/// If the run cannot start: see [`Error`].
pub fn solve<'x, O: Objective + ?Sized>(
    objective: &O,
    start: impl IntoIterator<Item = &'x f64>,
) -> Result<Solution, Error> {
    Drsom::new().solve(objective, start)
}

/// Each of these fails with an [`Error`] if the run cannot start. A start is a slice, a `Vec`, an
/// array, an ndarray view or an nalgebra vector.
impl Drsom {
    /// Minimises `objective` from `start`.
    pub fn solve<'x, O: Objective + ?Sized>(
        &self,
        objective: &O,
        start: impl IntoIterator<Item = &'x f64>,
    ) -> Result<Solution, Error> {
        let start = start.into_iter();
        if start.size_hint().1.is_none_or(|n| n > KEPT_UP_TO) {
            return Ok(self.start(objective, start)?.finish());
        }
        Ok(self.start_in(&mut Scratch::<Workspace>::take(), objective, start)?.finish())
    }

    /// Minimises `objective`, with a `callback` after each iteration that can stop the run.
    ///
    /// ```
    /// use drsom::prelude::*;
    /// use std::ops::ControlFlow::{Break, Continue};
    ///
    /// let f = objective!(|x| x[0].cosh());
    /// let s = Drsom::new().solve_with(&f, &[9.0], |p| if p.value < 5.0 { Break(()) } else { Continue(()) })?;
    /// assert!(s.value < 5.0);
    /// # Ok::<(), drsom::Error>(())
    /// ```
    pub fn solve_with<'x, O: Objective + ?Sized>(
        &self,
        objective: &O,
        start: impl IntoIterator<Item = &'x f64>,
        callback: impl FnMut(&Progress<'_>) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        Ok(self.start(objective, start)?.finish_with(callback))
    }

    /// Begins a [`Run`] for the caller to drive.
    pub fn start<'a, 'x, O: Objective + ?Sized>(
        &self,
        objective: &'a O,
        start: impl IntoIterator<Item = &'x f64>,
    ) -> Result<Run<'a, O>, Error> {
        self.begin(Storage::Owned(Box::default()), false, objective, start)
    }

    /// Begins a run in the buffers of `workspace`. The result does not depend on its earlier use.
    pub fn start_in<'a, 'x, O: Objective + ?Sized>(
        &self,
        workspace: &'a mut Workspace,
        objective: &'a O,
        start: impl IntoIterator<Item = &'x f64>,
    ) -> Result<Run<'a, O>, Error> {
        self.begin(Storage::Borrowed(&mut workspace.0), false, objective, start)
    }

    /// Begins a run that also keeps what the last run in `workspace` learnt about curvature and
    /// scales, if it had as many variables. This suits a series of similar problems.
    pub fn warm_start_in<'a, 'x, O: Objective + ?Sized>(
        &self,
        workspace: &'a mut Workspace,
        objective: &'a O,
        start: impl IntoIterator<Item = &'x f64>,
    ) -> Result<Run<'a, O>, Error> {
        self.begin(Storage::Borrowed(&mut workspace.0), true, objective, start)
    }

    fn begin<'a, 'x, O: Objective + ?Sized>(
        &self,
        mut storage: Storage<'a>,
        warm: bool,
        objective: &'a O,
        start: impl IntoIterator<Item = &'x f64>,
    ) -> Result<Run<'a, O>, Error> {
        storage.get_mut().begin(self, &objective, &mut start.into_iter().copied(), warm)?;
        Ok(Run { objective, storage, preconditioner: None })
    }
}

/// The solver's buffers, kept between runs so that each allocates little more than its result.
///
/// ```
/// use drsom::{Workspace, prelude::*};
///
/// let (solver, mut workspace) = (Drsom::new(), Workspace::new());
/// for target in [1.0, 2.0, 3.0] {
///     let f = objective!(|x| (x[0] - target).cosh());
///     let s = solver.start_in(&mut workspace, &f, &[0.0])?.finish();
///     assert!((s.x[0] - target).abs() < 1e-6);
/// }
/// # Ok::<(), drsom::Error>(())
/// ```
#[derive(Default)]
pub struct Workspace(Solver);

impl Workspace {
    /// An empty workspace, which grows to fit each run.
    pub fn new() -> Self {
        Self::default()
    }
}

impl std::fmt::Debug for Workspace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Workspace").finish_non_exhaustive()
    }
}

enum Storage<'a> {
    Owned(Box<Solver>),
    Borrowed(&'a mut Solver),
}

impl Storage<'_> {
    fn get(&self) -> &Solver {
        match self {
            Self::Owned(solver) => solver,
            Self::Borrowed(solver) => solver,
        }
    }

    fn get_mut(&mut self) -> &mut Solver {
        match self {
            Self::Owned(solver) => solver,
            Self::Borrowed(solver) => solver,
        }
    }
}

/// A run that has started, and that advances when asked.
///
/// ```
/// use drsom::prelude::*;
///
/// let f = objective!(|x| x[0].cosh());
/// let mut run = Drsom::new().start(&f, &[3.0])?;
/// while run.step().is_continue() {
///     println!("{:?}", run.progress().x);
/// }
/// assert!(run.finish().converged());
/// # Ok::<(), drsom::Error>(())
/// ```
#[must_use = "a run does nothing until `step` or `finish` is called"]
pub struct Run<'a, O: ?Sized> {
    objective: &'a O,
    storage: Storage<'a>,
    preconditioner: Option<Box<Preconditioner<'a>>>,
}

impl<'a, O: Objective + ?Sized> Run<'a, O> {
    /// Lets `apply(x, r, out)` supply search directions, by writing to `out` an approximation of
    /// H⁻¹ r, where H is the Hessian at `x`. It takes the place of the solver's own.
    ///
    /// It should be positive definite, and its scale does not matter. A result that is not finite,
    /// or that does not point along `r`, is passed over.
    pub fn preconditioner(self, apply: impl FnMut(&[f64], &[f64], &mut [f64]) + 'a) -> Self {
        Self { preconditioner: Some(Box::new(apply)), ..self }
    }

    /// Takes one step, or else leaves the point as it is and says why the run has ended.
    pub fn step(&mut self) -> ControlFlow<Status> {
        self.vote(false);
        let preconditioner = self.preconditioner.as_deref_mut();
        self.storage.get_mut().advance(&self.objective, preconditioner)
    }

    /// Stops a run that is still going, if any process that shares the objective wants that.
    fn vote(&mut self, stop: bool) {
        let status = &mut self.storage.get_mut().status;
        if status.is_none() && self.objective.consensus(stop.into()) != 0 {
            *status = Some(Status::Stopped);
        }
    }

    /// The current point.
    pub fn progress(&self) -> Progress<'_> {
        self.storage.get().progress()
    }

    /// Runs to the end.
    pub fn finish(mut self) -> Solution {
        while self.step().is_continue() {}
        self.stop()
    }

    /// Runs to the end, with a `callback` after each iteration that can stop the run.
    pub fn finish_with(
        mut self,
        mut callback: impl FnMut(&Progress<'_>) -> ControlFlow<()>,
    ) -> Solution {
        while self.step().is_continue() {
            match catch_unwind(AssertUnwindSafe(|| callback(&self.progress()))) {
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(())) => break,
                Err(panic) => {
                    // Other processes would wait for this one for ever.
                    self.vote(true);
                    resume_unwind(panic)
                }
            }
        }
        self.stop()
    }

    /// Ends the run where it is: with [`Status::Stopped`], unless it has ended already.
    pub fn stop(mut self) -> Solution {
        self.vote(true);
        self.storage.get_mut().solution()
    }
}

impl<O: ?Sized> std::fmt::Debug for Run<'_, O> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Run").field(&self.storage.get().progress().record()).finish()
    }
}
