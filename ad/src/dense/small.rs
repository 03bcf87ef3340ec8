//! The same operations entry by entry, for matrices too small to repay a kernel's call.

use crate::scalar::Scalar;
use crate::structure::triangle_len;
use ndarray::{Array2, ArrayRef2};

pub(super) fn product<T: Scalar>(a: &ArrayRef2<T>, b: &ArrayRef2<T>) -> Array2<T> {
    let entry = |(i, j)| (0..a.ncols()).map(|k| a[[i, k]] * b[[k, j]]).sum();
    Array2::from_shape_fn((a.nrows(), b.ncols()), entry)
}

/// start − aᵀb.
fn less_products<T: Scalar>(start: T, a: &[T], b: &[T]) -> T {
    a.iter().zip(b).fold(start, |rest, (&a, &b)| rest - a * b)
}

fn row<T>(lower: &[T], i: usize) -> &[T] {
    &lower[triangle_len(i)..triangle_len(i + 1)]
}

/// The rows of L, end to end, where K = L Lᵀ.
pub(super) fn cholesky<T: Scalar>(k: &ArrayRef2<T>) -> Option<Vec<T>> {
    let mut lower = Vec::with_capacity(triangle_len(k.nrows()));
    for i in 0..k.nrows() {
        let start = lower.len();
        for j in 0..i {
            let above = row(&lower, j);
            lower.push(less_products(k[[i, j]], &lower[start..], above) / above[j]);
        }
        let pivot = less_products(k[[i, i]], &lower[start..], &lower[start..]);
        if !(pivot.re() > 0.0 && pivot.re().is_finite()) {
            return None;
        }
        lower.push(pivot.sqrt());
    }
    Some(lower)
}

pub(super) fn solve_by_root<T: Scalar>(lower: &[T], mut y: Vec<T>) -> Vec<T> {
    for i in 0..y.len() {
        y[i] = less_products(y[i], &y[..i], row(lower, i)) / row(lower, i)[i];
    }
    for i in (0..y.len()).rev() {
        let x = y[i] / row(lower, i)[i];
        y[..i].iter_mut().zip(row(lower, i)).for_each(|(y, &entry)| *y -= entry * x);
        y[i] = x;
    }
    y
}

pub(super) fn ln_determinant<T: Scalar>(lower: &[T], size: usize) -> T {
    (0..size).map(|i| row(lower, i)[i].ln()).sum::<T>() * 2.0
}

/// The matrix is listed row by row.
pub(super) fn solve<T: Scalar>(mut a: Vec<T>, mut y: Vec<T>) -> Option<Vec<T>> {
    let n = y.len();
    for i in 0..n {
        let size = |row: &usize| a[row * n + i].re().abs();
        let best = (i..n).max_by(|p, q| size(p).total_cmp(&size(q)))?;
        if !(size(&best) > 0.0 && size(&best).is_finite()) {
            return None;
        }
        (i..n).for_each(|j| a.swap(i * n + j, best * n + j));
        y.swap(i, best);
        for row in i + 1..n {
            let multiple = a[row * n + i] / a[i * n + i];
            for j in i + 1..n {
                a[row * n + j] = a[row * n + j] - multiple * a[i * n + j];
            }
            y[row] = y[row] - multiple * y[i];
        }
    }
    for (i, row) in (0..n).rev().map(|i| (i, &a[i * n..][..n])) {
        y[i] = less_products(y[i], &row[i + 1..], &y[i + 1..]) / row[i];
    }
    Some(y)
}
