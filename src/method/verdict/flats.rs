//! Where the curvature seen is 0, the values nearby decide: whether there is a lower point, and if
//! not, which variables f leaves undetermined.

use super::rounding;
use crate::choices::StepRule;
use crate::linalg::{dot, largest, norm, update, zeroed};
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::model::{FLAT, Kind, Meter, Model};
use crate::method::path::noise;
use crate::method::site::Site;
use crate::method::step::Trial;
use rand::RngExt;

/// The distances looked at, as shares of the variables' sizes.
const LADDER: [f64; 7] = [1e-6, 1e-3, 0.03, 0.15, 0.5, 0.9, 2.0];
/// f does not fix a variable that can move by this share of its size unnoticed.
const UNNOTICED: f64 = 0.15;
/// A variable is tried if its curvature would not show over the first share of its size. Where the
/// curvature is a random estimate, over the second, which chance does not reach among millions.
const SUSPECT: (f64, f64) = (3e-3, 1e4);
/// Curvature may be 0 below this share of the largest: with exact products, and with differences.
const RESOLUTIONS: [f64; 2] = [10.0 * FLAT, 1e-7];
/// In a curved valley, the remaining gradient g adds about this many ‖g‖ / ‖x‖ to the curvature.
const BENT: f64 = 4.0;
/// A variable belongs to a flat direction if it has this share of it, in scaled variables.
const INVOLVED: f64 = 1e-4;
/// A change of f is clear at this multiple of its rounding.
const CLEAR: f64 = 100.0;

#[derive(Default)]
pub(crate) struct Flats {
    /// The line being looked along, in the user's variables.
    line: Vec<f64>,
    /// The least change of f that is clear.
    clear: f64,
}

/// What the values along a line show.
#[derive(PartialEq)]
enum Sight {
    /// The trial holds a lower point.
    Lower,
    Level,
    Rising,
}

impl Flats {
    /// Looks along all that the `model` finds flat. Returns the undetermined variables, or `None`
    /// if `trial` holds a lower point.
    pub(crate) fn examine(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        model: &mut Model,
        least_curvature: f64,
        trial: &mut Trial,
    ) -> Flow<Option<Vec<usize>>> {
        let (path, n) = (site.path, site.path.len());
        let mut undetermined = Vec::new();
        if model.small.len() == 0 {
            return Ok(Some(undetermined));
        }
        let (size, stiffest) = (site.units.length(&path.here.x), largest(model.small.curvature()));
        // The rounding of x moves residuals by this, and f by its product with theirs.
        let jolt = f64::EPSILON * size * stiffest.sqrt();
        let rounding = jolt * (path.here.value.abs().sqrt() + jolt);
        self.clear = noise(path.here.value).max(CLEAR * rounding);

        // Variables that change f by nothing clear over a share of their size.
        let curvature = |i: usize| axis_curvature(model, i) / site.units.unit[i].powi(2);
        let share = if model.kind == Kind::Whole { SUSPECT.0 } else { SUSPECT.1 };
        let is_idle = |&i: &usize| curvature(i) * (share * path.size(i)).powi(2) <= self.clear;
        let idle: Vec<usize> = path.here.free().filter(is_idle).collect();
        let mut blank = Vec::new();
        if model.kind == Kind::Whole {
            for &i in &idle {
                zeroed(&mut self.line, n);
                self.line[i] = 1.0;
                if !self.confirms(f, site, curvature(i), trial)? {
                    match self.look(f, site, trial)? {
                        Sight::Lower => return Ok(None),
                        Sight::Level => undetermined.push(i),
                        Sight::Rising => {}
                    }
                    blank.push(i);
                }
            }
        } else {
            // A variable that has always been near 0 is idle only for want of a size.
            let has_size = |&i: &usize| {
                path.size(i) > INVOLVED * site.units.unit[i] * size / (n as f64).sqrt()
            };
            blank.extend(idle.iter().filter(|&i| curvature(*i) == 0.0 || has_size(i)));
        }
        if blank.len() > usize::from(model.kind == Kind::Whole) {
            // Several may matter only together.
            let mut random = path.random();
            zeroed(&mut self.line, n);
            blank
                .iter()
                .for_each(|&i| self.line[i] = reach(site, i) * random.random_range(-1.0..1.0));
            match self.look(f, site, trial)? {
                Sight::Lower => return Ok(None),
                Sight::Level if model.kind != Kind::Whole => undetermined.extend(&blank),
                _ if model.kind != Kind::Whole => {
                    undetermined.extend(self.level_among(f, site, &blank, trial)?)
                }
                _ => {}
            }
        }

        let slope = site.units.steepness(&path.here.gradient);
        let resolution = RESOLUTIONS[usize::from(!Meter::has_exact_products(f, site.options))];
        let bent = Some(BENT * slope / size).filter(|bent| *bent < 1e-6 * stiffest).unwrap_or(0.0);
        let flat = resolution * stiffest + bent;
        if least_curvature <= flat {
            let mut curved = Vec::new();
            for k in 0..model.small.len() {
                let eigen = model.small.eigen();
                let (curvature, alpha) = (eigen.values[k], eigen.vector(k).to_vec());
                if curvature > flat {
                    continue;
                }
                model.expand(site, &alpha, &mut self.line);
                blank.iter().for_each(|&i| self.line[i] = 0.0);
                let shares: Vec<f64> =
                    self.line.iter().zip(&site.units.unit).map(|(v, u)| v / u).collect();
                if norm(&shares) <= INVOLVED || self.confirms(f, site, curvature, trial)? {
                    continue;
                }
                let least = INVOLVED * largest(&shares);
                undetermined.extend((0..n).filter(|&i| shares[i].abs() > least));
                match self.look(f, site, trial)? {
                    Sight::Lower => return Ok(None),
                    Sight::Rising if model.kind == Kind::Whole => curved.push(self.line.clone()),
                    _ => {}
                }
            }
            if let [u, v, ..] = &curved[..]
                && self.is_lower_between(f, site, [u, v], trial)?
            {
                return Ok(None);
            }
        }
        undetermined.sort_unstable();
        undetermined.dedup();
        Ok(Some(undetermined))
    }

