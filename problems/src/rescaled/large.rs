//! Sparse problems of hundreds of variables.

use super::draw::Draw;
use super::lapse;
use super::natural::{Function, Natural};
use super::smooth::{self, Loss, Smooth};
use drsom_ad::prelude::*;

/// A measurement of a weighted sum of two variables.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub ends: [usize; 2],
    weights: [f64; 2],
    pub seen: f64,
}

impl Link {
    pub fn reading<T: Scalar>(&self, a: T, b: T) -> T {
        a * self.weights[0] + b * self.weights[1]
    }
}

pub fn draw(draw: &mut Draw) -> Natural {
    let n = draw.decades(2.0, 2.6) as usize;
    match draw.count(0, 4) {
        0 => smooth::valley_of(draw, n),
        1 => lapse::spoil(network(draw, n), draw),
        _ => network(draw, n),
    }
}

/// Heights from their differences, in up to four separate parts. A part is free to move as a
/// whole, unless one of its heights is measured, however weakly.
fn network(draw: &mut Draw, n: usize) -> Natural {
    let loss = [Loss::Square, Loss::Square, Loss::SoftAbs, Loss::Logistic][draw.count(0, 3)];
    let minimum: Vec<f64> = (0..n).map(|_| draw.signed_or_zero()).collect();
    let mut cuts: Vec<usize> = (0..draw.count(0, 3)).map(|_| draw.count(1, n - 1)).collect();
    cuts.extend([0, n]);
    cuts.sort_unstable();
    cuts.dedup();
    let link = |ends: [usize; 2], weights, slope| {
        let link = Link { ends, weights, seen: 0.0 };
        let exact = link.reading(minimum[ends[0]], minimum[ends[1]]);
        Link { seen: loss.response(exact, slope), ..link }
    };
    let (mut links, mut free, mut directions) = (Vec::new(), Vec::new(), 0);
    for part in cuts.windows(2) {
        let flows = circulation(draw, part[0], part[1] - 1);
        links.extend(flows.into_iter().map(|(ends, slope)| link(ends, [1.0, -1.0], slope)));
        if draw.chance(0.6) {
            links.push(link([part[0]; 2], [draw.decades(-3.0, 0.0), 0.0], 0.0));
        } else {
            free.extend(part[0]..part[1]);
            directions += 1;
        }
    }
    let (start, depth) = (draw.any_start(&minimum), links.len() as f64);
    let function = Function::Smooth(Smooth::Network { loss, links });
    Natural::new("network", function, start, minimum, depth).with_flats(free, directions)
}

/// A path from `first` to `last` with chords, and slopes of the loss that cancel at each variable.
fn circulation(draw: &mut Draw, first: usize, last: usize) -> Vec<([usize; 2], f64)> {
    let mut flows: Vec<_> = (first..last).map(|i| ([i, i + 1], 0.0)).collect();
    let (reach, noise) = (draw.count(2, 30), draw.signed_or_zero() * draw.decades(-4.0, -2.0));
    for i in first..last {
        let j = i + draw.count(2, reach);
        if j <= last && draw.chance(0.5) {
            let flow = noise * draw.between(-1.0, 1.0);
            flows[i - first..j - first].iter_mut().for_each(|step| step.1 -= flow);
            flows.push(([i, j], flow));
        }
    }
    flows
}
