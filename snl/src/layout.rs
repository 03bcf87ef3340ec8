//! The result of a run, with what is known against it.

use crate::geometry::{Point, best_motion, flatten, point};
use crate::{Error, Start};

/// The relative residual above which a fit is poor. Folds were rarely seen below it without
/// straining some sensors, and it is twice the noise of the paper's example.
pub(crate) const POOR_FIT: f64 = 0.05;

/// Why a sensor has no position. Here d is the dimension.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Cause {
    /// It has no path to an anchor or, in a network without anchors, to the largest group.
    Disconnected,
    /// It has fewer than d + 1 neighbours that can be located.
    TooFewLinks,
    /// It has enough neighbours, but belongs to a group that can flip or flex as a whole.
    Underdetermined,
}

/// A reason to doubt a [`Layout`]. Lists of sensors are in ascending order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// No anchor is in use: the layout is known only up to a shift, a rotation and a reflection.
    NoAnchors,
    /// Only this many anchors are in use, no more than the dimension: the layout can be mirrored
    /// in them, or turned about them.
    TooFewAnchors(usize),
    /// These sensors depend on anchors that lie on a line (in 3-D, a plane), within the noise.
    /// Their mirror image fits as well.
    FlatAnchors(Vec<usize>),
    /// The [`relative_residual`](Layout::relative_residual) is above 5%, or under a robust misfit the
    /// noise is, or the noise is over ten times the [stated](crate::Locator::noise) one: the data are
    /// very noisy or inconsistent, or the layout is folded.
    PoorFit,
    /// These sensors fit far worse than the rest: there is a wrong measurement or a fold near them.
    Strained(Vec<usize>),
    /// Each of these sensors fits within the noise at a second position, mirrored alone or with
    /// others. [`Layout::second_positions`] has those.
    TwoSided(Vec<usize>),
    /// These sensors are so sparsely linked that their positions could not be shown to be unique.
    Unverified(Vec<usize>),
    /// The refinement was stopped, or ran out of iterations.
    Unconverged,
}

/// How the semidefinite relaxation ended.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Relaxation {
    /// The number of coordinates that each sensor had.
    pub rank: usize,
    /// The least eigenvalue of the dual matrix, in units of the mean squared distance. It is
    /// computed under [`Start::Relaxation`], for up to 200 sensors.
    pub least_eigenvalue: Option<f64>,
    /// Whether the solver converged and that eigenvalue is above −0.001, so that the relaxation,
    /// which is convex, is solved to that tolerance.
    pub is_optimal: bool,
}

/// The positions found for a network's sensors.
///
/// Groups of sensors that are joined only through anchors are solved apart; `start` and
/// `relaxation` describe the largest.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    /// The number of coordinates of a position.
    pub dimension: usize,
    /// The sensors' positions, flat. Those of `unlocated` sensors are NaN.
    pub positions: Vec<f64>,
    /// The sensors that the links do not determine, in ascending order.
    pub unlocated: Vec<(usize, Cause)>,
    /// The reasons to doubt the positions. Empty if none was found.
    pub warnings: Vec<Warning>,
    /// The RMS difference between fitted and measured distances, over links between located nodes.
    pub rms_residual: f64,
    /// `rms_residual` over the RMS of those measured distances.
    pub relative_residual: f64,
    /// The start that won. It is `None` after [`refine`](crate::refine), or if nothing was located.
    pub start: Option<Start>,
    /// The positions which that start gave, before refinement.
    pub initial: Vec<f64>,
    /// Present if the start was the relaxation.
    pub relaxation: Option<Relaxation>,
    /// The solver's iterations, over all stages.
    pub iterations: usize,
    /// The standard deviation of a measurement of weight 1, as the residuals show it. Under a
    /// robust misfit it comes from their median. NaN if no measurement is to spare.
    pub noise: f64,
    /// The scale of a robust misfit, given or estimated.
    pub loss_scale: Option<f64>,
    /// For each of [`links`](crate::Network::links) and then each of
    /// [`anchor_links`](crate::Network::anchor_links), the fitted less the measured distance, over
    /// the standard deviation of that difference. NaN if an end was not located.
    pub standardised_residuals: Vec<f64>,
    /// The number of residuals that are far beyond the noise of the rest.
    pub outliers: usize,
    /// Sensors that fit as well elsewhere, in ascending order, each with that position.
    pub second_positions: Vec<(usize, Vec<f64>)>,
    /// With [`Locator::uncertainty`](crate::Locator::uncertainty), each sensor's
    /// [`covariance`](Self::covariance), flat, and NaN where there is none. Otherwise empty.
    pub covariances: Vec<f64>,
}

impl Layout {
    /// The position of a sensor, if it was located.
    pub fn position(&self, sensor: usize) -> Option<&[f64]> {
        self.positions
            .chunks(self.dimension)
            .nth(sensor)
            .filter(|p| p.iter().all(|c| c.is_finite()))
    }

    /// The covariance matrix of a sensor's position, row by row, scaled by the fit's own variance
    /// factor or by the [stated](crate::Locator::noise) noise. There is none unless it was asked for,
    /// or if the layout is free to turn.
    pub fn covariance(&self, sensor: usize) -> Option<&[f64]> {
        let block = self.covariances.chunks(self.dimension.pow(2)).nth(sensor);
        block.filter(|block| block.iter().all(|c| c.is_finite()))
    }

    /// The RMS distance from `truth`, over the sensors that have a position in both.
    ///
    /// It is NaN if there is no such sensor.
    pub fn rms_error(&self, truth: &[f64]) -> Result<f64, Error> {
        let (found, truth) = self.pair_with(truth)?;
        let errors = found
            .iter()
            .zip(&truth)
            .map(|(p, q)| (p - q).iter().fold(0.0, |sum: f64, &c| sum.hypot(c)));
        Ok(errors.fold(0.0, f64::hypot) / (found.len() as f64).sqrt())
    }

    /// This layout, with its positions shifted, turned and perhaps mirrored to lie closest to
    /// `reference`. Use it to compare layouts that too few anchors leave free. Covariances are dropped.
    ///
    /// ```
    /// use drsom_snl::{Generator, locate};
    ///
    /// let instance = Generator::radio(100, 0).generate()?;
    /// let layout = locate(&instance.network)?.aligned_to(&instance.truth)?;
    /// assert!(layout.rms_error(&instance.truth)? < 1e-6);
    /// # Ok::<(), drsom_snl::Error>(())
    /// ```
    pub fn aligned_to(&self, reference: &[f64]) -> Result<Self, Error> {
        let (from, to) = self.pair_with(reference)?;
        let motion = best_motion(&from, &to, self.dimension);
        let moved: Vec<Point> =
            self.positions.chunks(self.dimension).map(|p| motion(&point(p))).collect();
        let mut layout = Self { positions: flatten(&moved, self.dimension), ..self.clone() };
        for (_, p) in &mut layout.second_positions {
            *p = flatten(&[motion(&point(p))], self.dimension);
        }
        layout.covariances.clear();
        Ok(layout)
    }

    fn pair_with(&self, other: &[f64]) -> Result<(Vec<Point>, Vec<Point>), Error> {
        if other.len() != self.positions.len() {
            return Err(Error::Length { expected: self.positions.len(), found: other.len() });
        }
        let pairs = self.positions.chunks(self.dimension).zip(other.chunks(self.dimension));
        Ok(pairs
            .filter(|(p, q)| p.iter().chain(*q).all(|c| c.is_finite()))
            .map(|(p, q)| (point(p), point(q)))
            .unzip())
    }
}
