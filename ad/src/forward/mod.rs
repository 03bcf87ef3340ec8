//! Forward numbers, which carry their derivatives with them and take no other memory.
//!
//! | Number | Carries | Made for |
//! |---|---|---|
//! | [`FirstOrder`], [`WideFirstOrder`] | [`FEW`] or [`MANY`] slopes | Whole functions |
//! | [`HyperDual`] | [`FEW`] slopes and their Hessian | The same |
//! | [`Sparse`] | Slopes, and which are zero | A term that is inlined into its loop |
//! | [`Directional`] | Slopes, and their rates along some directions | The same |
//!
//! The first kind is written in pairs of lanes. That is what every processor has, and it leaves the
//! compiler half as much code for each operation of the user's. The second is written lane by lane,
//! so that the compiler can drop the lanes that it knows.

mod directional;
mod first;
mod jet;
mod second;
mod sparse;

pub use directional::Directional;
pub use first::{FEW, FirstOrder, MANY, WideFirstOrder};
pub use second::HyperDual;
pub use sparse::Sparse;
