//! Arithmetic on panels: a few dense columns, each `height` long, stored one after another.

use std::ops::Range;

/// The widest block that has a kernel of its own.
pub(super) const WIDEST: usize = 9;
/// The kernels take this many of a source's vectors at a time.
const DEPTH: usize = 3;

/// Rows of a source that go to rows of a panel.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub from: usize,
    pub to: usize,
    /// At most [`WIDEST`].
    pub len: usize,
}

/// For each vector v of `source`, `length` long, adds `sign` v[stretch] v[`columns`]ᵀ to the panel.
/// That is a block column of JᵀJ, or of what a factor's column takes from a later one.
#[inline(always)]
pub(super) fn add_outer_products(
    (panel, height): (&mut [f64], usize),
    (source, length): (&[f64], usize),
    columns: Range<usize>,
    sign: f64,
    stretches: impl Iterator<Item = Stretch> + Clone,
) {
    let mut rest = source;
    while rest.len() >= DEPTH * length {
        add_few::<DEPTH>(panel, height, rest, length, columns.clone(), sign, stretches.clone());
        rest = &rest[DEPTH * length..];
    }
    if rest.len() > length {
        add_few::<2>(panel, height, rest, length, columns, sign, stretches);
    } else if !rest.is_empty() {
        add_few::<1>(panel, height, rest, length, columns, sign, stretches);
    }
}

#[inline(always)]
fn add_few<const D: usize>(
    panel: &mut [f64],
    height: usize,
    source: &[f64],
    length: usize,
    columns: Range<usize>,
    sign: f64,
    stretches: impl Iterator<Item = Stretch>,
) {
    let mut vectors = [source; D];
    for (d, vector) in vectors.iter_mut().enumerate() {
        *vector = &source[d * length..][..length];
    }
    // The usual blocks have constant shapes, which unrolls their loops.
    match columns.len() {
        3 => add_blocks((panel, height), &vectors, (&mut [[0.0; D]; 3], columns, sign), stretches),
        6 => add_blocks((panel, height), &vectors, (&mut [[0.0; D]; 6], columns, sign), stretches),
        9 => add_blocks((panel, height), &vectors, (&mut [[0.0; D]; 9], columns, sign), stretches),
        width => {
            let weights = &mut [[0.0; D]; WIDEST][..width];
            add_blocks((panel, height), &vectors, (weights, columns, sign), stretches)
        }
    }
}

#[inline(always)]
fn add_blocks<const D: usize>(
    (panel, height): (&mut [f64], usize),
    vectors: &[&[f64]; D],
    (weights, columns, sign): (&mut [[f64; D]], Range<usize>, f64),
    stretches: impl Iterator<Item = Stretch>,
) {
    for d in 0..D {
        let entries = &vectors[d][columns.start..][..weights.len()];
        for c in 0..weights.len() {
            weights[c][d] = sign * entries[c];
        }
    }
    for stretch in stretches {
        macro_rules! by_length {
            ($($len:literal)*) => {
                match stretch.len {
                    $($len => add_block::<$len, D>(panel, height, vectors, weights, stretch),)*
                    _ => unreachable!("no block is wider"),
                }
            };
        }
        by_length!(1 2 3 4 5 6 7 8 9);
    }
}

#[inline(always)]
fn add_block<const M: usize, const D: usize>(
    panel: &mut [f64],
    height: usize,
    vectors: &[&[f64]; D],
    weights: &[[f64; D]],
    Stretch { from, mut to, .. }: Stretch,
) {
    let mut parts = [[0.0; M]; D];
    for d in 0..D {
        parts[d].copy_from_slice(&vectors[d][from..from + M]);
    }
    for weight in weights {
        let target = &mut panel[to..to + M];
        let mut sum = [0.0; M];
        sum.copy_from_slice(target);
        for d in 0..D {
            for r in 0..M {
                sum[r] += parts[d][r] * weight[d];
            }
        }
        target.copy_from_slice(&sum);
        to += height;
    }
}

/// As [`add_outer_products`] with the sign −1, for blocks that are all `M` wide, a multiple of
/// [`DEPTH`]. The source's blocks, from the row `first` on, go to the rows `targets`.
#[inline(always)]
#[cfg(feature = "sparse")]
pub(super) fn subtract_even<const M: usize>(
    (panel, height): (&mut [f64], usize),
    (source, length): (&[f64], usize),
    first: usize,
    targets: impl Iterator<Item = usize> + Clone,
) {
    for part in 0..M / DEPTH {
        let vectors: [&[f64]; DEPTH] =
            std::array::from_fn(|d| &source[(part * DEPTH + d) * length..][..length]);
        let mut weights = [[0.0; DEPTH]; M];
        for (c, weight) in weights.iter_mut().enumerate() {
            *weight = std::array::from_fn(|d| -vectors[d][first + c]);
        }
        for (k, to) in targets.clone().enumerate() {
            add_block::<M, DEPTH>(
                panel,
                height,
                &vectors,
                &weights,
                Stretch { from: first + k * M, to, len: M },
            );
        }
    }
}

/// Replaces a panel by its columns of the Cholesky factor, with the reciprocals on the diagonal.
/// False unless its top square is positive definite.
#[inline(always)]
pub(super) fn factorise(panel: &mut [f64], height: usize, width: usize) -> bool {
    for c in 0..width {
        let (done, rest) = panel.split_at_mut(c * height);
        let column = &mut rest[c..height];
        for p in 0..c {
            let earlier = &done[p * height + c..(p + 1) * height];
            let weight = earlier[0];
            for (entry, e) in column.iter_mut().zip(earlier) {
                *entry -= weight * e;
            }
        }
        if !(column[0] > 0.0 && column[0] < f64::INFINITY) {
            return false;
        }
        let per_pivot = 1.0 / column[0].sqrt();
        column.iter_mut().for_each(|entry| *entry *= per_pivot);
        column[0] = per_pivot;
    }
    true
}

/// v ← L⁻¹v, for the factorised top square of a panel.
#[inline(always)]
pub(super) fn solve_forward(panel: &[f64], height: usize, v: &mut [f64]) {
    for c in 0..v.len() {
        let column = &panel[c * height..][..v.len()];
        v[c] *= column[c];
        for r in c + 1..v.len() {
            v[r] -= column[r] * v[c];
        }
    }
}

/// v ← L⁻ᵀv.
#[inline(always)]
pub(super) fn solve_backward(panel: &[f64], height: usize, v: &mut [f64]) {
    for c in (0..v.len()).rev() {
        let column = &panel[c * height..][..v.len()];
        for r in c + 1..v.len() {
            v[c] -= column[r] * v[r];
        }
        v[c] *= column[c];
    }
}
