//! Where a run stands and how it got there. Stages read this; only the loop moves it.

use super::evaluate::Point;
use crate::linalg::{greater, update, zeroed};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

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
    /// The size of each variable: the largest magnitude that it has had, or 1 in a unit vector.
    pub sizes: Vec<f64>,
    seed: u64,
}

impl Path {
    /// Begins at `here`, which is evaluated, and whose x is that of `start`.
    pub(crate) fn begin(&mut self, seed: u64) {
        let Self { start, here, .. } = self;
        (start.value, start.gradient_norm) = (here.value, here.gradient_norm);
        (self.lowest_value, self.largest_gradient) = (here.value, here.gradient_norm);
        (self.iterations, self.seed, self.last_falls) = (0, seed, [f64::INFINITY; 2]);
        zeroed(&mut self.last_step, here.x.len());
        self.sizes.clear();
        self.sizes.extend(here.x.iter().map(|x| x.abs()));
        here.spheres.iter().for_each(|(stretch, _)| self.sizes[stretch.clone()].fill(1.0));
    }

    /// Moves to `next`, which receives the point that was left.
    pub(crate) fn move_to(&mut self, next: &mut Point) {
        std::mem::swap(&mut self.here, next);
        let (here, left) = (&self.here, &*next);
        update(&mut self.last_step, &here.x, &left.x, |_, new, old| new - old);
        here.make_tangent(&mut self.last_step);
        update(&mut self.sizes, &here.x, &here.x, |size, x, _| greater(size, x.abs()));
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

    /// What a change of f is measured against. A large constant in f hides progress that the
    /// gradient can still make, so f counts for no more than its fall.
    pub(crate) fn depth(&self) -> f64 {
        self.here.value.abs().min(self.fall())
    }

    /// The size of variable `i`, or 1 if it has never shown one.
    pub(crate) fn reach(&self, i: usize) -> f64 {
        if self.sizes[i].is_normal() { self.sizes[i] } else { 1.0 }
    }

    /// The same, but at least 1 if it began at 0, from where rounding alone may have moved it.
    pub(crate) fn span(&self, i: usize) -> f64 {
        self.reach(i).max(f64::from(self.start.x[i] == 0.0))
    }

    /// A generator that depends only on the seed and the iteration.
    pub(crate) fn random(&self) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.seed ^ (self.iterations as u64).rotate_left(32))
    }
}
