//! The ways to start a run.

use std::ops::ControlFlow;

use crate::options::Options;
use crate::pipeline::solve;
use crate::run::Run;
use crate::{Error, Layout, Misfit, Network, Progress, Start};

/// Locates a network's sensors with the default [`Locator`].
///
/// ```
/// use drsom_snl::{Generator, locate};
///
/// let instance = Generator::radio(200, 20).generate()?;
/// let layout = locate(&instance.network)?;
/// assert!(layout.warnings.is_empty());
/// assert!(layout.rms_error(&instance.truth)? < 1e-6);
/// # Ok::<(), drsom_snl::Error>(())
/// ```
pub fn locate(network: &Network) -> Result<Layout, Error> {
    Locator::new().locate(network)
}

/// Refines the flat `positions` to the nearest minimum of the misfit, and checks the result as
/// [`locate`] does. Use it to follow sensors that have moved a little.
///
/// A coordinate may be NaN only for a sensor that cannot be located.
///
/// ```
/// use drsom_snl::{Generator, refine};
///
/// let instance = Generator::radio(200, 20).generate()?;
/// let shifted: Vec<f64> = instance.truth.iter().map(|c| c + 0.01).collect();
/// assert!(refine(&instance.network, &shifted)?.rms_error(&instance.truth)? < 1e-6);
/// # Ok::<(), drsom_snl::Error>(())
/// ```
pub fn refine(network: &Network, positions: &[f64]) -> Result<Layout, Error> {
    Locator::new().refine(network, positions)
}

/// The options of a run.
///
/// ```
/// use drsom_snl::{Generator, Locator, Start};
///
/// let instance = Generator::paper(80, 5).degree(25).generate()?;
/// let layout = Locator::new().start(Start::Relaxation).locate(&instance.network)?;
/// assert!(layout.relaxation.is_some_and(|relaxation| relaxation.is_optimal));
/// # Ok::<(), drsom_snl::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Locator {
    options: Options,
}

impl Locator {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Forces a kind of start.
    pub fn start(self, start: Start) -> Self {
        Self { options: Options { start, ..self.options } }
    }

    /// Sets what the positions minimise. Measured distances call for [`Misfit::Ranges`] or a
    /// robust misfit; the default is the paper's.
    ///
    /// ```
    /// use drsom_snl::{Generator, Locator, Misfit};
    ///
    /// let mut instance = Generator::radio(200, 20).generate()?;
    /// instance.network.add_link(0, 1, 5.0)?; // Longer than the region is wide.
    /// let layout = Locator::new().misfit(Misfit::Cauchy).locate(&instance.network)?;
    /// assert!(layout.outliers == 1 && layout.rms_error(&instance.truth)? < 1e-6);
    /// # Ok::<(), drsom_snl::Error>(())
    /// ```
    pub fn misfit(self, misfit: Misfit) -> Self {
        Self { options: Options { misfit, ..self.options } }
    }

    /// Sets the weighted residual at which a robust misfit gives way. By default it is 1.345
    /// (Huber) or 1.5 (Cauchy) times the noise.
    pub fn loss_scale(self, scale: f64) -> Self {
        Self { options: Options { loss_scale: Some(scale), ..self.options } }
    }

    /// States the standard deviation of a measurement of weight 1. Second positions are judged by
    /// it unless the residuals contradict it, which helps where few measurements are to spare. It
    /// also scales the covariances if the fit is exact, or if fewer than 10 measurements are to
    /// spare and their residuals show less than half of it.
    pub fn noise(self, deviation: f64) -> Self {
        Self { options: Options { noise: Some(deviation), ..self.options } }
    }

    /// Asks for each sensor's [`covariance`](Layout::covariance), at the cost of a sparse
    /// factorisation. It is that of a fit to the ranges, so it understates the paper's errors.
    pub fn uncertainty(self, wants_uncertainty: bool) -> Self {
        Self { options: Options { wants_uncertainty, ..self.options } }
    }

    /// As [`refine`], with these options.
    pub fn refine(&self, network: &Network, positions: &[f64]) -> Result<Layout, Error> {
        let expected = network.sensor_count() * network.dimension();
        if positions.len() != expected {
            return Err(Error::Length { expected, found: positions.len() });
        }
        let mut observer = |_: &Progress| ControlFlow::Continue(());
        solve(network, Some(positions), &self.options, &mut Run::new(&mut observer))
    }

    /// Finds the layout. Sensors that cannot be located and doubts about the rest are part of the
    /// result; the only errors are a bad option, and a position too large for an `f64`.
    pub fn locate(&self, network: &Network) -> Result<Layout, Error> {
        self.locate_with(network, |_| ControlFlow::Continue(()))
    }

    /// As [`locate`](Self::locate), and calls `observer` after each iteration. If that breaks, the
    /// layout so far is returned, with [`Warning::Unconverged`](crate::Warning::Unconverged).
    ///
    /// ```
    /// use drsom_snl::{Generator, Locator, Warning};
    /// use std::ops::ControlFlow::{Break, Continue};
    ///
    /// let network = Generator::radio(200, 20).noise(0.05).generate()?.network;
    /// let layout = Locator::new().locate_with(&network, |p| if p.iterations < 5 { Continue(()) } else { Break(()) })?;
    /// assert!(layout.warnings.contains(&Warning::Unconverged));
    /// # Ok::<(), drsom_snl::Error>(())
    /// ```
    pub fn locate_with(
        &self,
        network: &Network,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Layout, Error> {
        solve(network, None, &self.options, &mut Run::new(&mut observer))
    }
}
