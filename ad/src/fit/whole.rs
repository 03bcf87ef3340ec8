//! The objective and the `Sum` of a function that gives all its results at once. Nothing here is
//! generic over the user's code.

use super::form::Form;
use super::linear::{Curvature, Linearisation, is_same_point};
use super::session::{Identity, Memory, Session, Setting};
use crate::failure::{self, Failures};
use crate::kernels::axpy;
use crate::objective::assert_lengths;
use crate::structure::{Order, Sum};
use crate::{Loss, ObjectiveError};
use send_wrapper::SendWrapper;
use std::ops::Range;

/// Up to this many variables, the first product at a point buys the whole Hessian.
pub(super) const FEW: usize = 8;
/// Beyond this many it is never kept.
const MOST_KEPT: usize = 2048;

/// The user's function, with a way to differentiate it. `None` means that there is no answer: an
/// error has been raised, or the run allows no more calls.
pub(super) trait Function {
    /// Makes one call, and replaces `out` by its results.
    fn results(&self, x: &[f64], out: &mut Vec<f64>);

    /// Fills all of `out` but its `x`.
    fn linearise(&self, site: &mut Site<'_>, out: &mut Linearisation) -> Option<()>;

    /// Writes the Hessian's product with each of `directions`. They stand end to end.
    fn products(&self, site: &mut Site<'_>, directions: &[f64], out: &mut [f64]) -> Option<()>;

    /// Writes the whole Hessian.
    fn hessian(&self, site: &mut Site<'_>, out: &mut [f64]) -> Option<()>;

    /// Writes the gradient, and returns f.
    fn gradient(&self, site: &mut Site<'_>, g: &mut [f64]) -> Option<f64> {
        site.gradient_by_jacobian(self, g)
    }
}

/// One request.
pub(super) struct Site<'a> {
    pub x: &'a [f64],
    pub form: Form,
    pub setting: &'a Setting,
    pub memory: &'a mut Memory,
}

impl Site<'_> {
    /// Fails if the call that gave `count` results did, or if earlier ones gave another number.
    pub(super) fn accept(&mut self, count: usize) -> Option<()> {
        if !failure::is_raised() && *self.memory.count.get_or_insert(count) != count {
            let first = self.memory.count?;
            failure::raise(ObjectiveError::Other(format!(
                "the number of residuals changed from {first} to {count}; it must be the same at \
                 every x, so return NaN for a residual that cannot be computed"
            )));
        }
        (!failure::is_raised()).then_some(())
    }

    fn evaluate(&mut self, function: &dyn Function) -> Option<f64> {
        let (mut point, mut results) = std::mem::take(&mut self.memory.evaluated);
        function.results(self.x, &mut results);
        self.accept(results.len())?;
        self.x.clone_into(&mut point);
        self.memory.evaluated = (point, results);
        Some(self.form.total(&self.memory.evaluated.1))
    }

    /// The linearisation at x, if it is kept.
    fn recall(&mut self) -> Option<&Linearisation> {
        let kept = &mut self.memory.linearisations;
        let place = kept.iter().position(|kept| is_same_point(&kept.x, self.x))?;
        kept.swap(0, place);
        Some(&kept[0])
    }

    pub(super) fn linearisation(
        &mut self,
        function: &(impl Function + ?Sized),
    ) -> Option<&Linearisation> {
        if self.recall().is_none() {
            let mut found = std::mem::take(&mut self.memory.linearisations[1]);
            function.linearise(self, &mut found)?;
            self.x.clone_into(&mut found.x);
            self.memory.linearisations[1] = found;
            self.memory.linearisations.swap(0, 1);
        }
        Some(&self.memory.linearisations[0])
    }

    pub(super) fn gradient_by_jacobian(
        &mut self,
        function: &(impl Function + ?Sized),
        g: &mut [f64],
    ) -> Option<f64> {
        let form = self.form;
        let linear = self.linearisation(function)?;
        linear.transposed_times(&linear.pulls(form), g);
        Some(form.total(&linear.results))
    }

    fn curvature(&mut self) -> &mut Curvature {
        if !is_same_point(&self.memory.curvature.x, self.x) {
            self.memory.curvature = Curvature { x: self.x.to_vec(), ..Curvature::default() };
        }
        &mut self.memory.curvature
    }

    fn hessian(&mut self, function: &dyn Function) -> Option<&[f64]> {
        if self.curvature().matrix.is_empty() {
            let mut matrix = vec![0.0; self.x.len().pow(2)];
            function.hessian(self, &mut matrix)?;
            self.curvature().matrix = matrix;
        }
        Some(&self.memory.curvature.matrix)
    }

    /// The whole Hessian costs about n/2 products, and is bought once they have been spent here.
    fn products(&mut self, function: &dyn Function, v: &[f64], out: &mut [f64]) -> Option<()> {
        let (n, is_in_run) = (self.x.len(), !self.setting.start.is_empty());
        let curvature = self.curvature();
        curvature.products += v.len() / n.max(1);
        let is_due = n <= FEW || (n <= MOST_KEPT && 2 * curvature.products > n);
        if curvature.matrix.is_empty() && !(is_in_run && is_due) {
            return function.products(self, v, out);
        }
        let matrix = self.hessian(function)?;
        out.fill(0.0);
        for (v, out) in v.chunks(n).zip(out.chunks_mut(n)) {
            let moved = v.iter().zip(matrix.chunks(n)).filter(|(v, _)| **v != 0.0);
            moved.for_each(|(&v, column)| axpy(v, column, out));
        }
        Some(())
    }
}

/// What a fit keeps beside its closure.
#[derive(Clone)]
pub(super) struct Whole {
    pub form: Form,
    pub failures: Failures,
    identity: Identity,
}

impl Whole {
    pub(super) fn new(form: Form) -> Self {
        Self { form, failures: Failures::default(), identity: Identity::default() }
    }

