//! Jimack's elastic plate.

use crate::Instance;
use crate::sums::*;
use drsom_ad::prelude::*;
use std::array::from_fn;

const THICKNESS: f64 = 0.1;
/// The two points of quadrature are ½ ± this, in the unit cell. In y they lie outside it.
const OFFSET: [f64; 3] = [0.577350269189 / 2.0, 1.0, 0.577350269189 / 2.0];

/// The energy of the trilinear map from a grid on [−1, 1]² × [0, `THICKNESS`] to the variables.
pub fn jimack(n: usize) -> Instance {
    let side = (n as f64 / 3.0).cbrt().round() as usize;
    let cells = side - 1;
    let spacing = [2.0, 2.0, THICKNESS].map(|length| length / cells as f64);
    let place = |[i, j, k]: [usize; 3]| [i, j, k].map(|i| i as f64);
    let position = |node| from_fn::<_, 3, _>(|a| place(node)[a] * spacing[a] - [1.0, 1.0, 0.0][a]);
    let start = nodes(side).flat_map(position).collect();
    let sample = |cell: [usize; 3], sign: f64| {
        let at = OFFSET.map(|offset| 0.5 + sign * offset);
        let corner = |[i, j, k]: [usize; 3]| {
            let node = ((cell[0] + i) * side + cell[1] + j) * side + cell[2] + k;
            (3 * node, [0, 1, 2].map(|axis| slope([i, j, k], at, axis) / spacing[axis]))
        };
        let height = (cell[2] as f64 + at[2]) / cells as f64;
        (nodes(2).map(corner).collect::<Vec<_>>(), 1.0 - 0.01 * height)
    };
    let samples: Vec<_> =
        nodes(cells).flat_map(|cell| [sample(cell, 1.0), sample(cell, -1.0)]).collect();
    let f = objective!(move |x| {
        let energies = samples.iter().map(|(corners, stretch)| {
            let entry = |row: usize, by: usize| {
                corners.iter().map(|(first, slopes)| x[first + row] * slopes[by]).sum::<T>()
            };
            density(from_fn(|row| from_fn(|by| entry(row, by))), *stretch)
        });
        energies.sum::<T>() * (2.0 * THICKNESS / cells.pow(3) as f64)
    });
    Instance::new(start, f)
}

/// The points of a cube, with the last index fastest.
fn nodes(side: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..side.pow(3)).map(move |i| [i / side / side, i / side % side, i % side])
}

/// The derivative along one axis of a corner's trilinear weight.
fn slope(corner: [usize; 3], at: [f64; 3], axis: usize) -> f64 {
    let factor = |a: usize| (if a == axis { [-1.0, 1.0] } else { [1.0 - at[a], at[a]] })[corner[a]];
    (0..3).map(factor).product()
}

/// The energy at the gradient F, from the invariants of F Fᵀ: ‖F‖², ‖cof F‖² and (det F)².
fn density<T: Scalar>(f: [[T; 3]; 3], stretch: f64) -> T {
    let at = |i: usize, j: usize| f[i % 3][j % 3];
    let cofactor = |i, j| at(i + 1, j + 1) * at(i + 2, j + 2) - at(i + 1, j + 2) * at(i + 2, j + 1);
    let cofactors: [T; 9] = from_fn(|k| cofactor(k / 3, k % 3));
    let volume = (0..3).map(|j| f[0][j] * cofactors[j]).sum::<T>();
    let v2 = stretch * stretch;
    0.65 * squares(f.into_iter().flatten()) + 0.45 / v2 * squares(cofactors)
        - 3.1 * v2 * (volume.powi(2).ln() - 3.0 * v2.ln())
}
