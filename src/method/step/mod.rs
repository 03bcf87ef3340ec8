//! The ways to find a lower point. Each leaves it in a [`Trial`], and says whether it did.

mod leap;
mod search;
mod trial;
mod trusted;
mod zeros;

pub(crate) use leap::Leap;
pub(crate) use search::Search;
pub(crate) use trial::Trial;
pub(crate) use trusted::{Source, Trusted};
pub(crate) use zeros::Zeros;
