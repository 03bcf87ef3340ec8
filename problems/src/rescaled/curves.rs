//! Curve fits by least squares.

use super::draw::{Draw, dot};
use super::natural::{Function, Natural};
use drsom_ad::prelude::*;

/// The largest noise, as a share of the data's size.
const NOISE: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub enum Curve {
    /// With this many coefficients.
    Polynomial(usize),
    Decay,
    TwoDecays,
    Peak,
    Saturation,
    Growth,
    PowerLaw,
    DampedWave,
    /// A decay whose height is a product, so that f is constant along a curve.
    ProductDecay,
    /// A line with two intercepts, and a fourth variable that it ignores.
    RedundantLine,
    /// a/c (1 − exp(−ct/b)) + d, which fixes only the ratios of a, b and c.
    Charging,
    Threshold,
    OffsetPower,
    /// The four-parameter logistic curve, where t is the logarithm of the dose.
    Response,
}

impl Curve {
    pub fn predict<T: Scalar>(self, b: &[T], t: f64) -> T {
        let decay = |height: T, rate: T| height * (rate * -t).exp();
        match self {
            Self::Polynomial(n) => b[..n].iter().rev().fold(T::zero(), |sum, &c| sum * t + c),
            Self::Decay => decay(b[0], b[1]) + b[2],
            Self::TwoDecays => decay(b[0], b[1]) + decay(b[2], b[3]),
            Self::Peak => b[0] * (((t - b[1]) / b[2]).powi(2) * -0.5).exp() + b[3],
            Self::Saturation => b[0] * t / (b[1] + t),
            Self::Growth => b[0] / ((b[2] * (b[1] - t)).exp() + 1.0),
            Self::PowerLaw => b[0] * (b[1] * t.ln()).exp(),
            Self::DampedWave => decay(b[0], b[1]) * (b[2] * t + b[3]).cos() + b[4],
            Self::ProductDecay => decay(b[0] * b[1], b[2]),
            Self::RedundantLine => b[0] + b[1] + b[2] * t,
            Self::Charging => b[3] - b[0] / b[2] * (b[2] / b[1] * -t).exp_m1(),
            Self::Threshold => b[0] * (t - b[1]).sqrt(),
            Self::OffsetPower => b[0] * (b[2] * t.ln()).exp() + b[1],
            Self::Response => b[3] + (b[0] - b[3]) / ((b[1] * (t - b[2].ln())).exp() + 1.0),
        }
    }

    /// The derivative by `b[j]` at each site, by differences of fourth order.
    fn slopes(self, b: &[f64], j: usize, sites: &[f64]) -> Vec<f64> {
        const STEP: f64 = 1e-4;
        let slope = |&t: &f64| {
            let at = |steps: f64| {
                let mut moved = b.to_vec();
                moved[j] += steps * STEP;
                self.predict(&moved, t)
            };
            (8.0 * (at(1.0) - at(-1.0)) - (at(2.0) - at(-2.0))) / (12.0 * STEP)
        };
        sites.iter().map(slope).collect()
    }
}

/// A curve with its true parameters, and the span of t on which it is seen.
struct Truth {
    family: &'static str,
    curve: Curve,
    minimum: Vec<f64>,
    span: (f64, f64),
}

impl Truth {
    /// The fit to noisy data, from a guess within `decades`. The noise leaves a slope by the
    /// `pressed` variables only.
    fn fit(self, draw: &mut Draw, decades: f64, pressed: &[usize]) -> Natural {
        let Self { family, curve, minimum, span } = self;
        let sites = sites(draw.count(15, 40), span);
        let free = (0..minimum.len()).filter(|j| !pressed.contains(j));
        let slopes = free.map(|j| curve.slopes(&minimum, j, &sites)).collect();
        let exact: Vec<f64> = sites.iter().map(|&t| curve.predict(&minimum, t)).collect();
        let depth: f64 = exact.iter().map(|y| y * y).sum();
        let noise = draw.noise(slopes, NOISE * (depth / sites.len() as f64).sqrt());
        let data = sites.into_iter().zip(exact.iter().zip(noise).map(|(y, e)| y + e)).collect();
        let start = draw.guess(&minimum, decades);
        let natural = Natural::new(family, Function::Fit(curve, data), start, minimum, depth);
        match curve {
            Curve::ProductDecay => natural.with_flats([0, 1], 1),
            Curve::RedundantLine => natural.with_flats([0, 1, 3], 2),
            Curve::Charging => natural.with_flats([0, 1, 2], 1),
            _ => natural,
        }
    }
}

