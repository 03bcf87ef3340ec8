//! The choices that a run offers.

/// Where the refinement starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Start {
    /// The geometric starts and then a low-rank relaxation, until one shows no sign of a fold.
    /// The best fit wins.
    #[default]
    Auto,
    /// Every sensor at the anchors' centroid, and no repairs. This often ends folded.
    Zeros,
    /// The semidefinite relaxation, with its rank raised as needed: the paper's first stage.
    Relaxation,
    /// Multilateration, and multidimensional scaling of shortest paths.
    Geometric,
}
