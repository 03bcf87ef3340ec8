//! Random problems with a known minimum, posed in random units, and a judge of where a run ends.
//!
//! Each problem is drawn in natural units. The solver sees f times up to 10^±40, and each variable
//! times up to 10^±8. The judge works in the natural units, and knows nothing of the solver.

mod curves;
mod draw;
mod edges;
mod judge;
mod lapse;
mod large;
mod natural;
mod posing;
mod smooth;
mod tally;
mod walk;

use draw::Draw;
use drsom_ad::prelude::*;
pub use judge::{Judgement, Verdict};
pub use natural::Flats;
use natural::Natural;
use posing::Posing;
use std::fmt;
pub use tally::{End, Outcome, Tally};

/// The most decades by which f is rescaled.
const VALUE_DECADES: f64 = 40.0;
/// The most decades by which a variable is rescaled.
const VARIABLE_DECADES: f64 = 8.0;

/// What makes a problem hard to judge. Each kind has its own seeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Fits, likelihoods and valleys of up to 40 variables, from fair starts.
    Plain,
    /// A pole or the edge of the domain attracts the run, or lies close to the minimum.
    Edge,
    /// The derivative by one variable is lost, in whole or in part.
    Lost,
    /// Redundant models within bounds.
    Boxed,
    /// Curve fits from ones, or from guesses that are off by decades or in sign.
    Poor,
    /// Hundreds of variables.
    Large,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 6] =
        [Self::Plain, Self::Edge, Self::Lost, Self::Boxed, Self::Poor, Self::Large];

    /// Its name in tables and commands.
    pub fn name(self) -> &'static str {
        ["plain", "edge", "lost", "boxed", "poor", "large"][self as usize]
    }

    /// Its runs in a thousand of all kinds.
    pub fn per_thousand(self) -> u64 {
        [500, 120, 120, 158, 100, 2][self as usize]
    }
}

/// One problem, as the solver sees it. Its `Display` states it in natural units.
pub struct Case {
    /// What makes it hard.
    pub kind: Kind,
    /// The model.
    pub family: &'static str,
    /// The macro that it is written with.
    pub form: &'static str,
    /// The start, in the solver's units.
    pub start: Vec<f64>,
    /// The lower and upper bounds, in the solver's units.
    pub bounds: Option<[Vec<f64>; 2]>,
    /// The function, in the solver's units.
    pub objective: Box<dyn Objective + Send + Sync>,
    /// The solver's f is the natural one times this.
    pub value_factor: f64,
    /// Each natural variable is the solver's times this.
    pub units: Vec<f64>,
    natural: Natural,
}

impl Case {
    /// The problem of this kind and seed.
    pub fn draw(kind: Kind, seed: u64) -> Self {
        let draw = &mut Draw::new(seed ^ (kind as u64) << 56);
        let plain = |draw: &mut Draw| {
            if draw.chance(0.55) { curves::draw(draw) } else { smooth::draw(draw) }
        };
        let natural = match kind {
            Kind::Plain => plain(draw),
            Kind::Edge => edges::draw(draw),
            Kind::Lost => lapse::spoil(plain(draw), draw),
            Kind::Boxed => curves::boxed(draw),
            Kind::Poor => curves::poorly_started(draw),
            Kind::Large => large::draw(draw),
        };
        let value_factor = draw.decades(-VALUE_DECADES, VALUE_DECADES);
        let unit = |_| draw.decades(-VARIABLE_DECADES, VARIABLE_DECADES);
        let units: Vec<f64> = natural.start.iter().map(unit).collect();
        let posing = Posing { factor: value_factor, units: units.clone(), lapse: natural.lapse };
        let (form, objective) = posing.objective(&natural, draw.chance(0.5));
        let start = divided(&natural.start, &units);
        let bounds = natural.bounds.as_ref().map(|b| b.each_ref().map(|b| divided(b, &units)));
        let family = natural.family;
        Self { kind, family, form, start, bounds, objective, value_factor, units, natural }
    }

    /// The known minimiser, in the solver's units. There may be others, as low or only local.
    pub fn minimum(&self) -> Option<Vec<f64>> {
        self.natural.is_solved.then(|| divided(&self.natural.minimum, &self.units))
    }

    /// What f does not fix at the known minimum, if that is beyond dispute.
    pub fn flats(&self) -> Option<&Flats> {
        self.natural.flats.as_ref()
    }

    /// The variable that has a pole or an edge, or whose derivative is lost.
    pub fn culprit(&self) -> Option<usize> {
        let Natural { edge, lapse, .. } = self.natural;
        edge.map(|edge| edge.variable).or(lapse.map(|lapse| lapse.variable))
    }

    /// The natural variables at the solver's `x`.
    pub fn in_natural_units(&self, x: &[f64]) -> Vec<f64> {
        x.iter().zip(&self.units).map(|(x, unit)| x * unit).collect()
    }

    /// Judges the point `x`, given in the solver's units.
    pub fn judge(&self, x: &[f64]) -> Judgement {
        let posing = Posing { factor: 1.0, units: vec![1.0; x.len()], lapse: None };
        let (_, f) = posing.objective(&self.natural, false);
        judge::judge(&f, &self.natural, &self.in_natural_units(x), self.kind != Kind::Plain)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { form, value_factor, units, natural, .. } = self;
        writeln!(
            f,
            "{natural:?}\n\nWritten with {form}. The solver sees f times {value_factor:e},"
        )?;
        write!(f, "and the variables divided by {units:?}")
    }
}

fn divided(x: &[f64], units: &[f64]) -> Vec<f64> {
    x.iter().zip(units).map(|(x, unit)| x / unit).collect()
}
