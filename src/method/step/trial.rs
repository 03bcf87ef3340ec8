//! A candidate for the next point: placed, evaluated and judged.

use crate::linalg::{norm, sums, update};
use crate::method::context::Context;
use crate::method::evaluate::{Domain, Evaluator, Flow, Point};
use crate::method::model::Forecast;
use crate::method::region::ACCEPTABLE;

/// Where f is near 0 by cancellation, as 1 − cos x is, its size does not show its rounding. A rise
/// of this share of its whole fall, in a step of that share of each variable, may then be rounding too.
const HIDDEN_ROUNDING: (f64, f64) = (1e-14, 1e-3);

#[derive(Default)]
pub(crate) struct Trial {
    pub point: Point,
    /// Whether a bound cut the step short.
    pub is_clipped: bool,
}

impl Trial {
    /// Moves to the projection of x + `multiple` `step`. False if that is x, or not finite.
    pub(crate) fn place(
        &mut self,
        domain: &Domain,
        x: &[f64],
        multiple: f64,
        step: &[f64],
    ) -> bool {
        self.point.has_gradient = false;
        update(&mut self.point.x, x, step, |_, x, s| x + multiple * s);
        self.is_clipped = domain.project(&mut self.point.x);
        self.point.x != x && norm(&self.point.x).is_finite()
    }

    /// Evaluates f alone.
    pub(crate) fn value(&mut self, f: &mut Evaluator) -> Flow<f64> {
        self.point.value = f.value(&self.point.x)?;
        Ok(self.point.value)
    }

    /// Evaluates the gradient if it is lacking, and says whether all is finite.
    pub(crate) fn complete(&mut self, f: &mut Evaluator, with_gauss_newton: bool) -> Flow<bool> {
        if !self.point.has_gradient {
            f.complete(&mut self.point, with_gauss_newton)?;
        }
        Ok(self.point.is_finite())
    }

    /// The forecast for the point as it was placed: the projection keeps a share of the descent, and
    /// so about that share of the decrease.
    pub(crate) fn as_placed(&self, here: &Point, step: &Forecast) -> Forecast {
        if !self.is_clipped {
            return *step;
        }
        let [descent] = sums(&here.x, &self.point.x, &here.gradient, |x, to, g| [g * (x - to)]);
        Forecast { decrease: step.decrease * (descent / step.descent).min(1.0), ..*step }
    }

    /// ρ, the actual decrease over the forecast, for a point that has its value.
    pub(crate) fn ratio(&mut self, f: &mut Evaluator, cx: Context, step: &Forecast) -> Flow<f64> {
        let here = &cx.path.here;
        let mut decrease = here.value - self.point.value;
        if decrease.is_finite() && self.rounding_hides(f, cx, step, decrease)? {
            // The trapezoid rule on the gradient does not cancel as the difference of values does.
            let there = &self.point;
            let (moves, slopes) =
                (there.x.iter().zip(&here.x), there.gradient.iter().zip(&here.gradient));
            decrease =
                moves.zip(slopes).map(|((x1, x0), (g1, g0))| -0.5 * (g0 + g1) * (x1 - x0)).sum();
        }
        let is_valid = decrease.is_finite() && step.decrease > 0.0;
        Ok(if is_valid { decrease / step.decrease } else { f64::NEG_INFINITY })
    }

    /// Whether the change in f may be rounding alone. If so, the gradient has been evaluated.
    fn rounding_hides(
        &mut self,
        f: &mut Evaluator,
        cx: Context,
        step: &Forecast,
        decrease: f64,
    ) -> Flow<bool> {
        let path = cx.path;
        // Measured from the lowest value, so that rises cannot add up.
        let (noise, rise) = (path.here.noise(), self.point.value - path.lowest_value);
        if step.decrease < noise && decrease < noise && rise <= noise {
            return self.complete(f, false);
        }
        let hardly_moves =
            |i: usize| (self.point.x[i] - path.here.x[i]).abs() <= HIDDEN_ROUNDING.1 * path.span(i);
        // Such a step must prove itself by halving the gradient.
        let suspect = decrease <= ACCEPTABLE * step.decrease
            && rise <= HIDDEN_ROUNDING.0 * (path.start.value - path.lowest_value)
            && (decrease == 0.0 || (0..path.len()).all(hardly_moves));
        Ok(suspect && self.complete(f, false)? && self.halves_gradient(&path.here))
    }

    pub(crate) fn halves_gradient(&self, here: &Point) -> bool {
        self.point.gradient_norm < 0.5 * here.gradient_norm
    }

    /// Where the parabola through f, its slope and this rejected value has its minimum, as a
    /// fraction of the step. It is at most ½, and 0 if the value is not finite.
    pub(crate) fn shortening(&self, here: &Point, step: &Forecast) -> f64 {
        let fraction = 0.5 * step.descent / (step.descent + self.point.value - here.value);
        if fraction > 0.0 { fraction.min(0.5) } else { 0.0 }
    }
}
