//! The random choices that the families share.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub struct Draw(Xoshiro256PlusPlus);

impl Draw {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    /// From `low` to `high`, both included.
    pub fn count(&mut self, low: usize, high: usize) -> usize {
        self.0.random_range(low..=high)
    }

    /// 10 to a power between `low` and `high`.
    pub fn decades(&mut self, low: f64, high: f64) -> f64 {
        10f64.powf(self.between(low, high))
    }

    /// A number of either sign and of order 1.
    pub fn signed(&mut self) -> f64 {
        self.between(0.3, 2.0) * if self.chance(0.5) { 1.0 } else { -1.0 }
    }

    /// The same, or at times exactly 0.
    pub fn signed_or_zero(&mut self) -> f64 {
        if self.chance(0.25) { 0.0 } else { self.signed() }
    }

    /// A start for a problem that any start suits: zeros, ones, or a point near or far.
    pub fn any_start(&mut self, minimum: &[f64]) -> Vec<f64> {
        match self.count(0, 3) {
            0 => vec![0.0; minimum.len()],
            1 => vec![1.0; minimum.len()],
            _ => {
                let distance = self.decades(-2.0, 0.7);
                minimum.iter().map(|x| x + distance * self.signed() * x.abs().max(1.0)).collect()
            }
        }
    }

    /// A guess at `minimum`, with the right signs and within a factor of up to 10^`decades`.
    pub fn guess(&mut self, minimum: &[f64], decades: f64) -> Vec<f64> {
        let spread = decades * self.between(0.05, 1.0);
        let guess = |&x: &f64| match x {
            0.0 if self.chance(0.5) => spread * self.signed(),
            _ => x * self.decades(-spread, spread),
        };
        minimum.iter().map(guess).collect()
    }

    /// Zeros for exact data, or noise up to `largest` that is orthogonal to each of `columns`.
    /// With the model's slopes as columns, such noise leaves the minimum where it was.
    pub fn noise(&mut self, columns: Vec<Vec<f64>>, largest: f64) -> Vec<f64> {
        let rows = columns[0].len();
        if self.chance(0.35) {
            return vec![0.0; rows];
        }
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for column in columns {
            let rest = orthogonal_part(column.clone(), &basis);
            let length = dot(&rest, &rest).sqrt();
            if length > 1e-12 * dot(&column, &column).sqrt() {
                basis.push(rest.iter().map(|v| v / length).collect());
            }
        }
        let noise = orthogonal_part((0..rows).map(|_| self.between(-1.0, 1.0)).collect(), &basis);
        let peak = noise.iter().fold(0.0, |peak: f64, v| peak.max(v.abs()));
        let factor = largest * self.decades(-3.0, 0.0) / peak;
        noise.iter().map(|v| v * factor).collect()
    }
}

pub fn dot(u: &[f64], v: &[f64]) -> f64 {
    u.iter().zip(v).map(|(u, v)| u * v).sum()
}

/// Gram–Schmidt, run twice to remove its own rounding.
fn orthogonal_part(mut v: Vec<f64>, basis: &[Vec<f64>]) -> Vec<f64> {
    for unit in basis.iter().chain(basis) {
        let along = dot(&v, unit);
        v.iter_mut().zip(unit).for_each(|(v, unit)| *v -= along * unit);
    }
    v
}
