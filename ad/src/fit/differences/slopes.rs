//! The Jacobian: from one point for each variable while that is plenty, and otherwise from two.

use super::probe::Probe;
use super::step::{Scale, Step};
use super::{Steps, norm};
use crate::fit::form::Form;
use crate::fit::linear::{Accuracy, Linearisation, is_same_point};
use crate::fit::whole::{Function, Site};
use crate::kernels::{all_finite, dot};

/// Forward differences serve while the gradient is this many times their error,
const PLENTY: f64 = 1e3;
/// and no variable's effect has changed by more than this factor since its step was fitted.
const DRIFT: f64 = 25.0;
/// Steps and noise are each found with the other, in at most so many turns.
const MOST_TURNS: usize = 3;
/// f is taken to vary by at least this share of its value.
const LEAST_VARIATION: f64 = 1e-5;

pub(in crate::fit) fn linearise(
    function: &dyn Function,
    site: &mut Site<'_>,
    out: &mut Linearisation,
) -> Option<()> {
    let (x, mut steps) = (site.x, std::mem::take(&mut site.memory.steps));
    let mut probe = Probe::new(function, site);
    let (point, results) = &probe.site.memory.evaluated;
    if is_same_point(point, x) {
        out.results.clone_from(results);
    } else {
        probe.at(x, [], &mut out.results)?;
    }
    out.accuracy = None;
    out.columns.clear();
    out.columns.resize(x.len() * out.results.len(), f64::NAN);
    let is_sound = !out.results.is_empty() && all_finite(&out.results);
    let done = if is_sound { steps.differentiate(&mut probe, out) } else { Some(()) };
    site.memory.steps = steps;
    done
}

impl Steps {
    fn differentiate(&mut self, probe: &mut Probe<'_, '_>, out: &mut Linearisation) -> Option<()> {
        let (x, form, m) = (probe.site.x, probe.site.form, out.results.len());
        if self.each.is_empty() {
            self.each = (0..x.len()).map(|i| Step::first(probe, i)).collect();
        }
        let mut leads = Vec::new();
        if self.may_go_forward(probe, &out.results) {
            leads = self.leads(probe)?;
            if self.forward(probe, &leads, out) {
                self.is_forward = true;
                return Some(());
            }
        }
        self.is_forward = false;
        for turn in 0..MOST_TURNS {
            let magnitude = self.scale(x, form, &out.results).magnitude;
            if self.noise.is_stale(magnitude, &self.each) {
                let before = self.scale(x, form, &out.results).noise;
                self.noise.measure(probe, magnitude, &self.each)?;
                let ratio = self.scale(x, form, &out.results).noise / before;
                if turn > 0 && !(ratio < 1.0 / DRIFT || ratio > DRIFT.sqrt()) {
                    break;
                }
            } else if turn > 0 {
                break;
            }
            let (scale, mut known) = (self.scale(x, form, &out.results), leads.drain(..));
            for (i, (step, column)) in
                self.each.iter_mut().zip(out.columns.chunks_mut(m)).enumerate()
            {
                step.settle(probe, i, scale, known.next(), column)?;
            }
        }
        out.accuracy = Some(self.accuracy(x, form, out, false));
        Some(())
    }

    fn scale<'a>(&self, x: &[f64], form: Form, results: &'a [f64]) -> Scale<'a> {
        let size = norm(results.iter().copied());
        let seen = || self.each.iter().zip(x).filter(|(step, _)| !step.is_blind);
        let effects = seen().filter(|(step, _)| step.change > 0.0);
        let effects: f64 = effects.map(|(step, x)| step.change * (x.abs() / step.length)).sum();
        let variation = || seen().map(|(step, &x)| step.variation(x)).sum::<f64>();
        let is_value = matches!(form, Form::Value);
        Scale {
            results,
            noise: self.noise.size.max(f64::EPSILON * size),
            // The slope of f changes too fast for an earlier one to say anything.
            magnitude: if is_value { size } else { size + effects },
            variation: is_value.then(|| variation().max(LEAST_VARIATION * size)),
        }
    }

    /// A point within a step of the last keeps its kind of difference, so that the two gradients
    /// have the same bias.
    fn may_go_forward(&self, probe: &Probe<'_, '_>, results: &[f64]) -> bool {
        let Site { x, form, memory, .. } = &*probe.site;
        let moves = x.iter().zip(&memory.linearisations[0].x).map(|(x, last)| (x - last).abs());
        let has_moved = moves.zip(&self.each).any(|(moved, step)| moved > step.length);
        let magnitude = self.scale(x, *form, results).magnitude;
        (self.is_forward || has_moved) && !self.noise.is_stale(magnitude, &self.each)
    }

    /// The results at each variable's first point. They are empty if it cannot move.
    fn leads(&self, probe: &mut Probe<'_, '_>) -> Option<Vec<Vec<f64>>> {
        let lead = |(i, step): (usize, &Step)| {
            let (offset, x, mut results) = (step.lead(probe, i), probe.site.x, Vec::new());
            if offset != 0.0 {
                probe.at(x, [(i, offset)], &mut results)?;
            }
            Some(results)
        };
        self.each.iter().enumerate().map(lead).collect()
    }

    /// Fills `out` from the `leads` alone, and says whether that is good enough.
    fn forward(&self, probe: &Probe<'_, '_>, leads: &[Vec<f64>], out: &mut Linearisation) -> bool {
        let (x, form, pulls) = (probe.site.x, probe.site.form, out.pulls(probe.site.form));
        let noise = self.scale(x, form, &out.results).noise;
        let (mut signal, mut error) = (0.0, 0.0);
        let columns = out.columns.chunks_mut(out.results.len());
        for (i, ((step, lead), column)) in self.each.iter().zip(leads).zip(columns).enumerate() {
            column.fill(0.0);
            let changes = lead.iter().zip(&out.results).map(|(there, here)| there - here);
            let [now, then] = [norm(changes.clone()), step.change].map(|d| d + step.bend + noise);
            let has_faded = matches!(form, Form::Squares(_)) && now * DRIFT < then;
            if !lead.is_empty() && (now.is_nan() || now > DRIFT * then || has_faded) {
                return false;
            }
            let offset = step.lead(probe, i);
            if !step.is_blind {
                column.iter_mut().zip(changes).for_each(|(slope, change)| *slope = change / offset);
            }
            // The slope of a variable that a bound holds says nothing about the way still to go.
            if !probe.room(i).contains(&0.0) {
                signal = f64::max(signal, (dot(column, &pulls) * offset).abs());
                error = f64::max(error, 0.5 * step.bend + 2.0 * noise);
            }
        }
        out.accuracy = Some(self.accuracy(x, form, out, true));
        signal > PLENTY * error * norm(pulls.into_iter())
    }

    fn accuracy(&self, x: &[f64], form: Form, at: &Linearisation, is_forward: bool) -> Accuracy {
        let noise = self.scale(x, form, &at.results).noise;
        let pull = norm(at.pulls(form).into_iter());
        let error = |step: &Step| match is_forward && step.bend > 0.0 {
            true => step.error(noise) + 0.5 * step.bend / step.length,
            false => step.error(noise),
        };
        let columns: Vec<f64> = self.each.iter().map(error).collect();
        let seen = self.each.iter().filter(|step| !step.is_blind);
        Accuracy {
            slopes: columns.iter().map(|error| pull * error).collect(),
            columns,
            noise: pull * noise,
            curvature: seen.map(super::curvature::relative_error).fold(0.0, f64::max),
        }
    }
}
