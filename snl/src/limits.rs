//! What is known about the sensors besides distances: single coordinates, and a box.

use crate::geometry::Point;

#[derive(Clone)]
pub(crate) struct Limits {
    /// Each sensor's known coordinates, and NaN for the others. Empty if none is known.
    pub known: Vec<Point>,
    /// The lowest and the highest corner, with infinite coordinates where the box is open.
    pub corners: [Point; 2],
}

impl Limits {
    pub fn none() -> Self {
        Self { known: Vec::new(), corners: [f64::NEG_INFINITY, f64::INFINITY].map(Point::repeat) }
    }

    pub fn has_box(&self) -> bool {
        self.corners.iter().flatten().any(|c| c.is_finite())
    }

    pub fn is_empty(&self) -> bool {
        self.known.is_empty() && !self.has_box()
    }

    /// Which coordinates of a sensor are known.
    pub fn held(&self, sensor: usize) -> [bool; 3] {
        self.known.get(sensor).map_or([false; 3], |p| [0, 1, 2].map(|k| p[k].is_finite()))
    }

    /// The axes along which all the sensors are held.
    pub fn held_by_all(&self, sensors: impl Iterator<Item = usize> + Clone) -> [bool; 3] {
        [0, 1, 2].map(|k| sensors.clone().all(|sensor| self.held(sensor)[k]))
    }

    /// The allowed position nearest to `p`.
    pub fn project(&self, sensor: usize, p: Point) -> Point {
        let inside = p.sup(&self.corners[0]).inf(&self.corners[1]);
        let choose = |known: f64, free: f64| if known.is_finite() { known } else { free };
        self.known.get(sensor).map_or(inside, |known| known.zip_map(&inside, choose))
    }

    /// The limits of some of the sensors, in other coordinates.
    pub fn select(&self, sensors: &[usize], convert: impl Fn(Point) -> Point) -> Self {
        let known = sensors.iter().map_while(|&sensor| self.known.get(sensor).copied());
        Self { known: known.map(&convert).collect(), corners: self.corners.map(&convert) }
    }
}
