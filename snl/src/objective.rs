//! The objective (49), Σ (‖xᵢ − xⱼ‖² − dᵢⱼ²)², for points with any number of coordinates.

use drsom::prelude::*;
use nalgebra::DMatrix;

use crate::geometry::Point;
use crate::problem::Problem;

/// A term between two sensors.
struct Pair {
    i: u32,
    j: u32,
    square: f64,
    weight: f64,
}

/// A term between a sensor and an anchor.
struct Tie {
    i: u32,
    anchor: Point,
    square: f64,
    weight: f64,
}

pub(crate) struct Terms {
    sensors: usize,
    pairs: Vec<Pair>,
    ties: Vec<Tie>,
}

impl Terms {
    pub fn new(problem: &Problem) -> Self {
        let (mut pairs, mut ties) = (Vec::with_capacity(problem.graph.link_count()), Vec::new());
        for (i, edge) in problem.graph.links() {
            let (i, square, weight) = (i as u32, edge.square, edge.weight());
            match edge.to().checked_sub(problem.sensors) {
                None => pairs.push(Pair { i, j: edge.to() as u32, square, weight }),
                Some(k) => ties.push(Tie { i, anchor: problem.anchors[k], square, weight }),
            }
        }
        Self { sensors: problem.sensors, pairs, ties }
    }

    /// The objective for sensors with `rank` coordinates each. Anchors are padded with zeros.
    pub fn objective(&self, rank: usize) -> Box<dyn Objective + '_> {
        match rank {
            2 => Box::new(self.planar()),
            3 => Box::new(self.spatial()),
            _ => Box::new(self.any_rank(rank)),
        }
    }

    fn planar(&self) -> impl Objective + '_ {
        let at = |sensor: u32, k: usize| 2 * sensor as usize + k;
        let pairs = terms!(
            &self.pairs,
            move |e| [at(e.i, 0), at(e.i, 1), at(e.j, 0), at(e.j, 1)],
            |[x, y, u, v], e| ((x - u).powi(2) + (y - v).powi(2) - e.square).powi(2) * e.weight
        );
        let ties = terms!(&self.ties, move |e| [at(e.i, 0), at(e.i, 1)], |[x, y], e| {
            ((x - e.anchor[0]).powi(2) + (y - e.anchor[1]).powi(2) - e.square).powi(2) * e.weight
        });
        pairs + ties
    }

    fn spatial(&self) -> impl Objective + '_ {
        let at = |sensor: u32, k: usize| 3 * sensor as usize + k;
        let pairs = terms!(
            &self.pairs,
            move |e| [at(e.i, 0), at(e.i, 1), at(e.i, 2), at(e.j, 0), at(e.j, 1), at(e.j, 2)],
            |[x, y, z, u, v, w], e| {
                ((x - u).powi(2) + (y - v).powi(2) + (z - w).powi(2) - e.square).powi(2) * e.weight
            }
        );
        let ties =
            terms!(&self.ties, move |e| [at(e.i, 0), at(e.i, 1), at(e.i, 2)], |[x, y, z], e| {
                let [u, v, w]: [f64; 3] = e.anchor.into();
                ((x - u).powi(2) + (y - v).powi(2) + (z - w).powi(2) - e.square).powi(2) * e.weight
            });
        pairs + ties
    }

    /// The relaxation's rank is known only at run time. These derivatives are written out because
    /// `varying_terms!` took five times as long.
    /// With u = xᵢ − xⱼ and r = ‖u‖² − d², a term has the gradient 4ru and the Hessian 4rI + 8uuᵀ.
    fn any_rank(&self, rank: usize) -> impl Objective + '_ {
        let gradient = move |x: &[f64], g: &mut [f64]| {
            g.fill(0.0);
            let mut value = 0.0;
            self.visit(rank, x, |term| {
                value += term.weight * term.residual.powi(2);
                for (k, u) in term.arm.iter().enumerate() {
                    term.scatter(g, k, 4.0 * term.weight * term.residual * u);
                }
            });
            value
        };
        let product = move |x: &[f64], v: &[f64], out: &mut [f64]| {
            out.fill(0.0);
            self.visit(rank, x, |term| {
                let along: f64 =
                    term.arm.iter().enumerate().map(|(k, u)| u * term.difference(v, k)).sum();
                for (k, u) in term.arm.iter().enumerate() {
                    term.scatter(
                        out,
                        k,
                        term.weight
                            * (4.0 * term.residual * term.difference(v, k) + 8.0 * along * u),
                    );
                }
            });
        };
        Manual::new(gradient).with_hvp(product)
    }

    /// S = Σ rᵢⱼ(eᵢ − eⱼ)(eᵢ − eⱼ)ᵀ: a quarter of the Hessian in a further coordinate, at zero.
    pub fn dual_matrix(&self, rank: usize, x: &[f64]) -> DMatrix<f64> {
        let mut dual = DMatrix::zeros(self.sensors, self.sensors);
        self.visit(rank, x, |term| {
            let (i, force) = (term.i, term.weight * term.residual);
            dual[(i, i)] += force;
            if let Some(j) = term.j {
                dual[(j, j)] += force;
                dual[(i, j)] -= force;
                dual[(j, i)] -= force;
            }
        });
        dual
    }

    /// Σ (vᵢ − vⱼ)⁴: the objective's fourth-order term in a further coordinate v.
    pub fn quartic(&self, v: &[f64]) -> f64 {
        let pairs =
            self.pairs.iter().map(|e| e.weight * (v[e.i as usize] - v[e.j as usize]).powi(4));
        pairs.chain(self.ties.iter().map(|e| e.weight * v[e.i as usize].powi(4))).sum()
    }

    fn visit(&self, rank: usize, x: &[f64], mut action: impl FnMut(Term)) {
        let mut arm = vec![0.0; rank];
        let at = |i: u32| &x[i as usize * rank..][..rank];
        for e in &self.pairs {
            arm.iter_mut().zip(at(e.i).iter().zip(at(e.j))).for_each(|(u, (a, b))| *u = a - b);
            action(Term::new(e.i, Some(e.j), &arm, e.square, e.weight));
        }
        for e in &self.ties {
            arm.iter_mut()
                .zip(at(e.i))
                .enumerate()
                .for_each(|(k, (u, a))| *u = a - padded(&e.anchor, k));
            action(Term::new(e.i, None, &arm, e.square, e.weight));
        }
    }
}

