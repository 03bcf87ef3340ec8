//! Writes a natural problem as an objective, in other units.

use super::lapse::{Lapse, Prior};
use super::natural::{Function, Natural};
use super::smooth::{self, Loss, Smooth};
use drsom_ad::prelude::*;

type Posed = (&'static str, Box<dyn Objective + Send + Sync>);

/// The map from f to z ↦ `factor` f(`units` z).
pub struct Posing {
    pub factor: f64,
    pub units: Vec<f64>,
    pub lapse: Option<Lapse>,
}

impl Posing {
    /// The objective and its macro's name. `by_terms` asks for one that shows terms.
    pub fn objective(self, natural: &Natural, by_terms: bool) -> Posed {
        let Some(Prior { variable, centre, weight }) = natural.prior else {
            return self.function(natural.function.clone(), by_terms);
        };
        let (unit, root) = (self.units[variable], (weight * self.factor).sqrt());
        let prior = squares!(vec![variable], |&i| [i], move |[z], _| [(z * unit - centre) * root]);
        let (form, rest) = self.function(natural.function.clone(), by_terms);
        (form, Box::new(prior + rest))
    }

    fn natural<T: Scalar>(&self, i: usize, z: T) -> T {
        let x = z * self.units[i];
        self.lapse.filter(|lapse| lapse.variable == i).map_or(x, |lapse| lapse.apply(x))
    }

    fn function(self, function: Function, by_terms: bool) -> Posed {
        let (factor, root) = (self.factor, self.factor.sqrt());
        match function {
            Function::Fit(curve, data) if by_terms => {
                // A curve of fewer variables lists its last one again, and ignores the copies.
                let places = [0, 1, 2, 3, 4].map(|i| usize::min(i, self.units.len() - 1));
                let fit = squares!(data, move |_| places, move |z, &(t, y)| {
                    let x: [T; 5] = std::array::from_fn(|i| self.natural(places[i], z[i]));
                    [(curve.predict(&x, t) - y) * root]
                });
                ("squares!", Box::new(fit))
            }
            Function::Smooth(Smooth::Valley { steepness, floor }) if by_terms => {
                let links: Vec<usize> = (1..floor.len()).collect();
                let sum = terms!(links, |&i| [i - 1, i], move |[a, b], &i| {
                    let a = self.natural(i - 1, a) - floor[i - 1];
                    smooth::valley_link(steepness, a, self.natural(i, b) - floor[i]) * factor
                });
                ("terms!", Box::new(sum))
            }
            Function::Smooth(Smooth::Network { loss: Loss::Square, links }) if by_terms => {
                let sum = squares!(links, |link| link.ends, move |[a, b], link| {
                    let [i, j] = link.ends;
                    [(link.reading(self.natural(i, a), self.natural(j, b)) - link.seen) * root]
                });
                ("squares!", Box::new(sum))
            }
            Function::Smooth(Smooth::Network { loss, links }) if by_terms => {
                let sum = terms!(links, |link| link.ends, move |[a, b], link| {
                    let [i, j] = link.ends;
                    loss.of(link.reading(self.natural(i, a), self.natural(j, b)), link.seen)
                        * factor
                });
                ("terms!", Box::new(sum))
            }
            function => {
                let whole = objective!(move |z| {
                    let x: Vec<T> =
                        z.iter().enumerate().map(|(i, &z)| self.natural(i, z)).collect();
                    function.evaluate(&x) * factor
                });
                ("objective!", Box::new(whole))
            }
        }
    }
}
