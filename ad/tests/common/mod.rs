//! Runs one function through every engine.
#![allow(dead_code)]

use drsom_ad::Objective;

/// What one engine reports at a point.
#[derive(Debug)]
pub struct Report<const N: usize> {
    pub engine: &'static str,
    pub value: f64,
    pub gradient: [f64; N],
    pub hessian: [[f64; N]; N],
}

/// Reports from `hvp`, `hvp_pair` and `plane_curvature`, with `x` padded to `len` variables.
pub fn reports<const N: usize>(
    engine: &'static str,
    f: &dyn Objective,
    x: [f64; N],
    len: usize,
) -> Vec<Report<N>> {
    let mut point = x.to_vec();
    point.resize(len, 0.5);
    let unit = |i: usize| (0..len).map(|j| f64::from(i == j)).collect::<Vec<_>>();
    let head = |v: &[f64]| -> [f64; N] {
        assert!(v[N..].iter().all(|&v| v == 0.0), "{engine}: an unused variable has a derivative");
        v[..N].try_into().unwrap()
    };
    let (mut a, mut b) = (vec![7.0; len], vec![7.0; len]);
    let value = f.gradient(&point, &mut a);
    assert_eq!(value, f.value(&point), "{engine}: the gradient's value is not the plain one");
    let gradient = head(&a);
    let single = std::array::from_fn(|i| {
        f.hvp(&point, &unit(i), &mut a);
        head(&a)
    });
    let paired = std::array::from_fn(|i| {
        f.hvp_pair(&point, [&unit(0), &unit(i)], [&mut a, &mut b]);
        head(&b)
    });
    let planar = std::array::from_fn(|i| {
        std::array::from_fn(|j| {
            f.plane_curvature(&point, [&unit(i), &unit(j)])[if i == j { 2 } else { 1 }]
        })
    });
    [single, paired, planar].map(|hessian| Report { engine, value, gradient, hessian }).into()
}

/// The reports of forward numbers, the tape, passes and sums of one term, for `|[a, b]| expression`.
#[macro_export]
macro_rules! every_engine {
    ($point:expr, |[$($name:ident),+]| $body:expr) => {{
        let point = $point;
        let whole = objective!(|x| {
            let [$($name,)+ ..] = *x else { unreachable!() };
            $body
        });
        let term = terms!([()], |_| {
            let mut next = 0..;
            point.map(|_| next.next().unwrap())
        }, |[$($name),+], _| $body);
        let varying = varying_terms!([point.len()], |&len| 0..len, |x, _| {
            let [$($name),+] = *x else { unreachable!() };
            $body
        });
        let mut all = common::reports("forward", &whole, point, point.len());
        all.extend(common::reports("tape", &whole, point, 9));
        all.extend(common::reports("passes", &whole.tape_limit(0), point, 13));
        all.extend(common::reports("terms", &term, point, 9));
        all.extend(common::reports("program", &varying, point, 9));
        all
    }};
}

pub fn close(found: f64, expected: f64, tolerance: f64) -> bool {
    found == expected || (found - expected).abs() <= tolerance * expected.abs()
}

#[track_caller]
pub fn assert_first_order<const N: usize>(reports: &[Report<N>], value: f64, gradient: [f64; N]) {
    for report in reports {
        let right = report.gradient.iter().zip(gradient).all(|(&a, b)| close(a, b, 1e-14));
        assert!(right && close(report.value, value, 1e-15), "{report:?}");
    }
}

#[track_caller]
pub fn assert_hessian<const N: usize>(reports: &[Report<N>], hessian: [[f64; N]; N]) {
    for report in reports {
        let mut pairs = report.hessian.as_flattened().iter().zip(hessian.as_flattened());
        assert!(pairs.all(|(&a, &b)| close(a, b, 1e-14)), "{report:?}");
    }
}

/// `expected` is the same function, whose differences are the reference.
#[track_caller]
pub fn assert_differences(reports: &[Report<3>], x: [f64; 3], expected: impl Fn([f64; 3]) -> f64) {
    let moved = |moves: &[(usize, f64)]| {
        let mut x = x;
        moves.iter().for_each(|&(i, by)| x[i] += by);
        expected(x)
    };
    for (report, i) in reports.iter().flat_map(|report| (0..3).map(move |i| (report, i))) {
        assert!((report.value - moved(&[])).abs() < 1e-13, "{x:?} {report:?}");
        let slope = (moved(&[(i, 1e-5)]) - moved(&[(i, -1e-5)])) / 2e-5;
        assert!((report.gradient[i] - slope).abs() < 1e-7, "{x:?} {report:?} {slope}");
        for j in 0..3 {
            let across = |by| moved(&[(i, by), (j, 1e-4)]) - moved(&[(i, by), (j, -1e-4)]);
            let curvature = (across(1e-4) - across(-1e-4)) / 4e-8;
            assert!(
                (report.hessian[i][j] - curvature).abs() < 1e-5,
                "{x:?} {report:?} {curvature}"
            );
        }
    }
}
