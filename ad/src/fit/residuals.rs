//! Least squares from one generic function.

use super::form::Form;
use super::lanes::{self, names};
use super::linear::Linearisation;
use super::session::Session;
use super::whole::{FEW, Function, Site, Whole};
use crate::kernels::all_finite;
use crate::mark::at_point;
use crate::structure::Structure;
use crate::{Loss, Objective, ObjectiveError, Scalar, SecondOrder};
use crate::{beside, failure, forward, shortcuts};
use std::cell::Cell;

/// Up to this many variables the Jacobian, which a solver wants anyway, costs no more than a tape.
const JACOBIAN_UP_TO: usize = 32;
/// The stamp of products on an objective that is made for one point. A solver's count up from 0.
const ONE_POINT: u64 = u64::MAX;

/// Makes least squares, ½ Σ rᵢ², of a generic closure or function that returns all its residuals.
///
/// Use it where they come from one computation, such as a simulation. The argument is a `&[T]`, and
/// the result a `Vec<T>` whose length is the same at every x. As in
/// [`objective!`](crate::objective!), the closure borrows its surroundings, or with `move` owns them.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// let seen = [1.0, 3.0, 5.0];
/// let fit = residuals!(|p| {
///     let growth = std::iter::successors(Some(p[0]), |&y| Some(y * p[1]));
///     growth.zip(&seen).map(|(y, s)| y - *s).collect::<Vec<T>>()
/// });
/// assert_eq!(fit.value(&[1.0, 2.0]), 1.0);
/// ```
#[macro_export]
macro_rules! residuals {
    (@copies [$($move:tt)?] $function:tt $($Name:ident)*) => {
        $crate::__private::residuals_of($($move)? |job| match job {
            $($crate::__private::FitJob::$Name(request) => {
                #[allow(dead_code)]
                type T = $crate::__private::fit::$Name;
                request.answer $function
            })*
            $crate::__private::FitJob::Total(total, work) => {
                work(&$crate::objective!(|x| total.at(x).answer $function))
            }
        })
    };
    (move $($function:tt)+) => {
        $crate::residuals!(@copies [move] ($($function)+) Value FewGradient ManyGradient)
    };
    ($($function:tt)+) => {
        $crate::residuals!(@copies [] ($($function)+) Value FewGradient ManyGradient)
    };
}

