//! Synthetic curve fits, whose minimisers are known by construction.
//!
//! Most borrow the model of a NIST regression, with parameters, starts and noise of its typical
//! size. Their data are not NIST's, so results on them are not results on NIST's datasets. The
//! rest are in SI units, with parameters from 10⁻¹² to 10⁹.
//!
//! The noise is orthogonal to the Jacobian's columns at the true parameters, so the gradient
//! vanishes there. The tests check that the Hessian is positive definite there too.

mod recipes;

pub use crate::curve::Fit;
use crate::curve::{Curve, Site};
use drsom_ad::prelude::*;
use nalgebra::{DMatrix, DVector};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Distribution, StandardNormal};

/// The synthetic fits, the same on every call. Each name starts with `synthetic-`.
pub fn all() -> Vec<Fit> {
    recipes::RECIPES.iter().map(Recipe::build).collect()
}

/// Where a curve is sampled.
enum Sites {
    /// The first, the last and how many.
    Even(f64, f64, usize),
    Listed(&'static [f64]),
    /// Every pair from two lists.
    Crossed(&'static [f64], &'static [f64]),
}

impl Sites {
    fn list(&self) -> Vec<Site> {
        match *self {
            Self::Even(first, last, count) => {
                let step = (last - first) / (count - 1) as f64;
                (0..count).map(|i| [first + step * i as f64, 0.0]).collect()
            }
            Self::Listed(ts) => ts.iter().map(|&t| [t, 0.0]).collect(),
            Self::Crossed(ts, us) => {
                ts.iter().flat_map(|&t| us.iter().map(move |&u| [t, u])).collect()
            }
        }
    }
}

struct Recipe {
    name: &'static str,
    model: Curve,
    sites: Sites,
    /// The residual standard deviation.
    noise: f64,
    truth: &'static [f64],
    far: &'static [f64],
    near: &'static [f64],
}

impl Recipe {
    fn build(&self) -> Fit {
        let sites = self.sites.list();
        let noise = self.noise_at(&sites);
        let observe = |(&site, e): (&Site, &f64)| (site, self.model.predict(self.truth, site) + e);
        Fit {
            name: self.name,
            starts: [self.far.to_vec(), self.near.to_vec()],
            certified: self.truth.to_vec(),
            objective: self.model.misfit(sites.iter().zip(&noise).map(observe).collect()),
        }
    }

    /// Gaussian noise, less its part in the range of the Jacobian.
    fn noise_at(&self, sites: &[Site]) -> DVector<f64> {
        let (m, n) = (sites.len(), self.truth.len());
        let mut jacobian = vec![0.0; m * n];
        for (row, &site) in jacobian.chunks_exact_mut(n).zip(sites) {
            objective!(|b| self.model.predict(b, site)).gradient(self.truth, row);
        }
        let q = DMatrix::from_row_slice(m, n, &jacobian).qr().q();
        let random = Xoshiro256PlusPlus::seed_from_u64(m as u64);
        let raw = DVector::<f64>::from_iterator(m, StandardNormal.sample_iter(random).take(m));
        (&raw - &q * q.tr_mul(&raw)).normalize() * (self.noise * ((m - n) as f64).sqrt())
    }
}
