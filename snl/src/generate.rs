//! Seeded random networks whose true layout is known.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::f64::consts::PI;

use crate::geometry::{Point, flatten};
use crate::network::MAX_NODES;
use crate::{Error, Network};

/// Where a [`Generator`] scatters its points. Each region is one unit wide and centred on the origin.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Region {
    /// The square [−0.5, 0.5]².
    #[default]
    Square,
    /// The square without the notch x > −0.2, |y| < 0.2. Paths between its arms are far from straight.
    CShape,
    /// The cube [−0.5, 0.5]³.
    Cube,
    /// The square, settled like a country: towns of very different sizes hold 60% of the points.
    /// A radio graph has the range that it would have in the plain square.
    Clusters,
}

/// The number of towns in [`Region::Clusters`], and their share of the points.
const TOWNS: usize = 24;
const URBAN_SHARE: f64 = 0.6;
/// The standard deviation of the largest town. That of the k-th is this over ∜k.
const TOWN_WIDTH: f64 = 0.04;

impl Region {
    fn dimension(self) -> usize {
        if self == Self::Cube { 3 } else { 2 }
    }

    /// The radius of a ball that covers this share of the region.
    fn radius_covering(self, share: f64) -> f64 {
        match self {
            Self::Square | Self::Clusters => (share / PI).sqrt(),
            Self::CShape => (share * (1.0 - 0.7 * 0.4) / PI).sqrt(),
            Self::Cube => (share * 0.75 / PI).cbrt(),
        }
    }

