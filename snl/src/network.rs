//! The problem's data: sensors, anchors and measured distances.

use std::collections::BTreeMap;

use crate::Error;

/// Nodes are numbered in 32 bits, which keeps links small. A few numbers are left for inner use.
pub(crate) const MAX_NODES: usize = u32::MAX as usize - 8;

/// One measured distance, from a sensor to another sensor or to an anchor.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Link {
    from: u32,
    to: u32,
    distance: f64,
    weight: f64,
}

impl Link {
    /// The index of the sensor at the first end.
    #[inline]
    pub fn from(&self) -> usize {
        self.from as usize
    }

    /// The index of the other end: a sensor in [`Network::links`], an anchor in
    /// [`Network::anchor_links`].
    #[inline]
    pub fn to(&self) -> usize {
        self.to as usize
    }

    /// The measured distance.
    #[inline]
    pub fn distance(&self) -> f64 {
        self.distance
    }

    /// The factor of its squared residual: 1, unless it was added with a weight.
    #[inline]
    pub fn weight(&self) -> f64 {
        self.weight
    }
}

/// Sensors at unknown positions, anchors at known ones, and distances measured between them.
///
/// Sensors and anchors are each numbered from 0. Lists of positions are flat: `x₀, y₀, x₁, y₁, …`.
///
/// ```
/// use drsom_snl::Network;
///
/// let mut network = Network::new(2, 1, &[0.0, 0.0, 6.0, 0.0])?;
/// network.add_anchor_link(0, 1, 5.0)?;
/// assert_eq!(network.anchor(1), [6.0, 0.0]);
/// assert!(network.add_anchor_link(0, 0, -1.0).is_err());
/// # Ok::<(), drsom_snl::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    dimension: usize,
    sensors: usize,
    anchors: Vec<f64>,
    links: Vec<Link>,
    anchor_links: Vec<Link>,
    /// Coordinates by their sensor and axis.
    pub(crate) known: BTreeMap<(usize, usize), f64>,
    /// The lowest and the highest value of each coordinate.
    pub(crate) bounds: [[f64; 3]; 2],
}

impl Network {
    /// A network without links, in 2 or 3 dimensions. `anchors` may be empty.
    pub fn new(dimension: usize, sensors: usize, anchors: &[f64]) -> Result<Self, Error> {
        if !(2..=3).contains(&dimension) {
            return Err(Error::Dimension(dimension));
        }
        if !anchors.len().is_multiple_of(dimension) {
            let found = anchors.len();
            return Err(Error::Length { expected: found.next_multiple_of(dimension), found });
        }
        if let Some(&bad) = anchors.iter().find(|c| !c.is_finite()) {
            return Err(Error::Coordinate(bad));
        }
        if sensors.saturating_add(anchors.len() / dimension) > MAX_NODES {
            return Err(Error::Setting(format!("a network holds at most {MAX_NODES} nodes")));
        }
        Ok(Self {
            dimension,
            sensors,
            anchors: anchors.to_vec(),
            links: Vec::new(),
            anchor_links: Vec::new(),
            known: BTreeMap::new(),
            bounds: [[f64::NEG_INFINITY; 3], [f64::INFINITY; 3]],
        })
    }

    /// Adds a distance between two sensors. Repeated measurements of a pair all count in the fit.
    /// They may share a bias, so the warnings take them as one.
    pub fn add_link(&mut self, from: usize, to: usize, distance: f64) -> Result<(), Error> {
        self.add_weighted_link(from, to, distance, 1.0)
    }

    /// As [`add_link`](Self::add_link), with a positive weight: 1/σ² for a standard deviation σ.
    pub fn add_weighted_link(
        &mut self,
        from: usize,
        to: usize,
        distance: f64,
        weight: f64,
    ) -> Result<(), Error> {
        self.check(from.max(to), distance, weight)?;
        if from == to {
            return Err(Error::SelfLink(from));
        }
        self.links.push(Link { from: from as u32, to: to as u32, distance, weight });
        Ok(())
    }

    /// Adds a distance between a sensor and an anchor.
    pub fn add_anchor_link(
        &mut self,
        sensor: usize,
        anchor: usize,
        distance: f64,
    ) -> Result<(), Error> {
        self.add_weighted_anchor_link(sensor, anchor, distance, 1.0)
    }

    /// As [`add_anchor_link`](Self::add_anchor_link), with a positive weight.
    pub fn add_weighted_anchor_link(
        &mut self,
        sensor: usize,
        anchor: usize,
        distance: f64,
        weight: f64,
    ) -> Result<(), Error> {
        self.check(sensor, distance, weight)?;
        if anchor >= self.anchor_count() {
            return Err(Error::UnknownAnchor(anchor));
        }
        self.anchor_links.push(Link { from: sensor as u32, to: anchor as u32, distance, weight });
        Ok(())
    }

