//! Code that computes the right value of f, and loses a derivative.

use super::draw::Draw;
use super::natural::Natural;
use drsom_ad::prelude::*;

/// What happens to one variable on its way into f.
#[derive(Clone, Copy, Debug)]
pub struct Lapse {
    pub variable: usize,
    cause: Cause,
}

#[derive(Clone, Copy, Debug)]
enum Cause {
    /// This share of it goes through `.re()`.
    PlainValue(f64),
    /// It is found again by bisection.
    Bisection,
    /// A branch returns a constant at this one value.
    SpecialCase(f64),
}

/// ½ `weight` (x − `centre`)². It keeps its derivative, and so makes the variable look settled.
#[derive(Clone, Copy, Debug)]
pub struct Prior {
    pub variable: usize,
    pub centre: f64,
    pub weight: f64,
}

impl Lapse {
    pub fn is_everywhere(self) -> bool {
        !matches!(self.cause, Cause::SpecialCase(_))
    }

    pub fn apply<T: Scalar>(self, x: T) -> T {
        match self.cause {
            Cause::PlainValue(share) => x * (1.0 - share) + x.re() * share,
            Cause::Bisection => T::from(bisect(x.re())),
            // The change of units may round the start.
            Cause::SpecialCase(at) if (x.re() - at).abs() <= 2.0 * f64::EPSILON * at.abs() => {
                T::from(x.re())
            }
            Cause::SpecialCase(_) => x,
        }
    }
}

/// The root of y − x, to 48 bits of a bracket that holds it.
fn bisect(x: f64) -> f64 {
    let bracket = x.abs().max(1.0).log2().ceil().exp2();
    let halve = |(middle, half): (f64, f64), _| (middle + half.copysign(x - middle), half / 2.0);
    (0..48).fold((0.0, bracket / 2.0), halve).0
}

/// Loses the derivative by one variable, and mostly adds a prior that is centred on its start.
pub fn spoil(mut natural: Natural, draw: &mut Draw) -> Natural {
    let variable = draw.count(0, natural.start.len() - 1);
    if natural.start[variable] == natural.minimum[variable] {
        natural.start[variable] += 0.1 * draw.signed();
    }
    let centre = natural.start[variable];
    let (family, cause, chance_of_prior) = match draw.count(0, 3) {
        0 => ("plain value", Cause::PlainValue(1.0), 0.8),
        1 => ("partly plain value", Cause::PlainValue(draw.between(0.2, 0.8)), 1.0),
        2 => ("bisection", Cause::Bisection, 0.8),
        _ => ("special case", Cause::SpecialCase(centre), 0.8),
    };
    let size = natural.minimum[variable].abs().max(1.0);
    let weight = natural.depth * draw.decades(-4.0, 0.0) / (size * size);
    let prior = draw.chance(chance_of_prior).then_some(Prior { variable, centre, weight });
    Natural { family, lapse: Some(Lapse { variable, cause }), prior, ..natural.unsolved() }
}
