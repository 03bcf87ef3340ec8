//! What a run has cost.

use std::fmt;

/// How often the objective was evaluated, rejected steps and finite differences included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Evaluations {
    /// Evaluations of f alone.
    pub values: usize,
    /// Evaluations of f with its gradient.
    pub gradients: usize,
    /// Hessian-vector products; a sweep that yields two counts two.
    pub hessian_products: usize,
    /// Directions in hyper-dual passes; a pass over a plane counts two.
    pub hyper_dual_directions: usize,
    /// Passes that found every term's Jacobian or Hessian.
    #[cfg_attr(feature = "serde", serde(default))]
    pub assemblies: usize,
}

impl Evaluations {
    /// All that involve derivatives.
    pub fn work(&self) -> usize {
        self.gradients + self.hessian_products + self.hyper_dual_directions + self.assemblies
    }

    /// All of them.
    pub fn total(&self) -> usize {
        self.values + self.work()
    }
}

impl fmt::Display for Evaluations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { values, gradients, hessian_products, hyper_dual_directions, assemblies } = self;
        write!(
            f,
            "{values} values, {gradients} gradients, {hessian_products} Hessian products, \
             {hyper_dual_directions} hyper-dual directions"
        )?;
        if *assemblies > 0 { write!(f, ", {assemblies} assemblies") } else { Ok(()) }
    }
}

/// How a run used the terms of its sums: see [`Structure`](crate::Structure). All are 0 if it did not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct StructureUse {
    /// Factorisations of the terms' whole curvature, dense or sparse.
    pub factorisations: usize,
    /// Factorisations of its diagonal blocks alone, which may precondition conjugate gradients.
    pub block_diagonals: usize,
    /// Iterations that kept an earlier one of either.
    pub reuses: usize,
}

impl fmt::Display for StructureUse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { factorisations, block_diagonals, reuses } = self;
        write!(
            f,
            "{factorisations} factorisations, {block_diagonals} of diagonal blocks, {reuses} reuses"
        )
    }
}
