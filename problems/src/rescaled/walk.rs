//! The judge's walk downhill, within bounds.
//!
//! Derivatives only suggest directions: each step is accepted on values of f alone. The walk never
//! crosses a rise, so it does not leave a local minimum for a lower one.

use super::draw::{Draw, dot};
use drsom_ad::Objective;

/// A change of f within this many times its measured rounding says nothing.
const HIDDEN: f64 = 4.0;
/// The longest step of the walk, relative to the variables' sizes.
const NEARBY: f64 = 1e-2;
/// The first step along a direction, at most.
const FIRST_STEP: f64 = 1e-8;
/// The steps along a direction grow by this factor.
const GROWTH: f64 = 4.0;
/// Beyond this many variables, Newton's step stands for all the directions of positive curvature.
const FEW: usize = 50;

pub struct Walk<'a> {
    pub f: &'a dyn Objective,
    pub x: Vec<f64>,
    pub value: f64,
    /// The most that f changes when the first x moves by a few units in its last place.
    pub rounding: f64,
    sizes: Vec<f64>,
    bounds: [Vec<f64>; 2],
}

/// The axes, made conjugate.
struct Conjugates {
    /// Newton's step within the directions of positive curvature.
    newton: Vec<f64>,
    directions: Vec<Vec<f64>>,
    /// The places of the rest, which are flat, or curve down.
    doubtful: Vec<usize>,
}

impl<'a> Walk<'a> {
    pub fn new(f: &'a dyn Objective, minimum: &[f64], bounds: [Vec<f64>; 2], x: &[f64]) -> Self {
        // A component whose right value is 0 has no digits, and is measured in its natural unit.
        let floor = |known: f64| if known == 0.0 { 1.0 } else { known.abs().min(1.0) };
        let sizes = x.iter().zip(minimum).map(|(x, &m)| x.abs().max(floor(m))).collect();
        let (value, mut draw) = (f.value(x), Draw::new(0));
        let mut walk = Self { f, x: x.to_vec(), value, rounding: 0.0, sizes, bounds };
        let change = |_| {
            let nudge = |size: &f64| size * f64::EPSILON * draw.between(-8.0, 8.0);
            let nudges: Vec<f64> = walk.sizes.iter().map(nudge).collect();
            (f.value(&walk.moved(x, 1.0, &nudges)) - value).abs()
        };
        walk.rounding = (0..12).map(change).fold(f64::EPSILON * value.abs(), f64::max);
        walk
    }

    /// Moves to a lower point, if it finds one.
    pub fn step(&mut self, minimum: &[f64]) -> bool {
        /// A pivot below this share of its first value is rounding.
        const FLAT: f64 = 8.0 * f64::EPSILON;
        let Conjugates { newton, mut directions, doubtful } = self.conjugates(FLAT);
        if self.x.len() <= FEW {
            directions.extend(self.axes());
        } else {
            directions = doubtful.iter().map(|&i| std::mem::take(&mut directions[i])).collect();
        }
        // Newton's step goes first, as it does not wander along a direction in which f is flat.
        self.follow(&newton)
            || directions
                .iter()
                .any(|d| self.follow(d) || self.follow(&d.iter().map(|d| -d).collect::<Vec<_>>()))
            || self.follow(&self.towards(minimum))
    }

    /// Whether the Hessian is clearly positive definite, and f rises by `rise` along each axis.
    pub fn is_in_a_bowl(&self, rise: f64) -> bool {
        const CLEAR_PIVOT: f64 = 1e-9;
        let is_level = |(axis, size): (Vec<f64>, &f64)| {
            let at = |t: f64| self.f.value(&self.moved(&self.x, t * size, &axis));
            at(NEARBY).min(at(-NEARBY)) <= self.value + rise
        };
        self.conjugates(CLEAR_PIVOT).doubtful.is_empty()
            && !self.axes().into_iter().zip(&self.sizes).any(is_level)
    }

    fn axes(&self) -> Vec<Vec<f64>> {
        let n = self.x.len();
        (0..n).map(|i| (0..n).map(|j| f64::from(i == j)).collect()).collect()
    }

    fn moved(&self, from: &[f64], t: f64, direction: &[f64]) -> Vec<f64> {
        let [lower, upper] = &self.bounds;
        (0..from.len()).map(|i| (from[i] + t * direction[i]).clamp(lower[i], upper[i])).collect()
    }

    /// Whether a bound stops variable i from going down its `slope`, but for a change of units.
    fn is_held(&self, i: usize, slope: f64) -> bool {
        let bound = self.bounds[usize::from(slope < 0.0)][i];
        (self.x[i] - bound).abs() <= 4.0 * f64::EPSILON * self.sizes[i]
    }

    pub fn towards(&self, point: &[f64]) -> Vec<f64> {
        point.iter().zip(&self.x).map(|(to, from)| to - from).collect()
    }

    pub fn length(&self, step: &[f64]) -> f64 {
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
        let (from, before, hidden) = (self.x.clone(), self.value, HIDDEN * self.rounding);
        while t * length <= NEARBY {
            let trial = self.moved(&from, t, direction);
            let value = self.f.value(&trial);
            if value < self.value - hidden {
                (self.x, self.value) = (trial, value);
            } else if value > self.value + hidden || value.is_nan() {
                break;
            }
            t *= GROWTH;
        }
        self.value < before
    }

    /// Eliminates with pivoting, while a pivot is above the share `flat` of its first value.
    fn conjugates(&self, flat: f64) -> Conjugates {
        let (n, axes) = (self.x.len(), self.axes());
        let (mut g, mut h) = (vec![0.0; n], vec![vec![0.0; n]; n]);
        self.f.gradient(&self.x, &mut g);
        h.iter_mut().zip(&axes).for_each(|(row, axis)| self.f.hvp(&self.x, axis, row));
        let first: Vec<f64> = (0..n).map(|i| h[i][i].abs()).collect();
        let (mut directions, mut step) = (axes, vec![0.0; n]);
        let mut open: Vec<usize> = (0..n).filter(|&i| !self.is_held(i, g[i])).collect();
        loop {
            let shares = open.iter().map(|&i| (h[i][i] / first[i], i)).filter(|s| s.0 > flat);
            let Some((_, k)) = shares.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            open.retain(|&i| i != k);
            let (row, along) = (h[k].clone(), directions[k].clone());
            subtract(&mut step, dot(&g, &along) / row[k], &along);
            for &i in open.iter().filter(|&&i| row[i] != 0.0) {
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
        open.extend(n..directions.len());
        Conjugates { newton: step, directions, doubtful: open }
    }
}

fn subtract(from: &mut [f64], factor: f64, v: &[f64]) {
    from.iter_mut().zip(v).for_each(|(from, v)| *from -= factor * v);
}
