//! How an engine reaches the copy of the user's function that is compiled for it.

use crate::number::{Carrier, Engine, Number};

/// One evaluation, waiting for the copy of the function that is compiled for `T`.
pub struct Request<'a, T> {
    x: &'a [T],
    result: &'a mut T,
}

impl<T> Request<'_, T> {
    // Each copy keeps its own stack frame, and is optimised on its own.
    #[inline(never)]
    pub fn answer(self, function: impl FnOnce(&[T]) -> T) {
        *self.result = function(self.x);
    }
}

/// All the copies of a function.
#[derive(Clone, Copy)]
pub(super) struct Function<'a>(pub &'a dyn Fn(Call<'_>));

/// A carrier that `objective!` compiles its function for.
pub(super) trait Compiled: Carrier {
    type Engine: Engine<Carrier = Self>;

    fn call(request: Request<'_, Number<Self::Engine>>) -> Call<'_>;
}

impl Function<'_> {
    #[inline]
    pub(super) fn at<C: Compiled>(self, x: &[C]) -> C {
        let mut result = Number::constant(0.0);
        self.0(C::call(Request { x: Number::from_carriers(x), result: &mut result }));
        result.0
    }
}

macro_rules! compiled {
    ($($Name:ident = $Carrier:ty;)*) => {
        /// The scalar types of `objective!`, by the names of [`Call`]'s variants.
        pub mod scalars {
            crate::number::engines!($(pub $Name = $Carrier;)*);
        }

        /// A request in one of the scalar types.
        #[allow(missing_docs)]
        pub enum Call<'a> {
            $($Name(Request<'a, scalars::$Name>),)*
        }

        $(impl Compiled for $Carrier {
            type Engine = <scalars::keys::$Name as crate::number::Key>::Engine;

            #[inline]
            fn call(request: Request<'_, scalars::$Name>) -> Call<'_> {
                Call::$Name(request)
            }
        })*
    };
}

compiled! {
    Value = f64;
    FewGradient = crate::forward::FirstOrder;
    FewHessian = crate::forward::HyperDual;
    ManyGradient = crate::forward::WideFirstOrder;
    Gradient = crate::tape::Taped<f64>;
    Hessian = crate::tape::Taped<[f64; 2]>;
    Careful = crate::careful::Careful;
}
