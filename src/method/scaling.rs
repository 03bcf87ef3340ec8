//! An estimate of the Hessian's diagonal, and the scaled variables zᵢ = xᵢ / unitᵢ.

use crate::linalg::{largest, norm, sums, update};

/// Units within this factor of the typical one count as equal.
const SAME_UNIT: f64 = 3.0;
/// A measured diagonal entry falls by at most this factor in an iteration, since curvature that
/// passes through zero is no licence for long steps.
const SLOWEST_FALL: f64 = 0.36;
/// Keeps the estimates, and their products, within the range of `f64`.
const EXTREME: f64 = 1e280;

#[derive(Default)]
pub(crate) struct Scaling {
    /// Whether the variables may differ; if not, `inverse` is a multiple of the identity.
    diagonal: bool,
    measured: bool,
    /// Estimates 1 / Hᵢᵢ.
    pub inverse: Vec<f64>,
    pub unit: Vec<f64>,
    work: Vec<f64>,
}

impl Scaling {
    pub(crate) fn reset(&mut self, n: usize, diagonal: bool) {
        (self.diagonal, self.measured) = (diagonal, false);
        for vector in [&mut self.inverse, &mut self.unit, &mut self.work] {
            vector.clear();
            vector.resize(n, 1.0);
        }
    }

    /// A start often shows its variables' units. It is believed if the gradient, taken in those
    /// units, has components of far more even size.
    pub(crate) fn guess(&mut self, x: &[f64], g: &[f64]) {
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
        if self.diagonal && scaled + 2.0 < 0.5 * plain {
            let middle = typical(x);
            for (h, x) in self.inverse.iter_mut().zip(x).filter(|(_, x)| x.is_normal()) {
                *h = (x / middle).powi(2).clamp(1.0 / EXTREME, EXTREME);
            }
        }
    }

    /// Learns from y ≈ H s, and returns sᵀy, if that is positive. The new B is the diagonal of the
    /// BFGS update of the old, sized so that yᵀB⁻¹y = sᵀy (Gilbert and Lemaréchal).
    pub(crate) fn learn(&mut self, s: &[f64], y: &[f64]) -> Option<f64> {
        let [curvature, yhy, sbs] =
            sums(s, y, &self.inverse, |s, y, h| [s * y, y * h * y, s / h * s]);
        if curvature <= 0.0 || !curvature.is_normal() {
            return None;
        }
        let size = curvature / yhy;
        let (gain, loss) = if self.diagonal { (1.0 / yhy, 1.0 / sbs) } else { (0.0, 0.0) };
        update(&mut self.inverse, s, y, |h, s, y| {
            // h size / (1 + gain y²h − loss s²/h) with one division, and at most a tenfold rise.
            let divisor = greater(h * (1.0 + gain * (y * h * y)) - loss * s * s, 0.1 * h);
            let new = h * size * (h / divisor);
            if (new > 1.0 / EXTREME) & (new < EXTREME) { new } else { h }
        });
        Some(curvature)
    }

    /// Takes in the exact diagonal, given in the present scaled variables.
    pub(crate) fn measure(&mut self, diagonal: impl Iterator<Item = f64>) {
        for ((entry, scaled), unit) in self.work.iter_mut().zip(diagonal).zip(&self.unit) {
            *entry = (scaled.abs() / unit / unit).min(EXTREME);
        }
        let stiffest = largest(&self.work);
        if !stiffest.is_normal() {
            return;
        }
        for (h, &entry) in self.inverse.iter_mut().zip(&self.work) {
            *h = match self.measured {
                true => (1.0 / entry).min(*h / SLOWEST_FALL).min(EXTREME),
                false => (1.0 / if entry.is_normal() { entry } else { stiffest }).min(EXTREME),
            };
        }
        self.measured = true;
    }

    /// Gives each variable the median of three units: 1, that of its size, and that of its
    /// curvature. Either sign alone misleads: a variable may be small by chance, and flat by chance.
    pub(crate) fn refresh_units(&mut self, start: &[f64], x: &[f64]) {
        update(&mut self.work, start, x, |_, start, x| greater(start.abs(), x.abs()));
        let (per_size, per_inverse) = (1.0 / typical(&self.work), 1.0 / typical(&self.inverse));
        update(&mut self.unit, &self.inverse, &self.work, |_, h, size| {
            let (by_curvature, by_size) = ((h * per_inverse).sqrt(), size * per_size);
            let above = lesser(by_curvature, by_size) * (1.0 / SAME_UNIT);
            let below = greater(by_curvature, by_size) * SAME_UNIT;
            lesser(greater(above, 1.0), 1e100) * greater(lesser(below, 1.0), 1e-100)
        });
    }

    /// vᵢ *= unitᵢ: scales a gradient, and unscales a step.
    pub(crate) fn multiply(&self, v: &mut [f64]) {
        update(v, &self.unit, &self.unit, |v, unit, _| v * unit);
    }

    /// vᵢ /= unitᵢ: scales a step, and unscales a gradient.
    pub(crate) fn divide(&self, v: &mut [f64]) {
        update(v, &self.unit, &self.unit, |v, unit, _| v / unit);
    }

    /// The length of `v` in scaled variables.
    pub(crate) fn length(&mut self, v: &[f64]) -> f64 {
        update(&mut self.work, v, &self.unit, |_, v, unit| v / unit);
        norm(&self.work)
    }
}

// Unlike `f64::max` and `min`, these are one vector instruction. A NaN in `a` gives `b`.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// log₂|v| to within 0.09: a float's bits are a piecewise linear logarithm.
fn rough_log2(v: f64) -> f64 {
    f64::from((v.abs().to_bits() >> 32) as i32) / f64::from(1 << 20) - 1023.0
}

/// Roughly the geometric mean of the nonzero magnitudes, by averaging their bits.
fn typical(values: &[f64]) -> f64 {
    let (mut sum, mut count) = (0, 0);
    for bits in values.iter().map(|v| v.abs().to_bits() >> 32) {
        sum += bits;
        count += u64::from(bits != 0);
    }
    sum.checked_div(count).map_or(1.0, |mean| f64::from_bits(mean << 32))
}
