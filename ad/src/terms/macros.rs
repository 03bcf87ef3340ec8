/// Makes an [`Objective`](crate::Objective) of a sum of small terms, which runs on rayon
/// with the same result on any number of threads.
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
    ($items:expr, $variables:expr, $($term:tt)+) => {
        $crate::__private::terms($items, $variables, $crate::__term_copies!([Gradient WideGradient Product Pair Plane] $($term)+))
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
    ($items:expr, $variables:expr, $($term:tt)+) => {
        $crate::__private::squares($items, $variables, $crate::__term_copies!([Gradient WideGradient] $($term)+))
    };
}

/// As [`terms!`](crate::terms!), for terms whose number of variables differs from item to item.
///
/// The first closure gives an item's indices as a slice, a `Vec`, a range or any other iterator.
/// The second takes their variables as a `&[T]`.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// let groups = [vec![0, 1], vec![0, 1, 2]];
/// let f = varying_terms!(&groups, |group| group, |v, _| v.iter().product());
/// let mut g = [0.0; 3];
/// assert_eq!((f.gradient(&[1.0, 2.0, 3.0], &mut g), g), (8.0, [8.0, 4.0, 2.0]));
/// ```
#[macro_export]
macro_rules! varying_terms {
    ($($arguments:tt)+) => {
        $crate::__varying_sum!(varying_terms, $($arguments)+)
    };
}

/// As [`squares!`](crate::squares!), with the variables of [`varying_terms!`](crate::varying_terms!).
///
/// ```
/// use drsom_ad::prelude::*;
///
/// // The rows of a sparse system: the columns, their entries, and the right-hand side.
/// let rows = [(vec![0], vec![2.0], 2.0), (vec![0, 1], vec![1.0, 3.0], 1.0)];
/// let f = varying_squares!(&rows, |row| &row.0, |v, (_, entries, b)| {
///     [v.iter().zip(entries).map(|(v, a)| v * a).sum::<T>() - b]
/// });
/// assert_eq!(f.value(&[1.0, 1.0]), 4.5);
/// ```
#[macro_export]
macro_rules! varying_squares {
    ($($arguments:tt)+) => {
        $crate::__varying_sum!(varying_squares, $($arguments)+)
    };
}

/// Wraps the closure of the indices in one that appends them to a list.
#[doc(hidden)]
#[macro_export]
macro_rules! __varying_sum {
    (@wrap $make:ident, $items:expr, [$($move:tt)?] $variables:expr, $($term:tt)+) => {
        $crate::__private::$make(
            $items,
            $($move)? |item, list| $crate::__private::append(item, list, $variables),
            $crate::__term_copies!([] $($term)+),
        )
    };
    ($make:ident, $items:expr, move $($rest:tt)+) => {
        $crate::__varying_sum!(@wrap $make, $items, [move] $($rest)+)
    };
    ($make:ident, $items:expr, $($rest:tt)+) => {
        $crate::__varying_sum!(@wrap $make, $items, [] $($rest)+)
    };
}

/// One closure that holds a copy of the term for each scalar type: those that every sum needs, and
/// the forward numbers in brackets.
#[doc(hidden)]
#[macro_export]
macro_rules! __term_copies {
    (@copies [$($move:tt)?] $term:tt $($Name:ident)*) => {
        $($move)? |items, job| match job {
            $($crate::__private::Job::$Name(job) => {
                #[allow(dead_code)]
                type T = $crate::__private::term::$Name;
                $crate::__private::apart(#[inline(never)] || $crate::__term_copies!(@run items job $term))
            })*
            #[allow(unreachable_patterns)]
            _ => $crate::__private::never_asked(),
        }
    };
    (@run $items:ident $job:ident [| $($rest:tt)+]) => {
        $items.run($job, #[inline(always)] | $($rest)+)
    };
    (@run $items:ident $job:ident [$($function:tt)+]) => {
        $items.run($job, $($function)+)
    };
    ([$($Forward:ident)*] move $($term:tt)+) => {
        $crate::__term_copies!(@copies [move] [$($term)+] Value Probe Trace Careful $($Forward)*)
    };
    ([$($Forward:ident)*] $($term:tt)+) => {
        $crate::__term_copies!(@copies [] [$($term)+] Value Probe Trace Careful $($Forward)*)
    };
}
