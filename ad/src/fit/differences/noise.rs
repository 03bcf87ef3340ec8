//! How much a function's results scatter about a smooth curve.
//!
//! Along a line of close points, fourth differences of a smooth function vanish, and those of noise
//! keep its size σ. Noise, unlike a bend, stays when the points move closer.

use super::norm;
use super::probe::Probe;
use super::step::Step;

/// Noise below this share of the results is believed without a second look.
const ROUNDING: f64 = 1e-11;
/// Anything above this share is taken for the function's own shape.
const LOUDEST: f64 = 1e-2;
/// The spacing changes by this factor from one look to the next.
const ZOOM: f64 = 16.0;
const MOST_LOOKS: usize = 4;
/// The noise is measured anew once the results' magnitude has changed by this factor, or a step by
/// its root.
const STALE: f64 = 100.0;
/// At an exact zero the noise falls with the steps, until x's own terms vanish in sums. There it is
/// held to this share of what it was.
const QUIETEST: f64 = 1e-10;

#[derive(Default)]
pub(super) struct Noise {
    /// In the 2-norm of the results.
    pub size: f64,
    /// The latest size where the results were not all 0.
    beside_zero: f64,
    /// What it was measured with.
    magnitude: f64,
    lengths: Vec<f64>,
}

enum Look {
    Scatter {
        size: f64,
        results: f64,
    },
    /// The points are too close for the results to differ.
    Stairs,
    NotFinite,
}

fn are_apart(a: f64, b: f64, factor: f64) -> bool {
    a.max(b) > factor * a.min(b)
}

impl Noise {
    pub(super) fn is_stale(&self, magnitude: f64, steps: &[Step]) -> bool {
        let has_moved = |(step, &then): (&Step, &f64)| {
            !step.is_blind && are_apart(step.length, then, STALE.sqrt())
        };
        self.lengths.is_empty()
            || are_apart(magnitude, self.magnitude, STALE)
            || steps.iter().zip(&self.lengths).any(has_moved)
    }

    pub(super) fn measure(
        &mut self,
        probe: &mut Probe<'_, '_>,
        magnitude: f64,
        steps: &[Step],
    ) -> Option<()> {
        let (mut spacing, mut found, mut scale) = (0.5, None::<f64>, magnitude);
        for _ in 0..MOST_LOOKS {
            match (look(probe, steps, spacing)?, found) {
                (Look::Stairs, None) if spacing >= 0.5 => spacing *= ZOOM,
                (Look::NotFinite, None) if spacing <= 0.5 => spacing /= ZOOM,
                (Look::Scatter { size, .. }, Some(wider)) if !are_apart(size, wider, ZOOM) => {
                    found = Some(size.max(wider));
                    break;
                }
                (Look::Scatter { size, results }, _) => {
                    (found, scale) = (Some(size), magnitude.max(results));
                    if size <= ROUNDING * scale || spacing > 0.5 {
                        break;
                    }
                    spacing /= ZOOM;
                }
                _ => break,
            }
        }
        // The first steps may be so long that the results there, and their rounding, dwarf those at x.
        if self.lengths.is_empty() && magnitude > 0.0 && scale > STALE * magnitude {
            (found, scale) = (found.map(|size| size / scale * magnitude), magnitude);
        }
        let loudest = LOUDEST * scale;
        self.size = found.filter(|&size| size <= loudest).unwrap_or(self.size.min(loudest));
        if magnitude > 0.0 {
            self.beside_zero = self.size;
        }
        self.size = self.size.max(QUIETEST * self.beside_zero);
        self.magnitude = magnitude;
        self.lengths = steps.iter().map(|step| step.length).collect();
        Some(())
    }
}

/// Takes six points on one side of x, about `spacing` steps apart, so a kink at x is not noise.
fn look(probe: &mut Probe<'_, '_>, steps: &[Step], spacing: f64) -> Option<Look> {
    /// Whole numbers of strides, which x holds exactly. Equal gaps could keep in time with rounding.
    const NODES: [f64; 6] = [61.0, 137.0, 181.0, 263.0, 311.0, 384.0];
    let x = probe.site.x;
    let stride = |(i, step): (usize, &Step)| {
        let [below, above] = probe.room(i).map(|room| room / NODES[5]);
        let length = (spacing * step.length / 64.0).max(f64::EPSILON * x[i].abs());
        let length = if step.is_blind { 0.0 } else { length.min(below.max(above)) };
        let is_up = above >= length && !(step.side < 0.0 && below >= length);
        probe.actual(i, if is_up { length } else { -length })
    };
    let strides: Vec<f64> = steps.iter().enumerate().map(stride).collect();
    let mut table: [Vec<f64>; 6] = Default::default();
    for (node, results) in NODES.iter().zip(&mut table) {
        if !probe.at(x, strides.iter().map(|stride| node * stride).enumerate(), results)? {
            return Some(Look::NotFinite);
        }
    }
    if table.windows(2).filter(|pair| pair[0] == pair[1]).count() >= 3 {
        return Some(Look::Stairs);
    }
    let fourth = |(nodes, rows): (&[f64], &[Vec<f64>])| {
        let weight = |&t: &f64| nodes.iter().filter(|&&u| u != t).map(|u| 1.0 / (t - u)).product();
        let weights: Vec<f64> = nodes.iter().map(weight).collect();
        let entry = |i: usize| weights.iter().zip(rows).map(|(w, r)| w * (r[i] - rows[2][i])).sum();
        norm((0..rows[0].len()).map(entry)) / norm(weights.iter().copied())
    };
    // Two samples often understate σ.
    let size = 2.0 * NODES.windows(5).zip(table.windows(5)).map(fourth).fold(0.0, f64::max);
    Some(Look::Scatter { size, results: norm(table[0].iter().copied()) })
}
