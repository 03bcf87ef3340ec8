//! Comparisons, other libraries' special cases, and how often the slow pass runs.

use crate::common::{self, assert_differences, assert_first_order};
use crate::every_engine;
use drsom_ad::prelude::*;
use nalgebra::{Complex, Matrix2, RealField, Rotation2, Rotation3, UnitQuaternion};
use nalgebra::{Vector2, Vector3, convert};
use std::any::TypeId;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[test]
fn a_branch_is_entered_only_under_its_condition() {
    let reports = every_engine!([0.0, 0.0, 4.0], |[a, b, c]| {
        let (total, norm) = (a + b, Vector2::new(c, T::from(3.0)).norm());
        let hinge = if a > T::zero() { a } else { T::zero() };
        if total > T::zero() {
            assert!(total.re() > 0.0);
            norm + hinge + a / total
        } else {
            norm + hinge
        }
    });
    assert_first_order(&reports, 5.0, [0.0, 0.0, 0.8]);
}

fn at_the_identity<T: RealField + Copy>(case: usize, [a, b, c]: [T; 3]) -> T {
    let point = Vector3::new(0.3, -1.1, 0.7).cast::<T>();
    let seen = |p: Vector3<T>| p.x + p.y * p.z;
    let turn = UnitQuaternion::from_euler_angles(a, b, c);
    let (one, third) = (T::one(), convert(1.0 / 3.0));
    match case {
        0 => seen(Rotation3::from_axis_angle(&Vector3::z_axis(), a) * point),
        1 => seen(Rotation3::from_euler_angles(a, b, c).scaled_axis() + point),
        2 => seen(UnitQuaternion::identity().slerp(&turn, third) * point),
        3 => seen(
            Rotation3::rotation_between(&Vector3::x(), &Vector3::new(one + c, a, b)).unwrap()
                * point,
        ),
        _ => seen(turn.powf(third) * point),
    }
}

fn at_a_diagonal<T: RealField + Copy>(case: usize, [a, b, c]: [T; 3]) -> T {
    let matrix = Matrix2::new(T::one() + a, b, b, c + convert(3.0));
    if case == 7 {
        return matrix.svd(true, true).pseudo_inverse(T::default_epsilon()).unwrap().sum();
    }
    let mut parts = matrix.symmetric_eigen();
    parts.eigenvalues.apply(|value| *value = value.sqrt());
    parts.recompose().sum()
}

#[test]
fn special_cases_at_the_identity_have_the_general_derivatives() {
    for case in 0..8 {
        let power = |[a, b, c]: [f64; 3]| Complex::new(a + 2.0, b + 1.0).powf(c).im;
        let expected = |x| match case {
            ..5 => at_the_identity(case, x),
            5 => power(x),
            _ => at_a_diagonal(case, x),
        };
        let reports = if case < 6 {
            every_engine!([0.0; 3], |[a, b, c]| match case {
                5 => Complex::new(a + 2.0, b + 1.0).powf(c).im,
                _ => at_the_identity(case, [a, b, c]),
            })
        } else {
            // These take long to compile for each engine.
            let f = objective!(|x| at_a_diagonal(case, [x[0], x[1], x[2]]));
            [3, 9].into_iter().flat_map(|len| common::reports("whole", &f, [0.0; 3], len)).collect()
        };
        // These functions lose digits near the identity, so the differences take long steps.
        let at = |i: usize, s: f64, j: usize, t: f64| {
            expected([0, 1, 2].map(|k| s * f64::from(k == i) + t * f64::from(k == j)))
        };
        for (report, i) in reports.iter().flat_map(|report| (0..3).map(move |i| (report, i))) {
            let rise = |by: f64| at(i, by, i, 0.0) - at(i, -by, i, 0.0);
            let slope = (8.0 * rise(1e-3) - rise(2e-3)) / 12e-3;
            assert!((report.gradient[i] - slope).abs() < 1e-6, "{case} {report:?} {slope}");
            for j in 0..3 {
                let across = |by| at(i, by, j, 3e-3) - at(i, by, j, -3e-3);
                let bend = (across(2e-3) - across(-2e-3)) / 24e-6;
                assert!((report.hessian[i][j] - bend).abs() < 1e-4, "{case} {report:?} {bend}");
            }
        }
    }
}

#[test]
fn a_zero_rotation_keeps_twelve_digits() {
    // The slope of (R p) · q is p × q.
    let (p, q) = (Vector3::new(0.3, -1.1, 0.7), Vector3::new(2.0, 0.5, -1.0));
    for is_matrix in [false, true] {
        for report in every_engine!([0.0; 3], |[a, b, c]| {
            let (v, p) = (Vector3::new(a, b, c), p.cast::<T>());
            let turned = if is_matrix { Rotation3::new(v) * p } else { UnitQuaternion::new(v) * p };
            turned.dot(&q.cast())
        }) {
            assert!((Vector3::from(report.gradient) - p.cross(&q)).norm() < 2e-12, "{report:?}");
        }
    }
}

