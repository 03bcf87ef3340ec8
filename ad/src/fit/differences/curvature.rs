//! Second derivatives.
//!
//! H = Jᵀ (∂²f/∂r²) J + ∇²φ, where φ = wᵀr with w = ∂f/∂r held at x. Only φ needs more calls. With
//! E(d) = φ(c + d) + φ(c − d) − 2φ(c) ≈ dᵀ∇²φ d, an entry is (E(u + v) − E(u) − E(v)) / 2.

use super::probe::Probe;
use super::step::Step;
use crate::fit::linear::{Linearisation, is_same_point};
use crate::fit::whole::{Function, Site};
use crate::kernels::{all_finite, axpy};

/// The points along the axes, which all products at x share.
pub(super) struct Stencil {
    x: Vec<f64>,
    /// x, moved off the bounds so that there is room on both sides.
    centre: Vec<f64>,
    results: Vec<f64>,
    pulls: Vec<f64>,
    /// Each variable's step, and E along it.
    widths: Vec<f64>,
    bends: Vec<f64>,
}

/// Second differences balance at a bend of K^(3/2) times the noise, where first ones do at K.
fn widening(step: &Step) -> f64 {
    step.contrast.powf(0.25)
}

/// The error of a second difference, with a margin for a step that is not the best.
pub(super) fn relative_error(step: &Step) -> f64 {
    100.0 / (step.contrast * widening(step).powi(2))
}

/// Writes H times each of `directions`, or with none all of H.
pub(in crate::fit) fn second_derivatives(
    function: &dyn Function,
    site: &mut Site<'_>,
    directions: Option<&[f64]>,
    out: &mut [f64],
) -> Option<()> {
    let (x, n, form) = (site.x, site.x.len(), site.form);
    site.linearisation(function)?.accuracy.as_ref()?;
    let kept = site.memory.steps.stencil.take().filter(|stencil| is_same_point(&stencil.x, x));
    let mut probe = Probe::new(function, site);
    let mut stencil = kept.or_else(|| Stencil::new(&mut probe, true))?;
    stencil.fill(&mut probe, directions, out)?;
    if !all_finite(out) {
        // The domain ends nearby.
        stencil = Stencil::new(&mut probe, false)?;
        stencil.fill(&mut probe, directions, out)?;
    }
    site.memory.steps.stencil = Some(stencil);

    let linear: &Linearisation = &site.memory.linearisations[0];
    let (mut image, mut product) = (vec![0.0; linear.results.len()], vec![0.0; n]);
    for (k, out) in out.chunks_mut(n).enumerate() {
        match directions {
            Some(all) => {
                image.fill(0.0);
                (0..n).for_each(|i| axpy(all[k * n + i], linear.column(i), &mut image));
            }
            None => image.copy_from_slice(linear.column(k)),
        }
        image.iter_mut().zip(&linear.results).for_each(|(entry, &r)| *entry *= form.stiffness(r));
        linear.transposed_times(&image, &mut product);
        axpy(1.0, &product, out);
    }
    Some(())
}

impl Stencil {
    /// Unless it `is_wide`, it stays among the points that gave the slopes.
    fn new(probe: &mut Probe<'_, '_>, is_wide: bool) -> Option<Self> {
        let (x, mut centre, mut widths) = (probe.site.x, Vec::new(), Vec::new());
        for (i, step) in probe.site.memory.steps.each.iter().enumerate() {
            let step = if step.is_blind {
                Step { side: step.side, ..Step::first(probe, i) }
            } else {
                *step
            };
            let [below, above] = probe.room(i);
            let width = step.length * if is_wide { widening(&step) } else { 0.25 };
            let width = width.min(0.25 * (below + above));
            // A move along a direction and one along an axis may add up.
            let shift = (2.0 * width * step.side).max(2.0 * width - below).min(above - 2.0 * width);
            centre.push(x[i] + probe.actual(i, shift));
            widths.push((centre[i] + width) - centre[i]);
        }
        let linear = &probe.site.memory.linearisations[0];
        let (mut results, pulls) = (linear.results.clone(), linear.pulls(probe.site.form));
        if centre != x {
            probe.at(&centre, (0..x.len()).map(|i| (i, 0.0)), &mut results)?;
        }
        let mut stencil = Self { x: x.to_vec(), centre, results, pulls, widths, bends: Vec::new() };
        for i in 0..x.len() {
            let bend = stencil.bend(probe, &[(i, stencil.widths[i])])?;
            stencil.bends.push(bend);
        }
        Some(stencil)
    }

    /// E.
    fn bend(&self, probe: &mut Probe<'_, '_>, moves: &[(usize, f64)]) -> Option<f64> {
        let (mut total, mut there) = (0.0, Vec::new());
        for sign in [1.0, -1.0].into_iter().filter(|_| moves.iter().any(|entry| entry.1 != 0.0)) {
            probe.at(
                &self.centre,
                moves.iter().map(|&(i, offset)| (i, sign * offset)),
                &mut there,
            )?;
            let changes = there.iter().zip(&self.results).map(|(there, here)| there - here);
            total += changes.zip(&self.pulls).map(|(change, pull)| change * pull).sum::<f64>();
        }
        Some(total)
    }

    /// As [`second_derivatives`], for φ. The rows and columns of a fixed variable are 0.
    fn fill(
        &self,
        probe: &mut Probe<'_, '_>,
        directions: Option<&[f64]>,
        out: &mut [f64],
    ) -> Option<()> {
        let (n, Self { widths, bends, .. }) = (self.x.len(), self);
        let free = || (0..n).filter(|&i| widths[i] > 0.0);
        out.fill(0.0);
        let Some(directions) = directions else {
            for i in free() {
                out[i * n + i] = bends[i] / widths[i] / widths[i];
                for j in free().take_while(|&j| j < i) {
                    let both = self.bend(probe, &[(i, widths[i]), (j, widths[j])])?;
                    out[i * n + j] = 0.5 * (both - bends[i] - bends[j]) / widths[i] / widths[j];
                    out[j * n + i] = out[i * n + j];
                }
            }
            return Some(());
        };
        for (v, out) in directions.chunks(n).zip(out.chunks_mut(n)) {
            let length = free().map(|i| (v[i] / widths[i]).abs()).fold(0.0, f64::max);
            if length == 0.0 {
                continue;
            }
            let mut moves: Vec<(usize, f64)> = free().map(|i| (i, v[i] / length)).collect();
            let alone = self.bend(probe, &moves)?;
            for k in 0..moves.len() {
                let (i, offset) = moves[k];
                moves[k].1 += widths[i];
                out[i] = 0.5 * (self.bend(probe, &moves)? - alone - bends[i]) / widths[i] * length;
                moves[k].1 = offset;
            }
        }
        Some(())
    }
}
