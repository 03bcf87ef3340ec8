//! The problem's data: sensors, anchors and measured distances.

use crate::Error;

/// Nodes are numbered in 32 bits, which keeps a link at 16 bytes.
pub(crate) const MAX_NODES: usize = u32::MAX as usize;

/// One measured distance, from a sensor to another sensor or to an anchor.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Link {
    from: u32,
    to: u32,
    distance: f64,
}

impl Link {
    pub(crate) fn new(from: usize, to: usize, distance: f64) -> Self {
        Self { from: from as u32, to: to as u32, distance }
    }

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
        })
    }

    /// Adds a distance between two sensors. Repeated measurements of a pair all count.
    pub fn add_link(&mut self, from: usize, to: usize, distance: f64) -> Result<(), Error> {
        self.check(from.max(to), distance)?;
        if from == to {
            return Err(Error::SelfLink(from));
        }
        self.links.push(Link::new(from, to, distance));
        Ok(())
    }

    /// Adds a distance between a sensor and an anchor.
    pub fn add_anchor_link(
        &mut self,
        sensor: usize,
        anchor: usize,
        distance: f64,
    ) -> Result<(), Error> {
        self.check(sensor, distance)?;
        if anchor >= self.anchor_count() {
            return Err(Error::UnknownAnchor(anchor));
        }
        self.anchor_links.push(Link::new(sensor, anchor, distance));
        Ok(())
    }

    fn check(&self, sensor: usize, distance: f64) -> Result<(), Error> {
        if sensor >= self.sensors {
            Err(Error::UnknownSensor(sensor))
        } else if !(distance.is_finite() && distance >= 0.0) {
            Err(Error::Distance(distance))
        } else {
            Ok(())
        }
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
