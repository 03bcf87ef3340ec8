//! Judges a point by walking downhill from it, and seeing how far that leads.
//!
//! Derivatives only suggest directions: each step is accepted on values of f alone. The walk never
//! crosses a rise, so it does not leave a local minimum for a lower one.

use super::draw::{Draw, dot};
use drsom_ad::Objective;

/// The error of a right answer: six digits.
const RIGHT: f64 = 1e-6;
/// An error above this is not "about six digits".
const WRONG: f64 = 1e-4;
/// A change of f within this many times its measured rounding says nothing.
const HIDDEN: f64 = 4.0;
/// A fall of this many times the rounding is clear.
const CLEAR: f64 = 1000.0;
/// The longest step of the walk, relative to the variables' sizes.
const NEARBY: f64 = 1e-2;
/// The first step along a direction, at most.
const FIRST_STEP: f64 = 1e-8;
/// The steps along a direction grow by this factor.
const GROWTH: f64 = 4.0;
const MOST_STEPS: usize = 60;

/// What a point is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// A local minimum to six digits, or as far as the rounding of f lets one tell.
    Right,
    /// Neither right nor clearly wrong: any status is fair.
    Close,
    /// A nearby point is clearly lower, and differs within the first four digits.
    Wrong,
}

/// A verdict, with its evidence in the problem's natural units.
#[derive(Clone, Copy, Debug)]
pub struct Judgement {
    /// The verdict.
    pub verdict: Verdict,
    /// Whether f is as low as at the known minimum, to about four digits of the model.
    pub is_lowest: bool,
    /// f at the point.
    pub value: f64,
    /// How far f fell on the walk, which stops once the point is clearly wrong.
    pub fall: f64,
    /// The rounding of f.
    pub rounding: f64,
    /// The largest relative change on the walk, of a variable or of the model's predictions.
    pub error: f64,
}

/// Judges `x`. `depth` is how far f rises when the model is off by its own size.
pub fn judge(f: &dyn Objective, minimum: &[f64], depth: f64, x: &[f64]) -> Judgement {
    // A component whose right value is 0 has no digits, and is measured in its natural unit.
    let floor = |known: f64| if known == 0.0 { 1.0 } else { known.abs().min(1.0) };
    let sizes: Vec<f64> = x.iter().zip(minimum).map(|(x, &m)| x.abs().max(floor(m))).collect();
    let value = f.value(x);
    let rounding = rounding(f, x, &sizes);
    let is_lowest = value - f.value(minimum) <= WRONG * WRONG * depth + CLEAR * rounding;
    let mut found =
        Judgement { verdict: Verdict::Wrong, is_lowest, value, fall: 0.0, rounding, error: 0.0 };
    if !value.is_finite() {
        return found;
    }
    let mut walk = Walk { f, sizes, hidden: HIDDEN * rounding, x: x.to_vec(), value };
    for _ in 0..MOST_STEPS {
        if !walk.step(minimum) {
            let is_right = found.error <= RIGHT;
            found.verdict = if is_right { Verdict::Right } else { Verdict::Close };
            return found;
        }
        found.fall = value - walk.value;
        // Over timestamps, six digits in each coefficient may leave none in the fitted line.
        found.error = walk.length(&walk.towards(x)).max((found.fall / depth).sqrt());
        if found.error > WRONG && found.fall > CLEAR * rounding {
            return found;
        }
    }
    found.verdict = if found.error <= RIGHT { Verdict::Right } else { Verdict::Close };
    found
}

/// The most that f changes when x moves by a few units in its last place.
fn rounding(f: &dyn Objective, x: &[f64], sizes: &[f64]) -> f64 {
    let (value, mut draw) = (f.value(x), Draw::new(0));
    let change = |_| {
        let nudge = |(x, size): (&f64, &f64)| x + size * f64::EPSILON * draw.between(-8.0, 8.0);
        (f.value(&x.iter().zip(sizes).map(nudge).collect::<Vec<_>>()) - value).abs()
    };
    (0..12).map(change).fold(f64::EPSILON * value.abs(), f64::max)
}

