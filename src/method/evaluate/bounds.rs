//! The box that x stays in. It decides which variables are free, and projects trial points.

use super::point::Point;
use crate::error::Error;
use crate::options::Drsom;

/// Both lists are empty where nothing is bounded. A fixed variable has equal bounds.
#[derive(Default)]
pub(crate) struct Bounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

/// Where a step first meets a bound.
#[derive(Clone, Copy)]
pub(crate) struct Breakpoint {
    /// As a fraction of the step.
    pub fraction: f64,
    pub variable: usize,
    pub bound: f64,
}

impl Bounds {
    /// Takes the box from the options, and moves `start` into it.
    pub(crate) fn reset(&mut self, options: &Drsom, start: &mut [f64]) -> Result<(), Error> {
        let len = start.len();
        self.lower.clear();
        self.upper.clear();
        if let Some(limits) = &options.bounds {
            let (lower, upper) = (&limits.lower, &limits.upper);
            if lower.len() != len || upper.len() != len {
                return Err(Error::BoundsLength { lower: lower.len(), upper: upper.len(), len });
            }
            for (index, (&lower, &upper)) in lower.iter().zip(upper).enumerate() {
                if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
                    return Err(Error::InvalidBounds { index, lower, upper });
                }
            }
            if lower.iter().chain(upper).any(|bound| bound.is_finite()) {
                self.lower.extend(lower);
                self.upper.extend(upper);
                self.project(start);
            }
        }
        for &index in &options.fixed {
            let &value = start.get(index).ok_or(Error::FixedOutOfRange { index, len })?;
            self.lower.resize(len, f64::NEG_INFINITY);
            self.upper.resize(len, f64::INFINITY);
            (self.lower[index], self.upper[index]) = (value, value);
        }
        Ok(())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lower.is_empty()
    }

    /// Moves `x` to the nearest point of the box, and says whether it had to.
    pub(crate) fn project(&self, x: &mut [f64]) -> bool {
        let mut moved = false;
        for ((x, &lower), &upper) in x.iter_mut().zip(&self.lower).zip(&self.upper) {
            moved |= (*x < lower) | (*x > upper);
            // In this order a NaN becomes a bound too.
            *x = x.max(lower).min(upper);
        }
        moved
    }

    /// Whether variable `i` may take this value.
    pub(crate) fn allows(&self, i: usize, value: f64) -> bool {
        self.is_empty() || (self.lower[i]..=self.upper[i]).contains(&value)
    }

    /// Whether variable `i`, at `value`, is on the bound that a move of this sign would cross.
    pub(crate) fn blocks(&self, i: usize, value: f64, change: f64) -> bool {
        !self.is_empty()
            && (change < 0.0 && value <= self.lower[i] || change > 0.0 && value >= self.upper[i])
    }

    /// x with each variable that is on a bound, and whose slope is NaN, moved just inside; if any is.
    pub(super) fn nudge_undefined(&self, point: &Point) -> Option<Vec<f64>> {
        /// Its square root, and the reciprocal of that, are far from underflow and overflow.
        const JUST_INSIDE: f64 = 1e-100;
        let mut inside = None;
        for (i, (&lower, &upper)) in self.lower.iter().zip(&self.upper).enumerate() {
            let x = point.x[i];
            if point.gradient[i].is_nan() && point.value.is_finite() && (x == lower) != (x == upper)
            {
                let moved = if x == lower {
                    x.next_up().max(x + JUST_INSIDE)
                } else {
                    x.next_down().min(x - JUST_INSIDE)
                };
                inside.get_or_insert_with(|| point.x.clone())[i] = moved.clamp(lower, upper);
            }
        }
        inside
    }

    /// Finds the variables that cannot move downhill, and takes their slopes out of the gradient.
    pub(super) fn hold(&self, point: &mut Point) {
        point.held.clear();
        for (i, (lower, upper)) in self.lower.iter().zip(&self.upper).enumerate() {
            if lower == upper || self.blocks(i, point.x[i], -point.gradient[i]) {
                point.held.push((i, std::mem::take(&mut point.gradient[i])));
            }
        }
    }

    /// The first bound that x + t `step` meets for t < 1, among those that x is not on.
    pub(crate) fn breakpoint(&self, x: &[f64], step: &[f64]) -> Option<Breakpoint> {
        let meeting = |variable: usize| {
            let side = if step[variable] < 0.0 { &self.lower } else { &self.upper };
            let bound = side[variable];
            Breakpoint { fraction: (bound - x[variable]) / step[variable], variable, bound }
        };
        let within = (0..self.lower.len()).map(meeting).filter(|b| b.fraction > 0.0);
        within.filter(|b| b.fraction < 1.0).min_by(|a, b| a.fraction.total_cmp(&b.fraction))
    }

    /// The variables that are fixed, then the others on their lower bound, and on their upper.
    pub(crate) fn classify(&self, x: &[f64]) -> [Vec<usize>; 3] {
        let mut lists: [Vec<usize>; 3] = Default::default();
        for (i, (&lower, &upper)) in self.lower.iter().zip(&self.upper).enumerate() {
            if let Some(list) =
                [lower == upper, x[i] == lower, x[i] == upper].iter().position(|&b| b)
            {
                lists[list].push(i);
            }
        }
        lists
    }
}
