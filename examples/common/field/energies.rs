//! The sums that are not least squares.

use drsom::prelude::*;
use std::array::from_fn;

/// ½ Σ αᵢ ln(1 + ½ (filterᵢ · patch)²) over an image's patches of 3 × 3. The `numbers` are its
/// width and height, eight weights α, and eight filters.
pub fn field_of_experts(numbers: &[f64]) -> impl Objective + use<> {
    let (width, height) = (numbers[0] as usize, numbers[1] as usize);
    let experts: [(f64, [f64; 9]); 8] =
        from_fn(|i| (numbers[2 + i], from_fn(|k| numbers[10 + 9 * i + k])));
    let corners: Vec<usize> =
        (0..height - 2).flat_map(|y| y * width..(y + 1) * width - 2).collect();
    terms!(
        corners,
        move |&corner| from_fn::<_, 9, _>(|k| corner + k / 3 * width + k % 3),
        move |patch, _| {
            let cost = |(weight, filter): &(f64, [f64; 9])| {
                let response = (0..9).map(|k| patch[k] * filter[k]).sum::<T>();
                (1.0 + 0.5 * response * response).ln() * (0.5 * weight)
            };
            experts.iter().map(cost).sum::<T>()
        }
    )
}

/// A tetrahedron's symmetric Dirichlet energy, ‖J‖² + ‖J⁻¹‖² times its volume at rest.
pub fn distortion<T: Scalar>(corners: [T; 12], &[inverse_shape @ .., volume]: &[f64; 10]) -> T {
    let j: [T; 9] = from_fn(|k| {
        let share = |edge: usize| {
            (corners[3 + 3 * edge + k / 3] - corners[k / 3]) * inverse_shape[3 * edge + k % 3]
        };
        share(0) + share(1) + share(2)
    });
    let cofactors: [T; 9] = from_fn(|k| {
        let at = |down: usize, across: usize| j[(k / 3 + down) % 3 * 3 + (k + across) % 3];
        at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1)
    });
    let determinant = j[0] * cofactors[0] + j[1] * cofactors[1] + j[2] * cofactors[2];
    if determinant <= 0.0 {
        return T::from(f64::INFINITY);
    }
    let squared = |m: [T; 9]| m.iter().map(|&a| a * a).sum::<T>();
    volume * (squared(j) + squared(cofactors) / (determinant * determinant))
}
