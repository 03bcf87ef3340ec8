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
            Value NarrowGradient WideGradient Product Pair Careful Plane Hessian)
    };
    ($items:expr, $variables:expr, move $($term:tt)+) => {
        $crate::terms!(@all $items, $variables, [move] [$($term)+])
    };
    ($items:expr, $variables:expr, $($term:tt)+) => {
        $crate::terms!(@all $items, $variables, [] [$($term)+])
    };
}

/// Makes an [`Objective`](crate::Objective) of least squares: ½ Σ ‖r‖².
///
/// It is written as [`terms!`](crate::terms!) is, but the closure returns the item's residuals, a
/// `[T; R]`. [`loss`](crate::Squares::loss) makes the sum robust.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// let rows = [(0.0, 1.0), (1.0, 3.0)];
/// let line = squares!(&rows, |_| [0, 1], |[a, b], &(t, y)| [a + b * t - y]);
/// let mut g = [0.0; 2];
/// assert_eq!((line.gradient(&[0.0, 0.0], &mut g), g), (5.0, [-4.0, -3.0]));
/// ```
#[macro_export]
macro_rules! squares {
    (@copies $items:expr, $variables:expr, [$($move:tt)?] $term:tt $($Name:ident)*) => {
        $crate::__private::squares($items, $variables, $($move)? |pass| match pass {
            $($crate::__private::Residuals::$Name(pass) => {
                #[allow(dead_code)]
                type T = $crate::__private::residual::$Name;
                $crate::squares!(@run pass $term)
            })*
        })
    };
    (@run $pass:ident [$($function:tt)+]) => {
        $pass.run($($function)+)
    };
    ($items:expr, $variables:expr, move $($term:tt)+) => {
        $crate::squares!(@copies $items, $variables, [move] [$($term)+] Value First Second)
    };
    ($items:expr, $variables:expr, $($term:tt)+) => {
        $crate::squares!(@copies $items, $variables, [] [$($term)+] Value First Second)
    };
}
