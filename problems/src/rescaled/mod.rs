//! Random problems with a known minimum, posed in random units, and a judge of where a run ends.
//!
//! Each problem is drawn in natural units. The solver sees f times up to 10^±40, and each variable
//! times up to 10^±8. The judge works in the natural units, and knows nothing of the solver.

mod curves;
mod draw;
mod judge;
mod smooth;
mod tally;

use curves::Curve;
use draw::Draw;
use drsom_ad::prelude::*;
pub use judge::{Judgement, Verdict};
use smooth::Smooth;
pub use tally::{Outcome, Tally};

/// The most decades by which f is rescaled.
const VALUE_DECADES: f64 = 40.0;
/// The most decades by which a variable is rescaled.
const VARIABLE_DECADES: f64 = 8.0;

/// One problem, as the solver sees it.
pub struct Case {
    /// The kind of problem.
    pub family: &'static str,
    /// The macro that it is written with.
    pub form: &'static str,
    /// The start, in the solver's units.
    pub start: Vec<f64>,
    /// The function, in the solver's units.
    pub objective: Box<dyn Objective + Send + Sync>,
    /// The solver's f is the natural one times this.
    pub value_factor: f64,
    /// Each natural variable is the solver's times this.
    pub units: Vec<f64>,
    natural: Natural,
}

/// A problem in its natural units.
struct Natural {
    family: &'static str,
    function: Function,
    start: Vec<f64>,
    /// A minimiser, up to the rounding of the data. Its nonzero components are not tiny by chance.
    minimum: Vec<f64>,
    /// About how far f rises when the model is off by its own size.
    depth: f64,
}

#[derive(Clone)]
enum Function {
    /// Half the sum of squared residuals, over pairs (t, y).
    Fit(Curve, Vec<(f64, f64)>),
    Smooth(Smooth),
}

impl Case {
    /// The problem of this seed.
    pub fn draw(seed: u64) -> Self {
        let draw = &mut Draw::new(seed);
        let natural = if draw.chance(0.55) { curves::draw(draw) } else { smooth::draw(draw) };
        let value_factor = draw.decades(-VALUE_DECADES, VALUE_DECADES);
        let unit = |_| draw.decades(-VARIABLE_DECADES, VARIABLE_DECADES);
        let units: Vec<f64> = natural.start.iter().map(unit).collect();
        let start = natural.start.iter().zip(&units).map(|(x, unit)| x / unit).collect();
        let by_terms = draw.chance(0.5);
        let (form, objective) = natural.function.posed(value_factor, units.clone(), by_terms);
        Self { family: natural.family, form, start, objective, value_factor, units, natural }
    }

    /// The known minimiser, in the solver's units. There may be others, as low or only local.
    pub fn minimum(&self) -> Vec<f64> {
        self.natural.minimum.iter().zip(&self.units).map(|(x, unit)| x / unit).collect()
    }

    /// Judges the point `x`, given in the solver's units.
    pub fn judge(&self, x: &[f64]) -> Judgement {
        let x: Vec<f64> = x.iter().zip(&self.units).map(|(x, unit)| x * unit).collect();
        let (_, f) = self.natural.function.posed(1.0, vec![1.0; x.len()], false);
        judge::judge(&f, &self.natural.minimum, self.natural.depth, &x)
    }
}

impl Function {
    fn evaluate<T: Scalar>(&self, x: &[T]) -> T {
        match self {
            Self::Fit(curve, data) => {
                data.iter().map(|&(t, y)| (curve.predict(x, t) - y).powi(2)).sum::<T>() * 0.5
            }
            Self::Smooth(smooth) => smooth.evaluate(x),
        }
    }

    /// z ↦ `factor` f(`units` z), and its macro's name. `by_terms` asks for one that shows terms.
    fn posed(
        &self,
        factor: f64,
        units: Vec<f64>,
        by_terms: bool,
    ) -> (&'static str, Box<dyn Objective + Send + Sync>) {
        match self.clone() {
            Self::Fit(curve, data) if by_terms => {
                // A curve of fewer variables lists its last one again, and ignores the copies.
                let places = [0, 1, 2, 3, 4].map(|i| usize::min(i, units.len() - 1));
                let (units, root) = (places.map(|i| units[i]), factor.sqrt());
                let fit = squares!(data, move |_| places, move |z, &(t, y)| {
                    let x: [T; 5] = std::array::from_fn(|i| z[i] * units[i]);
                    [(curve.predict(&x, t) - y) * root]
                });
                ("squares!", Box::new(fit))
            }
            Self::Smooth(Smooth::Valley { steepness, floor }) if by_terms => {
                let links: Vec<usize> = (1..floor.len()).collect();
                let sum = terms!(links, |&i| [i - 1, i], move |[a, b], &i| {
                    let (a, b) = (a * units[i - 1] - floor[i - 1], b * units[i] - floor[i]);
                    smooth::valley_link(steepness, a, b) * factor
                });
                ("terms!", Box::new(sum))
            }
            function => {
                let whole = objective!(move |z| {
                    let x: Vec<T> = z.iter().zip(&units).map(|(&z, &unit)| z * unit).collect();
                    function.evaluate(&x) * factor
                });
                ("objective!", Box::new(whole))
            }
        }
    }
}
