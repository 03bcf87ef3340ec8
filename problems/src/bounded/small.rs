//! Problems of a fixed, small size.

use super::Bounded;
use drsom_ad::prelude::*;

const FAR: f64 = f64::INFINITY;

#[derive(Clone, Copy)]
enum Formula {
    Roots,
    Squares,
    Product,
    LogRosenbrock,
    Hole,
    Lengths,
    Moments,
}

impl Formula {
    fn evaluate<T: Scalar>(self, x: &[T]) -> T {
        let from_one = |x: T| (x - 1.0).powi(2);
        let moment = |k: i32| x.iter().map(|x| x.powi(k)).sum::<T>();
        match self {
            Self::Roots => {
                from_one(x[0]) + x.windows(2).map(|w| (w[0] - w[1].sqrt()).powi(2)).sum::<T>()
            }
            Self::Squares => {
                let links = x[1..].windows(2).map(|w| (w[1] - w[0] * w[0]).powi(2));
                from_one(x[0]) + links.sum::<T>() + from_one(x[x.len() - 1])
            }
            Self::Product => 2.0 - x.iter().product::<T>() / 120.0,
            Self::LogRosenbrock => (1e4 * (x[1] - x[0] * x[0]).powi(2) + from_one(x[0])).ln_1p(),
            Self::Hole => 100.0 * (x[0].sin() - x[1]).powi(2) + x[0],
            Self::Lengths => {
                x.windows(3).map(|w| (1.0 + w[0] * w[0] + (w[1] - w[2]).powi(2)).sqrt()).sum()
            }
            Self::Moments => moment(3).powi(2) - moment(2) * moment(4),
        }
    }

    fn objective(self) -> impl Objective + Send + Sync {
        objective!(move |x| self.evaluate(x))
    }
}

pub fn all() -> Vec<Bounded> {
    type Variable = fn(usize) -> [f64; 3];
    let table: [(&str, Formula, usize, Variable); 8] =
        [
            ("HATFLDA", Formula::Roots, 4, |_| [1e-7, 0.1, FAR]),
            ("HATFLDB", Formula::Roots, 4, |i| [1e-7, 0.1, if i == 1 { 0.8 } else { FAR }]),
            ("HATFLDC", Formula::Squares, 25, |i| {
                if i < 24 { [0.0, 0.9, 10.0] } else { [-FAR, 0.9, FAR] }
            }),
            ("HS45", Formula::Product, 5, |i| [0.0, 2.0, (i + 1) as f64]),
            ("LOGROS", Formula::LogRosenbrock, 2, |i| [0.0, [-1.2, 1.0][i], FAR]),
            ("MDHOLE", Formula::Hole, 2, |i| [[0.0, 10.0, FAR], [-FAR, 1.0, FAR]][i]),
            ("PSPDOC", Formula::Lengths, 4, |i| [-FAR, 3.0, if i == 0 { -1.0 } else { FAR }]),
            ("S368", Formula::Moments, 10, |i| [0.0, (i + 1) as f64 / 11.0, 1.0]),
        ];
    table.map(|(name, f, n, variable)| Bounded::new(name, n, variable, f.objective())).into()
}
