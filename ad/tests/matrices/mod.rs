//! Whole matrix operations in every engine, against differences of nalgebra's.

use crate::common::{self, assert_differences};
use crate::every_engine;
use drsom_ad::dense::{self, Cholesky};
use drsom_ad::prelude::*;
use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2, ArrayView2, array};

/// An entry of a matrix that is not symmetric, and whose largest entries are off the diagonal.
fn general<T: Scalar>([a, b, c]: [T; 3], n: usize, i: usize, j: usize) -> T {
    let wave = (a * (i as f64).cos() + b * c * (j as f64).sin() + (i * i + 3 * j) as f64).sin();
    wave / n as f64 + if j == (i + 2) % n { a * b + 2.0 } else { T::zero() }
}

fn covariance<T: Scalar>([a, b, c]: [T; 3], i: usize, j: usize) -> T {
    let gap = 0.3 * (i as f64 - j as f64);
    (a - b.exp() * gap * gap).exp() + if i == j { c.exp() } else { T::zero() }
}

fn right_side<T: Scalar>([a, _, c]: [T; 3], i: usize) -> T {
    (a * c + i as f64).cos()
}

/// Dense, or with one entry in five.
fn constant(case: usize, i: usize, j: usize) -> f64 {
    if case == 3 || (i + 2 * j).is_multiple_of(5) { ((i * j + j) as f64).sin() } else { 0.0 }
}

/// A curved function that tells the entries apart.
fn seen<'a, T: Scalar>(entries: impl ExactSizeIterator<Item = &'a T>) -> T {
    let len = entries.len() as f64;
    entries.enumerate().map(|(i, &entry)| (entry * 0.3 + i as f64).sin()).sum::<T>() / len
}

fn ours<T: Scalar>(case: usize, n: usize, x: [T; 3]) -> T {
    let a = Array2::from_shape_fn((n, n), |(i, j)| general(x, n, i, j));
    let y = Array1::from_shape_fn(n, |i| right_side(x, i));
    let tall = Array2::from_shape_fn((n - 1, n), |(j, i)| covariance(x, i, j));
    match case {
        0 => {
            let root = Cholesky::new(&Array2::from_shape_fn((n, n), |(i, j)| covariance(x, i, j)));
            let root = root.unwrap();
            seen(root.solve(&root.solve(&y)).iter()) + (root.ln_determinant() / n as f64).sin()
        }
        1 => seen(dense::solve(&a, &y).unwrap().iter()),
        2 => seen(dense::product(&dense::product(&a, &a), &tall.t()).iter()),
        _ => {
            let matrix = ConstantMatrix::from_fn(n + 2, n, |i, j| constant(case, i, j));
            seen(matrix.product(&tall.t()).iter())
        }
    }
}

fn theirs(case: usize, n: usize, x: [f64; 3]) -> f64 {
    let a = DMatrix::from_fn(n, n, |i, j| general(x, n, i, j));
    let y = DVector::from_fn(n, |i, _| right_side(x, i));
    let tall = DMatrix::from_fn(n, n - 1, |i, j| covariance(x, i, j));
    let by_rows = |matrix: DMatrix<f64>| seen(matrix.transpose().as_slice().iter());
    match case {
        0 => {
            let root = DMatrix::from_fn(n, n, |i, j| covariance(x, i, j)).cholesky().unwrap();
            let solved = root.solve(&root.solve(&y));
            seen(solved.as_slice().iter()) + (root.ln_determinant() / n as f64).sin()
        }
        1 => seen(a.lu().solve(&y).unwrap().as_slice().iter()),
        2 => by_rows(&a * &a * tall),
        _ => by_rows(DMatrix::from_fn(n + 2, n, |i, j| constant(case, i, j)) * tall),
    }
}

