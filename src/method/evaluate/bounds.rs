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

    /// The lower and the upper bound of variable `i`.
    pub(crate) fn of(&self, i: usize) -> [f64; 2] {
        if self.is_empty() {
            [-f64::INFINITY, f64::INFINITY]
        } else {
            [self.lower[i], self.upper[i]]
        }
    }

    pub(crate) fn fixes(&self, i: usize) -> bool {
        self.of(i)[0] == self.of(i)[1]
    }

    /// Whether variable `i` may take this value.
    pub(crate) fn allows(&self, i: usize, value: f64) -> bool {
        (self.of(i)[0]..=self.of(i)[1]).contains(&value)
    }

    /// Whether variable `i`, at `value`, is on the bound that a move of this sign would cross.
    pub(super) fn blocks(&self, i: usize, value: f64, change: f64) -> bool {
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

    /// Each variable that a `step` would carry across a bound: the share of the
    /// step at which it does, the variable, and the bound.
    pub(crate) fn crossings(
        &self,
        from: impl Fn(usize) -> f64,
        step: &[f64],
    ) -> impl Iterator<Item = (f64, usize, f64)> {
        let meeting = move |i: usize| {
            let bound = if step[i] < 0.0 { self.lower[i] } else { self.upper[i] };
            (((bound - from(i)) / step[i]).max(0.0), i, bound)
        };
        (0..self.lower.len()).filter(|&i| step[i] != 0.0).map(meeting).filter(|met| met.0 < 1.0)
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
