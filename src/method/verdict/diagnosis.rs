//! Checks the derivatives against values of f alone, and says in words what disagrees.
//!
//! Along a line from x, a smooth f exceeds its tangent by a multiple of t², which is the same on both
//! sides. A wrong gradient adds a multiple of t, which soon outweighs that as t shrinks.

use super::look::{Look, off_zero};
use super::rounding;
use crate::linalg::{dot, sums};
use crate::method::context::Context;
use crate::method::evaluate::Flow;
use crate::method::model::Quadratic;
use crate::method::path::Path;
use crate::solution::name_variables;
use std::ops::Range;

/// The line is so long that the model rises by this many clear changes of f.
const RISE: f64 = 1e5;
/// But it moves no variable by more than this share of its size. That also bounds the share of the
/// excess that third derivatives explain.
const LONGEST: f64 = 1e-3;
/// Each of so many distances is that share of the one before.
const DISTANCES: (i32, f64) = (14, 0.125);
/// A change of f counts above these shares of f, and of its depth.
const CLEAR: (f64, f64) = (1e-14, 1e-12);
/// Curvature is misjudged if the excess is this many times the model's.
const MISJUDGED: f64 = 1.1;
/// An excess is linear if it shrinks with a lower power of the distance than this.
const LINEAR: f64 = 1.3;
/// At most this many groups of variables are tried.
const MOST_GROUPS: usize = 100;

/// What keeps a point from being a minimum. The first that is seen explains the later ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Symptom {
    Edge,
    Contradiction,
    Kink,
    Runaway,
    /// The curvature is lost at x alone, as that of |x|² is at 0. It may yet be a minimum.
    BlindSpot,
}

#[derive(PartialEq)]
pub(crate) struct Diagnosis {
    pub symptom: Symptom,
    pub variables: Vec<usize>,
}

impl std::fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let names = name_variables(&self.variables);
        match self.symptom {
            Symptom::Edge => write!(
                f,
                "f has a pole, or the edge of its domain, right beside {names}, so this is no smooth \
                 minimum; keep away from it with bounds, or change the model"
            ),
            Symptom::Contradiction | Symptom::BlindSpot => write!(
                f,
                "the values of f contradict its derivative by {names}; derivatives are dropped by \
                 .re(), by rounding or bisection, and by a branch that returns a constant, and a \
                 Manual gradient may be wrong: find the place with check_derivatives"
            ),
            Symptom::Kink => write!(
                f,
                "f has a kink or a jump in {names}, where its derivative is no guide; x may well \
                 be a minimum, but to be sure, smooth f or move the kink onto a bound"
            ),
            Symptom::Runaway => write!(
                f,
                "f keeps falling as these run away towards infinity: {names}; try another start, \
                 bounds or a prior, or the simpler model that is their limit"
            ),
        }
    }
}

/// Why the values are being asked.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Examination {
    /// The test for convergence holds by δ alone, even if x is on an edge.
    Converged,
    /// It holds only because rounding excuses δ, as it would at a pole.
    Excused,
    Stalled,
}

/// A check of the derivatives against the values.
pub(crate) struct Check<'l, 'a, 'f> {
    look: &'l mut Look<'a, 'f>,
    why: Examination,
    /// The whole Hessian, if it is known exactly.
    hessian: Option<&'l Quadratic>,
    /// The least change of f that counts.
    clear: f64,
}

impl<'l, 'a, 'f> Check<'l, 'a, 'f> {
    pub(crate) fn new(
        look: &'l mut Look<'a, 'f>,
        why: Examination,
        hessian: Option<&'l Quadratic>,
    ) -> Self {
        let path = look.cx.path;
        let clear =
            look.rounding + CLEAR.0 * path.here.value.abs() + CLEAR.1 * path.depth().max(0.0);
        Self { look, why, hessian, clear }
    }

    /// Tries a seeded random direction. If the values disagree, it finds the variables by halving.
    pub(crate) fn diagnose(&mut self) -> Flow<Option<Diagnosis>> {
        let (path, n) = (self.look.cx.path, self.look.cx.path.len());
        if !self.is_suspect(0..n)? {
            return Ok(None);
        }
        // It may have been rounding.
        let rounding = rounding::measure(self.look.f, &path.here.x, self.look.line)?;
        self.clear = self.clear.max(10.0 * rounding);
        let (mut groups, mut found) = (vec![(0, n)], Vec::new());
        for _ in 0..MOST_GROUPS {
            let Some((first, end)) = groups.pop() else { break };
            match self.is_suspect(first..end)? {
                true if first + 1 == end => found.extend(self.symptom()?.zip(Some(first))),
                true => groups.extend([(first.midpoint(end), end), (first, first.midpoint(end))]),
                false => {}
            }
        }
        Ok(found.iter().map(|found| found.0).min().map(|symptom| {
            let variables = found.iter().filter(|f| f.0 == symptom).map(|f| f.1).collect();
            Diagnosis { symptom, variables }
        }))
    }

