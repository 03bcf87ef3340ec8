//! Calls of the user's function near x, where the run allows them.

use super::norm;
use crate::fit::whole::{Function, Site};
use crate::kernels::all_finite;

pub(super) struct Probe<'a, 'b> {
    function: &'a dyn Function,
    pub site: &'a mut Site<'b>,
    point: Vec<f64>,
}

impl<'a, 'b> Probe<'a, 'b> {
    pub(super) fn new(function: &'a dyn Function, site: &'a mut Site<'b>) -> Self {
        Self { function, site, point: Vec::new() }
    }

    /// The bounds of a variable, widened to hold it.
    pub(super) fn bounds(&self, i: usize) -> [f64; 2] {
        let ([lower, upper], x) = (self.site.setting.bounds(i), self.site.x[i]);
        [lower.min(x), upper.max(x)]
    }

    /// How far a variable can move down, and up.
    pub(super) fn room(&self, i: usize) -> [f64; 2] {
        let ([lower, upper], x) = (self.bounds(i), self.site.x[i]);
        [x - lower, upper - x]
    }

    /// What is left of a move of a variable after its bounds and rounding.
    pub(super) fn actual(&self, i: usize, offset: f64) -> f64 {
        self.moved(i, self.site.x[i], offset) - self.site.x[i]
    }

    fn moved(&self, i: usize, from: f64, offset: f64) -> f64 {
        let [lower, upper] = self.bounds(i);
        (from + offset).max(lower).min(upper)
    }

    /// Evaluates at `base` with these variables moved. Says whether all the results are finite.
    pub(super) fn at(
        &mut self,
        base: &[f64],
        moves: impl IntoIterator<Item = (usize, f64)>,
        out: &mut Vec<f64>,
    ) -> Option<bool> {
        base.clone_into(&mut self.point);
        for (i, offset) in moves {
            self.point[i] = self.moved(i, base[i], offset);
        }
        for stretch in &self.site.setting.unit_vectors {
            let vector = &mut self.point[stretch.clone()];
            if *vector != self.site.x[stretch.clone()] {
                let length = norm(vector.iter().copied());
                vector.iter_mut().for_each(|entry| *entry /= length);
            }
        }
        self.site.setting.spend_call()?;
        self.function.results(&self.point, out);
        self.site.accept(out.len())?;
        Some(all_finite(out))
    }
}
