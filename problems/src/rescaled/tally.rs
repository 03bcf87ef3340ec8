//! Counts how well a solver's statuses agree with the judge.

use super::{Case, Judgement, Kind, Verdict};
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How many runs of each kind and failure are listed.
const LISTED: usize = 6;

/// What a solver says of its run.
#[derive(Clone, Debug, Default)]
pub struct End {
    /// The last point.
    pub x: Vec<f64>,
    /// The name of the status.
    pub status: String,
    /// The variables that f does not fix, in order.
    pub undetermined: Vec<usize>,
    /// The number of directions in which they can move, if it says.
    pub free_directions: Option<usize>,
    /// The variables that it blames for not converging.
    pub suspects: Vec<usize>,
}

/// One run, judged.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The kind of its [`Case`].
    pub kind: Kind,
    /// The case's seed.
    pub seed: u64,
    /// The case's family.
    pub family: &'static str,
    /// The case's macro.
    pub form: &'static str,
    /// The name of the solver's status.
    pub status: String,
    /// `None` if the solver panicked.
    pub judgement: Option<Judgement>,
    names_variables: bool,
    /// For a run that converged at the known minimum.
    has_right_flats: Option<bool>,
    /// For a run that did not converge, on a problem with a culprit.
    names_culprit: Option<bool>,
}

impl Outcome {
    /// Draws a case, and judges what `solve` returns.
    pub fn of(kind: Kind, seed: u64, solve: impl FnOnce(&Case) -> End) -> Self {
        let case = Case::draw(kind, seed);
        let (judgement, end) = match catch_unwind(AssertUnwindSafe(|| solve(&case))) {
            Ok(end) => (Some(case.judge(&end.x)), end),
            Err(_) => (None, End { status: "a panic".into(), ..End::default() }),
        };
        let converged = end.status == "Converged";
        let is_known = judgement.is_some_and(|j| j.is_known && j.verdict == Verdict::Right);
        let has_right_flats = case.flats().filter(|_| converged && is_known).map(|flats| {
            end.undetermined == flats.variables
                && end.free_directions.is_none_or(|count| count == flats.directions)
        });
        Self {
            kind,
            seed,
            family: case.family,
            form: case.form,
            judgement,
            names_variables: !end.undetermined.is_empty() || !end.suspects.is_empty(),
            has_right_flats,
            names_culprit: case.culprit().filter(|_| !converged).map(|i| end.suspects.contains(&i)),
            status: end.status,
        }
    }

    fn is(&self, verdict: Verdict) -> bool {
        self.judgement.is_some_and(|judgement| judgement.verdict == verdict)
    }

    fn converged(&self) -> bool {
        self.status == "Converged"
    }

    /// Whether it is called `Converged` where a nearby point is clearly lower.
    pub fn is_wrongly_converged(&self) -> bool {
        self.converged() && self.is(Verdict::Wrong)
    }

    /// The same, with no variable named.
    pub fn is_silently_wrong(&self) -> bool {
        self.is_wrongly_converged() && !self.names_variables
    }

    /// For a right answer, whether it is called `Converged`.
    pub fn is_recognised(&self) -> Option<bool> {
        self.is(Verdict::Right).then(|| self.converged())
    }

    /// Where the truth is known, whether the undetermined variables and directions are right.
    pub fn has_right_flats(&self) -> Option<bool> {
        self.has_right_flats
    }

    /// Where a minimum is known, whether the run ends as low.
    pub fn is_lowest(&self) -> Option<bool> {
        let is_solved = !matches!(self.kind, Kind::Edge | Kind::Lost);
        is_solved.then(|| self.judgement.is_some_and(|j| j.is_lowest))
    }

    /// Whether the solver panicked, or ran out of time.
    pub fn broke_down(&self) -> bool {
        self.judgement.is_none() || self.status == "TimeLimit"
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, seed, family, form, status, .. } = self;
        write!(f, "{} seed={seed}: {family} with {form}, {status}", kind.name())?;
        let Some(Judgement { value, fall, rounding, error, .. }) = self.judgement else {
            return Ok(());
        };
        write!(f, "; f {value:.3e}, fall {fall:.1e}, rounding {rounding:.1e}, error {error:.1e}")
    }
}

