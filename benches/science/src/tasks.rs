//! The objectives, as a scientist would write them.

use drsom::dense::Cholesky;
use drsom::prelude::*;
use nalgebra::{DMatrix, DVector, RealField, SMatrix, SVector, convert};
use ndarray::{Array1, Array2, ArrayView2};
use std::f64::consts::{PI, TAU};

pub struct Task {
    pub objective: Box<dyn Objective>,
    pub start: Vec<f64>,
    /// The solve stops at this value.
    pub enough: f64,
}

fn task(objective: impl Objective + 'static, start: Vec<f64>) -> Task {
    Task { objective: Box::new(objective), start, enough: f64::NEG_INFINITY }
}

/// A trend and a yearly cycle that drifts, in white noise.
struct Kernel {
    /// For each pair of times: minus half the squared gap, and the cycle's exponent.
    gaps: Array2<[f64; 2]>,
}

impl Kernel {
    fn new(rows: &[Vec<f64>]) -> (Self, Vec<f64>) {
        let gaps = Array2::from_shape_fn((rows.len(), rows.len()), |(i, j)| {
            let gap = rows[i][0] - rows[j][0];
            [-0.5 * gap * gap, -2.0 * (PI * gap).sin().powi(2)]
        });
        (Self { gaps }, [400.0, 30.0, 1.0, 4.0, 50.0, 1.0].map(f64::ln).into())
    }

    fn at<T: Scalar>(&self, logs: &[T]) -> impl Fn(usize, usize) -> T {
        let [trend, noise, season] = [0, 2, 3].map(|i| logs[i].exp());
        let [slow, drift, sharp] = [1, 4, 5].map(|i| (logs[i] * -2.0).exp());
        move |i, j| {
            let [half, cycle] = self.gaps[[i, j]];
            let signal =
                trend * (slow * half).exp() + season * (drift * half + sharp * cycle).exp();
            if i == j { signal + noise } else { signal }
        }
    }
}

pub fn gaussian_process(rows: Vec<Vec<f64>>) -> Task {
    let ((kernel, start), n) = (Kernel::new(&rows), rows.len());
    let f = objective!(move |logs| {
        let entry = kernel.at(logs);
        let k = Array2::from_shape_fn((n, n), |(i, j)| entry(i, j));
        let Some(root) = Cholesky::new(&k) else { return T::from(f64::NAN) };
        let y: Array1<T> = rows.iter().map(|row| T::from(row[1])).collect();
        0.5 * (y.dot(&root.solve(&y)) + root.ln_determinant() + n as f64 * TAU.ln())
    });
    task(f, start)
}

/// The same through nalgebra's own factorisation, entry by entry.
pub fn gaussian_process_on_nalgebra(rows: Vec<Vec<f64>>) -> Task {
    let ((kernel, start), n) = (Kernel::new(&rows), rows.len());
    let f = objective!(move |logs| {
        let k = DMatrix::from_fn(n, n, kernel.at(logs));
        let Some(root) = k.cholesky() else { return T::from(f64::NAN) };
        let y = DVector::from_fn(n, |i, _| T::from(rows[i][1]));
        0.5 * (y.dot(&root.solve(&y)) + root.ln_determinant() + n as f64 * TAU.ln())
    });
    task(f, start)
}

/// Four series with one common factor of order 2, and errors of order 1.
fn filter<T: RealField + Copy>(p: &[T], rows: &[Vec<f64>]) -> T {
    let mut z = SMatrix::<T, 4, 6>::zeros();
    let (mut a, mut q) = (SMatrix::<T, 6, 6>::zeros(), SMatrix::<T, 6, 6>::zeros());
    (a[(0, 0)], a[(0, 1)], a[(1, 0)], q[(0, 0)]) = (p[8], p[9], T::one(), T::one());
    for i in 0..4 {
        (z[(i, 0)], z[(i, i + 2)]) = (p[i], T::one());
        (a[(i + 2, i + 2)], q[(i + 2, i + 2)]) = (p[10 + i], p[4 + i] * p[4 + i]);
    }
    let (mut mean, mut spread) = (SVector::<T, 6>::zeros(), SMatrix::<T, 6, 6>::identity());
    let mut total = T::zero();
    for row in rows {
        let (surprise, zc) = (SVector::from_fn(|i, _| convert(row[i])) - z * mean, z * spread);
        let Some(root) = (zc * z.transpose()).cholesky() else { return convert(f64::NAN) };
        let weights = root.solve(&surprise);
        total += surprise.dot(&weights) + root.ln_determinant() + convert(4.0 * TAU.ln());
        mean = a * (mean + zc.tr_mul(&weights));
        spread = a * (spread - zc.tr_mul(&root.solve(&zc))) * a.transpose() + q;
    }
    total * convert(0.5)
}

