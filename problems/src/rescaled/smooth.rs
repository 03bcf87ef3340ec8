//! Likelihoods, convex functions and curved valleys.

use super::draw::{Draw, dot};
use super::edges::Wall;
use super::large::Link;
use super::natural::{Function, Natural};
use drsom_ad::prelude::*;

const MOST_VARIABLES: usize = 40;

#[derive(Clone, Debug)]
pub enum Smooth {
    /// `constant` + Σ loss(a·x, y), over rows (a, y).
    Linear { loss: Loss, rows: Vec<(Vec<f64>, f64)>, constant: f64 },
    /// The negative log-likelihood of a normal sample, in its mean and deviation.
    Normal(Vec<f64>),
    /// Σ cᵢ (ln Σ exp(x) − xᵢ), which is constant along (1, …, 1).
    Ranking(Vec<f64>),
    /// A chained Rosenbrock function, with its minimum moved to `floor`.
    Valley { steepness: f64, floor: Vec<f64> },
    /// The sum of a loss over links.
    Network { loss: Loss, links: Vec<Link> },
    /// The negative log-likelihood of a Weibull sample, in its shape, location and scale.
    Weibull(Vec<f64>),
    /// A function of all variables but the last, plus a wall in that one.
    Walled(Box<Smooth>, Wall),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loss {
    Logistic,
    Poisson,
    Square,
    /// √(1 + r²), whose curvature vanishes far away.
    SoftAbs,
    /// r⁴/4, whose curvature vanishes at an exact fit.
    Quartic,
}

impl Loss {
    pub fn of<T: Scalar>(self, eta: T, y: f64) -> T {
        match self {
            Self::Logistic => eta.softplus() - eta * y,
            Self::Poisson => eta.exp() - eta * y,
            Self::Square => (eta - y).powi(2) * 0.5,
            Self::SoftAbs => ((eta - y).powi(2) + 1.0).sqrt(),
            Self::Quartic => (eta - y).powi(4) * 0.25,
        }
    }

