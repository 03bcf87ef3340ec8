//! Rust has no generic closures, so the macros copy a closure once for each scalar type. All the
//! copies sit in one outer closure, which is why `move` can capture data that is not `Copy`.

/// Makes an [`Objective`](crate::Objective) of a generic closure, or of a generic function's name.
///
/// In the closure the argument is a `&[T]`, and `T` names the [`Scalar`](crate::Scalar). It borrows
/// its surroundings, or with `move` owns them. Derivatives cost a constant multiple of f, however
/// many variables there are.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// let data = [(0.0, 2.0), (1.0, 1.0)];
/// let fit = objective!(|b| {
///     data.iter().map(|&(t, y)| (b[0] * (-b[1] * t).exp() - y).powi(2)).sum::<T>()
/// });
/// assert_eq!(fit.value(&[2.0, 0.0]), 1.0);
/// ```
#[macro_export]
macro_rules! objective {
    (@copies [$($move:tt)?] $function:tt $($Name:ident)*) => {
        $crate::__private::autodiff($($move)? |call| match call {
            $($crate::__private::Call::$Name(request) => {
                #[allow(dead_code)]
                type T = $crate::__private::whole::$Name;
                request.answer $function
            })*
        })
    };
    (@all $move:tt $function:tt) => {
        $crate::objective!(@copies $move $function
            Value FewGradient FewHessian ManyGradient Gradient Hessian Careful)
    };
    (move $($function:tt)+) => {
        $crate::objective!(@all [move] ($($function)+))
    };
    ($($function:tt)+) => {
        $crate::objective!(@all [] ($($function)+))
    };
}
