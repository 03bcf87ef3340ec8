//! Where the model's curvature is negative or next to none, the values nearby decide: whether there
//! is a lower point, and if not, what f leaves free.

use super::rounding;
use crate::choices::StepRule;
use crate::linalg::{dot, largest, norm, sums};
use crate::method::context::Context;
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::model::{FLAT, MOST_DIRECTIONS, Quadratic};
use crate::method::step::Trial;
use rand::{Rng, RngExt};
use std::collections::VecDeque;

/// The distances looked at, as shares of the variables' sizes. Those near 1 bring back a variable
/// that a step has thrown decades out onto a plateau.
const LADDER: [f64; 10] = [1e-6, 1e-3, 0.03, UNNOTICED, 0.5, 0.9, 0.99, 0.999, 0.9999, FARTHEST];
const FARTHEST: f64 = 2.0;
/// f does not fix a variable that can move by this share of its size unnoticed.
const UNNOTICED: f64 = 0.15;
/// Curvature below this share of the largest is believed only if the values confirm it.
const SOFT: f64 = 1e-6;
/// Exact curvature is also believed above this multiple of what a level floor would show.
const OFF_FLOOR: f64 = 1e3;
/// A variable belongs to a direction if it has this share of it, in scaled variables.
const INVOLVED: f64 = 1e-4;
/// Many idle variables are looked at in groups: one for this much of the run's work.
const WORK_PER_GROUP: usize = 50;
/// A change of f is clear at this multiple of its rounding.
const CLEAR: f64 = 100.0;

/// What a look at a minimum found.
#[derive(Default)]
pub(crate) struct Findings {
    pub lowest_curvature: Option<f64>,
    pub undetermined: Vec<usize>,
    pub free_directions: usize,
}

pub(crate) struct Look<'a, 'f> {
    pub(super) f: &'a mut Evaluator<'f>,
    pub(super) cx: Context<'a>,
    pub(super) trial: &'a mut Trial,
    /// |Hᵢᵢ|, exactly or as estimates.
    pub(super) curvatures: &'a [f64],
    /// A change of f that the rounding of x, or a black box, cannot cause.
    pub(super) rounding: f64,
    /// One that neither cancellation inside f can, nor what the model has seen left to gain.
    clear: f64,
    /// The line being looked along, in the user's variables.
    pub(super) line: &'a mut [f64],
}

/// What the values along a line show.
#[derive(PartialEq)]
enum Sight {
    /// The trial holds a lower point.
    Lower,
    Level,
    Rising,
    /// f rises as the model says.
    AsForecast,
}

/// A random number of either sign, between ½ and 1 in size.
pub(super) fn off_zero(random: &mut impl Rng) -> f64 {
    let draw: f64 = random.random_range(-0.5..0.5);
    draw + 0.5f64.copysign(draw)
}

/// Whether a whole model is so far from singular that a last, small step cannot change what it shows.
pub(crate) fn is_regular(model: &mut Quadratic) -> bool {
    model.small.least_pivot() > 100.0 * SOFT * largest(model.small.curvature())
}

