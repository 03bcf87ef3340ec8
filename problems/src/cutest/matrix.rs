//! Matrix equations in least squares.

use crate::Instance;
use crate::sums::*;
use drsom_ad::prelude::*;

/// The symmetric p × p matrix that `eigen` decomposes.
#[derive(Clone, Copy)]
pub enum Spectrum {
    /// diag(1, …, p).
    Diagonal,
    /// 2 on the diagonal and −1 beside it.
    Laplacian,
    /// m, …, −m on the diagonal and 1 beside it, with p = 2m + 1.
    Wilkinson,
}

impl Spectrum {
    fn entry(self, p: usize, i: usize, j: usize) -> f64 {
        match (self, i.abs_diff(j)) {
            (Self::Diagonal, 0) => (i + 1) as f64,
            (Self::Laplacian, 0) => 2.0,
            (Self::Laplacian, 1) => -1.0,
            (Self::Wilkinson, 0) => (p / 2) as f64 - i as f64,
            (Self::Wilkinson, 1) => 1.0,
            _ => 0.0,
        }
    }
}

/// The upper triangles of QᵀDQ = A and QᵀQ = I. Each dⱼ is followed by column j of Q.
pub fn eigen(n: usize, a: Spectrum) -> Instance {
    let p = n.isqrt();
    let mut start = vec![0.0; n];
    for (j, block) in start.chunks_exact_mut(p + 1).enumerate() {
        (block[0], block[j + 1]) = (1.0, 1.0);
    }
    let f = objective!(move |x| {
        let d = |k: usize| x[k * (p + 1)];
        let q = |k: usize, j: usize| x[j * (p + 1) + k + 1];
        let dq: Vec<T> = (0..p * p).map(|k| d(k % p) * q(k % p, k / p)).collect();
        let term = |i: usize, j: usize| {
            let product = (0..p).map(|k| q(k, i) * dq[j * p + k]).sum::<T>();
            let gram = (0..p).map(|k| q(k, i) * q(k, j)).sum::<T>();
            (product - a.entry(p, i, j)).powi(2) + (gram - f64::from(u8::from(i == j))).powi(2)
        };
        (0..p).flat_map(|j| (0..=j).map(move |i| (i, j))).map(|(i, j)| term(i, j)).sum::<T>()
    });
    Instance::new(start, f)
}

/// The entries of X², for a square matrix stored by rows.
fn dense_square<T: Scalar>(x: &[T]) -> impl Iterator<Item = T> {
    let p = x.len().isqrt();
    let entry = move |row: &[T], j: usize| (0..p).map(|k| row[k] * x[k * p + j]).sum::<T>();
    x.chunks_exact(p).flat_map(move |row| (0..p).map(move |j| entry(row, j)))
}

/// The five diagonals of X², for a tridiagonal matrix stored by rows.
fn tridiagonal_square<T: Scalar>(x: &[T]) -> impl Iterator<Item = T> {
    let m = x.len().div_ceil(3);
    let entry = move |i: usize, j: usize| {
        let shared = i.max(j).saturating_sub(1)..m.min(i.min(j) + 2);
        shared.map(|k| x[2 * i + k] * x[2 * k + j]).sum::<T>()
    };
    (0..m).flat_map(move |i| (i.saturating_sub(2)..m.min(i + 3)).map(move |j| entry(i, j)))
}

/// Σ (rₖ − aₖ)².
fn misfit<T: Scalar>(entries: impl Iterator<Item = T>, target: &[f64]) -> T {
    squares(entries.zip(target).map(|(r, &a)| r - a))
}

/// The root B, whose k-th entry is sin k² unless it is the `hole`, and the start B − 0.8 sin k².
fn root_and_start(n: usize, hole: Option<usize>) -> (Vec<f64>, Vec<f64>) {
    let sines = table(n, |k| (k * k).sin());
    let mut root = sines.clone();
    if let Some(k) = hole {
        root[k] = 0.0;
    }
    let start = root.iter().zip(sines).map(|(b, s)| b - 0.8 * s).collect();
    (root, start)
}

