//! Any generic function as an objective: picks the engine for each request.

use crate::dual::{Dense, Dual, Evaluation, Tagged, each};
use crate::error::ObjectiveError;
use crate::failure::{Failures, raise};
use crate::kernels::all_finite;
use crate::objective::{Objective, SecondOrder, assert_lengths, plane_from_products};
use crate::scalar::Scalar;
use crate::scratch::Scratch;
use crate::tape;

/// Up to this many variables, forward numbers are faster than the tape.
const FEW: usize = 4;

const DEFAULT_TAPE_LIMIT: usize = (4usize << 20).saturating_mul(1 << 10);

/// One evaluation, waiting for the copy of the function that is compiled for `T`.
pub struct Request<'a, T> {
    x: &'a [T],
    result: &'a mut T,
}

impl<T> Request<'_, T> {
    #[inline(always)]
    pub fn answer(self, function: impl FnOnce(&[T]) -> T) {
        *self.result = function(self.x);
    }
}

/// A scalar type that `objective!` compiles its function for.
trait Compiled: Scalar {
    fn call(request: Request<'_, Self>) -> Call<'_>;
}

macro_rules! compiled {
    ($($Name:ident = $T:ty,)*) => {
        /// The scalar types of `objective!`, by the names of [`Call`]'s variants.
        pub mod scalars {
            #![allow(missing_docs)]
            use super::FEW;
            use crate::dual::{Dense, Dual, Tagged};
            use crate::tape::Taped;
            $(pub type $Name = $T;)*
        }

        /// A request in one of the scalar types.
        #[allow(missing_docs)]
        pub enum Call<'a> {
            $($Name(Request<'a, scalars::$Name>),)*
        }

        $(impl Compiled for scalars::$Name {
            fn call(request: Request<'_, Self>) -> Call<'_> {
                Call::$Name(request)
            }
        })*
    };
}

compiled! {
    Value = f64,
    Gradient = Dual<Taped<0>, 0>,
    Product = Dual<Taped<1>, 1>,
    Pair = Dual<Taped<2>, 2>,
    Careful = Dual<Taped<1, true>, 1>,
    Plane = Dual<Tagged<Dense<2, 2>>, 2>,
    FewGradient = Dual<Tagged<Dense<FEW, 0>>, 0>,
    FewProduct = Dual<Tagged<Dense<FEW, 1>>, 1>,
    FewPair = Dual<Tagged<Dense<FEW, 2>>, 2>,
}

/// A generic function with its derivatives: what [`objective!`](crate::objective!) makes.
pub struct Autodiff<F> {
    function: F,
    tape_limit: usize,
    failures: Failures,
}

/// Called by `objective!`.
pub fn autodiff<F: Fn(Call<'_>)>(function: F) -> Autodiff<F> {
    Autodiff { function, tape_limit: DEFAULT_TAPE_LIMIT, failures: Failures::default() }
}

impl<F> Autodiff<F> {
    /// Limits the tape of one evaluation, by default to 4 GiB.
    ///
    /// An operation on two variables takes 32 bytes for a gradient, 48 for one Hessian product and
    /// 64 for two; a term of a `sum()` takes half that, and any other operation nothing. Whatever
    /// the limit, a tape ends at 2²⁹ operations. Past it the derivatives are NaN,
    /// [`Objective::failure`] says why, and the solver stops.
    #[must_use]
    pub fn tape_limit(self, bytes: usize) -> Self {
        Self { tape_limit: bytes, ..self }
    }
}

impl<F: Fn(Call<'_>)> Autodiff<F> {
    fn evaluate<T: Compiled>(&self, x: &[T]) -> T {
        let mut result = T::zero();
        let value = self.failures.watch([], |_| {
            (self.function)(T::call(Request { x, result: &mut result }));
            result.re()
        });
        if value.is_nan() { result * f64::NAN } else { result }
    }

    /// The value and all slopes of a function of at most `FEW` variables.
    fn forward<const D: usize>(&self, x: &[f64], directions: [&[f64]; D]) -> (f64, Dense<FEW, D>)
    where
        Dual<Tagged<Dense<FEW, D>>, D>: Compiled,
    {
        let evaluation = Evaluation::begin();
        let mut inputs = [Dual::constant(0.0); FEW];
        for (i, (input, &value)) in inputs.iter_mut().zip(x).enumerate() {
            let slopes = Tagged::new(Dense::unit(i), evaluation);
            *input = Dual { value, tangent: each(|d| directions[d][i]), slopes };
        }
        let result = self.evaluate(&inputs[..x.len()]);
        (result.value, result.slopes.open(evaluation))
    }

    /// Passes on a taped value. A full tape gives NaN throughout.
    fn unless_full(&self, value: Option<f64>, outputs: &mut [&mut [f64]]) -> f64 {
        value.unwrap_or_else(|| {
            let limit = self.tape_limit;
            self.failures.watch([], |_| {
                raise(ObjectiveError::TapeFull { limit });
                outputs.iter_mut().for_each(|out| out.fill(f64::NAN));
                f64::NAN
            })
        })
    }

    /// Repeats a gradient (with no `v`) or a product that came out non-finite, with 0 × ∞ = 0.
    #[inline]
    fn mend(&self, value: f64, x: &[f64], v: Option<&[f64]>, out: &mut [f64]) {
        if value.is_finite() && !all_finite(out) {
            self.carefully(x, v, out);
        }
    }

    #[cold]
    fn carefully(&self, x: &[f64], v: Option<&[f64]>, out: &mut [f64]) {
        let function = &|x: &[scalars::Careful]| self.evaluate(x);
        let limit = self.tape_limit;
        let value = match v {
            Some(v) => tape::differentiate(function, limit, x, [v], None, [out]),
            None => tape::differentiate(function, limit, x, [x], Some(out), [&mut []]),
        };
        self.unless_full(value, &mut [out]);
    }
}

impl<F: Fn(Call<'_>)> Objective for Autodiff<F> {
    fn value(&self, x: &[f64]) -> f64 {
        self.evaluate(x)
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
        assert_lengths(x, &[&*g]);
        let value = if x.len() <= FEW {
            let (value, slopes) = self.forward(x, []);
            g.copy_from_slice(&slopes.gradient[..x.len()]);
            value
        } else {
            let function = &|x: &[scalars::Gradient]| self.evaluate(x);
            let value = tape::differentiate(function, self.tape_limit, x, [], Some(g), []);
            self.unless_full(value, &mut [g])
        };
        self.mend(value, x, None, g);
        value
    }

    fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]) {
        assert_lengths(x, &[v, out]);
        let value = if x.len() <= FEW {
            let (value, slopes) = self.forward(x, [v]);
            out.copy_from_slice(&slopes.rates[0][..x.len()]);
            value
        } else {
            let function = &|x: &[scalars::Product]| self.evaluate(x);
            let value = tape::differentiate(function, self.tape_limit, x, [v], None, [out]);
            self.unless_full(value, &mut [out])
        };
        self.mend(value, x, Some(v), out);
    }

    fn hvp_pair(&self, x: &[f64], v: [&[f64]; 2], [first, second]: [&mut [f64]; 2]) {
        assert_lengths(x, &[v[0], v[1], first, second]);
        let value = if x.len() <= FEW {
            let (value, slopes) = self.forward(x, v);
            first.copy_from_slice(&slopes.rates[0][..x.len()]);
            second.copy_from_slice(&slopes.rates[1][..x.len()]);
            value
        } else {
            let function = &|x: &[scalars::Pair]| self.evaluate(x);
            let value = tape::differentiate(function, self.tape_limit, x, v, None, [first, second]);
            self.unless_full(value, &mut [first, second])
        };
        self.mend(value, x, Some(v[0]), first);
        self.mend(value, x, Some(v[1]), second);
    }

    fn plane_curvature(&self, x: &[f64], [u, v]: [&[f64]; 2]) -> [f64; 3] {
        assert_lengths(x, &[u, v]);
        let evaluation = Evaluation::begin();
        let mut inputs = Scratch::<Vec<scalars::Plane>>::take();
        inputs.clear();
        inputs.extend(x.iter().zip(u).zip(v).map(|((&value, &u), &v)| Dual {
            value,
            tangent: [u, v],
            slopes: Tagged::new(Dense::linear([u, v]), evaluation),
        }));
        let result = self.evaluate(&inputs);
        let [[uu, uv], [_, vv]] = result.slopes.open(evaluation).rates;
        if result.value.is_finite() && !all_finite(&[uu, uv, vv]) {
            return plane_from_products(self, x, [u, v]);
        }
        [uu, uv, vv]
    }

    fn second_order(&self) -> SecondOrder {
        SecondOrder::HyperDual
    }

    fn check(&self, _len: usize) -> Result<(), ObjectiveError> {
        self.failures.clear();
        Ok(())
    }

    fn failure(&self) -> Option<ObjectiveError> {
        self.failures.get()
    }
}

/// A function kept in a struct, beside its data.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// struct Spring {
///     rest: f64,
/// }
///
/// impl Model for Spring {
///     fn evaluate<T: Scalar>(&self, x: &[T]) -> T {
///         (x[0] - self.rest).powi(2)
///     }
/// }
///
/// assert_eq!(Spring { rest: 1.0 }.objective().value(&[4.0]), 9.0);
/// ```
pub trait Model {
    /// f(x), in any scalar type.
    fn evaluate<T: Scalar>(&self, x: &[T]) -> T;

    /// The model as an [`Objective`].
    fn objective(&self) -> Autodiff<impl Fn(Call<'_>)> {
        crate::objective!(move |x| self.evaluate(x))
    }
}