struct Walk<'a> {
    f: &'a dyn Objective,
    sizes: Vec<f64>,
    /// The least change of f that counts.
    hidden: f64,
    x: Vec<f64>,
    value: f64,
}

impl Walk<'_> {
    /// Moves to a lower point, if it finds one.
    fn step(&mut self, minimum: &[f64]) -> bool {
        let n = self.x.len();
        let axes: Vec<Vec<f64>> =
            (0..n).map(|i| (0..n).map(|j| f64::from(i == j)).collect()).collect();
        let (newton, conjugate) = self.newton(axes.clone());
        // Newton's step goes first, as it does not wander along a direction in which f is flat.
        self.follow(&newton)
            || conjugate
                .iter()
                .chain(&axes)
                .any(|d| self.follow(d) || self.follow(&d.iter().map(|d| -d).collect::<Vec<_>>()))
            || self.follow(&self.towards(minimum))
    }

    fn towards(&self, point: &[f64]) -> Vec<f64> {
        point.iter().zip(&self.x).map(|(to, from)| to - from).collect()
    }

    fn length(&self, step: &[f64]) -> f64 {
        step.iter().zip(&self.sizes).map(|(d, size)| d.abs() / size).fold(0.0, f64::max)
    }

    /// Takes growing steps along `direction` until f rises, and moves to the lowest that counts.
    fn follow(&mut self, direction: &[f64]) -> bool {
        let length = self.length(direction);
        if !length.is_normal() {
            return false;
        }
        // A power of `GROWTH`, so that one step is the whole direction.
        let mut t = GROWTH.powf((FIRST_STEP / length).log(GROWTH).floor().min(0.0));
        let (from, before) = (self.x.clone(), self.value);
        while t * length <= NEARBY {
            let trial: Vec<f64> = from.iter().zip(direction).map(|(x, d)| x + t * d).collect();
            let value = self.f.value(&trial);
            if value < self.value - self.hidden {
                (self.x, self.value) = (trial, value);
            } else if value > self.value + self.hidden || value.is_nan() {
                break;
            }
            t *= GROWTH;
        }
        self.value < before
    }

    /// Makes the `axes` conjugate, by elimination with pivoting. Returns Newton's step within those
    /// of positive curvature, and all of them: the rest are flat, or curve down.
    fn newton(&self, axes: Vec<Vec<f64>>) -> (Vec<f64>, Vec<Vec<f64>>) {
        /// A pivot below this share of its first value is rounding.
        const FLAT: f64 = 8.0 * f64::EPSILON;
        let n = self.x.len();
        let (mut g, mut h) = (vec![0.0; n], vec![vec![0.0; n]; n]);
        self.f.gradient(&self.x, &mut g);
        h.iter_mut().zip(&axes).for_each(|(row, axis)| self.f.hvp(&self.x, axis, row));
        let first: Vec<f64> = (0..n).map(|i| h[i][i].abs()).collect();
        let (mut directions, mut step) = (axes, vec![0.0; n]);
        let mut open: Vec<usize> = (0..n).collect();
        loop {
            let shares = open.iter().map(|&i| (h[i][i] / first[i], i)).filter(|s| s.0 > FLAT);
            let Some((_, k)) = shares.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            open.retain(|&i| i != k);
            let (row, along) = (h[k].clone(), directions[k].clone());
            subtract(&mut step, dot(&g, &along) / row[k], &along);
            for &i in &open {
                subtract(&mut h[i], row[i] / row[k], &row);
                subtract(&mut directions[i], row[i] / row[k], &along);
            }
        }
        // A saddle such as xy curves down only between two directions.
        for pair in open.windows(2) {
            let (i, j) = (pair[0], pair[1]);
            let ratio = self.length(&directions[i]) / self.length(&directions[j]);
            let mut between = directions[i].clone();
            subtract(&mut between, ratio.copysign(h[i][j]), &directions[j]);
            directions.push(between);
        }
        (step, directions)
    }
}

fn subtract(from: &mut [f64], factor: f64, v: &[f64]) {
    from.iter_mut().zip(v).for_each(|(from, v)| *from -= factor * v);
}
