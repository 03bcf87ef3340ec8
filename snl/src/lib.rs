#![doc = include_str!("../README.md")]

mod analysis;
mod crowding;
mod doubts;
mod eigen;
mod error;
mod generate;
mod geometry;
mod graph;
mod layout;
mod locate;
mod network;
mod objective;
mod options;
mod problem;
mod run;
mod search;
mod start;
mod strain;

pub use error::Error;
pub use generate::{Generator, Instance, Region};
pub use layout::{Cause, Layout, Relaxation, Warning};
pub use locate::{Locator, locate, refine};
pub use network::{Link, Network};
pub use options::Start;
pub use run::{Progress, Stage};