impl<'a, 'f> Look<'a, 'f> {
    /// The model has these `curvatures`, and has seen this much `left` to gain.
    pub(crate) fn new(
        f: &'a mut Evaluator<'f>,
        cx: Context<'a>,
        (trial, line): (&'a mut Trial, &'a mut [f64]),
        (curvatures, left): (&'a [f64], f64),
    ) -> Self {
        let here = &cx.path.here;
        // The rounding of x moves residuals by this, and f by its product with theirs.
        let moves = here.x.iter().zip(curvatures).map(|(x, h)| f64::EPSILON * x * h.sqrt());
        let jolt =
            moves.filter(|jolt| jolt.is_finite()).map(|jolt| jolt * jolt).sum::<f64>().sqrt();
        let rounding = CLEAR * (jolt * (here.value.abs().sqrt() + jolt)).max(here.scatter);
        let clear = here.noise().max(rounding).max(0.3 * CLEAR * left);
        Self { f, cx, trial, curvatures, rounding, clear, line }
    }

    /// Looks along all that the `model` finds flat or concave, of which at most `most_free`
    /// directions can be free. It `is_exact` if it is the whole Hessian, to rounding. `None` if the trial holds a lower point.
    pub(crate) fn survey(
        &mut self,
        model: &mut Quadratic,
        most_free: Option<usize>,
        is_exact: bool,
    ) -> Flow<Option<Findings>> {
        let (cx, mut found) = (self.cx, Findings::default());
        if model.small.len() == 0 {
            return Ok(Some(found));
        }
        let (alpha, least) = model.small.least_curvature(!model.is_whole());
        model.expand(cx, &alpha, self.line);
        found.lowest_curvature = Some(least / dot(self.line, self.line)).filter(|c| c.is_finite());
        let stiffest = largest(model.small.curvature());
        if least < -10.0 * FLAT * stiffest && self.walk(least)? == Sight::Lower {
            return Ok(None);
        }
        let Some(blank) = self.along_idle_axes(model, &mut found.undetermined)? else {
            return Ok(None);
        };
        found.undetermined.sort_unstable();
        found.undetermined.dedup();
        let mut count = found.undetermined.len() as f64;
        let mut soft = Vec::new();
        // Beside a level floor that curves, the curvature along it is about the slope over its radius.
        let off_floor = norm(&model.slope) / cx.units.length(&cx.path.here.x);
        let doubted =
            if is_exact { OFF_FLOOR * (off_floor + FLAT * stiffest) } else { f64::INFINITY };
        let doubted = doubted.min(SOFT * stiffest);
        if least <= doubted && most_free != Some(0) {
            let values = &model.small.eigen().values;
            soft.extend((0..values.len()).filter(|&k| values[k] <= doubted));
            soft.sort_by(|&j, &k| values[j].abs().total_cmp(&values[k].abs()));
            soft.truncate(most_free.unwrap_or(usize::MAX));
        }
        for k in soft {
            let eigen = model.small.eigen();
            let (curvature, alpha) = (eigen.values[k], eigen.vector(k).to_vec());
            model.basis.expand(&alpha, self.line);
            blank.iter().for_each(|&i| self.line[i] = 0.0);
            let (share, least) = (dot(self.line, self.line), INVOLVED * largest(self.line));
            let involved: Vec<usize> =
                (0..cx.path.len()).filter(|&i| self.line[i].abs() > least).collect();
            cx.units.multiply(self.line);
            // A straight line leaves a curved floor, so a rise does not show that f fixes it.
            let sight = match most_free {
                _ if share <= INVOLVED => Sight::AsForecast,
                // JᵀJ has said so too.
                Some(_) => Sight::Level,
                None => self.examine(curvature)?,
            };
            match sight {
                Sight::Lower => return Ok(None),
                Sight::AsForecast => {}
                Sight::Level | Sight::Rising => {
                    found.undetermined.extend(involved);
                    count += share;
                }
            }
        }
        found.undetermined.sort_unstable();
        found.undetermined.dedup();
        found.free_directions = (count.round() as usize).max(found.undetermined.len().min(1));
        Ok(Some(found))
    }

    /// Looks along the variables whose curvature would not show, and adds those that leave f `level`.
    /// Returns all that the values do not bear out, or `None` if the trial holds a lower point.
    fn along_idle_axes(
        &mut self,
        model: &Quadratic,
        level: &mut Vec<usize>,
    ) -> Flow<Option<Vec<usize>>> {
        let (cx, path) = (self.cx, self.cx.path);
        // A curvature that is a random estimate may be small by chance, and so may a variable.
        let share = if model.is_whole() { 0.02 * UNNOTICED } else { 1.0 / INVOLVED };
        let usual = INVOLVED * cx.units.length(&path.here.x) / (path.len() as f64).sqrt();
        let is_idle = |&i: &usize| {
            let (curvature, size) = (self.curvatures[i], path.sizes[i]);
            curvature * (share * size).powi(2) <= self.clear
                && (model.is_whole() || curvature == 0.0 || size > usual * cx.units.unit[i])
                && !path.here.is_held(i)
                && path.here.sphere_of(i).is_none_or(|_| path.here.x[i].abs() < 0.9)
        };
        let idle: Vec<usize> = (0..path.len()).filter(is_idle).collect();
        // Many are told apart by halving.
        let are_few = idle.len() <= MOST_DIRECTIONS;
        let mut groups: VecDeque<&[usize]> =
            idle.chunks(if are_few { 1 } else { idle.len() }).collect();
        let (mut blank, mut random) = (Vec::new(), path.random());
        let affordable =
            if are_few { idle.len() } else { 1 + self.f.spent().work() / WORK_PER_GROUP };
        for _ in 0..affordable.min(MOST_DIRECTIONS) {
            let Some(group) = groups.pop_front() else { break };
            let curvature = self.lay_across(group, &mut random);
            let sight = self.examine(curvature)?;
            match sight {
                Sight::Lower => return Ok(None),
                Sight::Level => level.extend(group),
                Sight::Rising if group.len() > 1 => {
                    groups.extend(<[_; 2]>::from(group.split_at(group.len() / 2)))
                }
                _ => {}
            }
            if sight == Sight::Level || sight == Sight::Rising && group.len() == 1 {
                blank.extend(group);
            }
        }
        // Several may matter only together.
        if are_few && blank.len() > 1 {
            self.lay_across(&blank, &mut random);
            return Ok((self.walk(0.0)? != Sight::Lower).then_some(blank));
        }
        Ok(Some(blank))
    }

    /// Lays a random line in these variables, and returns the curvature that it would have if they
    /// were independent.
    fn lay_across(&mut self, variables: &[usize], random: &mut impl Rng) -> f64 {
        self.line.fill(0.0);
        variables.iter().for_each(|&i| self.line[i] = self.cx.path.reach(i) * off_zero(random));
        self.cx.path.here.make_tangent(self.line);
        variables.iter().map(|&i| self.curvatures[i] * self.line[i].powi(2)).sum()
    }

    /// Tests this small `curvature` of the line where it is just clear, and else walks along the line.
    fn examine(&mut self, curvature: f64) -> Flow<Sight> {
        let (here, length) = (&self.cx.path.here, (2.0 * self.clear / curvature).sqrt());
        let mut sides = 0;
        for length in [length, -length].into_iter().filter(|length| length.is_normal()) {
            if self.trial.place(self.f.domain, &here.x, length, self.line) && !self.trial.is_clipped
            {
                let by_slope = length * dot(self.line, &here.gradient);
                let rise = self.trial.value(self.f)? - here.value - by_slope;
                if !(0.5..2.0).contains(&(rise / self.clear)) {
                    return self.walk(0.0);
                }
                sides += 1;
            }
        }
        if sides > 0 { Ok(Sight::AsForecast) } else { self.walk(0.0) }
    }

    /// Walks out along the line on each side, until f clearly rises. A negative `curvature` says how
    /// near f should begin to fall, and then the rungs are close.
    fn walk(&mut self, curvature: f64) -> Flow<Sight> {
        let (cx, here, line) = (self.cx, &self.cx.path.here, &*self.line);
        // In a full length, the variables move by about their sizes.
        let length = cx.units.length(line);
        let (total, moved) = (0..line.len()).fold((0.0, 0.0), |(total, moved), i| {
            let (unit, share) = (cx.units.unit[i], (line[i] / cx.units.unit[i] / length).abs());
            (total + share * share * cx.path.reach(i) / unit, moved + share * share * share)
        });
        let full = total / moved / length;
        let visible = (CLEAR * self.clear / -curvature).sqrt().max(1e-15 * full);
        let close = (0..40).map(|k| visible * 3f64.powi(k)).filter(|_| curvature < 0.0);
        let far = LADDER.into_iter().map(|share| share * full).filter(|_| curvature >= 0.0);
        let longest = match cx.options.rule() {
            StepRule::FixedRadius(radius) => radius / norm(line),
            _ => f64::INFINITY,
        };
        let rungs = close.chain(far).take_while(|&length| length <= longest);
        // A tolerance allows some slope, and the fall that comes with it.
        let slope = cx.options.gradient_tolerance.map_or(0.0, |_| {
            let [square] = sums(&here.gradient, &cx.units.unit, line, |g, u, _| [(g * u).powi(2)]);
            2.0 * square.sqrt() * length
        });
        let downhill = if dot(line, &here.gradient) > 0.0 { -1.0 } else { 1.0 };
        let mut sight = Sight::Rising;
        for side in [downhill, -downhill] {
            let (mut best, mut lowest) = (None, here.value);
            for length in rungs.clone() {
                if !self.trial.place(self.f.domain, &here.x, side * length, line) {
                    continue;
                }
                let value = self.trial.value(self.f)?;
                if !(value <= lowest + self.clear && value.is_finite()) {
                    break;
                }
                if value < lowest.min(here.value - self.clear - slope * length) {
                    (best, lowest) = (Some(side * length), value);
                }
                if length >= UNNOTICED * full {
                    sight = Sight::Level;
                }
                if length >= FARTHEST * full {
                    break;
                }
            }
            if let Some(length) = best {
                self.trial.place(self.f.domain, &here.x, length, line);
                let tiny: Vec<f64> = line.iter().map(|v| v * length * LADDER[1]).collect();
                let rounding = rounding::measure(self.f, &self.trial.point.x, &tiny)?;
                if here.value - lowest > CLEAR * rounding && self.trial.complete(self.f, false)? {
                    return Ok(Sight::Lower);
                }
            }
        }
        Ok(sight)
    }
}