pub fn draw(draw: &mut Draw) -> Natural {
    let (height, rate, base) = (draw.signed(), draw.between(0.4, 1.5), draw.signed_or_zero());
    let (family, curve, minimum, span, decades) = match draw.count(0, 13) {
        0 | 1 => ("decay", Curve::Decay, vec![height, rate, base], (0.0, 5.0), 0.7),
        2 => {
            let fast = [height * draw.between(0.5, 2.0), rate * draw.between(3.0, 6.0)];
            let minimum = vec![height, rate, fast[0], fast[1]];
            ("two decays", Curve::TwoDecays, minimum, (0.0, 3.0), 0.3)
        }
        3 | 4 => {
            let minimum = vec![height, draw.between(0.7, 1.3), draw.between(0.15, 0.3), base];
            ("peak", Curve::Peak, minimum, (0.0, 2.0), 0.2)
        }
        5 => ("saturation", Curve::Saturation, vec![height, rate], (0.1, 6.0), 1.0),
        6 => {
            let minimum = vec![height, draw.between(2.0, 4.0), 2.0 * rate];
            ("growth", Curve::Growth, minimum, (0.0, 6.0), 0.3)
        }
        7 => ("power law", Curve::PowerLaw, vec![height, base], (0.5, 4.0), 0.5),
        8 => {
            let minimum = vec![height, 0.4 * rate, draw.between(2.0, 4.0), 0.5 * base, 0.0];
            ("damped wave", Curve::DampedWave, minimum, (0.0, 4.0), 0.1)
        }
        9 if draw.chance(0.5) => {
            let minimum = vec![height, draw.signed(), rate];
            ("flat product", Curve::ProductDecay, minimum, (0.0, 5.0), 0.5)
        }
        9 => {
            let minimum = vec![height, base, draw.signed(), draw.signed()];
            ("flat sum", Curve::RedundantLine, minimum, (0.0, 5.0), 1.0)
        }
        _ => return polynomial(draw),
    };
    Truth { family, curve, minimum, span }.fit(draw, decades, &[])
}

pub fn threshold(draw: &mut Draw) -> Natural {
    let minimum = vec![draw.signed(), 1.0 - draw.between(0.05, 0.7)];
    let truth = Truth { family: "threshold", curve: Curve::Threshold, minimum, span: (1.0, 6.0) };
    truth.fit(draw, 0.5, &[])
}

/// A redundant model in a box. The start is often on a bound, and at times the minimum is too.
pub fn boxed(draw: &mut Draw) -> Natural {
    let [a, b, c] = [(); 3].map(|()| draw.between(0.5, 1.5));
    let (height, base) = (draw.signed(), draw.signed());
    // Bounds on the first set of variables leave the redundancy, and on the second they end it.
    let (family, curve, minimum, sets): (_, _, _, [&[usize]; 2]) = match draw.count(0, 2) {
        0 => ("flat product", Curve::ProductDecay, vec![height, base, c], [&[2], &[0, 1]]),
        1 => ("flat sum", Curve::RedundantLine, vec![height, base, b, c], [&[2], &[0, 1]]),
        _ => ("charging", Curve::Charging, vec![a, b, c, base], [&[3], &[]]),
    };
    let pressed = [sets[0], sets[1], &[], &[]][draw.count(0, 3)];
    let mut natural = Truth { family, curve, minimum, span: (0.0, 5.0) }.fit(draw, 0.0, pressed);
    let Function::Fit(_, data) = &natural.function else { unreachable!("it is a fit") };
    let (sites, minimum) = (data.iter().map(|row| row.0).collect::<Vec<_>>(), &natural.minimum);
    let misfits: Vec<f64> = data.iter().map(|&(t, y)| curve.predict(minimum, t) - y).collect();
    let (mut bounds, mut is_held) = ([minimum.clone(), minimum.clone()], false);
    for (j, &best) in minimum.iter().enumerate() {
        let ends = [best / draw.decades(0.1, 1.0), best * draw.decades(0.1, 1.0)];
        let mut ends = if best > 0.0 { ends } else { [ends[1], ends[0]] };
        let slope = dot(&misfits, &curve.slopes(minimum, j, &sites));
        if pressed.contains(&j) && slope != 0.0 {
            ends[usize::from(slope < 0.0)] = best;
            is_held = true;
        }
        natural.start[j] =
            [ends[0], ends[1], draw.between(ends[0], ends[1])][draw.count(0, 3).min(2)];
        [bounds[0][j], bounds[1][j]] = ends;
    }
    natural.bounds = Some(bounds);
    match curve {
        Curve::ProductDecay if is_held && pressed == sets[1] => natural.with_flats([], 0),
        Curve::RedundantLine if is_held && pressed == sets[1] => natural.with_flats([3], 1),
        _ => natural,
    }
}

