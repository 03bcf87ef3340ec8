//! Limited-memory BFGS: corrects an approximation of H⁻¹ by recent pairs (s, H s).
//!
//! The two-loop recursion runs on the products sᵢᵀyⱼ, which are kept. That leaves three passes over
//! the long vectors, and each can be shared among threads.

use crate::linalg::Threads;
use drsom_ad::__private::{axpy, dot};
use std::ops::Range;

/// More pairs save a few evaluations, and cost more time than those.
const MOST_PAIRS: usize = 8;

type PerPair = [f64; MOST_PAIRS];

#[derive(Default)]
pub(crate) struct Memory {
    /// Oldest first. Those from `len` on are spare buffers.
    pairs: Vec<Pair>,
    len: usize,
    pub threads: Threads,
}

#[derive(Default)]
struct Pair {
    s: Vec<f64>,
    y: Vec<f64>,
    /// 1 / sᵀy.
    weight: f64,
    /// The products of y with the s of the pair before, of the one before that, and so on.
    with_older: PerPair,
}

/// The approximation that the pairs correct.
pub(crate) enum Base<'a> {
    Diagonal(&'a [f64]),
    /// Replaces a vector by its product with the approximation.
    Solve(&'a mut dyn FnMut(&mut [f64])),
}

impl Memory {
    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Remembers y ≈ H s. The `curvature` sᵀy must be positive, which keeps the result definite.
    pub(crate) fn push(&mut self, s: &[f64], y: &[f64], curvature: f64) {
        if self.len >= MOST_PAIRS.min(2 * s.len()) {
            self.pairs[..self.len].rotate_left(1);
            self.len -= 1;
        } else if self.len == self.pairs.len() {
            self.pairs.push(Pair::default());
        }
        let (older, [new, ..]) = self.pairs.split_at_mut(self.len) else { return };
        let older = &*older;
        new.s.resize(s.len(), 0.0);
        new.y.resize(s.len(), 0.0);
        new.with_older = self.threads.sum(
            s.len(),
            [&mut new.s, &mut new.y],
            #[inline(always)]
            |range, [new_s, new_y]| {
                new_s.copy_from_slice(&s[range.clone()]);
                new_y.copy_from_slice(&y[range.clone()]);
                products(older.iter().rev().map(|pair| &pair.s[..]), range, new_y)
            },
        );
        new.weight = 1.0 / curvature;
        self.len += 1;
    }

    /// Sets `out` to about H⁻¹v.
    pub(crate) fn apply(&self, base: Base, v: &[f64], out: &mut [f64]) {
        let (pairs, n, threads) = (&self.pairs[..self.len], v.len(), self.threads);
        let (s, y) = (pairs.iter().map(|pair| &pair.s[..]), pairs.iter().map(|pair| &pair.y[..]));
        let s_y = |older: usize, newer: usize| pairs[newer].with_older[newer - older - 1];

        let s_v = threads.sum(
            n,
            [],
            #[inline(always)]
            |range, []| products(s.clone(), range.clone(), &v[range]),
        );
        let mut shares = [0.0; MOST_PAIRS];
        for j in (0..pairs.len()).rev() {
            let taken: f64 = (j + 1..pairs.len()).map(|k| shares[k] * s_y(j, k)).sum();
            shares[j] = pairs[j].weight * (s_v[j] - taken);
        }

        // r = base (v − Σ shareⱼ yⱼ), and its products with the yⱼ.
        let diagonal = if let Base::Diagonal(diagonal) = base { Some(diagonal) } else { None };
        let mut y_r = threads.sum(
            n,
            [out],
            #[inline(always)]
            |range, [r]| {
                r.copy_from_slice(&v[range.clone()]);
                add_multiples(y.clone(), range.clone(), &shares.map(|share| -share), r);
                let Some(diagonal) = diagonal else { return [0.0; MOST_PAIRS] };
                r.iter_mut().zip(&diagonal[range.clone()]).for_each(|(r, h)| *r *= h);
                products(y.clone(), range, r)
            },
        );
        if let Base::Solve(solve) = base {
            solve(out);
            y_r = threads.sum(
                n,
                [],
                #[inline(always)]
                |range, []| products(y.clone(), range.clone(), &out[range]),
            );
        }

        for j in 0..pairs.len() {
            let given: f64 = (0..j).map(|k| shares[k] * s_y(k, j)).sum();
            shares[j] -= pairs[j].weight * (y_r[j] + given);
        }
        threads.sum(
            n,
            [out],
            #[inline(always)]
            |range, [r]| {
                add_multiples(s.clone(), range, &shares, r);
                []
            },
        );
    }
}

/// The product of `v` with this range of each vector.
#[inline(always)]
fn products<'a>(
    vectors: impl Iterator<Item = &'a [f64]>,
    range: Range<usize>,
    v: &[f64],
) -> PerPair {
    let mut products = [0.0; MOST_PAIRS];
    for (product, vector) in products.iter_mut().zip(vectors) {
        *product = dot(v, &vector[range.clone()]);
    }
    products
}

/// Adds its multiple of this range of each vector to `out`. Three share one pass over it.
#[inline(always)]
fn add_multiples<'a>(
    vectors: impl ExactSizeIterator<Item = &'a [f64]>,
    range: Range<usize>,
    multiples: &PerPair,
    out: &mut [f64],
) {
    let mut terms =
        vectors.zip(multiples).map(|(vector, &multiple)| (&vector[range.clone()], multiple));
    while terms.len() >= 3
        && let (Some((a, i)), Some((b, j)), Some((c, k))) =
            (terms.next(), terms.next(), terms.next())
    {
        for (((out, a), b), c) in out.iter_mut().zip(a).zip(b).zip(c) {
            *out += i * a + j * b + k * c;
        }
    }
    for (vector, multiple) in terms {
        axpy(multiple, vector, out);
    }
}
