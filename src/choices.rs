//! The choices that options take.

/// How the curvature of f on the subspace is measured.
///
/// The corrector and the saddle search need whole Hessian products. They take exact ones, except
/// under `FiniteDifference` and `Interpolation`, where they take differences of the gradient.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Curvature {
    /// The cheapest exact source that the objective has, or else differences of the gradient.
    #[default]
    Auto,
    /// One forward pass on hyper-dual numbers. Exact; not for a [`Manual`](crate::Manual).
    HyperDual,
    /// Exact Hessian-vector products.
    ExactHvp,
    /// One extra gradient for each direction.
    FiniteDifference,
    /// A quadratic fitted to values of f on a small circle.
    Interpolation,
}

/// How the length of a step is controlled.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum StepRule {
    /// An adaptive penalty on the step's length: rule (43) of the paper.
    RadiusFree,
    /// An adaptive bound on the step's length.
    TrustRegion,
    /// This bound on every step's 2-norm. A step that would not lower f is shortened.
    FixedRadius(f64),
}

/// What the solver makes of the terms of [`terms!`](crate::terms!) and [`squares!`](crate::squares!).
///
/// It can assemble their curvature, and step along the Newton direction of that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Structure {
    /// Whichever of the others pays, by counts of the terms, of the factor and of the run so far. Where
    /// the factor of a sum of squares would fill in, conjugate gradients on JᵀJ can take its place.
    #[default]
    Auto,
    /// A Cholesky factor from the start, if it fits in memory; otherwise `Blocks`.
    Factor,
    /// Only the blocks on the diagonal.
    Blocks,
    /// Nothing: gradients and Hessian products alone.
    Off,
}