    pub(super) fn check(&self, is_differenced: bool) -> Result<(), ObjectiveError> {
        self.failures.clear();
        self.identity.join(is_differenced);
        self.form.loss().map_or(Ok(()), Loss::validate)
    }

    /// Runs `work`, which fills `out` and returns f. If it gives no answer, all of them are NaN.
    pub(super) fn serve(
        &self,
        session: &Session,
        x: &[f64],
        out: &mut [f64],
        work: impl FnOnce(&mut Site<'_>, &mut [f64]) -> Option<f64>,
    ) -> f64 {
        self.failures.watch([out], |[out]| {
            let value = session.visit(&self.identity, x, |setting, memory| {
                work(&mut Site { x, form: self.form, setting, memory }, out)
            });
            value.unwrap_or_else(|| {
                out.fill(f64::NAN);
                f64::NAN
            })
        })
    }

    pub(super) fn value(&self, function: &dyn Function, x: &[f64]) -> f64 {
        self.serve(&Session::current(), x, &mut [], |site, _| site.evaluate(function))
    }

    pub(super) fn gradient(&self, function: &dyn Function, x: &[f64], g: &mut [f64]) -> f64 {
        assert_lengths(x, &[&*g]);
        self.serve(&Session::current(), x, g, |site, g| function.gradient(site, g))
    }

    pub(super) fn product(&self, function: &dyn Function, x: &[f64], v: &[f64], out: &mut [f64]) {
        assert_lengths(x, &[v, out]);
        self.products(function, x, v, out);
    }

    pub(super) fn pair(
        &self,
        function: &dyn Function,
        x: &[f64],
        v: [&[f64]; 2],
        out: [&mut [f64]; 2],
    ) {
        assert_lengths(x, &[v[0], v[1], out[0], out[1]]);
        let mut both = vec![0.0; 2 * x.len()];
        self.products(function, x, &v.concat(), &mut both);
        let found = <[_; 2]>::from(both.split_at(x.len()));
        out.into_iter().zip(found).for_each(|(out, found)| out.copy_from_slice(found));
    }

    fn products(&self, function: &dyn Function, x: &[f64], v: &[f64], out: &mut [f64]) {
        if !x.is_empty() {
            let work = |site: &mut Site<'_>, out: &mut [f64]| site.products(function, v, out);
            self.serve(&Session::current(), x, out, |site, out| work(site, out).map(|()| 0.0));
        }
    }

    /// Shows the residuals as one term. Their number is known only from a call, so it needs a run.
    pub(super) fn show<'a>(&'a self, function: &'a dyn Function) -> Option<Box<dyn Sum + 'a>> {
        let (session, mut count) = (Session::current(), None);
        let start = session.start(&self.identity).filter(|_| !matches!(self.form, Form::Value))?;
        self.serve(&session, start, &mut [], |site, _| {
            if site.memory.count.is_none() {
                site.linearisation(function)?;
            }
            count = site.memory.count;
            Some(0.0)
        });
        let (variables, function) = ((0..start.len()).collect(), SendWrapper::new(function));
        Some(Box::new(Shown { whole: self, function, session, variables, count: count? }))
    }
}

/// The methods of `Objective` that a [`Function`] leaves to its field `whole`.
macro_rules! requests {
    () => {
        fn value(&self, x: &[f64]) -> f64 {
            self.whole.value(self, x)
        }

        fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
            self.whole.gradient(self, x, g)
        }

        fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]) {
            self.whole.product(self, x, v, out);
        }