#[test]
fn every_operation_is_right_to_second_order() {
    let x = [0.3, -0.4, 0.2];
    // Entry by entry, and as a whole.
    for (case, n) in (0..5).flat_map(|case| [(case, 4), (case, 19)]) {
        println!("case {case}, size {n}");
        let reports = every_engine!(x, |[a, b, c]| ours(case, n, [a, b, c]));
        assert_differences(&reports, x, |x| theirs(case, n, x));
    }
    // Factors of three panels.
    for case in [0, 1] {
        let f = objective!(|x| ours(case, 101, [x[0], x[1], x[2]]));
        assert_differences(&common::reports("forward", &f, x, 3), x, |x| theirs(case, 101, x));
    }
}

#[test]
fn a_matrix_of_variables_is_one_operation_on_the_tape() {
    // tr(X X) has the gradient 2Xᵀ. Entry by entry, it would take 5 MB of edges.
    let x: Vec<f64> = (0..2500).map(|i| f64::from(i % 7)).collect();
    let f = objective!(|x| {
        let x = ArrayView2::from_shape((50, 50), x).unwrap();
        dense::product(&x, &x).diag().iter().sum::<T>()
    });
    let (f, mut g, mut hv) = (f.tape_limit(50_000), vec![0.0; 2500], vec![0.0; 2500]);
    f.gradient(&x, &mut g);
    f.hvp(&g, &x, &mut hv);
    let expected: Vec<f64> = (0..2500).map(|i| 2.0 * x[i % 50 * 50 + i / 50]).collect();
    assert!(g == expected && hv == expected);
}

/// K = e^x K₀ has ln det K = n x + a constant, however badly K₀ is conditioned.
#[test]
fn a_large_smooth_kernel_keeps_its_determinants_slope() {
    let n = 600;
    let f = objective!(|x| {
        let entry = |(i, j): (usize, usize)| {
            let gap = (i as f64 - j as f64) / 30.0;
            500.0 * (-0.5 * gap * gap).exp() + if i == j { 0.01 } else { 0.0 }
        };
        let scale = x[0].exp();
        Cholesky::new(&Array2::from_shape_fn((n, n), |at| scale * entry(at)))
            .unwrap()
            .ln_determinant()
    });
    let mut g = [0.0];
    f.gradient(&[0.3], &mut g);
    assert!((g[0] / n as f64 - 1.0).abs() < 1e-7, "{g:?}");
}

#[test]
fn bad_matrices_have_no_factor() {
    for n in [3, 70] {
        for (i, j, entry) in [(1, 1, 0.0), (n - 1, 0, f64::NAN), (n - 1, n - 1, f64::INFINITY)] {
            let mut k = Array2::eye(n);
            (k[[i, j]], k[[j, i]]) = (entry, entry);
            assert!(Cholesky::new(&k).is_none() && dense::solve(&k, &Array1::ones(n)).is_none());
        }
        assert!(Cholesky::new(&-Array2::<f64>::eye(n)).is_none());
    }
    let empty = Cholesky::new(&Array2::<f64>::eye(0)).unwrap();
    assert_eq!((empty.ln_determinant(), empty.solve(&array![]).len()), (0.0, 0));
    let nothing = Array2::<f64>::zeros((2, 0));
    assert_eq!(dense::product(&nothing, &nothing.t()), Array2::<f64>::zeros((2, 2)));
}

#[test]
fn triplets_add_up_and_take_no_room_for_zeros() {
    let n = 300_000;
    let entries = [(n - 1, 7, 1.0), (2, n - 1, 3.0), (n - 1, 7, 4.0), (5, 5, 2.0), (5, 5, -2.0)];
    let a = ConstantMatrix::from_triplets(n, n, entries);
    let f = objective!(|x| a.dot(x).iter().map(|r| r.powi(2)).sum::<T>());
    let mut g = vec![0.0; n];
    assert_eq!(f.gradient(&vec![1.0; n], &mut g), 34.0);
    assert_eq!((g[7], g[n - 1], g.iter().sum::<f64>()), (50.0, 18.0, 68.0));
}

#[test]
#[should_panic(expected = "the entry (0, 3) lies outside a 2 × 3 matrix")]
fn a_triplet_outside_the_matrix_is_named() {
    ConstantMatrix::from_triplets(2, 3, [(0, 3, 1.0)]);
}
