use crate::counts::Evaluations;
use std::io::Write;
use std::ops::ControlFlow;
use std::time::Duration;

/// A run's current point, as a callback sees it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The number of accepted steps so far.
    pub iteration: usize,
    /// The point.
    pub x: &'a [f64],
    /// f at `x`.
    pub value: f64,
    /// The gradient at `x`, with 0 for the variables that bounds hold.
    pub gradient: &'a [f64],
    /// Its 2-norm.
    pub gradient_norm: f64,
    /// The cost so far.
    pub evaluations: Evaluations,
    /// The time since the run started.
    pub elapsed: Duration,
}

/// One line of [`Solution::history`](crate::Solution::history).
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Record {
    /// The number of accepted steps; 0 is the start.
    pub iteration: usize,
    /// f after them.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::number"))]
    pub value: f64,
    /// The gradient's 2-norm after them.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::number"))]
    pub gradient_norm: f64,
    /// The cost so far.
    pub evaluations: Evaluations,
    /// The time since the run started.
    pub elapsed: Duration,
}

impl Progress<'_> {
    pub(crate) fn record(&self) -> Record {
        let Self { iteration, value, gradient_norm, evaluations, elapsed, .. } = *self;
        Record { iteration, value, gradient_norm, evaluations, elapsed }
    }
}

/// A callback that prints the first iteration, and then each `every`-th, to standard error.
///
/// ```
/// use drsom::prelude::*;
///
/// let f = objective!(|x| x[0].cosh());
/// Drsom::new().solve_with(&f, &[3.0], print_progress(10))?;
/// # Ok::<(), drsom::Error>(())
/// ```
pub fn print_progress(every: usize) -> impl FnMut(&Progress<'_>) -> ControlFlow<()> {
    let mut first = true;
    move |p| {
        // A closed stream is no reason to lose the run.
        let mut stream = std::io::stderr();
        if first {
            let _ =
                writeln!(stream, "iteration                 f        |g|  evaluations    seconds");
        }
        if std::mem::take(&mut first) || p.iteration.is_multiple_of(every) {
            let (evaluations, seconds) = (p.evaluations.total(), p.elapsed.as_secs_f64());
            let Progress { iteration, value, gradient_norm, .. } = p;
            let _ = writeln!(
                stream,
                "{iteration:9} {value:17.9e} {gradient_norm:10.2e} {evaluations:12} {seconds:10.3}"
            );
        }
        ControlFlow::Continue(())
    }
}
