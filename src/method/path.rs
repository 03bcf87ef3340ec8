//! Where a run stands and how it got there. Stages read this; only the loop moves it.

use super::evaluate::Point;
use crate::linalg::{greater, update, zeroed};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

/// Changes of f below this may be rounding. It allows for some cancellation inside f.
pub(crate) fn noise(value: f64) -> f64 {
    const RELATIVE_NOISE: f64 = 1e-11;
    RELATIVE_NOISE * value.abs()
}

#[derive(Default)]
pub(crate) struct Path {
    /// Its gradient is not kept.
    pub start: Point,
    pub here: Point,
    pub last_step: Vec<f64>,
    /// The falls of f in the last step and in the one before.
    pub last_falls: [f64; 2],
    pub iterations: usize,
    pub lowest_value: f64,
    pub largest_gradient: f64,
    /// The largest magnitude that each variable has had; empty unless it was asked for.
    pub extent: Vec<f64>,
    seed: u64,
}

impl Path {
    /// Begins at `here`, which is evaluated, and whose x is that of `start`.
    pub(crate) fn begin(&mut self, seed: u64, keeps_extent: bool) {
        let Self { start, here, .. } = self;
        (start.value, start.gradient_norm) = (here.value, here.gradient_norm);
        (self.lowest_value, self.largest_gradient) = (here.value, here.gradient_norm);
        (self.iterations, self.seed, self.last_falls) = (0, seed, [f64::INFINITY; 2]);
        zeroed(&mut self.last_step, here.x.len());
        self.extent.clear();
        if keeps_extent {
            self.extent.extend(here.x.iter().map(|x| x.abs()));
        }
    }

    /// Moves to `next`, which receives the point that was left.
    pub(crate) fn move_to(&mut self, next: &mut Point) {
        std::mem::swap(&mut self.here, next);
        let (here, left) = (&self.here, &*next);
        update(&mut self.last_step, &here.x, &left.x, |_, new, old| new - old);
        update(&mut self.extent, &here.x, &here.x, |extent, x, _| greater(extent, x.abs()));
        self.last_falls = [left.value - here.value, self.last_falls[0]];
        self.lowest_value = self.lowest_value.min(here.value);
        self.largest_gradient = self.largest_gradient.max(here.gradient_norm);
        self.iterations += 1;
    }

    pub(crate) fn len(&self) -> usize {
        self.here.x.len()
    }

    /// How far f has fallen since the start.
    pub(crate) fn fall(&self) -> f64 {
        self.start.value - self.here.value
    }

    /// The size of variable `i`, in its own unit; 0 if it has never shown one.
    pub(crate) fn size(&self, i: usize) -> f64 {
        let ends = || self.here.x[i].abs().max(self.start.x[i].abs());
        self.extent.get(i).copied().unwrap_or_else(ends)
    }

    /// A generator that depends only on the seed and the iteration.
    pub(crate) fn random(&self) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.seed ^ (self.iterations as u64).rotate_left(32))
    }
}