    /// Moves every variable a little, to a point that is no higher, if there is one. Code often loses a
    /// derivative at just one value, such as a rotation by 0.
    pub(crate) fn step_aside(&mut self) -> Flow<bool> {
        let here = &self.look.cx.path.here;
        self.lay_line(0..here.x.len());
        let (mut best, mut lowest) = (0.0, here.value + self.clear);
        for length in (0..DISTANCES.0).map(|k| DISTANCES.1.powi(k)).flat_map(|t| [t, -t]) {
            let value =
                here.value + self.excess(length)? + length * dot(self.look.line, &here.gradient);
            if value < lowest {
                (best, lowest) = (length, value);
            }
        }
        let Look { f, trial, line, .. } = self.look;
        Ok(trial.place(f.domain, &here.x, best, line) && trial.complete(f, false)?)
    }

    fn lay_line(&mut self, group: Range<usize>) {
        let Look { cx: Context { path, .. }, line, curvatures, .. } = self.look;
        let (rise, mut random) = (RISE * self.clear / group.len() as f64, path.random());
        // A run that is drawn to a pole at 0 ends far nearer to it than it began.
        let shortest = if self.why == Examination::Stalled { LONGEST.powi(3) } else { 0.0 };
        line.fill(0.0);
        for i in group {
            let length = (rise / curvatures[i]).sqrt().min(LONGEST * path.span(i));
            let least = (rounding::JITTER * path.here.x[i].abs()).max(shortest * path.sizes[i]);
            line[i] = length.max(least) * off_zero(&mut random);
        }
        path.here.restrict(line);
    }

    /// Lays the line in this `group` of variables, and compares its two sides.
    fn is_suspect(&mut self, group: Range<usize>) -> Flow<bool> {
        self.lay_line(group);
        let (ahead, behind) = (self.excess(1.0)?, self.excess(-1.0)?);
        let (odd, even) = (0.5 * (ahead - behind), 0.5 * (ahead + behind));
        let surprise = even - self.forecast().unwrap_or(even);
        let is_sound = even.is_finite()
            && odd.abs() <= self.clear + LONGEST * even.abs()
            && surprise.abs() <= self.clear + 10.0 * LONGEST * even.abs();
        Ok(!is_sound || self.why == Examination::Stalled && self.symptom()?.is_some())
    }

    /// The excess at the line's end, by the Hessian.
    fn forecast(&self) -> Option<f64> {
        self.hessian.map(|model| 0.5 * model.curvature_along(self.look.cx, self.look.line))
    }

    /// Comes nearer along the line, on each side, until the excess is too small to show.
    fn symptom(&mut self) -> Flow<Option<Symptom>> {
        let (mut seen, step) = (Vec::new(), DISTANCES.1);
        for side in [1.0, -1.0] {
            let (mut far, mut length, mut power) = (self.excess(side)?, 1.0, f64::NAN);
            if !far.is_finite() && self.why != Examination::Converged {
                return Ok(Some(Symptom::Edge));
            }
            for _ in 0..DISTANCES.0 {
                if far.abs() <= 3.0 * self.clear {
                    break;
                }
                let near = self.excess(side * length * step)?;
                power = (near / far).log(step);
                seen.extend((power < LINEAR && far < 0.0).then_some(Symptom::Contradiction));
                (far, length) = (near, length * step);
            }
            seen.extend(
                (power < LINEAR && self.why == Examination::Stalled).then_some(Symptom::Kink),
            );
        }
        seen.extend(self.lost_curvature()?);
        Ok(seen.into_iter().min())
    }

    /// A derivative that is lost takes its curvature with it, and that shows even where the other
    /// variables have made up for the slope.
    fn lost_curvature(&mut self) -> Flow<Option<Symptom>> {
        let (Some(forecast), step) = (self.forecast(), DISTANCES.1) else { return Ok(None) };
        let mut far = [self.excess(1.0)?, self.excess(-1.0)?];
        for length in (0..DISTANCES.0).map(|k| step.powi(k)) {
            let (near, both) =
                ([self.excess(length * step)?, self.excess(-length * step)?], far[0] + far[1]);
            if both.abs() <= 6.0 * self.clear {
                break;
            }
            let is_quadratic = (((near[0] + near[1]) / both).log(step) - 2.0).abs() < 0.1;
            // Where two pieces meet, as in Huber's loss, the Hessian is that of one side.
            let is_misjudged = far[0].min(far[1]) > MISJUDGED * forecast.abs() * length * length;
            if is_quadratic && is_misjudged {
                self.excess(length)?;
                let Look { f, cx: Context { path, .. }, trial, line, .. } = self.look;
                trial.complete(f, false)?;
                let steepening = dot(line, &trial.point.gradient) - dot(line, &path.here.gradient);
                let is_lost_there = MISJUDGED * length * steepening < 2.0 * far[0].min(far[1]);
                return Ok(Some(if is_lost_there {
                    Symptom::Contradiction
                } else {
                    Symptom::BlindSpot
                }));
            }
            far = near;
        }
        Ok(None)
    }

    /// f at this multiple of the line, less its tangent.
    fn excess(&mut self, multiple: f64) -> Flow<f64> {
        let Look { f, cx: Context { path: Path { here, .. }, .. }, trial, line, .. } = self.look;
        if !trial.place(f.domain, &here.x, multiple, line) {
            return Ok(0.0);
        }
        let [tangent] = sums(&trial.point.x, &here.x, &here.gradient, |to, x, g| [g * (to - x)]);
        Ok(trial.value(f)? - here.value - tangent)
    }
}
