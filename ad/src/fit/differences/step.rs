//! One variable's step, and the slopes from three points along it.
//!
//! Over a step h the results change by D₁ = h ‖r′‖ and bend by D₂ = h² ‖r″‖. If they vary by S over
//! the length on which they are far from linear, and their noise is N, then truncation and noise
//! spoil a slope equally where D₂ = K N, with K = ∛(S / N). Without a bend, the step grows only
//! until the slope has two thirds of the digits.

use super::norm;
use super::probe::Probe;

/// ∛ε: the first step, relative to the variable.
const FIRST: f64 = 6e-6;
/// A step is kept while it is within this factor of the best.
const SLACK: f64 = 5.0;
/// The range of K. Its ends limit the harm of a poor guess at S.
const CONTRAST: [f64; 2] = [1e2, 1e6];
/// The range of D₁ / N that is aimed at.
const DIGITS: [f64; 2] = [1e6, 3e10];
/// A difference counts as seen from this many times the noise.
const SEEN: f64 = 8.0;
/// From one try to the next, a step changes by at most this factor.
const LEAP: f64 = 1e4;
const MOST_TRIES: usize = 10;
/// A step that sees nothing grows to this share of the variable's size, or of 1.
const BLIND_REACH: f64 = 0.1;

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub length: f64,
    /// ±1 if a bound or the edge of the domain put both points on that side of x; otherwise 0.
    pub side: f64,
    /// D₁ and D₂.
    pub change: f64,
    pub bend: f64,
    /// K.
    pub contrast: f64,
    /// Whether the results showed no dependence on the variable.
    pub is_blind: bool,
}

/// What steps are judged against.
#[derive(Clone, Copy)]
pub(super) struct Scale<'a> {
    /// At x.
    pub results: &'a [f64],
    /// N.
    pub noise: f64,
    /// The size of the terms that make up the results.
    pub magnitude: f64,
    /// At a minimum the slope of f says nothing about S. This is a guess at it, for f itself.
    pub variation: Option<f64>,
}

impl Step {
    pub(super) fn first(probe: &Probe<'_, '_>, i: usize) -> Self {
        let (x, [below, above]) = (probe.site.x[i], probe.room(i));
        let length = FIRST * if x.is_normal() { x.abs() } else { (below + above).min(1.0) };
        Self { length, side: 0.0, change: 0.0, bend: 0.0, contrast: CONTRAST[1], is_blind: false }
    }

    /// h² f″ carried out to the size of the variable.
    pub(super) fn variation(&self, x: f64) -> f64 {
        if self.bend > 0.0 { self.bend * (x / self.length).powi(2) } else { 0.0 }
    }

    /// The error of its column of slopes, from noise and truncation.
    pub(super) fn error(&self, noise: f64) -> f64 {
        let lopsided = if self.side == 0.0 { 1.0 } else { 4.0 };
        // D₃ ≈ D₂ √(D₂ / S), with S = K³ N.
        let third = self.bend * (self.bend / (self.contrast.powi(3) * noise)).sqrt().min(1.0);
        if self.length > 0.0 { lopsided * (2.0 * noise + third) / self.length } else { 0.0 }
    }

    /// The first of the points along variable `i`, as a move from x.
    pub(super) fn lead(&self, probe: &Probe<'_, '_>, i: usize) -> f64 {
        let [below, above] = probe.room(i);
        let least = 8.0 * f64::EPSILON * probe.site.x[i].abs();
        let length = self.length.max(least).min(0.5 * below.max(above));
        let is_up = above >= 2.0 * length && !(self.side < 0.0 && below >= 2.0 * length);
        probe.actual(i, if is_up { length } else { -length })
    }

