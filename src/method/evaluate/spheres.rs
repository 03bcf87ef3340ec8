//! The stretches of x that keep length 1.

use super::bounds::Bounds;
use crate::error::Error;
use crate::linalg::{dot, norm};
use crate::options::Drsom;
use std::ops::Range;

/// Those that can move, in order. A stretch that is fixed as a whole is left out.
#[derive(Default)]
pub(crate) struct Spheres(pub Vec<Range<usize>>);

impl Spheres {
    /// Takes the stretches from the options, and normalises them in `start`.
    pub(crate) fn reset(&mut self, options: &Drsom, start: &mut [f64]) -> Result<(), Error> {
        self.0.clone_from(&options.unit_vectors);
        self.0.sort_by_key(|stretch| stretch.start);
        let is_bounded = |i: usize| {
            let sides = options.bounds.iter().flat_map(|b| [b.lower.get(i), b.upper.get(i)]);
            sides.flatten().any(|bound| bound.is_finite())
        };
        let mut end = 0;
        for stretch in &self.0 {
            let fault = match start.get(stretch.clone()) {
                _ if stretch.is_empty() => "has no variables",
                None => "passes the end of x",
                _ if stretch.start < end => "overlaps another",
                _ if stretch.clone().any(is_bounded) => "has a finite bound",
                Some(u) if norm(u) == 0.0 => "has length 0 at the start, and so no direction",
                _ => "",
            };
            if !fault.is_empty() {
                return Err(Error::InvalidUnitVector { stretch: stretch.clone(), fault });
            }
            end = stretch.end;
        }
        self.normalise(start);
        Ok(())
    }

    pub(crate) fn leave_out_fixed(&mut self, bounds: &Bounds) -> Result<(), Error> {
        let fixed = |stretch: &Range<usize>| stretch.clone().filter(|&i| bounds.fixes(i)).count();
        if let Some(stretch) = self.0.iter().find(|s| (1..s.len()).contains(&fixed(s))) {
            let fault = "is fixed in part; fix all of its variables, or none";
            return Err(Error::InvalidUnitVector { stretch: stretch.clone(), fault });
        }
        self.0.retain(|stretch| fixed(stretch) == 0);
        Ok(())
    }

    /// Moves each stretch to the nearest point of its sphere. One that is there stays, bit for bit.
    pub(crate) fn normalise(&self, x: &mut [f64]) {
        for stretch in &self.0 {
            let u = &mut x[stretch.clone()];
            let length = norm(u);
            if (length - 1.0).abs() > 2.0 * f64::EPSILON {
                u.iter_mut().for_each(|u| *u /= length);
            }
        }
    }
}

/// Takes from `v` its part along the unit vector `u`, and returns the size of that.
pub(crate) fn make_tangent(u: &[f64], v: &mut [f64]) -> f64 {
    let along = dot(u, v);
    v.iter_mut().zip(u).for_each(|(v, u)| *v -= along * u);
    along
}
