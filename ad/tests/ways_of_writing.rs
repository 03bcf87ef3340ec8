//! The forms in which an objective can be written.

mod common;

use common::{assert_first_order, assert_hessian, reports};
use drsom_ad::SecondOrder;
use drsom_ad::prelude::*;
use ndarray::{Array2, ArrayView1, array};

#[test]
fn generic_code_mixes_scalars_plain_numbers_and_references() {
    #[allow(clippy::op_ref)]
    fn mixed<T: Scalar>(x: &[T], weights: &[f64], scale: f64) -> T {
        let plain = (scale * scale + weights[0] * 2.0 - &scale / &scale).sqrt();
        let count = weights.iter().filter(|&&w| w < scale * 2.0 && w != 0.5).count() as f64;
        let mut sum: T =
            x.iter().zip(weights).map(|(x, w)| w * x + x * w + x * x + (1.0 - x) + -x * -2.0).sum();
        sum += weights.iter().zip(x).map(|(w, &x)| w * x - x * w).sum::<T>();
        sum *= weights.iter().map(|w| w * w - 1.0 * w).sum::<f64>();
        if 0.0 < sum && sum < 1e9 { plain * sum / count } else { -sum }
    }
    // plain = √12, and the sum is 6 (x² + 7x + 1).
    let found = every_engine!([2.0], |[x]| mixed(&[x], &[3.0], 7f64.sqrt()));
    assert_first_order(&found, 12f64.sqrt() * 114.0, [12f64.sqrt() * 66.0]);
}

#[test]
fn a_function_written_for_num_dual_works_unchanged() {
    fn foreign<D: DualNum<Primitive = f64> + Copy>(x: D) -> D {
        x.powi(3) * 2.0 + D::one()
    }
    assert_first_order(&every_engine!([2.0], |[x]| foreign(x)), 17.0, [24.0]);
}

#[test]
fn ndarray_arithmetic_works_inside() {
    let a = array![[2.0, 1.0], [1.0, 3.0]];
    let found = every_engine!([1.0, 2.0], |[p, q]| {
        let x = [p, q];
        let x = ArrayView1::from(&x);
        x.dot(&a.mapv(T::from).dot(&x)) + (&x * p - array![1.0, 1.0]).sum()
    });
    assert_first_order(&found, 19.0, [12.0, 15.0]);
}

#[test]
fn dense_and_sparse_matrices_give_the_normal_equations() {
    for period in [1, 7] {
        let entry = |(i, j): (usize, usize)| {
            if (i + j) % period == 0 { (i * j % 5 + 1) as f64 } else { 0.0 }
        };
        let a = Array2::from_shape_fn((37, 9), entry);
        let matrix = ConstantMatrix::from(&a);
        let f = objective!(|x| matrix.dot(x).iter().map(|r| 0.5 * r * r).sum());
        let x = [1.0, -2.0, 3.0, 0.0, 1.0, 1.0, 2.0, -1.0, 4.0];
        let normal = a.t().dot(&a);
        let g = normal.dot(&ArrayView1::from(&x));
        let found = reports("tape", &f, x, 9);
        assert_first_order(
            &found,
            0.5 * g.dot(&ArrayView1::from(&x)),
            std::array::from_fn(|i| g[i]),
        );
        assert_hessian(&found, std::array::from_fn(|i| std::array::from_fn(|j| normal[[i, j]])));
    }
}

#[test]
fn a_sparse_matrix_can_be_wider_than_its_column_numbers() {
    let matrix = ConstantMatrix::from_fn(2, 70_000, |i, j| f64::from(j % 65_535 == 7 * i));
    let x: Vec<f64> = (0..70_000).map(f64::from).collect();
    assert_eq!(matrix.dot(&x), [65_535.0, 65_549.0]);
}

#[test]
fn objectives_can_own_their_data_and_be_returned() {
    fn weighted(weights: Vec<f64>) -> impl Objective + Send + Sync {
        let factors = weights.clone();
        terms!(vec![0, 1], |&i| [i], move |v, &i| factors[i] * v[0] * v[0])
            + objective!(move |x: &[T]| -> T { weights[0] * x[0] * x[1] })
    }
    let found = reports("sum", &weighted(vec![2.0, 3.0]), [1.0, 1.0], 2);
    assert_first_order(&found, 7.0, [6.0, 8.0]);
    assert_hessian(&found, [[4.0, 2.0], [2.0, 6.0]]);
}

#[test]
fn manual_derivatives_add_to_derived_ones() {
    let cube = Manual::new(|x, g| {
        g[0] += 3.0 * x[0] * x[0];
        x[0].powi(3)
    });
    let square = objective!(|x| x[0] * x[0]);
    let differenced = &cube + &square;
    assert_eq!(differenced.second_order(), SecondOrder::Differenced);
    for report in reports("differenced", &differenced, [2.0], 1) {
        approx::assert_relative_eq!(report.hessian[0][0], 14.0, max_relative = 1e-9);
    }
    let exact = square + cube.with_hvp(|x, v, out| out[0] = 6.0 * x[0] * v[0]);
    assert_eq!(exact.second_order(), SecondOrder::ExactHvp);
    assert_hessian(&reports("exact", &exact, [2.0], 1), [[14.0]]);
}
