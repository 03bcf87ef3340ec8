//! The CUTEst problems of the DRSOM paper's Tables 4 and 5.
//!
//! Each follows its CUTEst definition, also where that departs from the problem's first
//! publication. The formulas were read from S2MPJ and, for ten problems, sif2jax; JIMACK is in
//! neither. In the comments, indices count from 1.

mod arrowhead;
mod banded;
mod boundary;
mod catalogue;
mod chained;
mod dense;
mod dixmaan;
mod matrix;
mod plate;
mod published;
mod rosenbrock;
mod scattered;
mod score;

use crate::Problem;
use catalogue::CATALOGUE;
pub use published::{PaperRun, Published, published};
pub use score::{Run, Score};

/// The 105 problems at the paper's sizes, in order of name.
pub fn all() -> Vec<Problem> {
    CATALOGUE.iter().map(|&(name, n, _, build)| build(n).named(name)).collect()
}

/// The 105 problems, each at its valid size nearest `n`, in order of name.
///
/// Four have a largest size: WATSON 31, CHNROSNB and ERRINROS 50, and PENALTY2 3,500, above
/// which it soon overflows. One evaluation costs O(n²) for HILBERTA, HILBERTB and MANCINO,
/// O(n^1.5) for the EIGEN and MSQRT families, and O(n) for the rest.
pub fn sized(n: usize) -> Vec<Problem> {
    CATALOGUE.iter().map(|&(name, _, sizes, build)| build(sizes.nearest(n)).named(name)).collect()
}

/// Scales that rise geometrically from 1 to exp(`spread`).
fn scales(n: usize, spread: f64) -> Vec<f64> {
    crate::sums::table(n, |i| ((i - 1.0) / (n - 1) as f64 * spread).exp())
}
