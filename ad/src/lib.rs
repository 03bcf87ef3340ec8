//! Exact gradients and Hessian-vector products of generic Rust code.
//!
//! This is the differentiation half of [drsom](https://docs.rs/drsom), which re-exports it. It
//! knows no solver. Write a function over any [`Scalar`], and make an [`Objective`] of it with
//! [`objective!`] or, for a sum of small terms, [`terms!`] or [`squares!`].
//!
//! ```
//! use drsom_ad::prelude::*;
//!
//! let f = objective!(|x| x[0] * x[0] * x[1]);
//! let (mut g, mut hv) = ([0.0; 2], [0.0; 2]);
//! assert_eq!(f.gradient(&[3.0, 2.0], &mut g), 18.0);
//! assert_eq!(g, [12.0, 9.0]);
//! f.hvp(&[3.0, 2.0], &[1.0, 0.0], &mut hv);
//! assert_eq!(hv, [4.0, 6.0]);
//! ```

mod autodiff;
mod beside;
mod careful;
pub mod dense;
mod error;
mod evaluation;
mod failure;
mod fit;
mod forward;
mod kernels;
mod macros;
mod manual;
mod mark;
mod matrix;
mod number;
mod objective;
mod plus;
mod pool;
mod rotation;
mod rules;
mod scalar;
mod scratch;
mod shortcuts;
pub mod special;
mod structure;
mod tape;
mod terms;

pub use autodiff::{Autodiff, Model};
pub use error::ObjectiveError;
pub use failure::fail;
pub use fit::{BlackBox, Residuals};
pub use manual::Manual;
pub use matrix::ConstantMatrix;
pub use num_dual::{DualNum, DualStruct};
pub use objective::{Objective, SecondOrder};
pub use plus::Plus;
pub use rotation::rotate;
pub use scalar::{Scalar, log_sum_exp};
pub use scratch::release_buffers;
pub use terms::{Loss, Squares, Terms, VaryingSquares, VaryingTerms};

/// What it takes to write and evaluate an objective.
pub mod prelude {
    pub use crate::{
        BlackBox, ConstantMatrix, DualNum, DualStruct, Loss, Manual, Model, Objective, Scalar,
        log_sum_exp, objective, residuals, squares, terms, varying_squares, varying_terms,
    };
    pub use num_traits::{FromPrimitive as _, Inv as _, One, Signed, Zero};
}

/// For the macros and for `drsom`. Not part of the API: it may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::autodiff::{Call, autodiff, scalars as whole};
    pub use crate::fit::{Accuracy, FitJob, Session, names as fit, residuals_of};
    pub use crate::kernels::{axpy, dot, prefetch, vectorized};
    pub use crate::mark::at_point;
    pub use crate::objective::{LEAST_SIZE, difference_step};
    pub use crate::pool::share_out;
    pub use crate::scratch::Scratch;
    pub use crate::structure::{Order, Structure, Sum, loss_derivatives, triangle_len};
    pub use crate::terms::{
        Job, apart, append, names as term, never_asked, squares, terms, varying_squares,
        varying_terms,
    };
}
