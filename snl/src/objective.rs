//! The two objectives: the paper's (49), Σ w (‖xᵢ − xⱼ‖² − dᵢⱼ²)², for points with any number of
//! coordinates, and that on the ranges, ½ Σ ρ(w (‖xᵢ − xⱼ‖ − dᵢⱼ)²).

use drsom::prelude::*;
use nalgebra::DMatrix;

use crate::geometry::Point;
use crate::graph::Edge;
use crate::problem::Problem;

/// Added to a squared length, so that the root has a derivative where two nodes coincide.
const SMOOTHING: f64 = 1e-24;

/// A measurement from a sensor to another, or to the position of an anchor.
struct Term<End> {
    from: u32,
    to: End,
    /// d² and w in the paper's objective; d and √w in that on the ranges.
    target: f64,
    factor: f64,
}

impl Term<u32> {
    /// The coordinates of one end and then of the other, so K is twice the rank.
    fn variables<const K: usize>(&self) -> [usize; K] {
        std::array::from_fn(|k| [self.from, self.to][k / (K / 2)] as usize * (K / 2) + k % (K / 2))
    }

    #[inline(always)]
    fn square<T: Scalar, const K: usize>(&self, x: [T; K]) -> T {
        (1..K / 2).fold((x[0] - x[K / 2]).powi(2), |sum, k| sum + (x[k] - x[K / 2 + k]).powi(2))
    }
}

impl Term<Point> {
    fn variables<const D: usize>(&self) -> [usize; D] {
        std::array::from_fn(|k| self.from as usize * D + k)
    }

    #[inline(always)]
    fn square<T: Scalar, const D: usize>(&self, x: [T; D]) -> T {
        (1..D).fold((x[0] - self.to[0]).powi(2), |sum, k| sum + (x[k] - self.to[k]).powi(2))
    }
}

struct Terms {
    pairs: Vec<Term<u32>>,
    ties: Vec<Term<Point>>,
}

impl Terms {
    /// `constants` gives the target and the factor of the edge that leaves a node.
    fn new(problem: &Problem, constants: impl Fn(usize, &Edge) -> [f64; 2]) -> Self {
        let (mut pairs, mut ties) = (Vec::with_capacity(problem.graph.link_count()), Vec::new());
        for (i, edge) in problem.graph.links() {
            let (from, [target, factor]) = (i as u32, constants(i, edge));
            match edge.to().checked_sub(problem.sensors) {
                None => pairs.push(Term { from, to: edge.to() as u32, target, factor }),
                Some(k) => ties.push(Term { from, to: problem.anchors[k], target, factor }),
            }
        }
        Self { pairs, ties }
    }

    fn paper<const D: usize, const K: usize>(self) -> Box<dyn Objective> {
        let pairs = terms!(self.pairs, |e| e.variables::<K>(), |x, e| {
            (e.square(x) - e.target).powi(2) * e.factor
        });
        let ties = terms!(self.ties, |e| e.variables::<D>(), |x, e| {
            (e.square(x) - e.target).powi(2) * e.factor
        });
        Box::new(pairs + ties)
    }

    fn ranges<const D: usize, const K: usize>(self, loss: Option<Loss>) -> Box<dyn Objective> {
        let pairs = squares!(self.pairs, |e| e.variables::<K>(), |x, e| {
            [((e.square(x) + SMOOTHING).sqrt() - e.target) * e.factor]
        });
        let ties = squares!(self.ties, |e| e.variables::<D>(), |x, e| {
            [((e.square(x) + SMOOTHING).sqrt() - e.target) * e.factor]
        });
        match loss {
            Some(loss) => Box::new(pairs.loss(loss) + ties.loss(loss)),
            None => Box::new(pairs + ties),
        }
    }
}

pub(crate) fn paper(problem: &Problem) -> Box<dyn Objective> {
    let terms = Terms::new(problem, |_, edge| [edge.square, edge.weight()]);
    if problem.dimension == 2 { terms.paper::<2, 4>() } else { terms.paper::<3, 6>() }
}

/// `weight` gives the weight of the edge that leaves a node.
pub(crate) fn ranges(
    problem: &Problem,
    loss: Option<Loss>,
    weight: impl Fn(usize, &Edge) -> f64,
) -> Box<dyn Objective> {
    let terms = Terms::new(problem, |i, edge| [edge.length(), weight(i, edge).sqrt()]);
    if problem.dimension == 2 { terms.ranges::<2, 4>(loss) } else { terms.ranges::<3, 6>(loss) }
}

/// (49) for sensors with `rank` coordinates each. The rank is known only at run time, and the
/// gradient, 4wru for u = xᵢ − xⱼ and r = ‖u‖² − d², is written out because `varying_terms!` took
/// five times as long.
pub(crate) fn lifted(problem: &Problem, rank: usize) -> impl Objective + '_ {
    Manual::new(move |x: &[f64], g: &mut [f64]| {
        g.fill(0.0);
        let mut value = 0.0;
        visit(problem, rank, x, |[i, j], weight, residual, arm| {
            value += weight * residual * residual;
            for (node, force) in [(i, 4.0 * weight * residual), (j, -4.0 * weight * residual)] {
                g.iter_mut().skip(node * rank).zip(arm).for_each(|(c, u)| *c += force * u);
            }
        });
        value
    })
}

/// S = Σ rᵢⱼ(eᵢ − eⱼ)(eᵢ − eⱼ)ᵀ: a quarter of the Hessian in a further coordinate, at zero.
pub(crate) fn dual_matrix(problem: &Problem, rank: usize, x: &[f64]) -> DMatrix<f64> {
    let mut dual = DMatrix::zeros(problem.sensors, problem.sensors);
    visit(problem, rank, x, |[i, j], weight, residual, _| {
        for (entry, sign) in [((i, i), 1.0), ((j, j), 1.0), ((i, j), -1.0), ((j, i), -1.0)] {
            dual.get_mut(entry).into_iter().for_each(|s| *s += sign * weight * residual);
        }
    });
    dual
}

/// Gives each link's ends, w, r and u to `action`. Anchors are padded with zeros.
fn visit(
    problem: &Problem,
    rank: usize,
    x: &[f64],
    mut action: impl FnMut([usize; 2], f64, f64, &[f64]),
) {
    let mut arm = vec![0.0; rank];
    problem.graph.links().for_each(|(i, edge)| {
        let anchor = edge.to().checked_sub(problem.sensors).map(|k| problem.anchors[k].as_slice());
        let (p, q) = (&x[i * rank..], anchor.unwrap_or_else(|| &x[edge.to() * rank..]));
        arm.iter_mut().enumerate().for_each(|(k, u)| *u = p[k] - q.get(k).unwrap_or(&0.0));
        let residual = arm.iter().map(|u| u * u).sum::<f64>() - edge.square;
        action([i, edge.to()], edge.weight(), residual, &arm);
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Units;
    use crate::{Generator, Region};

    #[test]
    fn the_written_gradient_is_that_of_the_papers_objective() {
        let instance = Generator::radio(40, 8).region(Region::Cube).noise(0.1).generate().unwrap();
        let problem = Problem::new(&instance.network, Units::of(&instance.network));
        let wave = |rank: usize| -> Vec<f64> { (0..rank * 32).map(|k| (k as f64).sin()).collect() };
        let ratio = lifted(&problem, 3).value(&wave(3)) / paper(&problem).value(&wave(3));
        assert!((ratio - 1.0).abs() < 1e-12);
        assert!(check_derivatives(&lifted(&problem, 5), &wave(5)).unwrap().passed());
    }
}
