//! Counts how well a solver's statuses agree with the judge.

use super::{Case, Judgement, Verdict};
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How many runs of each kind of failure are listed.
const LISTED: usize = 20;

/// One run, judged.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The seed of its [`Case`].
    pub seed: u64,
    /// The case's family.
    pub family: &'static str,
    /// The case's macro.
    pub form: &'static str,
    /// The name of the solver's status.
    pub status: String,
    /// `None` if the solver panicked.
    pub judgement: Option<Judgement>,
}

impl Outcome {
    /// Draws a case, and judges what `solve` returns: the end point, and the name of its status.
    pub fn of(seed: u64, solve: impl FnOnce(&Case) -> (Vec<f64>, String)) -> Self {
        let case = Case::draw(seed);
        let (judgement, status) = match catch_unwind(AssertUnwindSafe(|| solve(&case))) {
            Ok((x, status)) => (Some(case.judge(&x)), status),
            Err(_) => (None, "a panic".into()),
        };
        Self { seed, family: case.family, form: case.form, status, judgement }
    }

    fn is(&self, verdict: Verdict) -> bool {
        self.judgement.is_some_and(|judgement| judgement.verdict == verdict)
    }

    fn converged(&self) -> bool {
        self.status == "Converged"
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "seed {}: {} with {}, {}", self.seed, self.family, self.form, self.status)?;
        let Some(Judgement { value, fall, rounding, error, .. }) = self.judgement else {
            return Ok(());
        };
        write!(f, "; f {value:.3e}, fall {fall:.1e}, rounding {rounding:.1e}, error {error:.1e}")
    }
}

/// Many runs. Its `Display` is a table, with the seeds that fail.
pub struct Tally(pub Vec<Outcome>);

impl Tally {
    fn those(&self, test: impl Fn(&Outcome) -> bool) -> Vec<&Outcome> {
        self.0.iter().filter(|outcome| test(outcome)).collect()
    }

    /// The runs called `Converged` where a nearby point is clearly lower.
    pub fn wrongly_converged(&self) -> Vec<&Outcome> {
        self.those(|run| run.converged() && run.is(Verdict::Wrong))
    }

    /// The right answers with another status.
    pub fn unrecognised(&self) -> Vec<&Outcome> {
        self.those(|run| !run.converged() && run.is(Verdict::Right))
    }

    /// The share of right answers that are called `Converged`.
    pub fn recognised_share(&self) -> f64 {
        let right = self.those(|run| run.is(Verdict::Right)).len();
        1.0 - self.unrecognised().len() as f64 / right as f64
    }

    /// The runs that panicked.
    pub fn panics(&self) -> Vec<&Outcome> {
        self.those(|run| run.judgement.is_none())
    }

    /// The share of runs that end as low as the known minimum.
    pub fn lowest_share(&self) -> f64 {
        self.those(|run| run.judgement.is_some_and(|j| j.is_lowest)).len() as f64
            / self.0.len() as f64
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (wrong, panics) = (self.wrongly_converged(), self.panics());
        let close = self.those(|run| run.converged() && run.is(Verdict::Close));
        let short = self.those(|run| !run.converged() && run.is(Verdict::Wrong));
        let (recognised, lowest) = (100.0 * self.recognised_share(), 100.0 * self.lowest_share());
        writeln!(f, "Runs                                              {}", self.0.len())?;
        writeln!(f, "Converged where a nearby point is clearly lower   {}", wrong.len())?;
        writeln!(f, "Right answers that are called Converged           {recognised:.3}%")?;
        writeln!(f, "Panics                                            {}", panics.len())?;
        writeln!(f, "Converged, and neither right nor clearly wrong    {}", close.len())?;
        writeln!(f, "Ended short of a minimum, and said so             {}", short.len())?;
        writeln!(f, "Ended as low as the known minimum                 {lowest:.3}%")?;
        for (title, runs) in [
            ("Wrongly converged", wrong),
            ("Right, with another status", self.unrecognised()),
            ("Panicked", panics),
            ("Ended short", short),
        ] {
            let mut families: Vec<&str> = runs.iter().map(|run| run.family).collect();
            families.sort_unstable();
            let count = |same: &[&str]| format!("{} {}", same[0], same.len());
            let counts: Vec<String> = families.chunk_by(|a, b| a == b).map(count).collect();
            if !runs.is_empty() {
                writeln!(f, "\n{title}: {}", counts.join(", "))?;
            }
            runs.iter().take(LISTED).try_for_each(|run| writeln!(f, "  {run}"))?;
        }
        Ok(())
    }
}