fn padded(anchor: &Point, k: usize) -> f64 {
    if k < 3 { anchor[k] } else { 0.0 }
}

/// One term at one point. `j` is `None` for an anchor.
struct Term<'a> {
    i: usize,
    j: Option<usize>,
    arm: &'a [f64],
    residual: f64,
    weight: f64,
}

impl<'a> Term<'a> {
    fn new(i: u32, j: Option<u32>, arm: &'a [f64], square: f64, weight: f64) -> Self {
        let residual = arm.iter().map(|u| u * u).sum::<f64>() - square;
        Self { i: i as usize, j: j.map(|j| j as usize), arm, residual, weight }
    }

    fn difference(&self, v: &[f64], k: usize) -> f64 {
        let rank = self.arm.len();
        v[self.i * rank + k] - self.j.map_or(0.0, |j| v[j * rank + k])
    }

    fn scatter(&self, out: &mut [f64], k: usize, amount: f64) {
        let rank = self.arm.len();
        out[self.i * rank + k] += amount;
        if let Some(j) = self.j {
            out[j * rank + k] -= amount;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Units;
    use crate::{Generator, Region};

    #[test]
    fn written_derivatives_equal_automatic_ones() {
        let instance = Generator::radio(40, 8).region(Region::Cube).noise(0.1).generate().unwrap();
        let terms = Terms::new(&Problem::new(&instance.network, Units::of(&instance.network)));
        let wave =
            |rate: f64| -> Vec<f64> { (0..3 * 32).map(|k| (rate * k as f64).sin()).collect() };
        let (x, v) = (wave(1.3), wave(0.7));
        let results = |f: &dyn Objective| {
            let (mut g, mut hv) = (vec![0.0; x.len()], vec![0.0; x.len()]);
            let value = f.gradient(&x, &mut g);
            f.hvp(&x, &v, &mut hv);
            [vec![value], g, hv].concat()
        };
        for (a, b) in results(&terms.any_rank(3)).iter().zip(results(&terms.spatial())) {
            assert!((a - b).abs() <= 1e-10 * (1.0 + b.abs()), "{a} against {b}");
        }
    }
}
