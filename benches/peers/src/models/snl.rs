//! The paper's sensor networks: the items that every contender reads, and the two AD forms.

use crate::echidna_engines::{Formula, Number, square, sum};
use drsom::prelude::*;
use drsom_snl::{Generator, Instance};

/// A squared distance between two sensors.
pub struct Link {
    pub from: u32,
    pub to: u32,
    pub squared: f64,
}

/// A squared distance between a sensor and an anchor.
pub struct Tie {
    pub sensor: u32,
    pub anchor: [f64; 2],
    pub squared: f64,
}

pub struct Snl {
    pub links: Vec<Link>,
    pub ties: Vec<Tie>,
    pub instance: Instance,
}

/// The index of a sensor's first coordinate.
fn offset(sensor: u32) -> usize {
    2 * sensor as usize
}

impl Snl {
    /// A network of the paper's Table 2, where a tenth of the points are anchors.
    pub fn generate(points: usize, seed: u64) -> Self {
        let generator = Generator::paper(points, points / 10).seed(seed);
        let instance = generator.generate().expect("the recipe is valid");
        let network = &instance.network;
        let links = network.links().iter().map(|link| Link {
            from: link.from() as u32,
            to: link.to() as u32,
            squared: link.distance().powi(2),
        });
        let ties = network.anchor_links().iter().map(|link| Tie {
            sensor: link.from() as u32,
            anchor: std::array::from_fn(|axis| network.anchor(link.to())[axis]),
            squared: link.distance().powi(2),
        });
        Self { links: links.collect(), ties: ties.collect(), instance }
    }

    pub fn variables(&self) -> usize {
        self.instance.truth.len()
    }

    pub fn objective(&self) -> impl Objective + Sync {
        terms!(
            &self.links,
            |e| [offset(e.from), offset(e.from) + 1, offset(e.to), offset(e.to) + 1],
            |[xi, yi, xj, yj], e| ((xi - xj).powi(2) + (yi - yj).powi(2) - e.squared).powi(2)
        ) + terms!(&self.ties, |e| [offset(e.sensor), offset(e.sensor) + 1], |[x, y], e| {
            ((x - e.anchor[0]).powi(2) + (y - e.anchor[1]).powi(2) - e.squared).powi(2)
        })
    }
}

impl Formula for Snl {
    fn evaluate<T: Number>(&self, x: &[T]) -> T {
        let points = x.as_chunks::<2>().0;
        let links = self.links.iter().map(|e| {
            let ([xi, yi], [xj, yj]) = (points[e.from as usize], points[e.to as usize]);
            square(square(xi - xj) + square(yi - yj) - e.squared)
        });
        let ties = self.ties.iter().map(|e| {
            let [x, y] = points[e.sensor as usize];
            square(square(x - e.anchor[0]) + square(y - e.anchor[1]) - e.squared)
        });
        sum(links) + sum(ties)
    }
}