    fn scatter(self, count: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<Point> {
        let towns = if self == Self::Clusters { Self::Square.scatter(TOWNS, rng) } else { vec![] };
        let draw = || {
            let mut point = Point::zeros();
            point.as_mut_slice()[..self.dimension()].fill_with(|| rng.random::<f64>() - 0.5);
            if !towns.is_empty() && rng.random_bool(URBAN_SHARE) {
                // Zipf's law: the k-th town has about 1/k of the people of the first.
                let rank = (TOWNS as f64 + 1.0).powf(rng.random()).floor().min(TOWNS as f64);
                let (centre, width) = (towns[rank as usize - 1], TOWN_WIDTH / rank.powf(0.25));
                for k in 0..2 {
                    point[k] = centre[k] + width * rng.sample::<f64, _>(StandardNormal);
                }
            }
            point
        };
        let is_inside = |p: &Point| {
            p.iter().all(|c| c.abs() <= 0.5)
                && !(self == Self::CShape && p[0] > -0.2 && p[1].abs() < 0.2)
        };
        std::iter::repeat_with(draw).filter(is_inside).take(count).collect()
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Rule {
    Paper,
    Radio,
}

/// A recipe for a random network. Points are scattered in a [`Region`], and the last ones are anchors.
///
/// ```
/// use drsom_snl::Generator;
///
/// let instance = Generator::paper(80, 5).degree(25).noise(0.05).seed(1).generate()?;
/// assert_eq!(instance.network.sensor_count(), 75);
/// assert_eq!(instance.rms_error(&instance.truth), 0.0);
/// # Ok::<(), drsom_snl::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Generator {
    rule: Rule,
    points: usize,
    anchors: usize,
    degree: usize,
    range: Option<f64>,
    region: Region,
    noise: f64,
    seed: u64,
}

impl Generator {
    /// The graphs of the DRSOM paper: each sensor is linked to the first 50 later points within 0.5.
    ///
    /// `points` includes the anchors. The graph is banded: only its last sensors reach an anchor.
    pub fn paper(points: usize, anchors: usize) -> Self {
        Self {
            rule: Rule::Paper,
            points,
            anchors,
            degree: 50,
            range: None,
            region: Region::Square,
            noise: 0.0,
            seed: 0,
        }
    }

    /// A radio graph: all pairs within the range at which an inner point expects 20 neighbours.
    ///
    /// `points` includes the anchors.
    pub fn radio(points: usize, anchors: usize) -> Self {
        Self { rule: Rule::Radio, degree: 20, ..Self::paper(points, anchors) }
    }

    /// Replaces the 50 of [`paper`](Self::paper) or the 20 of [`radio`](Self::radio).
    pub fn degree(self, degree: usize) -> Self {
        Self { degree, ..self }
    }

    /// Sets the longest true distance that is measured. A radio graph then ignores its degree.
    pub fn range(self, range: f64) -> Self {
        Self { range: Some(range), ..self }
    }

    /// Sets the region, and with it the dimension. The default is the square.
    pub fn region(self, region: Region) -> Self {
        Self { region, ..self }
    }

    /// Measures a distance d as d·√max(0, 1 + `noise`·N(0, 1)). The default is 0.
    pub fn noise(self, noise: f64) -> Self {
        Self { noise, ..self }
    }

    /// Sets the seed, 0 by default. A seed gives the same points and pairs at every noise level.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Draws the network.
    pub fn generate(&self) -> Result<Instance, Error> {
        self.validate()?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let points = self.region.scatter(self.points, &mut rng);
        let dimension = self.region.dimension();
        let sensors = self.points - self.anchors;

        let mut network =
            Network::new(dimension, sensors, &flatten(&points[sensors..], dimension))?;
        let later_neighbours = self.neighbour_search(&points);
        for i in 0..sensors {
            for j in later_neighbours(i) {
                let factor = (1.0 + self.noise * rng.sample::<f64, _>(StandardNormal)).max(0.0);
                let distance = ((points[i] - points[j]).norm_squared() * factor).sqrt();
                match j.checked_sub(sensors) {
                    None => network.add_link(i, j, distance)?,
                    Some(anchor) => network.add_anchor_link(i, anchor, distance)?,
                }
            }
        }
        Ok(Instance { network, truth: flatten(&points[..sensors], dimension) })
    }

    /// A function from a point to the later points that it is linked to, in ascending order.
    fn neighbour_search<'a>(&self, points: &'a [Point]) -> Box<dyn Fn(usize) -> Vec<usize> + 'a> {
        let degree = self.degree;
        match self.rule {
            Rule::Paper => {
                let reach = self.range.unwrap_or(0.5).powi(2);
                Box::new(move |i| {
                    let near = |&j: &usize| (points[i] - points[j]).norm_squared() < reach;
                    (i + 1..points.len()).filter(near).take(degree).collect()
                })
            }
            Rule::Radio => {
                let share = degree as f64 / points.len() as f64;
                let reach = self.range.unwrap_or(self.region.radius_covering(share)).powi(2);
                let numbered =
                    points.iter().zip(0..).map(|(p, j)| GeomWithData::new([p.x, p.y, p.z], j));
                let tree = RTree::bulk_load(numbered.collect());
                Box::new(move |i| {
                    let near = tree.locate_within_distance(points[i].into(), reach);
                    let mut later: Vec<usize> = near.map(|p| p.data).filter(|&j| j > i).collect();
                    later.sort_unstable();
                    later
                })
            }
        }
    }

    fn validate(&self) -> Result<(), Error> {
        let Self { points, anchors, noise, .. } = *self;
        let fault = if anchors >= points {
            format!("{anchors} anchors among {points} points leave no sensor")
        } else if points > MAX_NODES {
            format!("a network holds at most {MAX_NODES} nodes, not {points}")
        } else if self.degree == 0 {
            "the degree must be at least 1".to_owned()
        } else if !(noise.is_finite() && noise >= 0.0) {
            format!("the noise must be finite and not negative, but is {noise}")
        } else if let Some(range) = self.range.filter(|r| !(r.is_finite() && *r > 0.0)) {
            format!("the range must be finite and positive, but is {range}")
        } else {
            return Ok(());
        };
        Err(Error::Setting(fault))
    }
}

/// A generated network with its true layout.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Instance {
    /// The measurements and the anchors.
    pub network: Network,
    /// The sensors' true positions, flat.
    pub truth: Vec<f64>,
}

impl Instance {
    /// The root mean square, over the sensors, of the distance from `positions` to the truth.
    ///
    /// It is NaN if `positions` has another length than [`truth`](Self::truth).
    pub fn rms_error(&self, positions: &[f64]) -> f64 {
        if positions.len() != self.truth.len() {
            return f64::NAN;
        }
        let sum: f64 = positions.iter().zip(&self.truth).map(|(a, b)| (a - b).powi(2)).sum();
        (sum / self.network.sensor_count() as f64).sqrt()
    }
}