        fn hvp_pair(&self, x: &[f64], v: [&[f64]; 2], out: [&mut [f64]; 2]) {
            self.whole.pair(self, x, v, out);
        }

        fn failure(&self) -> Option<ObjectiveError> {
            self.whole.failures.get()
        }

        fn structure<'a>(&'a self, found: &mut Structure<'a>) {
            match self.whole.show(self) {
                Some(sum) => found.sums.push(sum),
                None => $crate::objective::show_opaque(self, found),
            }
        }
    };
}
pub(super) use requests;

/// A fit as it shows itself to a solver.
struct Shown<'a> {
    whole: &'a Whole,
    /// It need not be `Sync`, so other threads can only read what `prepare` found.
    function: SendWrapper<&'a dyn Function>,
    session: Session,
    variables: Vec<usize>,
    count: usize,
}

impl Shown<'_> {
    fn function(&self) -> Option<&dyn Function> {
        self.function.valid().then(|| *self.function)
    }

    fn read(&self, x: &[f64], out: &mut [f64], read: impl FnOnce(&Linearisation, &mut [f64])) {
        self.whole.serve(&self.session, x, out, |site, out| {
            match self.function() {
                Some(function) => read(site.linearisation(function)?, out),
                None => read(site.recall()?, out),
            }
            Some(0.0)
        });
    }
}

impl Sum for Shown<'_> {
    fn terms(&self) -> usize {
        1
    }

    fn residuals(&self) -> Option<usize> {
        Some(self.count)
    }

    fn variables(&self, terms: Range<usize>, visit: &mut dyn FnMut(&[usize])) {
        terms.for_each(|_| visit(&self.variables));
    }

    fn matrices(&self, x: &[f64], _: Range<usize>, out: &mut [f64]) {
        self.read(x, out, |linear, out| linear.weighted_rows(self.whole.form, out));
    }

    fn expand(&self, x: &[f64], order: Order, out: &mut [f64]) -> f64 {
        self.whole.serve(&self.session, x, out, |site, out| {
            let (function, (g, triangle)) = (self.function()?, out.split_at_mut(x.len()));
            let value = function.gradient(site, g)?;
            if order == Order::GaussNewton {
                site.linearisation(function)?.gauss_newton(self.whole.form, triangle);
            } else {
                let rows = site.hessian(function)?.chunks(x.len()).enumerate();
                let lower = rows.flat_map(|(i, row)| &row[..=i]);
                triangle.iter_mut().zip(lower).for_each(|(out, entry)| *out = *entry);
            }
            Some(value)
        })
    }

    fn expands_its_gradient(&self, _: &[f64]) -> bool {
        true
    }

    fn prepare(&self, x: &[f64]) {
        self.read(x, &mut [], |_, _| ());
    }

    fn loss(&self) -> Option<(Loss, usize)> {
        Some((self.whole.form.loss()?, 1))
    }

    fn raw_residuals(&self, x: &[f64], _: Range<usize>, out: &mut [f64]) {
        self.read(x, out, |linear, out| out.copy_from_slice(&linear.results[..out.len()]));
    }
}
