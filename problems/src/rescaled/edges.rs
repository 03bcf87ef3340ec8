//! Problems with a pole, or with an edge beyond which f is not a number.

use super::curves;
use super::draw::Draw;
use super::natural::{Function, Natural};
use super::smooth::{self, Smooth};
use drsom_ad::prelude::*;

/// Where f's domain ends.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub variable: usize,
    pub at: f64,
    /// Whether f is infinite there.
    pub is_pole: bool,
}

/// A term in one variable's distance from an edge.
#[derive(Clone, Copy, Debug)]
pub struct Wall {
    profile: Profile,
    at: f64,
    /// The side of the domain: 1 above, or −1 below.
    side: f64,
    weight: f64,
}

#[derive(Clone, Copy, Debug)]
enum Profile {
    Logarithm,
    InverseRoot,
    Root,
    /// This and the next have a minimum, at the distance given.
    Barrier(f64),
    Entropy(f64),
}

impl Wall {
    pub fn evaluate<T: Scalar>(self, x: T) -> T {
        let gap = (x - self.at) * self.side;
        let height = match self.profile {
            Profile::Logarithm => gap.ln(),
            Profile::InverseRoot => -gap.sqrt().recip(),
            Profile::Root => gap.sqrt(),
            Profile::Barrier(best) => gap - gap.ln() * best,
            Profile::Entropy(best) => gap * ((gap / best).ln() - 1.0),
        };
        height * self.weight
    }
}

pub fn draw(draw: &mut Draw) -> Natural {
    let best = draw.decades(-4.0, 0.0);
    match draw.count(0, 7) {
        0 => beside_wall(draw, "logarithmic pole", Profile::Logarithm),
        1 => beside_wall(draw, "inverse root", Profile::InverseRoot),
        2 => beside_wall(draw, "root", Profile::Root),
        3 => beside_wall(draw, "barrier", Profile::Barrier(best)),
        4 => beside_wall(draw, "entropy", Profile::Entropy(best)),
        5 => weibull(draw),
        _ => threshold(draw),
    }
}

/// A smooth problem, and one more variable that has a wall.
fn beside_wall(draw: &mut Draw, family: &'static str, profile: Profile) -> Natural {
    let mut rest = smooth::draw(draw);
    let Function::Smooth(smooth) = rest.function else { unreachable!("it was drawn as smooth") };
    let (at, side) = (draw.signed_or_zero(), draw.signed().signum());
    let wall = Wall { profile, at, side, weight: draw.decades(-1.0, 1.0) };
    let (best, is_pole) = match profile {
        Profile::Logarithm | Profile::InverseRoot => (None, true),
        Profile::Root => (None, false),
        Profile::Barrier(best) => (Some(best), true),
        Profile::Entropy(best) => (Some(best), false),
    };
    let edge = Some(Edge { variable: rest.start.len(), at, is_pole });
    rest.start.push(at + side * draw.decades(-1.0, 0.5));
    rest.minimum.push(at + side * best.unwrap_or(0.1));
    let function = Function::Smooth(Smooth::Walled(Box::new(smooth), wall));
    let natural = Natural { family, function, edge, ..rest };
    if best.is_some() { natural } else { natural.unsolved() }
}

/// A Weibull law's shape, location and scale. Below a shape of 1, its likelihood has a pole where
/// the location meets the least observation.
fn weibull(draw: &mut Draw) -> Natural {
    let truth = vec![draw.between(0.5, 3.0), draw.signed_or_zero(), draw.between(0.5, 3.0)];
    let count = draw.count(5, 30);
    let observe = |_| truth[1] + truth[2] * (-draw.between(1e-3, 0.999).ln()).powf(1.0 / truth[0]);
    let sample: Vec<f64> = (0..count).map(observe).collect();
    let at = sample.iter().copied().fold(f64::INFINITY, f64::min);
    let start = vec![1.0, at - draw.between(0.1, 1.0), 1.0];
    let function = Function::Smooth(Smooth::Weibull(sample));
    let natural = Natural::new("Weibull", function, start, truth, count as f64);
    Natural { edge: Some(Edge { variable: 1, at, is_pole: true }), ..natural.unsolved() }
}

/// The fit of a √(t − u). A first reading of the wrong sign draws u to the first t.
fn threshold(draw: &mut Draw) -> Natural {
    let mut natural = curves::threshold(draw);
    let Function::Fit(_, data) = &mut natural.function else { unreachable!("it is a fit") };
    let (at, first) = &mut data[0];
    natural.edge = Some(Edge { variable: 1, at: *at, is_pole: false });
    natural.start[1] = *at - draw.between(0.1, 2.0);
    if draw.chance(0.5) {
        return natural;
    }
    *first = -natural.minimum[0] * draw.between(0.05, 1.5);
    natural.unsolved()
}