type Test = fn(&Outcome) -> bool;
/// A test that applies to some runs only.
type Question = fn(&Outcome) -> Option<bool>;

const COUNTS: [(&str, Test); 6] = [
    ("Runs", |_| true),
    ("Converged, clearly wrong, no variable named", Outcome::is_silently_wrong),
    ("Converged, clearly wrong, with or without names", Outcome::is_wrongly_converged),
    ("Converged, neither right nor clearly wrong", |r| r.converged() && r.is(Verdict::Close)),
    ("Ended short of a minimum, and said so", |r| !r.converged() && r.is(Verdict::Wrong)),
    ("Panicked or hung", Outcome::broke_down),
];

const SHARES: [(&str, Question); 4] = [
    ("Right answers that are called Converged, %", Outcome::is_recognised),
    ("Undetermined right, where the truth is known, %", Outcome::has_right_flats),
    ("Not converged, and the culprit is named, %", |r| r.names_culprit),
    ("Ended as low as the known minimum, %", Outcome::is_lowest),
];

const FAILURES: [(&str, Test); 6] = [
    ("Wrongly converged, with no variable named", Outcome::is_silently_wrong),
    ("Wrongly converged, with names", |r| r.is_wrongly_converged() && r.names_variables),
    ("Right, with another status", |r| r.is_recognised() == Some(false)),
    ("Wrong about what is undetermined", |r| r.has_right_flats == Some(false)),
    ("Panicked or hung", Outcome::broke_down),
    ("Ended short, with no trap in the way", |r| {
        let is_fair = matches!(r.kind, Kind::Plain | Kind::Boxed | Kind::Large);
        is_fair && r.names_culprit.is_none() && !r.converged() && r.is(Verdict::Wrong)
    }),
];

/// Many runs. Its `Display` is a table by kind, with the seeds that fail.
pub struct Tally(pub Vec<Outcome>);

impl Tally {
    /// How many runs pass `test`.
    pub fn count(&self, test: Test) -> usize {
        self.0.iter().filter(|run| test(run)).count()
    }

    /// The share of yes among the runs to which `question` applies, or NaN if there are none.
    pub fn share(&self, question: Question) -> f64 {
        let answers = || self.0.iter().filter_map(question);
        answers().filter(|&yes| yes).count() as f64 / answers().count() as f64
    }

    fn list(&self, f: &mut fmt::Formatter<'_>, title: &str, test: Test) -> fmt::Result {
        let runs = || self.0.iter().filter(|run| test(run));
        let mut families: Vec<&str> = runs().map(|run| run.family).collect();
        families.sort_unstable();
        let count = |same: &[&str]| format!("{} {}", same[0], same.len());
        let counts: Vec<String> = families.chunk_by(|a, b| a == b).map(count).collect();
        if !counts.is_empty() {
            writeln!(f, "\n{title}: {}", counts.join(", "))?;
        }
        runs().take(LISTED).try_for_each(|run| writeln!(f, "  {run}"))
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let of = |kind| Self(self.0.iter().filter(|run| run.kind == kind).cloned().collect());
        let mut kinds = Vec::from(Kind::ALL.map(|kind| (kind.name(), of(kind))));
        kinds.retain(|(_, tally)| !tally.0.is_empty());
        let mut row = |title: &str, cell: &dyn Fn(&str, &Self) -> String| {
            let cells =
                kinds.iter().map(|(name, tally)| cell(name, tally)).chain([cell("all", self)]);
            writeln!(f, "{title:48}{}", cells.map(|cell| format!("{cell:>9}")).collect::<String>())
        };
        row("", &|name, _| name.into())?;
        for (title, test) in COUNTS {
            row(title, &|_, tally| tally.count(test).to_string())?;
        }
        for (title, question) in SHARES {
            row(title, &|_, tally| {
                format!("{:.3}", 100.0 * tally.share(question)).replace("NaN", "-")
            })?;
        }
        for (title, test) in FAILURES {
            for (name, tally) in &kinds {
                tally.list(f, &format!("{title} ({name})"), test)?;
            }
        }
        Ok(())
    }
}
