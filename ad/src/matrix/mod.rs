//! Matrices of plain numbers: constants, factors, and the derivatives of whole operations.

mod constant;
mod factors;
mod rules;
mod sparse;

pub use constant::ConstantMatrix;
pub(crate) use factors::{Elimination, Factor, Root};
pub use rules::{Change, Derivatives, Entries, MatrixRule};
pub(crate) use rules::{ConstantProduct, LnDeterminant, MatrixProduct, Solve};