/// A request for one copy of the user's function.
#[allow(missing_docs)]
pub enum FitJob<'a> {
    Value(Request<'a, names::Value>),
    FewGradient(Request<'a, names::FewGradient>),
    ManyGradient(Request<'a, names::ManyGradient>),
    /// Makes an objective of a total of the residuals, and hands it on.
    Total(&'a Total, &'a mut dyn FnMut(&dyn Objective)),
}

/// One evaluation, waiting for the copy of the function that is compiled for `T`.
pub struct Request<'a, T>(&'a [T], &'a mut Vec<T>);

impl<T> Request<'_, T> {
    #[inline(never)]
    pub fn answer(self, function: impl FnOnce(&[T]) -> Vec<T>) {
        *self.1 = function(self.0);
    }
}

/// The results that `ask` obtains at `x`.
fn answer<T>(x: &[T], ask: impl FnOnce(Request<'_, T>)) -> Vec<T> {
    let mut results = Vec::new();
    ask(Request(x, &mut results));
    results
}

/// One number made of the residuals.
pub struct Total {
    /// The variables of r. If w follows them the total is wᵀr, and otherwise it is f.
    variables: usize,
    form: Form,
    /// How many residuals the latest call gave.
    count: Cell<Option<usize>>,
}

/// A total at a point.
pub struct TotalAt<'a, T>(&'a Total, &'a [T]);

impl Total {
    pub fn at<'a, T>(&'a self, x: &'a [T]) -> TotalAt<'a, T> {
        TotalAt(self, x)
    }
}

impl<T: Scalar> TotalAt<'_, T> {
    #[inline]
    pub fn answer(self, function: impl FnOnce(&[T]) -> Vec<T>) -> T {
        let (x, weights) = self.1.split_at(self.0.variables);
        let residuals = function(x);
        self.0.count.set(Some(residuals.len()));
        match weights {
            [] => self.0.form.total(&residuals),
            _ => weights.iter().zip(residuals).map(|(&w, r)| w * r).sum(),
        }
    }
}

/// Half the squares of one function's residuals: what [`residuals!`](crate::residuals!) makes.
pub struct Residuals<F> {
    function: F,
    whole: Whole,
}

/// Called by `residuals!`.
pub fn residuals_of<F: Fn(FitJob<'_>)>(function: F) -> Residuals<F> {
    Residuals { function, whole: Whole::new(Form::Squares(None)) }
}

impl<F> Residuals<F> {
    /// Makes the sum ½ Σ ρ(rᵢ²), in place of any earlier loss. It acts on each residual.
    #[must_use]
    pub fn loss(mut self, loss: Loss) -> Self {
        self.whole.form = Form::Squares(Some(loss));
        self
    }
}

/// All the copies of the user's function.
#[derive(Clone, Copy)]
struct Copies<'a>(&'a dyn Fn(FitJob<'_>));

impl Copies<'_> {
    /// Runs `work` on a [`Total`], which has all the engines of `objective!`.
    fn on_total(self, site: &mut Site<'_>, work: &mut dyn FnMut(&dyn Objective)) -> Option<()> {
        let total = Total { variables: site.x.len(), form: site.form, count: Cell::new(None) };
        self.0(FitJob::Total(&total, &mut |objective| {
            work(objective);
            objective.failure().into_iter().for_each(failure::raise);
        }));
        total.count.get().map_or(Some(()), |count| site.accept(count))
    }

    fn results(self, x: &[f64], out: &mut Vec<f64>) {
        lanes::values(&mut |x| Some(answer(x, |request| self.0(FitJob::Value(request)))), x, out);
    }

    /// Fills the results and the columns of J. Returns the number of suspect ties.
    fn jacobian(self, site: &mut Site<'_>, x: &[f64], out: [&mut Vec<f64>; 2]) -> Option<usize> {
        fn accepted<T>(site: &mut Site<'_>, results: Vec<T>) -> Option<Vec<T>> {
            site.accept(results.len()).map(|()| results)
        }
        let (done, ties) = shortcuts::count(|| match x.len() {
            ..=forward::FEW => lanes::short_jacobian(
                &mut |x| accepted(site, answer(x, |request| self.0(FitJob::FewGradient(request)))),
                x,
                out,
            ),
            _ => lanes::jacobian(
                &mut |x| accepted(site, answer(x, |request| self.0(FitJob::ManyGradient(request)))),
                x,
                out,
            ),
        });
        done.map(|()| ties)
    }

    fn linearise(self, site: &mut Site<'_>, out: &mut Linearisation) -> Option<()> {
        let (x, form, Linearisation { results, columns, .. }) = (site.x, site.form, out);
        let ties = self.jacobian(site, x, [results, columns])?;
        if results.is_empty() || !all_finite(results) {
            return Some(());
        }
        if ties > 0 {
            beside::mend(x, form.total(results), ties, columns, &mut |x, out| {
                let (mut results, mut columns) = (Vec::new(), Vec::new());
                let found = self.jacobian(site, x, [&mut results, &mut columns]);
                found.map_or((f64::NAN, 0), |ties| {
                    out.copy_from_slice(&columns);
                    (form.total(&results), ties)
                })
            });
        }
        if all_finite(columns) {
            return Some(());
        }
        // `objective!` can mend 0 × ∞, and J is a block of the Hessian of wᵀr.
        let point = [x, &vec![1.0; results.len()]].concat();
        let (mut axis, mut product) = (vec![0.0; point.len()], vec![0.0; point.len()]);
        self.on_total(site, &mut |weighted| {
            let columns = columns.chunks_mut(results.len()).enumerate();
            for (i, column) in columns.filter(|(_, column)| !all_finite(column)) {
                axis[i] = 1.0;
                at_point(ONE_POINT, || weighted.hvp(&point, &axis, &mut product));
                axis[i] = 0.0;
                column.copy_from_slice(&product[x.len()..]);
            }
        })
    }

    fn products(self, site: &mut Site<'_>, directions: &[f64], out: &mut [f64]) -> Option<()> {
        let x = site.x;
        self.on_total(site, &mut |f| {
            for (v, out) in directions.chunks(x.len()).zip(out.chunks_mut(x.len())) {
                at_point(ONE_POINT, || f.hvp(x, v, out));
            }
        })
    }

    fn hessian(self, site: &mut Site<'_>, out: &mut [f64]) -> Option<()> {
        let mut axes = vec![0.0; out.len()];
        axes.iter_mut().step_by(site.x.len() + 1).for_each(|entry| *entry = 1.0);
        self.products(site, &axes, out)
    }

    fn gradient_by_tape(self, site: &mut Site<'_>, g: &mut [f64]) -> Option<f64> {
        let (x, mut value) = (site.x, f64::NAN);
        self.on_total(site, &mut |f| value = f.gradient(x, g))?;
        Some(value)
    }

    fn plane(self, whole: &Whole, x: &[f64], directions: [&[f64]; 2]) -> [f64; 3] {
        let mut found = [0.0; 3];
        whole.serve(&Session::current(), x, &mut found, |site, found| {
            let measure = |f: &dyn Objective| f.plane_curvature(x, directions);
            self.on_total(site, &mut |f| found.copy_from_slice(&measure(f))).map(|()| 0.0)
        });
        found
    }
}

impl<F: Fn(FitJob<'_>)> Function for Residuals<F> {
    fn results(&self, x: &[f64], out: &mut Vec<f64>) {
        Copies(&self.function).results(x, out);
    }

    fn linearise(&self, site: &mut Site<'_>, out: &mut Linearisation) -> Option<()> {
        Copies(&self.function).linearise(site, out)
    }

    fn products(&self, site: &mut Site<'_>, directions: &[f64], out: &mut [f64]) -> Option<()> {
        Copies(&self.function).products(site, directions, out)
    }

    fn hessian(&self, site: &mut Site<'_>, out: &mut [f64]) -> Option<()> {
        Copies(&self.function).hessian(site, out)
    }

    fn gradient(&self, site: &mut Site<'_>, g: &mut [f64]) -> Option<f64> {
        match site.x.len() {
            ..=JACOBIAN_UP_TO => site.gradient_by_jacobian(self, g),
            _ => Copies(&self.function).gradient_by_tape(site, g),
        }
    }
}

impl<F: Fn(FitJob<'_>)> Objective for Residuals<F> {
    super::whole::requests!();

    fn plane_curvature(&self, x: &[f64], directions: [&[f64]; 2]) -> [f64; 3] {
        match x.len() {
            ..=FEW => crate::objective::plane_from_products(self, x, directions),
            _ => Copies(&self.function).plane(&self.whole, x, directions),
        }
    }

    fn second_order(&self) -> SecondOrder {
        SecondOrder::HyperDual
    }

    fn check(&self, _len: usize) -> Result<(), ObjectiveError> {
        self.whole.check(false)
    }
}