    /// The y at which the loss has this `slope` at `eta`.
    pub fn response(self, eta: f64, slope: f64) -> f64 {
        match self {
            Self::Logistic => 1.0 / (1.0 + (-eta).exp()) - slope,
            Self::Poisson => eta.exp() - slope,
            Self::Square => eta - slope,
            Self::SoftAbs => eta - slope / (1.0 - slope * slope).sqrt(),
            Self::Quartic => eta - slope.cbrt(),
        }
    }
}

/// A link of the valley, in two neighbours' distances from the floor.
pub fn valley_link<T: Scalar>(steepness: f64, a: T, b: T) -> T {
    (b - a * (a + 2.0)).powi(2) * steepness + a * a
}

impl Smooth {
    pub fn evaluate<T: Scalar>(&self, x: &[T]) -> T {
        match self {
            Self::Linear { loss, rows, constant } => {
                let eta = |a: &[f64]| x.iter().zip(a).map(|(&x, &a)| x * a).sum::<T>();
                rows.iter().map(|(a, y)| loss.of(eta(a), *y)).sum::<T>() + *constant
            }
            Self::Normal(sample) => {
                let squares: T = sample.iter().map(|&y| ((x[0] - y) / x[1]).powi(2)).sum();
                squares * 0.5 + x[1].ln() * sample.len() as f64
            }
            Self::Ranking(counts) => {
                let total = log_sum_exp(x);
                x.iter().zip(counts).map(|(&x, &count)| (total - x) * count).sum()
            }
            Self::Valley { steepness, floor } => (1..x.len())
                .map(|i| valley_link(*steepness, x[i - 1] - floor[i - 1], x[i] - floor[i]))
                .sum(),
            Self::Network { loss, links } => {
                links.iter().map(|l| loss.of(l.reading(x[l.ends[0]], x[l.ends[1]]), l.seen)).sum()
            }
            Self::Weibull(sample) => {
                let logs = sample.iter().map(|&t| ((t - x[1]) / x[2]).ln());
                logs.map(|z| (x[0] * z).exp() - (x[0] - 1.0) * z - (x[0] / x[2]).ln()).sum()
            }
            Self::Walled(rest, wall) => {
                rest.evaluate(&x[..x.len() - 1]) + wall.evaluate(x[x.len() - 1])
            }
        }
    }
}

pub fn draw(draw: &mut Draw) -> Natural {
    match draw.count(0, 10) {
        0 | 1 => linear(draw, "logistic", Loss::Logistic),
        2 => linear(draw, "Poisson", Loss::Poisson),
        3 | 4 => linear(draw, "quadratic", Loss::Square),
        5 => linear(draw, "soft L1", Loss::SoftAbs),
        6 => linear(draw, "quartic", Loss::Quartic),
        7 => normal(draw),
        8 => ranking(draw),
        _ => valley(draw),
    }
}

/// From `least` to [`MOST_VARIABLES`], mostly few.
fn size(draw: &mut Draw, least: usize) -> usize {
    let most = if draw.chance(0.25) { MOST_VARIABLES } else { 8 };
    draw.count(least, most)
}

fn linear(draw: &mut Draw, family: &'static str, loss: Loss) -> Natural {
    let n = size(draw, 1);
    let m = n + draw.count(3, 20);
    // A part that all columns share makes them up to 100 times longer than their differences.
    let (own, length) = (draw.decades(-2.0, 0.0), (n as f64).sqrt());
    let shared: Vec<f64> = (0..m).map(|_| (1.0 - own) * draw.between(-1.0, 1.0)).collect();
    let mut column =
        || shared.iter().map(|s| (s + own * draw.between(-1.0, 1.0)) / length).collect();
    let mut columns: Vec<Vec<f64>> = (0..n).map(|_| column()).collect();
    let has_twins = n > 1 && draw.chance(0.1);
    if has_twins {
        columns[0] = columns[1].clone();
    }
    let minimum: Vec<f64> = (0..n).map(|_| draw.signed_or_zero()).collect();
    let slopes = draw.noise(columns.clone(), 0.5);
    let row = |i: usize| {
        let a: Vec<f64> = columns.iter().map(|column| column[i]).collect();
        let y = loss.response(dot(&a, &minimum), slopes[i]);
        (a, y)
    };
    let rows = (0..m).map(row).collect();
    let constant = if draw.chance(0.25) { draw.signed() * draw.decades(0.0, 4.0) } else { 0.0 };
    let function = Function::Smooth(Smooth::Linear { loss, rows, constant });
    let natural = Natural::new(family, function, draw.any_start(&minimum), minimum, m as f64);
    match loss {
        // It can be flat to second order, and yet fix its variables.
        Loss::Quartic => Natural { flats: None, ..natural },
        _ if has_twins => natural.with_flats([0, 1], 1),
        _ => natural,
    }
}

fn normal(draw: &mut Draw) -> Natural {
    let (mean, pairs) = (draw.signed_or_zero() * draw.decades(0.0, 3.0), draw.count(2, 20));
    let gaps: Vec<f64> = (0..pairs).map(|_| draw.signed()).collect();
    let minimum = vec![mean, (dot(&gaps, &gaps) / pairs as f64).sqrt()];
    let sample = gaps.iter().flat_map(|gap| [mean - gap, mean + gap]).collect();
    let (function, start) = (Function::Smooth(Smooth::Normal(sample)), draw.guess(&minimum, 1.0));
    Natural::new("normal", function, start, minimum, 2.0 * pairs as f64)
}

fn ranking(draw: &mut Draw) -> Natural {
    let counts: Vec<f64> = (0..size(draw, 2)).map(|_| draw.count(2, 60) as f64).collect();
    let minimum: Vec<f64> = counts.iter().map(|count| count.ln()).collect();
    let (start, depth, n) = (draw.any_start(&minimum), counts.iter().sum(), counts.len());
    let function = Function::Smooth(Smooth::Ranking(counts));
    Natural::new("ranking", function, start, minimum, depth).with_flats(0..n, 1)
}

fn valley(draw: &mut Draw) -> Natural {
    let n = if draw.chance(0.5) { 2 } else { draw.count(3, 12) };
    valley_of(draw, n)
}

pub fn valley_of(draw: &mut Draw, n: usize) -> Natural {
    let steepness = draw.decades(0.0, 3.0);
    let minimum: Vec<f64> = (0..n).map(|_| draw.signed_or_zero()).collect();
    let start = minimum.iter().map(|x| x + draw.between(-2.5, 1.0)).collect();
    let function = Function::Smooth(Smooth::Valley { steepness, floor: minimum.clone() });
    Natural::new("valley", function, start, minimum, steepness * n as f64)
}
