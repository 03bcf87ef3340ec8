//! A fit through an integrator, where nobody writes the Jacobian: `residuals!` against the
//! levenberg-marquardt crate with MINPACK's forward differences.

use crate::Options;
use crate::models::uniform;
use crate::table::Line;
use crate::table::Target::AtMost;
use crate::timing::{Contender, Timed, fastest, race};
use drsom::prelude::*;
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra_lm::{DVector, Dyn, OMatrix, Owned, U4, Vector4};
use std::cell::OnceCell;
use std::hint::black_box;

const POINTS: usize = 400;
const STEP: f64 = 0.025;
const NOISE: f64 = 0.05;
const TRUTH: [f64; 4] = [1.5, 1.0, 3.0, 1.0];
const START: [f64; 4] = [1.3, 0.9, 2.8, 1.1];
/// √ε: MINPACK's usual tolerance, and its relative step for differences.
const ROOT_EPSILON: f64 = 1.49012e-8;

/// Prey and predators after each Runge-Kutta step, less those `seen`.
fn misfits<T: Scalar>(rates: &[T], seen: &[[f64; 2]]) -> Vec<T> {
    let slope = |[prey, predators]: [T; 2]| {
        [prey * (rates[0] - rates[1] * predators), predators * (rates[3] * prey - rates[2])]
    };
    let (mut y, mut misfits) = ([T::one(); 2], Vec::with_capacity(2 * seen.len()));
    for seen in seen {
        let ahead = |k: [T; 2], time: f64| [y[0] + time * k[0], y[1] + time * k[1]];
        let k1 = slope(y);
        let k2 = slope(ahead(k1, STEP / 2.0));
        let k3 = slope(ahead(k2, STEP / 2.0));
        let k4 = slope(ahead(k3, STEP));
        y = ahead([0, 1].map(|i| k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]), STEP / 6.0);
        misfits.extend([y[0] - seen[0], y[1] - seen[1]]);
    }
    misfits
}

pub fn measure(options: &Options) -> Vec<Line> {
    println!("\nFour rates of a predator-prey model, from {POINTS} points");
    let mut seen = misfits(&TRUTH, &[[0.0; 2]; POINTS]);
    seen.iter_mut().zip(uniform(2 * POINTS, options.first_seed)).for_each(|(y, e)| *y += NOISE * e);
    let seen = seen.as_chunks().0;
    let ours = || {
        let fit = residuals!(|rates| misfits(rates, seen));
        solve(&fit, black_box(&START)).expect("the start is valid").x
    };
    let theirs = |solver: LevenbergMarquardt<f64>| {
        move || {
            let problem = Differenced { rates: black_box(START), seen, misfits: OnceCell::new() };
            solver.minimize(problem).0.rates.to_vec()
        }
    };
    let loose = LevenbergMarquardt::new().with_tol(ROOT_EPSILON).with_gtol(0.0);
    let contenders = vec![
        Contender::new("drsom", ours),
        Contender::new("levenberg-marquardt", theirs(LevenbergMarquardt::new())),
        Contender::new("the same, MINPACK's tolerance", theirs(loose)),
    ];
    let runs = race(contenders, options.budget(10, 0.5));
    let cost = |rates: &[f64]| misfits(rates, seen).iter().map(|r| r * r).sum::<f64>() / 2.0;
    runs.iter().for_each(|run| println!("{run} f {:.12e}", cost(&run.result)));
    let least = runs.iter().map(|run| cost(&run.result)).fold(cost(&TRUTH), f64::min);
    let is_right = |run: &&Timed<Vec<f64>>| cost(&run.result) <= least * (1.0 + 1e-6);
    let peer = fastest(runs[1..].iter().filter(is_right)).map_or(f64::NAN, Timed::median);
    let work =
        "A 400-point ODE fit through `residuals!`, against levenberg-marquardt with differences";
    let line = Line::new(work, runs[0].median() / peer, AtMost(1.0), AtMost(0.5));
    vec![line.valid_if(is_right(&&runs[0]))]
}

struct Differenced<'a> {
    rates: [f64; 4],
    seen: &'a [[f64; 2]],
    /// At `rates`, so that a Jacobian takes only four more simulations.
    misfits: OnceCell<DVector<f64>>,
}

impl Differenced<'_> {
    fn misfits(&self) -> &DVector<f64> {
        self.misfits.get_or_init(|| misfits(&self.rates, self.seen).into())
    }
}

impl LeastSquaresProblem<f64, Dyn, U4> for Differenced<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, U4>;
    type ParameterStorage = Owned<f64, U4>;

    fn set_params(&mut self, rates: &Vector4<f64>) {
        (self.rates, self.misfits) = ((*rates).into(), OnceCell::new());
    }

    fn params(&self) -> Vector4<f64> {
        self.rates.into()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.misfits().clone())
    }

    fn jacobian(&self) -> Option<OMatrix<f64, Dyn, U4>> {
        let column = |k: usize| {
            let (mut rates, step) = (self.rates, ROOT_EPSILON * self.rates[k].abs());
            rates[k] += step;
            (DVector::from(misfits(&rates, self.seen)) - self.misfits()) / step
        };
        Some(OMatrix::<f64, Dyn, U4>::from_columns(&[0, 1, 2, 3].map(column)))
    }
}
