//! How a solver's runs on a set of problems are summarised.

/// What one solver did on one problem.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    /// Whether it reached ‖g‖ ≤ 10⁻⁵.
    pub solved: bool,
    /// Whether it met the paper's looser test, min(‖g‖, ‖g‖/‖g₀‖) ≤ 10⁻⁵.
    pub solved_by_paper_test: bool,
    /// The iterations that it took.
    pub iterations: usize,
    /// Gradients plus Hessian-vector products.
    pub work: usize,
    /// The final value.
    pub f: f64,
}

impl Run {
    /// The bound on the gradient's 2-norm in both tests.
    pub const TOLERANCE: f64 = 1e-5;

    /// Judges a run by the norm of its last gradient, `gnorm`, and of its first, `gnorm0`.
    pub fn new(gnorm: f64, gnorm0: f64, iterations: usize, work: usize, f: f64) -> Self {
        Self {
            solved: gnorm <= Self::TOLERANCE,
            solved_by_paper_test: gnorm <= Self::TOLERANCE * gnorm0.max(1.0),
            iterations,
            work,
            f,
        }
    }
}

/// A solver's record on a set of problems.
///
/// The means are geometric, shifted by 50. A run that is not [`Run::solved`] counts as 20,000.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    /// How many runs reached ‖g‖ ≤ 10⁻⁵.
    pub solved: usize,
    /// How many met the paper's looser test.
    pub solved_by_paper_test: usize,
    /// The mean of the iterations.
    pub iterations: f64,
    /// The mean of the work.
    pub work: f64,
}

impl Score {
    const SHIFT: f64 = 50.0;
    const FAILURE: f64 = 20_000.0;

    /// Scores one run for each problem. The means of no runs are NaN.
    pub fn of(runs: impl IntoIterator<Item = Run>) -> Self {
        let runs: Vec<Run> = runs.into_iter().collect();
        let mean = |count: fn(&Run) -> usize| {
            let cost = |run: &Run| if run.solved { count(run) as f64 } else { Self::FAILURE };
            let logs: f64 = runs.iter().map(|run| (cost(run) + Self::SHIFT).ln()).sum();
            (logs / runs.len() as f64).exp() - Self::SHIFT
        };
        Self {
            solved: runs.iter().filter(|run| run.solved).count(),
            solved_by_paper_test: runs.iter().filter(|run| run.solved_by_paper_test).count(),
            iterations: mean(|run| run.iterations),
            work: mean(|run| run.work),
        }
    }
}
