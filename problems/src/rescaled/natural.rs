//! A problem in its natural units, and what is known of its answer.

use super::curves::Curve;
use super::edges::Edge;
use super::lapse::{Lapse, Prior};
use super::smooth::Smooth;
use drsom_ad::prelude::*;

#[derive(Debug)]
pub struct Natural {
    pub family: &'static str,
    pub start: Vec<f64>,
    /// A minimiser, up to the rounding of the data. Its nonzero components are not tiny by chance.
    pub minimum: Vec<f64>,
    /// If not, `minimum` only gives the variables' sizes.
    pub is_solved: bool,
    pub flats: Option<Flats>,
    /// About how far f rises when the model is off by its own size.
    pub depth: f64,
    pub bounds: Option<[Vec<f64>; 2]>,
    pub edge: Option<Edge>,
    pub lapse: Option<Lapse>,
    /// Added to `function`.
    pub prior: Option<Prior>,
    pub function: Function,
}

/// The ways to move from a minimum without changing f.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Flats {
    /// The variables that move, in order.
    pub variables: Vec<usize>,
    /// The number of independent directions.
    pub directions: usize,
}

#[derive(Clone, Debug)]
pub enum Function {
    /// Half the sum of squared residuals, over pairs (t, y).
    Fit(Curve, Vec<(f64, f64)>),
    Smooth(Smooth),
}

impl Natural {
    /// A problem with an isolated minimum, and no bounds or traps.
    pub fn new(
        family: &'static str,
        function: Function,
        start: Vec<f64>,
        minimum: Vec<f64>,
        depth: f64,
    ) -> Self {
        let (is_solved, flats) = (true, Some(Flats::default()));
        let (bounds, edge, lapse, prior) = (None, None, None, None);
        Self {
            family,
            start,
            minimum,
            is_solved,
            flats,
            depth,
            bounds,
            edge,
            lapse,
            prior,
            function,
        }
    }

    pub fn with_flats(self, variables: impl IntoIterator<Item = usize>, directions: usize) -> Self {
        Self {
            flats: Some(Flats { variables: variables.into_iter().collect(), directions }),
            ..self
        }
    }

    /// The same, where the minimum is not known or there is none.
    pub fn unsolved(self) -> Self {
        Self { is_solved: false, flats: None, ..self }
    }
}

impl Function {
    pub fn evaluate<T: Scalar>(&self, x: &[T]) -> T {
        match self {
            Self::Fit(curve, data) => {
                data.iter().map(|&(t, y)| (curve.predict(x, t) - y).powi(2)).sum::<T>() * 0.5
            }
            Self::Smooth(smooth) => smooth.evaluate(x),
        }
    }
}
