//! What the picture shows, in the network's own coordinates.

use drsom_snl::{Layout, Warning};
use plotters::style::RGBColor;

use crate::report;
use crate::survey::Survey;

// Okabe and Ito's colours, which most colour-blind readers can tell apart.
pub const NODE_KINDS: [(&str, RGBColor); 4] = [
    ("located", RGBColor(0, 114, 178)),
    ("doubtful", RGBColor(230, 159, 0)),
    ("anchor", RGBColor(0, 0, 0)),
    ("second position", RGBColor(230, 159, 0)),
];
pub const LINE_KINDS: [(&str, RGBColor, u32); 3] = [
    ("measured", RGBColor(222, 222, 222), 1),
    ("worst measurements", RGBColor(213, 94, 0), 2),
    ("way to the truth", RGBColor(0, 158, 115), 3),
];
pub const ELLIPSE: RGBColor = RGBColor(204, 121, 167);
/// Places in [`NODE_KINDS`].
pub const DOUBTFUL: usize = 1;
pub const ANCHOR: usize = 2;
pub const SECOND: usize = 3;

/// Beyond these numbers, links and ellipses would hide the nodes.
const MAX_LINKS: usize = 6_000;
const MAX_ELLIPSES: usize = 2_000;
/// A normal point in the plane lies within this many standard deviations 95% of the time.
const CONFIDENCE: f64 = 2.4477;

pub struct Scene<'a> {
    pub ids: &'a [String],
    pub dimension: usize,
    /// By kind, each with its number.
    pub nodes: [Vec<(usize, &'a [f64])>; 4],
    pub lines: [Vec<[&'a [f64]; 2]>; 3],
    /// Centres and covariances.
    pub ellipses: Vec<[&'a [f64]; 2]>,
    /// A round factor that makes small ellipses visible.
    pub magnification: f64,
}

impl<'a> Scene<'a> {
    pub fn new(survey: &'a Survey, layout: &'a Layout) -> Self {
        let kind = |node| if survey.is_anchor(node) { ANCHOR } else { 0 };
        let mut kinds: Vec<usize> = (0..survey.ids.len()).map(kind).collect();
        for warning in &layout.warnings {
            if let Warning::Strained(sensors)
            | Warning::TwoSided(sensors)
            | Warning::FlatAnchors(sensors)
            | Warning::Unverified(sensors) = warning
            {
                sensors.iter().for_each(|&sensor| kinds[sensor] = DOUBTFUL);
            }
        }
        let located = |node: usize| Some((node, survey.position(layout, node)?));
        let mut nodes: [Vec<_>; 4] = std::array::from_fn(|kind| {
            (0..kinds.len()).filter(|&node| kinds[node] == kind).filter_map(located).collect()
        });
        nodes[SECOND].extend(layout.second_positions.iter().map(|(node, p)| (*node, &p[..])));

        let segment = |[from, to]: [usize; 2]| Some([located(from)?.1, located(to)?.1]);
        let drawn = if survey.measurement_count() <= MAX_LINKS { MAX_LINKS } else { 0 };
        let truth =
            survey.truth.as_deref().filter(|_| !report::is_floating(layout)).unwrap_or_default();
        let errors = truth.chunks(layout.dimension).enumerate().filter(|(_, p)| p[0].is_finite());
        let worst = survey.worst(layout, report::WORST);
        let lines = [
            survey.measurements().take(drawn).filter_map(|row| segment(row.ends())).collect(),
            worst.iter().filter_map(|fitted| segment(fitted.row.ends())).collect(),
            errors.filter_map(|(sensor, p)| Some([layout.position(sensor)?, p])).collect(),
        ];
        let sensors = Some(survey.network.sensor_count()).filter(|&count| count <= MAX_ELLIPSES);
        let ellipse = |sensor| Some([layout.position(sensor)?, layout.covariance(sensor)?]);
        let ellipses = (0..sensors.unwrap_or(0)).filter_map(ellipse).collect();
        let (ids, dimension) = (&survey.ids[..], layout.dimension);
        let mut scene = Self { ids, dimension, nodes, lines, ellipses, magnification: 0.0 };
        scene.magnification = scene.fitting_magnification();
        scene
    }

    pub fn node_count(&self) -> usize {
        self.nodes.iter().map(Vec::len).sum()
    }

    /// Brings the median ellipse up to a tenth of the room that a node has.
    fn fitting_magnification(&self) -> f64 {
        let size = |[_, block]: &[&[f64]; 2]| block.iter().copied().fold(0.0, f64::max).sqrt();
        let mut sizes: Vec<f64> = self.ellipses.iter().map(size).collect();
        sizes.sort_by(f64::total_cmp);
        let Some(median) = sizes.get(sizes.len() / 2) else { return 1.0 };
        let width = (0..self.dimension).map(|k| self.extent(k).1).fold(0.0, f64::max);
        let wanted = 0.3 * width / (self.node_count() as f64).sqrt() / (CONFIDENCE * median);
        let power = 10_f64.powf(wanted.log10().floor());
        let round = [5.0, 2.0, 1.0].map(|m| m * power).into_iter().find(|&m| m <= wanted);
        // What the solver leaves of an exact fit is not worth enlarging.
        round.filter(|m| (1.0..=1e5).contains(m)).unwrap_or(1.0)
    }

    /// The centre and the half width of everything drawn, along an axis.
    pub fn extent(&self, k: usize) -> (f64, f64) {
        let nodes = self.nodes.iter().flatten().map(|node| node.1[k]);
        let rims = self.ellipses.iter().flat_map(|ellipse| self.rim(ellipse, [k, k]));
        let all =
            nodes.chain(self.lines[2].iter().map(|line| line[1][k])).chain(rims.map(|p| p[0]));
        let (low, high) = all.fold((f64::MAX, f64::MIN), |(a, b), c| (a.min(c), b.max(c)));
        // Ticks cannot be placed in a range that rounding swallows, or at the ends of f64.
        (0.5 * low + 0.5 * high, (0.5 * high - 0.5 * low).max(1e-9 * high.abs()))
    }

    /// An ellipse as seen along two axes: a circle, mapped by the covariance's Cholesky factor.
    pub fn rim(&self, &[centre, block]: &[&[f64]; 2], [i, j]: [usize; 2]) -> Vec<[f64; 2]> {
        const STEPS: u32 = 48;
        let entry = |i: usize, j: usize| block[i * self.dimension + j];
        let a = entry(i, i).sqrt();
        let b = if a > 0.0 { entry(i, j) / a } else { 0.0 };
        let c = (entry(j, j) - b * b).max(0.0).sqrt();
        let radius = CONFIDENCE * self.magnification;
        let at = |step: u32| {
            let (v, u) = (std::f64::consts::TAU * f64::from(step) / f64::from(STEPS)).sin_cos();
            [centre[i] + radius * a * u, centre[j] + radius * (b * u + c * v)]
        };
        (0..=STEPS).map(at).collect()
    }
}
