//! The checks on a finished layout.

use std::collections::BTreeSet;

use crate::analysis::State;
use crate::geometry::{Point, Spread};
use crate::layout::POOR_FIT;
use crate::problem::Part;
use crate::strain::{Strain, rms_residual};
use crate::{Link, Network, Warning};

/// What the parts of a network have shown so far. Nodes are numbered as in the whole.
#[derive(Default)]
pub(crate) struct Doubts {
    anchors: BTreeSet<usize>,
    flat: Vec<usize>,
    strained: Vec<usize>,
    two_sided: Vec<usize>,
    is_unconverged: bool,
}

impl Doubts {
    pub fn examine_part(&mut self, part: &Part, points: &[Point], is_converged: bool) {
        let problem = &part.problem;
        self.is_unconverged |= !is_converged;
        self.anchors.extend(part.anchors());

        // Mirroring the layout moves each anchor, relative to it, by twice its height over the plane.
        let widths = Spread::of(&problem.anchors, problem.dimension).widths;
        let noise = rms_residual(problem, points).min(POOR_FIT * widths[0]);
        if widths[problem.dimension - 1] <= noise.max(1e-4 * widths[0]) {
            self.flat.extend(part.sensors());
        }
    }

    /// Takes all located sensors together, because a small part cannot show what the noise is.
    pub fn examine_whole(&mut self, located: &Part, whole: &[Point]) {
        let points = located.read(whole);
        let strain = Strain::new(&located.problem, &points);
        self.strained = strain.strained().iter().map(|&i| located.sensors()[i]).collect();
        self.two_sided = strain.two_sided().iter().map(|&(i, _)| located.sensors()[i]).collect();
    }

    pub fn into_warnings(
        self,
        dimension: usize,
        states: &[State],
        relative_residual: f64,
    ) -> Vec<Warning> {
        let list = |warning: fn(Vec<usize>) -> Warning, mut sensors: Vec<usize>| {
            sensors.sort_unstable();
            (!sensors.is_empty()).then(|| warning(sensors))
        };
        let frame = match self.anchors.len() {
            0 => states.iter().any(|state| state.is_kept()).then_some(Warning::NoAnchors),
            count if count <= dimension => Some(Warning::TooFewAnchors(count)),
            _ => list(Warning::FlatAnchors, self.flat),
        };
        let open = (0..states.len()).filter(|&sensor| states[sensor] == State::Open).collect();
        let warnings = [
            frame,
            (relative_residual > POOR_FIT || relative_residual.is_nan())
                .then_some(Warning::PoorFit),
            list(Warning::Strained, self.strained),
            list(Warning::TwoSided, self.two_sided),
            list(Warning::Unverified, open),
            self.is_unconverged.then_some(Warning::Unconverged),
        ];
        warnings.into_iter().flatten().collect()
    }
}

/// The RMS residual of every single measurement between located nodes, and its ratio to their RMS
/// length. `points` are in `unit`s, and so is the first result.
pub(crate) fn fit(
    network: &Network,
    points: &[Point],
    unit: f64,
    is_located: impl Fn(usize) -> bool,
) -> (f64, f64) {
    let ends = |offset: usize| move |e: &Link| (e.from(), offset + e.to(), e.distance() / unit);
    let links = network
        .links()
        .iter()
        .map(ends(0))
        .chain(network.anchor_links().iter().map(ends(network.sensor_count())));
    let (mut residuals, mut lengths, mut count) = (0.0, 0.0, 0.0);
    for (i, j, distance) in links.filter(|&(i, j, _)| is_located(i) && is_located(j)) {
        residuals += ((points[i] - points[j]).norm() - distance).powi(2);
        lengths += distance * distance;
        count += 1.0;
    }
    // Distances that are all zero are met to rounding, at best.
    if residuals < 1e-150 {
        (0.0, 0.0)
    } else {
        ((residuals / count).sqrt(), (residuals / lengths).sqrt())
    }
}
