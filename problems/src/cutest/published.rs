//! Other solvers' results at the paper's sizes.

use super::Run;
use std::str::FromStr;

const TABLE: &str = include_str!("../../data/published.txt");

/// The DRSOM row of the paper's Tables 4 and 5, where `gnorm` and `f` have two digits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PaperRun {
    /// The iterations that it took.
    pub iterations: usize,
    /// The norm of its last gradient.
    pub gnorm: f64,
    /// The final value.
    pub f: f64,
}

/// Known results on one problem. The peers stopped at ‖g‖ ≤ 10⁻⁵ or after 20,000 iterations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Published {
    /// The norm of the gradient at the start.
    pub gnorm0: f64,
    /// The paper's DRSOM.
    pub paper: PaperRun,
    /// CG_DESCENT, from pycgdescent 0.12.
    pub cg_descent: Run,
    /// SciPy 1.17's trust-ncg.
    pub trust_ncg: Run,
    /// SciPy 1.17's L-BFGS-B, with memory 10.
    pub lbfgsb: Run,
    /// The lowest value reached by a peer that solved the problem, if any did. SciPy's CG and
    /// trust-krylov count too.
    pub lowest_f: Option<f64>,
}

impl Published {
    /// The paper's run, ready to score. The paper does not give its work, so that is 0.
    pub fn paper_run(&self) -> Run {
        Run::new(self.paper.gnorm, self.gnorm0, self.paper.iterations, 0, self.paper.f)
    }
}

/// The known results on a problem of [`all`](super::all).
///
/// # Panics
/// If no problem has that name.
pub fn published(name: &str) -> Published {
    let line = TABLE.lines().find(|line| line.split(' ').next() == Some(name));
    let line = line.unwrap_or_else(|| panic!("no CUTEst problem is named {name:?}"));
    let row: Vec<&str> = line.split(' ').collect();
    let peer = |fields: &[&str]| Run {
        solved: fields[0] == "1",
        solved_by_paper_test: fields[1] == "1",
        iterations: number(fields[2]),
        work: number(fields[3]),
        f: number(fields[4]),
    };
    Published {
        gnorm0: number(row[1]),
        paper: PaperRun { iterations: number(row[2]), gnorm: number(row[3]), f: number(row[4]) },
        cg_descent: peer(&row[5..10]),
        trust_ncg: peer(&row[10..15]),
        lbfgsb: peer(&row[15..20]),
        lowest_f: (row[20] != "-").then(|| number(row[20])),
    }
}

fn number<N: FromStr>(field: &str) -> N {
    field.parse().unwrap_or_else(|_| panic!("bad field {field:?} in published.txt"))
}
