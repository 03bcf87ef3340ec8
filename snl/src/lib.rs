#![doc = include_str!("../README.md")]

mod analysis;
mod crowding;
mod doubts;
mod eigen;
mod error;
mod finish;
mod generate;
mod geometry;
mod graph;
mod layout;
mod limits;
mod locate;
mod network;
mod noise;
mod objective;
mod options;
mod pipeline;
mod problem;
mod repeats;
mod run;
mod search;
mod start;

pub use error::Error;
pub use generate::{Generator, Instance, Region};
pub use layout::{Cause, Layout, Relaxation, Warning};
pub use locate::{Locator, locate, refine};
pub use network::{Link, Network};
pub use options::{Misfit, Start};
pub use run::{Progress, Stage};
