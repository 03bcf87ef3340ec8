//! Sensor network localization.

mod error;
mod generate;
mod network;

pub use error::Error;
pub use generate::{Generator, Instance, Region};
pub use network::{Link, Network};
