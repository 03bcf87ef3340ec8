//! Other libraries' generic code inside the macros, above all where it takes shortcuts at zero.

mod common;
mod matrices;
mod special_cases;

use common::assert_differences;
// With all of these in scope, every method name has several traits to choose from.
use drsom_ad::prelude::*;
use drsom_ad::{Scalar, rotate};
#[allow(unused_imports)]
use nalgebra::{Complex, ComplexField, Matrix3, RealField, Rotation3, UnitQuaternion, Vector3};
use num_traits::{Float, FloatConst};

fn geometry<T: RealField + Copy>(case: usize, [a, b, c]: [T; 3]) -> T {
    let (v, one) = (Vector3::new(a, b, c), T::one());
    let point = Vector3::new(0.3, -1.1, 0.7).cast::<T>();
    let seen = |p: Vector3<T>| p.x + p.y * p.z;
    let matrix = Matrix3::new(one + a, b, c, b, one + a * b, a, c, a, one - c);
    match case {
        0 => (v - point).norm() + v.norm().powi(2),
        1 => seen(matrix.cholesky().unwrap().solve(&point)),
        2 => matrix.determinant() + seen(matrix.lu().solve(&point).unwrap()),
        3 => seen(UnitQuaternion::from_scaled_axis(v) * point),
        4 => seen(Rotation3::new(v) * point),
        5 => seen(UnitQuaternion::from_euler_angles(a, b, c).scaled_axis() + point),
        _ => a.sinc() + b.sinhc() + (c - one).copysign(one).abs().powf(b + one + one) * T::pi(),
    }
}

fn waves<T: Float + FloatConst + 'static>(case: usize, [a, b, c]: [T; 3]) -> T {
    let four = T::from(4).unwrap();
    let seen = |z: Complex<T>| z.re * z.im + z.re;
    match case {
        7 => seen(Complex::new(a + four, b).sqrt() * Complex::new(c, four + a).sqrt()),
        8 => seen(Complex::new(a + four, b).powf(c)),
        9 => seen(Complex::new(a, b).exp()) * Complex::new(four + c, b).norm(),
        _ => ndarray::arr1(&[a, b * c]).exp().sum() * T::from(a).unwrap() * T::PI(),
    }
}

#[test]
fn nalgebra_complex_and_ndarray_have_right_derivatives_also_at_zero() {
    for case in 0..=10 {
        println!("case {case}");
        for x in [[0.1, -0.2, 0.15], [0.0; 3]] {
            let reports = every_engine!(x, |[a, b, c]| {
                if case < 7 { geometry(case, [a, b, c]) } else { waves(case, [a, b, c]) }
            });
            assert_differences(&reports, x, |x| {
                if case < 7 { geometry(case, x) } else { waves(case, x) }
            });
        }
    }
}

#[test]
fn an_angle_axis_rotation_is_smooth_through_zero() {
    let point = [0.3, -1.1, 0.7];
    for x in
        [[0.0; 3], [1e-9, 0.0, 0.0], [0.05, 0.07, -0.05], [0.06, 0.07, -0.05], [2.0, -1.0, 0.5]]
    {
        let reports = every_engine!(x, |[a, b, c]| {
            let [x, y, z] = rotate([a, b, c], point.map(T::from));
            x + y * z
        });
        assert_differences(&reports, x, |x| geometry(3, x));
    }
}

#[test]
fn methods_keep_their_meaning_beside_the_other_traits() {
    let reports = every_engine!([4.0], |[x]| {
        let powers = x.powf(1.5) + x.sqrt() + x.powi(2) + x.mul_add(x, x) + (-x).abs() * x.signum();
        powers + x.min(9.0) + x.max(T::one()) + x.hypot(3.0) + x.clamp(0.0, 1.0) + x.log(2.0) * 0.0
    });
    common::assert_first_order(&reports, 64.0, [3.0 + 0.25 + 8.0 + 9.0 + 1.0 + 2.0 + 0.8]);
    assert_eq!(Scalar::clamp(-2.0, -1.0, 1.0), -1.0);
}