    /// A curved floor may hold a straight line, which as a rule leaves some variable still. Looks
    /// along each such mixture of two flat directions.
    fn is_lower_between(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        [u, v]: [&[f64]; 2],
        trial: &mut Trial,
    ) -> Flow<bool> {
        for (i, unit) in site.units.unit.iter().enumerate() {
            let (a, b) = (v[i] / unit, u[i] / unit);
            update(&mut self.line, u, v, |_, u, v| a * u - b * v);
            if a.hypot(b) > INVOLVED && self.look(f, site, trial)? == Sight::Lower {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Those of `variables` that do not change f, found by halving, as far as a few values can.
    fn level_among(
        &mut self,
        f: &mut Evaluator,
        site: Site,
        variables: &[usize],
        trial: &mut Trial,
    ) -> Flow<Vec<usize>> {
        const MOST_VALUES: usize = 32;
        let (here, mut level) = (&site.path.here, Vec::new());
        let mut groups = std::collections::VecDeque::from([variables]);
        for _ in 0..MOST_VALUES {
            let Some(group) = groups.pop_front() else { break };
            self.line.fill(0.0);
            group.iter().for_each(|&i| self.line[i] = reach(site, i));
            if trial.place(f.bounds, &here.x, UNNOTICED, &self.line)
                && (trial.value(f)? - here.value).abs() <= self.clear
            {
                level.extend(group);
            } else if group.len() > 1 {
                groups.extend(<[_; 2]>::from(group.split_at(group.len() / 2)));
            }
        }
        Ok(level)
    }

    /// Whether f rises along the line as this small `curvature` says, where that is just clear.
    fn confirms(
        &self,
        f: &mut Evaluator,
        site: Site,
        curvature: f64,
        trial: &mut Trial,
    ) -> Flow<bool> {
        let (here, length) = (&site.path.here, (2.0 * self.clear / curvature).sqrt());
        let mut sides = 0;
        for length in [length, -length].into_iter().filter(|length| length.is_normal()) {
            if trial.place(f.bounds, &here.x, length, &self.line) && !trial.is_clipped {
                let rise = trial.value(f)? - here.value - length * dot(&self.line, &here.gradient);
                if !(0.5..2.0).contains(&(rise / self.clear)) {
                    return Ok(false);
                }
                sides += 1;
            }
        }
        Ok(sides > 0)
    }

    /// Walks out along the line on each side, until f clearly rises.
    fn look(&self, f: &mut Evaluator, site: Site, trial: &mut Trial) -> Flow<Sight> {
        let (here, line) = (&site.path.here, &self.line);
        // In a full length, the variables move by about their sizes.
        let weights = (0..line.len()).map(|i| (line[i] / site.units.unit[i]).powi(2));
        let (total, moved) = weights.enumerate().fold((0.0, 0.0), |(total, moved), (i, weight)| {
            (
                total + weight * reach(site, i) / site.units.unit[i],
                moved + weight * (line[i] / site.units.unit[i]).abs(),
            )
        });
        let mut full = total / moved;
        if let StepRule::FixedRadius(radius) = site.options.rule() {
            full = full.min(0.5 * radius / norm(line));
        }
        // A tolerance allows some slope, and the fall that comes with it.
        let slope =
            site.options.gradient_tolerance.map_or(0.0, |_| 2.0 * here.gradient_norm * norm(line));
        let mut sight = Sight::Rising;
        for side in [full, -full] {
            let (mut best, mut lowest) = (None, here.value);
            for share in LADDER {
                if !trial.place(f.bounds, &here.x, share * side, line) {
                    continue;
                }
                let value = trial.value(f)?;
                if !(value <= lowest + self.clear && value.is_finite()) {
                    break;
                }
                if value < lowest.min(here.value - self.clear - slope * share * full) {
                    (best, lowest) = (Some(share * side), value);
                }
                if share >= UNNOTICED {
                    sight = Sight::Level;
                }
            }
            if let Some(length) = best {
                trial.place(f.bounds, &here.x, length, line);
                let tiny: Vec<f64> = line.iter().map(|v| v * length * LADDER[1]).collect();
                let rounding = rounding::measure(f, &trial.point.x, &tiny)?;
                if here.value - lowest > CLEAR * rounding && trial.complete(f)? {
                    return Ok(Sight::Lower);
                }
            }
        }
        Ok(sight)
    }
}

/// The size of a variable, or 1 if it has never shown one.
fn reach(site: Site, i: usize) -> f64 {
    Some(site.path.size(i)).filter(|size| size.is_normal()).unwrap_or(1.0)
}

/// |Hᵢᵢ| in scaled variables; for a model from a random vector, roughly the norm of that row.
fn axis_curvature(model: &Model, i: usize) -> f64 {
    let (basis, count) = (&model.basis, model.small.len());
    if model.kind != Kind::Whole {
        return basis.product(0)[i].abs() * (model.slope.len() as f64).sqrt();
    }
    let along = || (0..count).map(|j| (j, basis.vector(j)[i])).filter(|(_, share)| *share != 0.0);
    let terms =
        along().flat_map(|(j, a)| along().map(move |(k, b)| a * b * model.small.entry(j, k)));
    terms.sum::<f64>().abs()
}
