//! The reverse tape, recorded anew at each point so that branches follow it.
//!
//! The tape is a list of weighted edges between nodes. A variable is a function of one node, whose
//! derivatives are pending, so an operation on one variable changes those and records nothing.
//! Joining two variables records two edges; each term of a `sum()` records one. A matrix
//! operation is one block between runs of nodes.
//!
//! With first derivatives on its edges, one sweep gives the gradient. With second ones too, the
//! tape becomes a [`Hessian`], whose products need no further call of the function.

mod block;
mod evaluate;
mod gradient;
mod hessian;
mod partials;
mod record;
mod variable;

pub(crate) use gradient::gradient;
pub(crate) use hessian::Hessian;
pub(crate) use record::{DEFAULT_LIMIT, Limit};
pub use variable::Taped;