    /// Fits the step, and writes the slopes. `known` may hold the results at [`lead`](Self::lead).
    pub(super) fn settle(
        &mut self,
        probe: &mut Probe<'_, '_>,
        i: usize,
        scale: Scale<'_>,
        mut known: Option<Vec<f64>>,
        column: &mut [f64],
    ) -> Option<()> {
        let (x, start) = (probe.site.x[i], *probe.site.setting.start.get(i).unwrap_or(&0.0));
        let reach = BLIND_REACH * x.abs().max(start.abs()).max(1.0);
        // An exact 0 gives no hint of its unit, so it gets one search without limit.
        let limit = if x == 0.0 && !self.is_blind { f64::INFINITY } else { reach };
        let (mut trial, mut short, mut long) = (*self, 0.0, f64::INFINITY);
        column.fill(if self.lead(probe, i) == 0.0 { 0.0 } else { f64::NAN });
        for _ in 0..MOST_TRIES {
            let (asked, lead) = (trial.length, trial.lead(probe, i));
            if lead == 0.0 {
                break;
            }
            let slopes = trial.sample(probe, i, lead, scale.results, known.take())?;
            let factor = if slopes.is_some() { trial.judge(x, scale) } else { 0.0 };
            let fits = (1.0 / SLACK..=SLACK).contains(&factor);
            // A step that is too short is merely noisy; one that is too long may be wrong.
            if let Some(slopes) = slopes.filter(|_| fits || factor > 1.0 || short == 0.0) {
                *self = trial;
                column.copy_from_slice(&slopes);
            }
            let length = trial.length;
            *(if factor > 1.0 { &mut short } else { &mut long }) = length;
            let mut next = length * factor.clamp(1.0 / LEAP, LEAP);
            if trial.is_blind {
                next = next.min(limit.max(length));
            }
            if next <= short || next >= long {
                next = if long.is_finite() { short.sqrt() * long.sqrt() } else { length };
            }
            let is_hemmed_in =
                if factor > 1.0 { length < 0.5 * asked } else { length > 2.0 * asked };
            if fits || is_hemmed_in || (0.5..=2.0).contains(&(next / length)) {
                break;
            }
            trial.length = next;
        }
        if self.is_blind {
            self.length = self.length.min(reach);
            column.iter_mut().filter(|slope| slope.is_finite()).for_each(|slope| *slope = 0.0);
        }
        Some(())
    }

    /// The slopes of the parabola through x and two more points, unless no two are finite.
    fn sample(
        &mut self,
        probe: &mut Probe<'_, '_>,
        i: usize,
        lead: f64,
        centre: &[f64],
        mut known: Option<Vec<f64>>,
    ) -> Option<Option<Vec<f64>>> {
        let (x, [below, above]) = (probe.site.x, probe.room(i));
        let mut points: Vec<(f64, Vec<f64>)> = Vec::new();
        for (multiple, after) in [(1.0, None), (-1.0, None), (2.0, Some(lead)), (-2.0, Some(-lead))]
        {
            let offset = multiple * lead;
            let follows = |after: f64| points.iter().any(|point| point.0 * after > 0.0);
            let has_room = multiple > 0.0 || (-below..=above).contains(&offset);
            if points.len() < 2 && has_room && after.is_none_or(follows) {
                let mut results = Vec::new();
                let is_finite = match known.take() {
                    Some(known) => {
                        results = known;
                        crate::kernels::all_finite(&results)
                    }
                    None => probe.at(x, [(i, offset)], &mut results)?,
                };
                points.extend(is_finite.then(|| (probe.actual(i, offset), results)));
            }
        }
        self.length = lead.abs();
        let [(a, at_a), (b, at_b)] = &points[..] else { return Some(None) };
        let (a, b, h) = (a / self.length, b / self.length, self.length);
        let chords =
            at_a.iter().zip(at_b).zip(centre).map(|((p, q), r)| [(p - r) / a, (q - r) / b]);
        let changes = chords.clone().map(|[p, q]| (b * p - a * q) / (b - a));
        self.side = if a * b < 0.0 { 0.0 } else { a.signum() };
        self.change = norm(changes.clone());
        self.bend = norm(chords.map(|[p, q]| 2.0 * (q - p) / (b - a)));
        let is_finite = (self.change + self.bend).is_finite();
        Some(is_finite.then(|| changes.map(|change| change / h).collect()))
    }

    /// The factor that would make this the best step.
    fn judge(&mut self, x: f64, scale: Scale<'_>) -> f64 {
        let Scale { noise, magnitude, variation, .. } = scale;
        self.is_blind = self.change.max(self.bend) <= SEEN * noise;
        if self.is_blind {
            return LEAP;
        } else if noise == 0.0 {
            return 1.0;
        }
        let guess = variation.map_or(0.0, |others| others.max(self.variation(x)));
        let variation = (self.change * (self.change / self.bend)).max(guess);
        self.contrast = (variation / noise).cbrt().clamp(CONTRAST[0], CONTRAST[1]);
        let digits = (magnitude / noise).cbrt().powi(2).clamp(DIGITS[0], DIGITS[1]);
        (self.contrast * (noise / self.bend)).sqrt().min(digits * (noise / self.change))
    }
}