    /// Holds one coordinate of a sensor, such as its height, at a known value. The sensor then
    /// needs one link fewer. Axes are numbered from 0.
    pub fn fix_coordinate(&mut self, sensor: usize, axis: usize, value: f64) -> Result<(), Error> {
        self.check(sensor, 0.0, 1.0)?;
        self.check_axis(axis)?;
        if !value.is_finite() {
            return Err(Error::Coordinate(value));
        }
        check_inside(value, self.bounds[0][axis], self.bounds[1][axis])?;
        self.known.insert((sensor, axis), value);
        Ok(())
    }

    /// Keeps one coordinate of every sensor within limits, of which either may be infinite.
    /// Anchors may lie outside them.
    ///
    /// ```
    /// use drsom_snl::{Network, locate};
    ///
    /// // The two anchors leave y = 4 and y = −4.
    /// let mut network = Network::new(2, 1, &[0.0, 0.0, 6.0, 0.0])?;
    /// (0..2).try_for_each(|anchor| network.add_anchor_link(0, anchor, 5.0))?;
    /// network.bound_coordinate(1, f64::NEG_INFINITY, 0.0)?;
    /// let layout = locate(&network)?;
    /// assert!(layout.warnings.is_empty() && (layout.positions[1] + 4.0).abs() < 1e-6);
    /// # Ok::<(), drsom_snl::Error>(())
    /// ```
    pub fn bound_coordinate(&mut self, axis: usize, lower: f64, upper: f64) -> Result<(), Error> {
        self.check_axis(axis)?;
        if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
            return Err(Error::Setting(format!("no coordinate lies between {lower} and {upper}")));
        }
        let mut known = self.known.iter().filter(|(place, _)| place.1 == axis);
        known.try_for_each(|(_, &value)| check_inside(value, lower, upper))?;
        (self.bounds[0][axis], self.bounds[1][axis]) = (lower, upper);
        Ok(())
    }

    fn check(&self, sensor: usize, distance: f64, weight: f64) -> Result<(), Error> {
        if sensor >= self.sensors {
            Err(Error::UnknownSensor(sensor))
        } else if !(distance.is_finite() && distance >= 0.0) {
            Err(Error::Distance(distance))
        } else if !(weight.is_finite() && weight > 0.0) {
            Err(Error::Setting(format!("a weight must be finite and positive, but is {weight}")))
        } else {
            Ok(())
        }
    }

    fn check_axis(&self, axis: usize) -> Result<(), Error> {
        let (dimension, number) = (self.dimension, axis.saturating_add(1));
        let fault = || format!("a network in {dimension}-D has no coordinate number {number}");
        if axis < self.dimension { Ok(()) } else { Err(Error::Setting(fault())) }
    }

    /// Undoes the rounding that changes of unit leave in known coordinates, and at the box's sides.
    pub(crate) fn restore_limits(&self, positions: &mut [f64]) {
        for (c, axis) in positions.iter_mut().zip((0..self.dimension).cycle()) {
            *c = c.clamp(self.bounds[0][axis], self.bounds[1][axis]);
        }
        for (&(sensor, axis), &value) in &self.known {
            let c = &mut positions[sensor * self.dimension + axis];
            *c = if c.is_nan() { *c } else { value };
        }
    }

    /// The links and then the anchor links, with anchors numbered after the sensors.
    pub(crate) fn all_links(&self) -> impl Iterator<Item = (usize, usize, &Link)> + Clone {
        let to_anchors = self.anchor_links.iter().map(|e| (e.from(), self.sensors + e.to(), e));
        self.links.iter().map(|e| (e.from(), e.to(), e)).chain(to_anchors)
    }

    /// The number of coordinates of a position: 2 or 3.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of nodes whose position is unknown.
    pub fn sensor_count(&self) -> usize {
        self.sensors
    }

    /// The number of nodes whose position is known.
    pub fn anchor_count(&self) -> usize {
        self.anchors.len() / self.dimension
    }

    /// The position of an anchor.
    ///
    /// # Panics
    /// If `index` is not below [`anchor_count`](Self::anchor_count).
    #[inline]
    pub fn anchor(&self, index: usize) -> &[f64] {
        &self.anchors[index * self.dimension..][..self.dimension]
    }

    /// The distances between two sensors, in the order they were added.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// The distances from a sensor to an anchor, in the order they were added.
    pub fn anchor_links(&self) -> &[Link] {
        &self.anchor_links
    }
}

fn check_inside(value: f64, lower: f64, upper: f64) -> Result<(), Error> {
    let fault = || format!("the known coordinate {value} is outside the limits {lower} to {upper}");
    if (lower..=upper).contains(&value) { Ok(()) } else { Err(Error::Setting(fault())) }
}