/// Everyday code, at points where nothing is special.
fn ordinary<T: Scalar + RealField>(case: usize, [a, b, c]: [T; 3]) -> T {
    let (v, one) = (Vector3::new(a, b, c), T::one());
    let matrix = Matrix2::new(one + a, T::zero(), b, one - c);
    match case {
        0 => (Rotation2::new(-a) * Vector2::new(b, c)).norm_squared() * b,
        1 => (Rotation3::new(v) * v.yzx()).sum(),
        2 => (UnitQuaternion::new(v) * UnitQuaternion::new(Vector3::zeros())).scaled_axis().x,
        3 => (matrix * matrix.transpose()).cholesky().unwrap().solve(&v.xy()).x,
        _ => matrix.try_inverse().unwrap().trace() + v.normalize().x,
    }
}

/// A fallback gives right numbers, and so hides an engine's faults from tests of values.
#[test]
fn ordinary_points_need_no_fallback() {
    use drsom_ad::__private::{term, whole};
    let x = [0.1, -0.2, 0.15];
    let fallbacks = AtomicUsize::new(0);
    let count = |number: TypeId, at: [f64; 3]| {
        let is_careful = [TypeId::of::<term::Careful>(), TypeId::of::<whole::Careful>()];
        fallbacks.fetch_add(usize::from(is_careful.contains(&number) || at != x), Relaxed);
    };
    for case in 0..6 {
        let reports = every_engine!(x, |[a, b, c]| {
            count(TypeId::of::<T>(), [a.re(), b.re(), c.re()]);
            if case < 5 {
                ordinary(case, [a, b, c])
            } else {
                a.re().sqrt() + (b - b.re()).powi(2).sqrt()
            }
        });
        // The last case is a kink, which shows that the count can see a fallback.
        assert_eq!(fallbacks.swap(0, Relaxed) > 0, case == 5, "case {case}");
        if case < 5 {
            assert_differences(&reports, x, |x| ordinary(case, x));
        }
    }
    // A Matérn kernel takes the root of each point's distance from itself.
    let f = objective!(|x| {
        count(TypeId::of::<T>(), [x[0].re(), x[1].re(), x[2].re()]);
        let gaps = [[0.0, 0.0, 0.0], [1.0, 2.0, 0.0]];
        let distance = |gap: [f64; 3]| (0..3).map(|k| (gap[k] / x[k]).powi(2)).sum::<T>().sqrt();
        gaps.into_iter().map(|gap| (-distance(gap) * 0.01).exp()).sum()
    });
    for len in [3, 9] {
        assert!(common::reports("whole", &f, x, len).iter().all(|report| report.gradient[0] > 0.0));
    }
    assert_eq!(fallbacks.load(Relaxed), 0);
}

/// A term whose trace disagrees with its probe is traced for every item, which is 30 times slower.
#[test]
fn rotations_of_any_size_share_a_few_programs() {
    fn term<T: Scalar>([a, b, c]: [T; 3], size: f64) -> T {
        let once = drsom_ad::rotate([a * size, b * size, c * size], [b, T::from(1.0), a]);
        drsom_ad::rotate([0.3, 0.2, size].map(T::from), once)[0] * once[2]
    }
    let (x, runs, mut g) = ([0.1, -0.2, 0.15], AtomicUsize::new(0), [0.0; 3]);
    let sizes: Vec<f64> = (0..1000).map(|i| f64::from(i % 50) / 20.0).collect();
    let f = varying_terms!(&sizes, |_| 0..3, |v, size| {
        runs.fetch_add(1, Relaxed);
        term([v[0], v[1], v[2]], *size)
    });
    f.gradient(&x, &mut g);
    assert!(runs.load(Relaxed) < 3 * sizes.len() / 2, "{runs:?}");
    for k in 0..3 {
        let at = |h: f64| {
            f.value(&std::array::from_fn::<_, 3, _>(|i| x[i] + if i == k { h } else { 0.0 }))
        };
        assert!((g[k] / ((at(1e-6) - at(-1e-6)) / 2e-6) - 1.0).abs() < 1e-6, "{g:?}");
    }
}

#[test]
fn the_order_of_a_terms_parts_leaves_no_trace() {
    let items: Vec<(usize, bool)> = (0..100).map(|i| (i, i % 3 == 0)).collect();
    let x: Vec<f64> = (0..102).map(|i| 2.0 + f64::from(i).sin()).collect();
    let gradient = |first: usize| {
        let sum = |items| {
            varying_terms!(items, |&(i, _): &(usize, bool)| i..i + 3, |v, &(_, is_forward)| {
                let (p, q, r) = (|| v[0] * v[1], || v[0] / v[2], || v[0].sqrt());
                let (p, q, r) = if is_forward {
                    (p(), q(), r())
                } else {
                    let (r, q, p) = (r(), q(), p());
                    (p, q, r)
                };
                p + q + r
            })
        };
        let mut g = vec![0.0; x.len()];
        drsom_ad::release_buffers();
        sum(&items[first..=first]).gradient(&x, &mut g);
        sum(&items[..]).gradient(&x, &mut g);
        g
    };
    assert_eq!(gradient(0), gradient(1));
}

#[test]
fn num_duals_implicit_derivative_works_on_our_numbers() {
    // y² = a at a = 4.
    let f =
        objective!(|x| num_dual::implicit_derivative(|y, a| y * y - a, x[0].re().sqrt(), &x[0]));
    for len in [1, 9] {
        let reports = common::reports("whole", &f, [4.0], len);
        assert_first_order(&reports, 2.0, [0.25]);
        common::assert_hessian(&reports, [[-1.0 / 32.0]]);
    }
}
