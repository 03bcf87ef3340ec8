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
///
/// A variable cannot leave its thread:
///
/// ```compile_fail,E0277
/// use drsom_ad::prelude::*;
///
/// objective!(|x| {
///     let first = x[0];
///     std::thread::spawn(move || first * first).join().unwrap()
/// });
/// ```
#[macro_export]
macro_rules! objective {
    (@copies [$($move:tt)?] $function:tt $($Name:ident)*) => {
        $crate::__private::autodiff($($move)? |call| match call {
            $($crate::__private::Call::$Name(request) => {
                #[allow(dead_code)]
                type T = $crate::__private::whole::$Name;
                $crate::objective!(@answer request $function)
            })*
        })
    };
    (@answer $request:ident [$($function:tt)+]) => {
        $request.answer($($function)+)
    };
    (@all $move:tt $function:tt) => {
        $crate::objective!(@copies $move $function
            Value Gradient Product Pair Careful Plane FewGradient FewProduct FewPair)
    };
    (move $($function:tt)+) => {
        $crate::objective!(@all [move] [$($function)+])
    };
    ($($function:tt)+) => {
        $crate::objective!(@all [] [$($function)+])
    };
}

/// Makes an [`Objective`](crate::Objective) of a sum of small terms, which needs no tape and runs
/// on rayon with the same result on any number of threads.
///
/// It takes the items (a slice, or a `Vec` to own), a closure that lists the `K` variables of an
/// item, and a generic closure from those variables (a `[T; K]`) and the item to its term. `T`
/// names the [`Scalar`](crate::Scalar). An item must list the same variables on every call.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// let springs = [(0, 1, 2.0), (1, 2, 1.0)];
/// let energy = terms!(&springs, |&(i, j, _)| [i, j], |[a, b], spring| (b - a - spring.2).powi(2));
/// let mut g = [0.0; 3];
/// assert_eq!(energy.gradient(&[0.0, 1.0, 2.0], &mut g), 1.0);
/// assert_eq!(g, [2.0, -2.0, 0.0]);
/// ```
#[macro_export]
macro_rules! terms {
    (@copies $items:expr, $variables:expr, [$($move:tt)?] $term:tt $($Name:ident)*) => {
        $crate::__private::terms($items, $variables, $($move)? |pass| match pass {
            $($crate::__private::Pass::$Name(pass) => {
                #[allow(dead_code)]
                type T = $crate::__private::term::$Name;
                $crate::terms!(@run pass T $term)
            })*
        })
    };
    (@run $pass:ident $T:ident [| $($rest:tt)+]) => {
        $pass.run::<$T>(#[inline(always)] | $($rest)+)
    };
    (@run $pass:ident $T:ident [$($function:tt)+]) => {
        $pass.run::<$T>($($function)+)
    };
    (@all $items:expr, $variables:expr, $move:tt $term:tt) => {
        $crate::terms!(@copies $items, $variables, $move $term
            Value NarrowGradient WideGradient Product Pair Careful Plane)
    };
    ($items:expr, $variables:expr, move $($term:tt)+) => {
        $crate::terms!(@all $items, $variables, [move] [$($term)+])
    };
    ($items:expr, $variables:expr, $($term:tt)+) => {
        $crate::terms!(@all $items, $variables, [] [$($term)+])
    };
}