pub fn kalman(rows: Vec<Vec<f64>>) -> Task {
    task(objective!(move |p| filter(p, &rows)), [&[0.5; 4][..], &[1.0; 4], &[0.0; 6]].concat())
}

/// The pixels, and each image's label.
fn digits(rows: &[Vec<f64>]) -> (ConstantMatrix, Vec<usize>) {
    let pixels = ConstantMatrix::from_fn(rows.len(), 64, |i, j| rows[i][1 + j]);
    (pixels, rows.iter().map(|row| row[0] as usize).collect())
}

fn ridge<T: Scalar>(w: &[T]) -> T {
    0.5 * w.iter().map(|w| w.powi(2)).sum::<T>()
}

fn cross_entropy<T: Scalar>(scores: &Array2<T>, labels: &[usize]) -> T {
    let rows = scores.as_slice().expect("stored row by row").chunks(10);
    rows.zip(labels).map(|(row, &label)| log_sum_exp(row) - row[label]).sum()
}

/// Weights with a row for each output, as a matrix with a column for each.
fn layer<T>(weights: &[T], outputs: usize) -> ArrayView2<'_, T> {
    let rows = ArrayView2::from_shape((outputs, weights.len() / outputs), weights);
    rows.expect("a whole number of rows").reversed_axes()
}

pub fn softmax(rows: Vec<Vec<f64>>) -> Task {
    let (pixels, labels) = digits(&rows);
    let f = objective!(move |w| cross_entropy(&pixels.product(&layer(w, 10)), &labels) + ridge(w));
    task(f, vec![0.0; 640])
}

pub fn network(rows: Vec<Vec<f64>>) -> Task {
    let (pixels, labels) = digits(&rows);
    let f = objective!(move |w| {
        let hidden = pixels.product(&layer(&w[..2048], 32)).mapv_into(|z| z.tanh());
        cross_entropy(&drsom::dense::product(&hidden, &layer(&w[2048..], 10)), &labels) + ridge(w)
    });
    let start = (0..2368).map(|i| 0.1 * f64::from(i * i).sin()).collect();
    Task { enough: 150.0, ..task(f, start) }
}

const WORDS: usize = 10_000;

/// Each text's label, and its words.
fn texts(rows: Vec<Vec<f64>>) -> Vec<(f64, Vec<usize>)> {
    rows.iter().map(|row| (row[0], row[1..].iter().map(|&word| word as usize).collect())).collect()
}

pub fn words(rows: Vec<Vec<f64>>) -> Task {
    let misfit = varying_terms!(texts(rows), |text| &text.1, |w, (label, _)| {
        (-label * w.iter().sum::<T>()).softplus()
    });
    let prior = terms!(Vec::from_iter(0..WORDS), |&i| [i], |[w], _| 0.5 * w * w);
    task(misfit + prior, vec![0.0; WORDS])
}

pub fn words_as_a_matrix(rows: Vec<Vec<f64>>) -> Task {
    let texts = texts(rows);
    let entries = texts.iter().enumerate();
    let entries =
        entries.flat_map(|(i, (label, words))| words.iter().map(move |&j| (i, j, -label)));
    let margins = ConstantMatrix::from_triplets(texts.len(), WORDS, entries);
    let f = objective!(move |w| margins.dot(w).iter().map(|z| z.softplus()).sum::<T>() + ridge(w));
    task(f, vec![0.0; WORDS])
}
