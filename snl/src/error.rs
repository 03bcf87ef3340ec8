/// Why a network could not be built or a run could not start.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The dimension is neither 2 nor 3.
    #[error("the dimension must be 2 or 3, not {0}")]
    Dimension(usize),
    /// A distance is negative, infinite or NaN.
    #[error("a distance must be finite and not negative, but is {0}")]
    Distance(f64),
    /// A coordinate is infinite or NaN.
    #[error("a coordinate must be finite, but is {0}")]
    Coordinate(f64),
    /// A flat list of coordinates has the wrong length.
    #[error("expected {expected} coordinates, but found {found}")]
    Length {
        /// The length that would fit.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A link names a sensor that the network does not have.
    #[error("there is no sensor {0}")]
    UnknownSensor(usize),
    /// A link names an anchor that the network does not have.
    #[error("there is no anchor {0}")]
    UnknownAnchor(usize),
    /// A link joins a sensor to itself.
    #[error("sensor {0} is linked to itself")]
    SelfLink(usize),
    /// A size or an option is out of its range.
    #[error("{0}")]
    Setting(String),
}
