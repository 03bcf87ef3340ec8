//! Small fits with `squares!`, against the levenberg-marquardt crate with hand-written Jacobians.

use crate::models::nist::{Curve, Gauss, Lanczos, Misra, Rat, Rational};
use crate::models::sums::text;
use crate::table::Line;
use crate::table::Target::AtMost;
use crate::timing::{Contender, fastest, geometric_mean, race};
use crate::{Options, data_folder};
use drsom::prelude::*;
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra_lm::{Const, DVector, Dyn, OMatrix, Owned, SVector};
use std::hint::black_box;
use std::marker::PhantomData;

/// A solve counts if every parameter has this many of the certified digits.
const DIGITS: f64 = 6.0;
/// The peer also runs at MINPACK's usual tolerance, which is looser than its own default.
const MINPACK_TOLERANCE: f64 = 1.49012e-8;

/// From one start: our time over the peer's, our digits, and its.
type Score = [f64; 3];

pub fn measure(options: &Options) -> Result<Vec<Line>, String> {
    let scores = [
        fit::<Gauss, 8>(options, "Gauss1")?,
        fit::<Rational, 5>(options, "Kirby2")?,
        fit::<Lanczos, 6>(options, "Lanczos3")?,
        fit::<Misra, 2>(options, "Misra1a")?,
        fit::<Rat, 3>(options, "Rat42")?,
        fit::<Rational, 7>(options, "Thurber")?,
    ]
    .concat();
    let ratios: Vec<f64> = scores.iter().map(|score| score[0]).collect();
    let extreme = |i: usize, pick| scores.iter().map(|score| score[i]).fold(f64::NAN, pick);
    let [least, ours, theirs] = [0, 1, 2].map(|i| extreme(i, f64::min as fn(f64, f64) -> f64));
    let note = format!(
        "from {least:.2}× to {:.2}×; at least {ours:.1} certified digits, and the peer {theirs:.1}",
        extreme(0, f64::max)
    );
    let work = "NIST's fits against levenberg-marquardt with hand-written Jacobians";
    let line = Line::new(work, geometric_mean(&ratios), AtMost(1.5), AtMost(0.8));
    Ok(vec![line.note(note).valid_if(ours >= DIGITS)])
}

struct Dataset<const K: usize> {
    /// Two starts, and the certified values.
    columns: [[f64; K]; 3],
    /// y and t.
    data: Vec<[f64; 2]>,
}

fn parse<const K: usize>(file: &str) -> Result<Dataset<K>, String> {
    let (header, table) = file.rsplit_once("Data:").ok_or("there is no table of data")?;
    let parameters: Vec<[f64; 3]> = text::rows(header)
        .filter_map(|mut row| (row.words.nth(1) == Some("=")).then(|| row.numbers().ok())?)
        .collect();
    let rows: [_; K] = parameters.try_into().map_err(|_| format!("expected {K} parameters"))?;
    let data = text::rows(table).skip(1).map(|mut row| row.numbers()).collect::<Result<_, _>>()?;
    Ok(Dataset { columns: [0, 1, 2].map(|i| rows.map(|row| row[i])), data })
}

fn fit<C: Curve<K>, const K: usize>(options: &Options, name: &str) -> Result<Vec<Score>, String> {
    if !options.selects(name) {
        return Ok(Vec::new());
    }
    let path = data_folder("DRSOM_NIST_DIR")?.join(format!("{name}.dat"));
    let Dataset { columns: [far, near, certified], ref data } = text::read(&path, parse::<K>)?;
    let digits = |x: &[f64]| {
        let errors = x.iter().zip(certified).map(|(x, c)| ((x - c) / c).abs());
        errors.map(|error| if error < 1.0 { -error.log10() } else { 0.0 }).fold(11.0, f64::min)
    };
    let score = |(which, start): (&str, [f64; K])| {
        println!("\n{name}, from its {which} start");
        let ours = || {
            let variables = |_: &[f64; 2]| std::array::from_fn::<_, K, _>(|k| k);
            let misfit = squares!(data, variables, |b, &[y, t]| [C::at(b, t) - y]);
            let solution = solve(&misfit, black_box(&start)).expect("the start is valid");
            (solution.x, solution.evaluations.total())
        };
        let theirs = |solver: LevenbergMarquardt<f64>| {
            move || {
                let problem = ByHand::<C, K> { b: black_box(start), data, curve: PhantomData };
                let (end, report) = solver.minimize(problem);
                (end.b.to_vec(), report.number_of_evaluations)
            }
        };
        let loose = LevenbergMarquardt::new().with_tol(MINPACK_TOLERANCE).with_gtol(0.0);
        let contenders = vec![
            Contender::new("drsom", ours),
            Contender::new("levenberg-marquardt", theirs(LevenbergMarquardt::new())),
            Contender::new("the same, MINPACK's tolerance", theirs(loose)),
        ];
        let runs = race(contenders, options.budget(10, 0.2));
        for run in &runs {
            println!("{run} {:3} evaluations, {:.1} digits", run.result.1, digits(&run.result.0));
        }
        let peer = fastest(runs[1..].iter().filter(|run| digits(&run.result.0) >= DIGITS));
        let peer = peer.unwrap_or(&runs[1]);
        [runs[0].median() / peer.median(), digits(&runs[0].result.0), digits(&peer.result.0)]
    };
    Ok([("far", far), ("near", near)].map(score).into())
}

struct ByHand<'a, C, const K: usize> {
    b: [f64; K],
    data: &'a [[f64; 2]],
    curve: PhantomData<C>,
}

impl<C: Curve<K>, const K: usize> LeastSquaresProblem<f64, Dyn, Const<K>> for ByHand<'_, C, K> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Const<K>>;
    type ParameterStorage = Owned<f64, Const<K>>;

    fn set_params(&mut self, b: &SVector<f64, K>) {
        self.b = (*b).into();
    }

    fn params(&self) -> SVector<f64, K> {
        self.b.into()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.data.iter().map(|&[y, t]| C::at(self.b, t) - y).collect::<Vec<_>>().into())
    }

    fn jacobian(&self) -> Option<OMatrix<f64, Dyn, Const<K>>> {
        let mut jacobian = OMatrix::zeros_generic(Dyn(self.data.len()), Const::<K>);
        for (i, &[_, t]) in self.data.iter().enumerate() {
            for (k, slope) in C::slopes(self.b, t).into_iter().enumerate() {
                jacobian[(i, k)] = slope;
            }
        }
        Some(jacobian)
    }
}