/// ‖X² − B²‖², for dense matrices. `hole` sets B₃₁ = 0.
pub fn msqrt(n: usize, hole: bool) -> Instance {
    let (root, start) = root_and_start(n, hole.then_some(2 * n.isqrt()));
    let target: Vec<f64> = dense_square(&root).collect();
    Instance::new(start, objective!(move |x| misfit(dense_square(x), &target)))
}

/// As MSQRTBLS, with Xᵢⱼ Σₖ Xᵢₖ in place of (X²)ᵢⱼ.
pub fn nonmsqrt(n: usize) -> Instance {
    let p = n.isqrt();
    let (root, start) = root_and_start(n, Some(2 * p));
    let target: Vec<f64> = dense_square(&root).collect();
    let f = objective!(move |x| {
        let entries = x.chunks_exact(p).flat_map(|row| {
            let sum = total(row);
            row.iter().map(move |&x| x * sum)
        });
        misfit(entries, &target)
    });
    Instance::new(start, f)
}

/// ‖X² − B²‖², for tridiagonal matrices.
pub fn spmsrtls(n: usize) -> Instance {
    let (root, start) = root_and_start(n, None);
    let target: Vec<f64> = tridiagonal_square(&root).collect();
    Instance::new(start, objective!(move |x| misfit(tridiagonal_square(x), &target)))
}

/// x³ − 10x² − (yᵢ + zᵢ)(x cos x − sin x) = 0 at each x = Xᵢⱼ, and sin x / x sums to 1 along
/// each row and column. X is followed by y₁, z₁, y₂, z₂, ….
pub fn yatp1ls(n: usize) -> Instance {
    let p = n.isqrt();
    let f = objective!(move |x| {
        let (x, yz) = x.split_at(p * p);
        let mut sinc = Vec::with_capacity(p * p);
        let entries = squares(x.iter().enumerate().map(|(k, &x)| {
            let (i, (sin, cos)) = (k / p, x.sin_cos());
            sinc.push(sin / x);
            x.powi(2) * (x - 10.0) - (yz[2 * i] + yz[2 * i + 1]) * (x * cos - sin)
        }));
        let rows = sinc.chunks_exact(p).map(|row| total(row) - 1.0);
        let columns = (0..p).map(|j| sinc[j..].iter().step_by(p).copied().sum::<T>() - 1.0);
        entries + squares(rows) + squares(columns)
    });
    Instance::new(padded(n, &vec![6.0; p * p], 0.0), f)
}

/// x − yᵢ − zⱼ − (yᵢ + zᵢ) cos x = 1 at each x = Xᵢⱼ, and x + sin x sums to 1 along each row and
/// column, though CUTEst takes the x of column i from row i. The order is that of YATP1LS.
pub fn yatp2ls(n: usize) -> Instance {
    let p = n.isqrt();
    let f = objective!(move |x| {
        let (x, yz) = x.split_at(p * p);
        let (y, z) = (|i: usize| yz[2 * i], |i: usize| yz[2 * i + 1]);
        let entries = squares(x.iter().enumerate().map(|(k, &x)| {
            let (i, j) = (k / p, k % p);
            x - y(i) - z(j) - (y(i) + z(i)) * x.cos() - 1.0
        }));
        let sines: Vec<T> = x.iter().map(|&x| x.sin()).collect();
        let margins = (0..p).map(|i| {
            let linear = total(&x[i * p..][..p]) - 1.0;
            let column = sines[i..].iter().step_by(p).copied().sum::<T>();
            (linear + total(&sines[i * p..][..p])).powi(2) + (linear + column).powi(2)
        });
        entries + margins.sum::<T>()
    });
    Instance::new(padded(n, &vec![10.0; p * p], 0.0), f)
}