/// A curve fit from ones, or from a guess that is off by up to two decades, and at times in sign.
pub fn poorly_started(draw: &mut Draw) -> Natural {
    /// The largest f at a start, which leaves room for the change of units.
    const HIGHEST: f64 = 1e60;
    let (height, base) = (draw.signed(), draw.signed());
    let mut natural = match draw.count(0, 5) {
        0 => {
            let minimum = vec![height, base, -draw.between(0.3, 1.5)];
            let (family, curve) = ("power and offset", Curve::OffsetPower);
            Truth { family, curve, minimum, span: (1.0, 16.0) }.fit(draw, 0.0, &[])
        }
        1 => {
            let (slope, middle) = (draw.between(0.7, 2.5), draw.decades(-1.0, 1.0));
            let minimum = vec![base, slope, middle, base + 5.0 * height];
            let (family, curve) = ("dose and response", Curve::Response);
            Truth { family, curve, minimum, span: (-4.6, 4.6) }.fit(draw, 0.0, &[])
        }
        _ => self::draw(draw),
    };
    loop {
        let wild = |x: f64| if draw.chance(0.15) { -x } else { x };
        let signs: Vec<f64> = natural.minimum.iter().copied().map(wild).collect();
        natural.start =
            if draw.chance(0.3) { vec![1.0; signs.len()] } else { draw.guess(&signs, 2.0) };
        if natural.function.evaluate(&natural.start) < HIGHEST {
            return natural;
        }
    }
}

fn sites(count: usize, (first, last): (f64, f64)) -> Vec<f64> {
    (0..count).map(|i| first + (last - first) * i as f64 / (count - 1) as f64).collect()
}

/// A polynomial of order 1 on [c − 1, c + 1], written in powers of t, as over years or timestamps.
fn polynomial(draw: &mut Draw) -> Natural {
    /// The most decades in c^degree, about the condition number. Hours of Unix time have 5.7.
    const CONDITION_DECADES: f64 = 6.3;
    let (family, degree) =
        [("line", 1), ("line", 1), ("parabola", 2), ("cubic", 3)][draw.count(0, 3)];
    let is_offset = draw.chance(0.8);
    let centre = if is_offset { draw.decades(0.5, CONDITION_DECADES / degree as f64) } else { 0.0 };
    let mut centred: Vec<f64> = (0..=degree).map(|_| draw.signed_or_zero()).collect();
    centred[draw.count(0, degree)] = draw.signed();
    // Horner's rule on polynomials: p ← p (t − c) + coefficient.
    let mut minimum = vec![0.0; degree + 1];
    for &coefficient in centred.iter().rev() {
        for k in (0..=degree).rev() {
            minimum[k] = if k == 0 { coefficient } else { minimum[k - 1] } - centre * minimum[k];
        }
    }
    let curve = Curve::Polynomial(degree + 1);
    let sites = sites(draw.count(degree + 2, 30), (centre - 1.0, centre + 1.0));
    let power = |k: usize| sites.iter().map(|t| (t - centre).powi(k as i32)).collect();
    let noise = draw.noise((0..=degree).map(power).collect(), 10.0 * NOISE);
    let row = |(&t, e): (&f64, f64)| (t, curve.predict(&centred, t - centre) + e);
    let function = Function::Fit(curve, sites.iter().zip(noise).map(row).collect());
    let start = draw.any_start(&minimum);
    Natural::new(family, function, start, minimum, sites.len() as f64)
}
