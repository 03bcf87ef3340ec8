//! An estimate of the Hessian's diagonal.

use crate::linalg::{Threads, greater, sums, typical, update};
use crate::method::path::Path;

/// A step of this many times a variable's size is never short.
const FAR: f64 = 100.0;
/// A measured entry falls by at most this factor in an iteration.
const SLOWEST_FALL: f64 = 0.36;
/// An update lowers an entry by at most this factor beside the others.
const FASTEST_UPDATE: f64 = 0.1;
/// Keeps the estimates, and their products, within the range of `f64`.
const EXTREME: f64 = 1e280;
/// A start shows its variables' units if in those the variance of log₂|gᵢ|, plus this, halves.
const CHANCE_VARIANCE: f64 = 2.0;

#[derive(Default)]
pub(crate) struct Diagonal {
    /// Whether the variables may differ; if not, `softness` is a multiple of the identity.
    varies: bool,
    is_measured: bool,
    /// Estimates 1 / Hᵢᵢ.
    softness: Vec<f64>,
}

impl Diagonal {
    /// Starts from the identity, or from the units of `x` if the gradient, taken in those, has
    /// components of far more even size.
    pub(crate) fn reset(&mut self, x: &[f64], g: &[f64], varies: bool) {
        (self.varies, self.is_measured) = (varies, false);
        self.softness.clear();
        self.softness.resize(x.len(), 1.0);
        let (mut count, mut sums, mut squares) = (0.0, [0.0; 2], [0.0; 2]);
        for (x, g) in x.iter().zip(g).filter(|(x, g)| x.is_normal() && g.is_normal()) {
            count += 1.0;
            for (k, log) in
                [rough_log2(*g), rough_log2(*g) + rough_log2(*x)].into_iter().enumerate()
            {
                sums[k] += log;
                squares[k] += log * log;
            }
        }
        let [plain, scaled] = [0, 1].map(|k| squares[k] / count - (sums[k] / count).powi(2));
        if varies && scaled + CHANCE_VARIANCE < 0.5 * plain {
            let middle = typical(x);
            for (h, x) in self.softness.iter_mut().zip(x).filter(|(_, x)| x.is_normal()) {
                *h = (x / middle).powi(2).clamp(1.0 / EXTREME, EXTREME);
            }
        }
    }

    pub(crate) fn softness(&self) -> &[f64] {
        &self.softness
    }

    /// Learns from y ≈ H s, and returns sᵀy, if that is positive. The new B is the diagonal of the
    /// BFGS update of the old, sized so that yᵀB⁻¹y = sᵀy (Gilbert and Lemaréchal).
    pub(crate) fn learn(&mut self, s: &[f64], y: &[f64], threads: Threads) -> Option<f64> {
        let [curvature, yhy, sbs] = threads.sum(s.len(), [], |r, []| {
            sums(&s[r.clone()], &y[r.clone()], &self.softness[r], |s, y, h| {
                [s * y, y * h * y, s / h * s]
            })
        });
        if curvature <= 0.0 || !curvature.is_normal() {
            return None;
        }
        let size = curvature / yhy;
        self.is_measured = false;
        let (gain, loss) = if self.varies { (1.0 / yhy, 1.0 / sbs) } else { (0.0, 0.0) };
        let renew = |h: f64, s: f64, y: f64| {
            // h size / (1 + gain y²h − loss s²/h), with one division.
            let divisor =
                greater(h * (1.0 + gain * (y * h * y)) - loss * s * s, FASTEST_UPDATE * h);
            let new = h * size * (h / divisor);
            if (new > 1.0 / EXTREME) & (new < EXTREME) { new } else { h }
        };
        threads.sum(s.len(), [&mut self.softness], |r, [softness]| {
            update(softness, &s[r.clone()], &y[r], renew);
            []
        });
        Some(curvature)
    }

    /// What stands for a measured `entry` Hᵢᵢ in the scale. One that is small by chance is no licence
    /// for long steps. So it falls only slowly, and a step of [`FAR`] sizes counts for as much as the
    /// variable could gain on its own: gᵢ²/Hᵢᵢ, which in JᵀJ is bounded by the residuals.
    pub(crate) fn stiffness(&self, path: &Path, i: usize, entry: f64, is_jtj: bool) -> f64 {
        let (entry, slope) = (entry.abs(), path.here.gradient[i].abs());
        let far = FAR * path.sizes[i].max(1.0);
        let gain =
            (slope / entry * slope).min(if is_jtj { 2.0 * path.here.value } else { slope * far });
        let earlier = if self.is_measured { SLOWEST_FALL / self.softness[i] } else { 0.0 };
        let floor = if slope > 0.0 { gain / far / far } else { 0.0 };
        entry.max(floor).max(earlier).min(EXTREME)
    }

    /// Takes in measured entries (i, Hᵢᵢ). A variable that shows nothing counts as the stiffest.
    pub(crate) fn follow(
        &mut self,
        path: &Path,
        entries: impl Iterator<Item = (usize, f64)>,
        is_jtj: bool,
    ) {
        let (mut stiffest, mut unknown) = (0.0, Vec::new());
        for (i, entry) in entries {
            let stiffness = self.stiffness(path, i, entry, is_jtj);
            stiffest = stiffness.max(stiffest);
            match stiffness > 1.0 / EXTREME {
                true => self.softness[i] = 1.0 / stiffness,
                false if self.is_measured => {}
                false => unknown.push(i),
            }
        }
        self.replace(unknown.into_iter().map(|i| (i, stiffest)));
    }

    /// Believes these entries (i, Hᵢᵢ) outright. Where one is 0, the variable is given a unit in which
    /// it is no larger than the others.
    pub(crate) fn settle(
        &mut self,
        path: &Path,
        entries: impl Iterator<Item = (usize, f64)> + Clone,
    ) {
        let weights = entries.clone().map(|(i, entry)| entry * path.sizes[i] * path.sizes[i]);
        let weight = weights.filter(|w| w.is_normal()).reduce(f64::min).unwrap_or(0.0);
        let known =
            |i: usize, entry: f64| if entry > 0.0 { entry } else { weight / path.reach(i).powi(2) };
        self.replace(entries.map(|(i, entry)| (i, known(i, entry))));
    }

    /// Takes these entries if any estimate has yet to come down to them, and says whether one had.
    pub(crate) fn catch_up(&mut self, entries: &[f64]) -> bool {
        let lags = entries.iter().zip(&self.softness).any(|(&e, h)| e > 0.0 && FAR * e * h < 1.0);
        if lags {
            self.replace(entries.iter().copied().enumerate());
        }
        lags
    }

    /// Believes these entries (i, Hᵢᵢ) outright, unless they are 0.
    pub(crate) fn replace(&mut self, entries: impl Iterator<Item = (usize, f64)>) {
        for (i, entry) in entries.filter(|(_, entry)| *entry > 0.0) {
            self.softness[i] = (1.0 / entry).clamp(1.0 / EXTREME, EXTREME);
        }
        self.is_measured = true;
    }
}

/// log₂|v| to within 0.09: a float's bits are a piecewise linear logarithm.
fn rough_log2(v: f64) -> f64 {
    f64::from((v.abs().to_bits() >> 32) as i32) / f64::from(1 << 20) - 1023.0
}
